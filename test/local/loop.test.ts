// The local method in the one training loop: its choice, stopping, checkpoints, threads and files.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { adam, alert, load, mlp, solve, Trainer } from "../../src/index.js";
import { readContainer } from "../../src/storage/container.js";
import { BACKENDS } from "../support/backends.js";
import { assertSolves, at, errorOf, scatter } from "../support/exact.js";
import { refuses } from "../training/helpers.js";
import { memoryStore, stopAt } from "./helpers.js";

const front = {
  domain: { x: [-1, 1], t: [0, 1] },
  fields: ["u"],
  constants: { exact: "0.5 - 0.5*tanh((x - t/2)/0.2)" },
  equations: ["u_t + u*u_x = 0.05*u_xx"],
  conditions: [at(["t.min", "boundary"], "u = exact")],
};
const frontAt = { u: ({ x, t }) => 0.5 - 0.5 * Math.tanh((x - t / 2) / 0.2) };
const decay = (k) => ({
  domain: { t: [0, 1] },
  fields: ["u"],
  equations: [`u_t = -${k}*u`],
  conditions: [at("t.min", "u = 1")],
});
const decayError = (solution, k) => errorOf(solution, { u: ({ t }) => Math.exp(-k * t) }, scatter({ t: [0, 1] }));
const whole = await assertSolves(front, frontAt);

test("auto is local, unless an option or the problem needs the deep method", async () => {
  const methodOf = async (problem, options) => (await solve(problem, { callbacks: stopAt(1), ...options })).method;
  for (const options of [
    {},
    { dtype: "f64", backend: "wasm", seed: 1, tolerance: 1e-3, metrics: ["time"], epochs: undefined },
  ])
    assert.is(await methodOf(decay(1), options), "local");
  for (const options of [
    { method: "deep" },
    { epochs: 5 },
    { dtype: "f32" },
    { points: { interior: 9 } },
    { model: mlp({ sizes: [1, 4, 1] }) },
  ])
    assert.is(await methodOf(decay(1), options), "deep");
  const parameters = { a: [1, 2], b: [1, 2], c: [1, 2] };
  assert.is(await methodOf({ ...decay("a*b*c"), parameters }), "local");
  const wide = { ...decay("a*b*c*d"), parameters: { ...parameters, d: [1, 2] } };
  assert.is(await methodOf(wide), "deep");
  await refuses(() => solve(wide, { method: "local" }), "invalid-argument", /up to 3 coordinates/);
  await refuses(() => solve(decay(1), { method: "local", epochs: 5 }), "invalid-argument", /"epochs"/);
});

test("threads give the same bits", async () => {
  assert.equal((await solve(front, { threads: 2 })).weights(), whole.weights());
});

test("a run resumes to the same bits from any epoch", async () => {
  const epochs = whole.history.trainLoss.length;
  const store = memoryStore();
  const checkpoints = { store, resume: true };
  for (const last of new Set([1, 2, epochs >> 1, epochs - 1]))
    await solve(front, { checkpoints, callbacks: stopAt(last) });
  assert.is(readContainer(await store.read(epochs - 1)).state.checkpoint.info.epoch, epochs - 1);
  const resumed = await solve(front, { checkpoints });
  assert.equal(resumed.weights(), whole.weights());
  assert.equal([resumed.errorEstimate, resumed.history.trainLoss], [whole.errorEstimate, whole.history.trainLoss]);
  const extended = await solve(front, { checkpoints, epochs: 9 });
  assert.equal(extended.weights(), whole.weights());
  assert.match(extended.warnings[0], /no use for "epochs"/);
  await refuses(() => solve(front, { checkpoints, accuracy: 1e-9 }), "checkpoint-mismatch", /accuracy/);
  await refuses(() => solve(front, { checkpoints, method: "deep" }), "checkpoint-mismatch", /method/);
});

test("a signal from a timer stops it, with nothing claimed", async () => {
  const controller = new AbortController();
  const onEpoch = ({ epoch }) => epoch === 1 && void setTimeout(() => controller.abort());
  const { stopReason, converged, errorEstimate } = await solve(front, {
    accuracy: 1e-12,
    signal: controller.signal,
    onEpoch,
  });
  assert.equal([stopReason, converged], ["aborted", false]);
  assert.ok(errorEstimate > 1e-12);
});

test("a signal from a timer stops steps in time alone, which run no kernel", async () => {
  const controller = new AbortController();
  const onEpoch = ({ epoch }) => epoch === 1 && void setTimeout(() => controller.abort());
  const spring = { ...decay(1), equations: ["u_tt = -1e10*u"], conditions: ["u(0) = 1", "u_t(0) = 0"] };
  const { stopReason, converged } = await solve(spring, { signal: controller.signal, onEpoch });
  assert.equal([stopReason, converged], ["aborted", false]);
});

