import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Random } from "../../src/core/random.js";
import { adam, deepONet, load, mlp, solve, Trainer } from "../../src/index.js";
import { close, neverTrains, refuses, spaced, still, TARGETS } from "../training/helpers.js";

const x = spaced(9);
const between = spaced(14);
const random = Random.seeded(1);
const pairs = Array.from({ length: 100 }, () => [2 * random.uniform() - 1, 2 * random.uniform() - 1]);
const wave = ([a, b]) => x.map((x) => a * Math.cos(2 * x) + b * x);
const over = (samples) => ({ f: { along: ["x"], samples } });
const antiderivative = {
  domain: { x: [0, 1] },
  fields: ["u"],
  inputs: over(pairs.map(wave)),
  equations: ["u_x = f"],
  conditions: [{ on: "x.min", equation: "u = 0" }],
};
const quick = { threads: 1, epochs: 600, points: { interior: 512, boundary: 128 } };
const untrained = { threads: 1, optimizer: still, epochs: 1, points: { interior: 16, boundary: 16 } };
const f = wave([0.7, -0.4]);

test("learns the antiderivative of a function that it never saw, and saves without the samples", async () => {
  const solution = await solve(antiderivative, quick);
  const { u } = await solution.predict({ x: between, f });
  close(
    u,
    between.map((x) => 0.35 * Math.sin(2 * x) - 0.2 * x * x),
    2e-3,
  );
  close(
    (await solution.predict({ x: between, f: x })).u,
    between.map((x) => (x * x) / 2),
    5e-3,
  );
  assert.equal((await (await load(solution.save(), { threads: 1 })).predict({ x: between, f })).u, u);

  const more = { ...antiderivative, inputs: over(Array.from({ length: 5000 }, (_, i) => wave([3 * Math.sin(i), 1]))) };
  const continued = await solve(more, { ...untrained, model: solution });
  assert.equal((await continued.predict({ x: between, f })).u, u, "new samples must not move the normalisation");
  assert.ok(continued.save().length <= solution.save().length + 1000);
});

test("learns how a solution depends on a coefficient under a derivative", async () => {
  const k = ([a, b]) => x.map((x) => 1 / (2 + a * x + 0.5 * b * x * x));
  const wall = {
    ...antiderivative,
    inputs: { k: { along: ["x"], samples: pairs.map(k) } },
    equations: ["diff(k*u_x, x) = 0"],
    conditions: [...antiderivative.conditions, { on: "x.max", equation: "u = 1" }],
  };
  const { u } = await (await solve(wall, quick)).predict({ x: between, k: k([0.8, 0.6]) });
  close(
    u,
    between.map((x) => (2 * x + 0.4 * x * x + 0.1 * x ** 3) / 2.5),
    2e-3,
  );
});

test("the verdict speaks of samples that training never sees", async () => {
  const samples = pairs.map((pair, i) => (i % 10 === 0 ? x.map((x) => Math.sin(9 * x)) : wave(pair)));
  const solution = await solve({ ...antiderivative, inputs: over(samples) }, { ...quick, epochs: 200 });
  assert.ok(solution.history.trainLoss.at(-1) < 1e-3);
  assert.ok(solution.residual > 0.1 && !solution.converged);
});

test("an input and its derivatives are exact for cubics, in constants and transforms too", async () => {
  const [ts, xs] = [spaced(5, 0, 2), spaced(7, -3, 1)];
  const table = (a, b) => xs.map((x) => ts.map((t) => a * x ** 3 * t + b * t ** 3));
  const problem = {
    domain: { x: [-3, 1], t: [0, 2] },
    fields: ["u", "v"],
    inputs: { g: { along: ["x", "t"], samples: [table(1, 2), table(2, 1)] }, ...over([x, f]) },
    constants: { slope: "g_x" },
    transform: { u: "g + t*u" },
    equations: ["u_t = slope", ({ v, f }) => v.sub(f)],
  };
  const solution = await solve(problem, { ...untrained, dtype: "f64", points: { interior: 16 } });
  const within = (min, max) => fc.integer({ min: 100 * min, max: 100 * max }).map((n) => n / 100);
  const agrees = async (a, b, p, t) => {
    const got = await solution.predict({ x: p, t: [t, 0], f, g: table(a, b) }, ["slope", "g_xxt", "g_ttt", "u"]);
    close([got.slope[0], got.g_xxt[0], got.g_ttt[0], got.u[1]], [3 * a * p * p * t, 6 * a * p, 6 * b, 0], 1e-10);
  };
  await fc.assert(fc.asyncProperty(within(-2, 2), within(-2, 2), within(-3, 1), within(0, 2), agrees), {
    seed: 1,
    numRuns: 8,
  });
});

