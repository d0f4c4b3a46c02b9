import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  adam,
  broyden,
  equalNorms,
  gradNorm,
  lbfgs,
  listCheckpoints,
  load,
  mlp,
  rad,
  rarD,
  sgd,
  solve,
  Trainer,
} from "../../src/index.js";
import { decay, FEW_POINTS, linear, memoryStore, neverTrains, refuses, TARGETS, wave } from "../training/helpers.js";

const model = mlp({ sizes: [1, 4, 1] });
const fit = (options, task = wave, network = model) => new Trainer(network, options).fit(task);

/** Resumes from each checkpoint of a run in turn, and expects the same file at the end. */
async function checkResumes(run, every) {
  const store = memoryStore();
  const whole = await run({ checkpoints: { store, every, keep: 1000 } });
  assert.ok(store.files.size > 1);
  assert.equal(whole.weights(), (await run({})).weights(), "checkpoints changed the run");
  for (const [epoch, bytes] of store.files) {
    const starts = [];
    const checkpoints = { store: memoryStore(new Map([[epoch, bytes]])), every, resume: true };
    const resumed = await run({ checkpoints, callbacks: [{ onStart: (start) => starts.push(start.epoch) }] });
    assert.equal(starts, [epoch]);
    assert.equal(resumed.history, whole.history, `history from epoch ${epoch}`);
    assert.equal(resumed.save(), whole.save(), `file from epoch ${epoch}`);
  }
}

for (const target of TARGETS) {
  test(`mini-batches with dropout and a penalty resume exactly (${target.backend}, ${target.dtype})`, () => {
    const options = { ...target, epochs: 4, batchSize: 12, regularization: { spectralNorm: 0.1 } };
    return checkResumes((more) => fit({ ...options, ...more }, wave, mlp({ sizes: [1, 4, 1], dropout: 0.3 })), 2);
  });
}

for (const [name, options, task] of [
  ["L-BFGS", { optimizer: lbfgs({ memory: 3 }), epochs: 12 }, wave],
  ["a run that recovers", { optimizer: sgd({ learningRate: (step) => (step < 25 ? 0.1 : 5) }), epochs: 80 }, wave],
  ["early stopping", { earlyStopping: { patience: 6, minDelta: 1 } }, { ...wave, validation: wave }],
  [
    "Adam to Broyden with RAD",
    { stages: [{ epochs: 8 }, { optimizer: broyden(), epochs: 10 }], points: FEW_POINTS, sampler: rad({ every: 3 }) },
    decay,
  ],
  ["a data set on levels", { multilevel: { epochs: [4, 3, 4] } }, wave],
  [
    "RAR-D with GradNorm on levels",
    { multilevel: { epochs: [6, 7] }, points: FEW_POINTS, sampler: rarD({ every: 2, add: 5 }), balancer: gradNorm() },
    decay,
  ],
  [
    "an inverse problem with an integral, equal norms and mini-batches",
    {
      epochs: 9,
      batchSize: 6,
      points: FEW_POINTS,
      sampler: rarD({ every: 3, add: 5 }),
      balancer: equalNorms({ every: 2 }),
    },
    {
      ...decay,
      equations: ["u_t = -k*u"],
      unknowns: { k: 2 },
      observations: { t: [1], u: [0.4] },
      conserve: [{ density: "u*exp(k*t)" }],
    },
  ],
]) {
  test(`${name} resumes exactly`, () => checkResumes((more) => fit({ ...options, ...more }, task), 4));
}

test("solve resumes exactly while it marches through time", () =>
  checkResumes((more) => solve(decay, { model, epochs: 80, points: FEW_POINTS, ...more }), 11));

test("a finished run can be extended", async () => {
  const checkpoints = { store: memoryStore(), resume: true };
  await fit({ epochs: 5, checkpoints });
  assert.equal((await fit({ epochs: 9, checkpoints })).save(), (await fit({ epochs: 9 })).save());
});