test("a stop keeps the best answer that has been checked", async () => {
  const domain = { x: [0, 1], y: [0, 1] };
  const waves = {
    domain,
    fields: ["u"],
    equations: ["laplace(u) + 400*u = 0"],
    conditions: [at("boundary", "u = sin(12*x + 16*y)")],
  };
  const callbacks = [{ onEpoch: ({ history, stop }) => history.validation.epoch.length > 0 && stop() }];
  const stopped = await solve(waves, { accuracy: 1e-12, callbacks });
  const error = await errorOf(stopped, { u: ({ x, y }) => Math.sin(12 * x + 16 * y) }, scatter(domain));
  assert.is(stopped.stopReason, "aborted");
  assert.ok(error <= stopped.errorEstimate && stopped.errorEstimate < 1e-3);
});

test("every metric is recorded", async () => {
  const metrics = ["weights", "learningRate", "gradientNorm", "parameterNorm", "residual", "plateau", "time", "memory"];
  const steady = {
    domain: { x: [0, 1] },
    fields: ["u"],
    equations: ["u_xx = u"],
    conditions: [at("boundary", "u = 1")],
  };
  for (const problem of [steady, decay(1), front]) {
    const callbacks = [alert({ metric: "gradientNorm", above: 1e300 })];
    const { history, converged } = await solve(problem, { metrics, callbacks });
    assert.ok(converged);
    const epoch = problem === steady ? 0 : -1;
    for (const name of ["parameterNorm", "residual/max", "memory"])
      assert.ok(history.metrics[name].at(epoch) > 0, name);
    // Steps in time descend no loss.
    assert.ok(
      problem === steady ? history.metrics.gradientNorm[0] > 0 : history.metrics.gradientNorm.every(Number.isNaN),
    );
  }
});

test("a file keeps the answer and its estimate, and predicts on every backend", async () => {
  const points = { x: [0.1, 0.4], t: [0.3, 1] };
  const [loaded, expected] = [await load(whole.save()), await whole.predict(points, ["u", "u_x"])];
  assert.equal([loaded.method, loaded.errorEstimate, loaded.converged], ["local", whole.errorEstimate, true]);
  assert.equal(await loaded.predict(points, ["u", "u_x"]), expected);
  for (const { backend } of BACKENDS) {
    const { u } = await (await load(whole.save(), { backend })).predict(points);
    assert.ok(Math.abs(u[0] - expected.u[0]) < 1e-5, backend);
  }
});

test("a local solution as the model picks the branch that is near it", async () => {
  const bratu = {
    domain: { x: [0, 1] },
    fields: ["u"],
    equations: ["u_xx + exp(u) = 0"],
    conditions: [at("boundary", "u = 0")],
  };
  const hump = await solve({ ...bratu, equations: ["u_xx = -32"] });
  // The two roots of θ = √2 cosh(θ/4) give the peaks 2 log cosh(θ/4).
  for (const [model, root] of [
    [undefined, 1.517164599],
    [hump, 10.938702772],
  ]) {
    const { u } = await (await solve(bratu, { model })).predict({ x: 0.5 });
    assert.ok(Math.abs(u[0] / (2 * Math.log(Math.cosh(root / 4))) - 1) < 1e-7, `${u}`);
  }
  await refuses(() => solve(front, { model: hump }), "shape-mismatch", /2 coordinates/);
});

test("a model is of no use to an initial-value problem, and a remark says so", async () => {
  for (const [problem, model] of [
    [decay(2), await solve(decay(1))],
    [front, whole],
  ]) {
    const { converged, warnings } = await solve(problem, { model });
    assert.ok(converged);
    assert.match(warnings.join(), /initial conditions.*"model"/);
    assert.equal(model.warnings, []);
  }
});

test("the deep method goes on from a local solution", async () => {
  const model = await solve(decay(1));
  assert.ok(
    (await decayError(
      await new Trainer(model, { epochs: 1, optimizer: adam({ learningRate: 1e-9 }) }).fit(decay(1)),
      1,
    )) < 1e-6,
  );
  const moved = await solve(decay(1.2), { model, epochs: 300 });
  assert.is(moved.method, "deep");
  assert.ok((await decayError(moved, 1.2)) < 1e-3);
  assert.equal(await (await load(moved.save())).predict({ t: 0.3 }), await moved.predict({ t: 0.3 }));
});

test("auto tries the deep method once where the local one finds no answer, and says so", async () => {
  const problem = {
    domain: { x: [0, 1] },
    fields: ["u"],
    equations: ["u_xx + 5*exp(u) = 0"],
    conditions: [at("boundary", "u = 0")],
  };
  const checkpoints = { store: memoryStore(), resume: true };
  const onEpoch = ({ epoch, history, stop }) =>
    epoch >= history.events.find(({ kind }) => kind === "attempt")?.epoch + 5 && stop();
  for (const _ of [1, 2]) {
    const { method, warnings, history } = await solve(problem, { checkpoints, callbacks: [{ onEpoch }] });
    assert.is(method, "local");
    assert.match(warnings[0], /^No solution:/);
    assert.match(warnings.at(-1), /deep method was tried once/);
    assert.is(history.events.filter(({ kind }) => kind === "attempt").length, 1);
  }
});

test.run();