test("an input along a periodic coordinate repeats", async () => {
  const solution = await solve({ ...antiderivative, periodic: ["x"] }, untrained);
  const got = await solution.predict({ x: [0.25, 1.25, -0.75], f: x.map((x) => x * (1 - x)) }, ["f"]);
  close(got.f, [0.1875, 0.1875, 0.1875], 1e-6);
});

for (const target of TARGETS.filter(({ backend }) => backend === "webgpu")) {
  test("WebGPU takes the same steps as WASM", async () => {
    const model = deepONet({ branch: [9, 4], trunk: [1, 4] });
    const fit = (where) =>
      new Trainer(model, { ...untrained, optimizer: adam(), epochs: 3, ...where }).fit(antiderivative);
    const [gpu, cpu] = [await fit(target), await fit({ backend: "wasm" })];
    close(gpu.history.trainLoss, cpu.history.trainLoss, 1e-4);
    close((await gpu.predict({ x, f })).u, (await cpu.predict({ x, f })).u, 1e-4);
  });
}

test("your own points and samplers get samples, but never those held out", async () => {
  const own = (columns) => ({
    ...untrained,
    epochs: 2,
    sampler: { every: 1, choose: () => ({ x: [0.5], ...columns }) },
  });
  assert.ok(Number.isFinite((await solve(antiderivative, { ...own({}), points: { interior: { x } } })).residual));
  await refuses(() => solve(antiderivative, own({ "sample number": [10] })), "invalid-data", /not one for training/);
});

test("refuses what does not fit or combine", async () => {
  const cases = [
    [
      { symmetry: [{ map: { x: "1 - x" }, parity: { u: "odd" } }] },
      "invalid-problem",
      /combined with problem.symmetry/,
    ],
    [{ observations: { x: [0], u: [0] } }, "invalid-problem", /combined with problem.observations/],
    [{ conserve: [{ density: "u", value: 1 }] }, "invalid-problem", /combined with problem.conserve/],
    [{ inputs: over(f) }, "shape-mismatch", /\[functions, sensors along x\]/],
    [{ inputs: { ...over([f, f]), g: over([f, f, f]).f } }, "shape-mismatch", /f has 2, g has 3/],
    [{ equations: ["u_x = 1"] }, "invalid-problem", /uses the input "f"/],
    [{ equations: ["u_xxxx = 1"], transform: { u: "f + u" } }, "limit-exceeded", /order 4 of the input "f"/],
    [{}, "invalid-argument", /needs a deepONet with a branch of 9/, mlp({ sizes: [1, 4, 1] })],
    [{}, "shape-mismatch", /branch of 9/, deepONet({ branch: [8, 4], trunk: [1, 4] })],
    [
      { inputs: {}, equations: ["u_x = 1"] },
      "invalid-argument",
      /problem.inputs/,
      deepONet({ branch: [9, 4], trunk: [1, 4] }),
    ],
  ];
  for (const [change, code, pattern, model] of cases)
    await refuses(() => solve({ ...antiderivative, ...change }, { model, onEpoch: neverTrains }), code, pattern);
  const solution = await solve(antiderivative, untrained);
  await refuses(() => solution.predict({ x }), "invalid-data", /needs the input "f"/);
  await refuses(() => solution.predict({ x, f: between }), "shape-mismatch", /shape \[9\], but got shape \[14\]/);
  await refuses(() => solution.predict({ x, f }, ["f_xxxx"]), "limit-exceeded", /piecewise cubic/);
});

test.run();
