import { execFileSync } from "node:child_process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { adam, broyden, mlp, rad, solve, Trainer } from "../../src/index.js";
import { platform } from "../../src/platform/node.js";
import { compile } from "../../src/tensor.js";
import { TARGETS } from "../training/helpers.js";

const poisson = {
  domain: { x: [0, 1], y: [0, 1] },
  fields: ["u"],
  equations: ["laplace(u) = -2*pi^2*sin(pi*x)*sin(pi*y)"],
  conditions: [{ on: "boundary", equation: "u = 0" }],
};
const x = Array.from({ length: 1000 }, (_, i) => [i / 1000]);
const data = { x, y: x.map(([a]) => Math.sin(6 * a)) };

async function predictions(options) {
  const solution = await new Trainer(mlp({ sizes: [2, 20, 20, 1] }), {
    stages: [
      { optimizer: adam(), epochs: 15 },
      { optimizer: broyden(), epochs: 15 },
    ],
    sampler: rad({ every: 10 }),
    points: { interior: 1000, boundary: 203 },
    ...options,
  }).fit(poisson);
  return [...(await solution.predict({ x: [0.1, 0.5, 0.8], y: [0.3, 0.5, 0.9] })).u, ...solution.history.trainLoss];
}

test("any number of threads gives the same bits", async () => {
  const alone = await predictions({ threads: 1 });
  for (const threads of [2, 3, 5, undefined]) assert.equal(await predictions({ threads }), alone);
});

test("threads share the ops of one large graph, across a growth of memory", async () => {
  const a = { data: Float32Array.from({ length: 700 * 700 }, (_, i) => Math.sin(i)), shape: [700, 700] };
  const f = (m) => m.matmul(m.tanh()).add(m.matmul(m.transpose())).sum(1);
  assert.equal(await compile(f, { threads: 3 })(a), await compile(f, { threads: 1 })(a));
});

test("concurrent fits do not disturb each other", async () => {
  const seeds = [0, 1, 2];
  const together = await Promise.all(seeds.map((seed) => predictions({ seed, threads: 1 + (seed % 2) })));
  for (const seed of seeds) assert.equal(together[seed], await predictions({ seed }));
});

test("a worker that dies rejects the fit, and the next fit is sound", async () => {
  const threading = platform.threading();
  const [start, started] = [threading.start, []];
  threading.start = (...args) => started[started.push(start(...args)) - 1];
  const onEpoch = ({ epoch }) => epoch === 5 && started.at(-1).stop();
  const error = await new Trainer(mlp({ sizes: [2, 30, 30, 1] }), { threads: 7, epochs: 1e6, onEpoch })
    .fit(poisson)
    .catch((e) => e);
  threading.start = start;
  assert.is(error.code, "backend-lost");
  assert.ok(Number.isFinite((await error.model.predict({ x: 0.5, y: 0.5 })).u[0]));
  assert.equal(await predictions({ threads: 2 }), await predictions({ threads: 1 }));
});

test("workers do not keep a process alive", () => {
  const script = `import { compile } from "ansatz/tensor"; console.log((await compile((a) => a.add(1), { threads: 3 })(1)).data[0]);`;
  assert.is(
    execFileSync(process.execPath, ["--input-type=module", "-e", script], { timeout: 60_000 }).toString(),
    "2\n",
  );
});

for (const { backend } of TARGETS.filter(({ dtype }) => dtype === "f32")) {
  const endless = (options) => new Trainer(mlp({ sizes: [1, 8, 1] }), { backend, epochs: 1e7, ...options }).fit(data);

  test(`${backend}: a timer can abort a fit, which returns the model so far`, async () => {
    const controller = new AbortController();
    const onEpoch = ({ epoch }) => epoch === 1 && setTimeout(() => controller.abort());
    const fitted = await endless({ signal: controller.signal, onEpoch });
    assert.is(fitted.stopReason, "aborted");
    assert.ok(fitted.history.trainLoss.length >= 1);
    assert.ok(Number.isFinite((await fitted.predict([[0.5]])).data[0]));
  });

  test(`${backend}: maxSeconds ends a fit`, async () => {
    assert.is((await endless({ maxSeconds: 0.1 })).stopReason, "maxSeconds");
  });
}

test("an epoch of many batches can be cut short", async () => {
  const controller = new AbortController();
  const steps = [];
  const learningRate = (step) => (steps.push(step) === 7 && controller.abort()) || 1e-3;
  const fitted = await new Trainer(mlp({ sizes: [1, 8, 1] }), {
    batchSize: 1,
    optimizer: adam({ learningRate }),
    signal: controller.signal,
  }).fit(data);
  assert.equal([steps.length, fitted.history.trainLoss], [7, []]);
});

test("a solve that is aborted at once says that it has not converged", async () => {
  const solution = await solve(poisson, { signal: AbortSignal.abort() });
  assert.equal([solution.stopReason, solution.converged, solution.warnings.length], ["aborted", false, 1]);
});

test("where the clock stands still, work done yields and ends a fit", async () => {
  const [now, nextTurn] = [performance.now, platform.nextTurn];
  let turns = 0;
  performance.now = () => 0;
  platform.nextTurn = async () => void turns++;
  const fitted = await new Trainer(mlp({ sizes: [1, 32, 32, 1] }), { epochs: 1e7, maxSeconds: 0.1 })
    .fit(data)
    .finally(() => {
      performance.now = now;
      platform.nextTurn = nextTurn;
    });
  assert.equal([fitted.stopReason, turns], ["maxSeconds", 4]);
});

test.run();