test("the last n and the best are kept, listed and loadable", async () => {
  const store = memoryStore();
  // The weight is 1 - 0.8^epoch, which passes the held-out target at epoch 3.
  const options = { optimizer: sgd({ learningRate: 0.1 }), epochs: 9, checkpoints: { store, every: 1, keep: 2 } };
  const { history } = await fit(options, { x: [[1]], y: [1], validation: { x: [[1]], y: [0.5] } }, linear([0]));
  const listed = await listCheckpoints(store);
  assert.equal(
    listed.map(({ epoch, isBest }) => [epoch, isBest]),
    [
      [3, true],
      [8, false],
      [9, false],
    ],
  );
  for (const { epoch, time, parameters, metrics } of listed) {
    assert.equal(
      [parameters, metrics.loss, metrics.validation],
      [1, history.trainLoss[epoch - 1], history.validation.loss[epoch - 1]],
    );
    assert.is(new Date(time).toISOString(), time);
    const { w } = (await load(await store.read(epoch), { model: linear([0]) })).weights();
    assert.ok(Math.abs(w.data[0] - (1 - 0.8 ** epoch)) < 1e-6);
  }
});

test("a damaged checkpoint gives way to an older one, with a warning", async () => {
  const store = memoryStore();
  const options = { epochs: 6, checkpoints: { store, every: 2, resume: true } };
  const whole = await fit(options);
  store.files.set(6, store.files.get(6).slice(0, -1));
  assert.equal(
    (await listCheckpoints(store)).map(({ epoch }) => epoch),
    [2, 4],
  );
  const [{ warn }, printed] = [console, []];
  console.warn = (text) => printed.push(text);
  const resumed = await fit(options).finally(() => Object.assign(console, { warn }));
  assert.match(resumed.warnings[0], /epoch 6 is damaged.*Resuming from epoch 4/);
  assert.equal([printed, resumed.weights()], [resumed.warnings, whole.weights()]);
  assert.is((await listCheckpoints(store)).length, 3);
  for (const bytes of store.files.values()) bytes[bytes.length - 1] ^= 1;
  await refuses(() => fit(options), "invalid-file", /No checkpoint in the store is sound/);
});

test("a full disk is reported, and earlier checkpoints stay", async () => {
  const store = memoryStore();
  const write = (epoch, bytes) => (epoch > 2 ? Promise.reject(new Error("ENOSPC")) : store.write(epoch, bytes));
  const checkpoints = { store: { ...store, write }, every: 2, keep: 1 };
  await refuses(() => fit({ epochs: 6, checkpoints }), "storage-failed", /epoch 4.*ENOSPC/);
  assert.equal(
    (await listCheckpoints(store)).map(({ epoch }) => epoch),
    [2],
  );
});

test("a checkpoint of another run is refused", async () => {
  const [ofData, ofProblem] = [memoryStore(), memoryStore()];
  await fit({ epochs: 1, checkpoints: { store: ofData } });
  await fit({ epochs: 1, points: FEW_POINTS, checkpoints: { store: ofProblem } }, decay);
  const resume =
    (store, options, ...rest) =>
    () =>
      fit({ onEpoch: neverTrains, checkpoints: { store, resume: true }, ...options }, ...rest);
  for (const [action, pattern] of [
    [resume(ofData, {}, wave, mlp({ sizes: [1, 4, 1], activation: "sin" })), /another model/],
    [resume(ofData, {}, { ...wave, y: wave.y.with(3, 0) }), /another data set/],
    [resume(ofData, { seed: 1 }), /another seed/],
    [resume(ofData, { optimizer: sgd() }), /another optimiser/],
    [resume(ofData, { regularization: { spectralNorm: 1 } }), /another set of penalties/],
    [resume(ofProblem, { points: FEW_POINTS }, { ...decay, equations: ["u_t = u"] }), /another problem/],
    [resume(ofProblem, { points: { interior: 17 } }, decay), /another number of points/],
    [resume(ofProblem, {}), /another problem/],
    [() => fit({ optimizer: adam(), checkpoints: { store: ofData } }), /resume: true/],
  ])
    await refuses(action, "checkpoint-mismatch", pattern);
});

test.run();
