// Every option changes something. Each subject lists all of its options, which are checked against those that it
// names when it refuses an unknown key, so a new option fails here until it has a row.
import { test } from "uvu";
import * as assert from "uvu/assert";
import * as ansatz from "../src/index.js";
import * as io from "../src/io.js";
import { eigenstates, groundState, kohnSham } from "../src/quantum.js";
import { compile } from "../src/tensor.js";
import { report, snapshot } from "../src/viz.js";
import { decay, failureOf, linear, memoryStore, refuses, spaced, wave } from "./training/helpers.js";

const { adam, mlp, sgd, solve, Trainer } = ansatz;

/** In place of a value, for an option that takes more than a comparison of results. The comment says what observes it. */
const ELSEWHERE = Symbol();
// backends/webgpu and backends/threads
const MACHINE = { backend: ELSEWHERE, threads: ELSEWHERE };

/** `run` must give the same for `base` twice, and something else with each of the `changes`. */
function subject(name, run, base, changes) {
  let baseline = "";
  const outcome = async (options) => JSON.stringify(await run(options));
  test(`${name}: every option has a row, and a run can be repeated`, async () => {
    const { code, message } = await failureOf(outcome({ ...base, "?": 1 }));
    assert.is(code, "unknown-key", message);
    const known = message.match(/The keys are (.*)\.$/)[1].split(", ");
    assert.equal(Object.keys(changes).sort(), known.sort());
    baseline = await outcome(base);
    assert.is(await outcome(base), baseline);
  });
  for (const [key, value] of Object.entries(changes)) {
    if (value === ELSEWHERE) continue;
    test(`${name}: ${key} changes the outcome`, async () =>
      assert.is.not(await outcome({ ...base, [key]: value }), baseline));
  }
}

// Training

const tiny = (inputs) => mlp({ sizes: [inputs, 4, 1] });
const data = { ...wave, validation: { x: wave.x, y: wave.y.map((y) => -y) } };
const heat = {
  domain: { x: [0, 1], t: [0, 1] },
  fields: ["u"],
  equations: ["u_t = u_xx"],
  conditions: [
    { on: "t.min", equation: "u = sin(pi*x)" },
    { on: "boundary", equation: "u = 0" },
  ],
};
const rod = {
  domain: { x: [0, 1] },
  fields: ["u"],
  equations: ["u_x = x"],
  conditions: [{ on: "x.min", equation: "u = 1" }],
};
const FEW = { interior: 16, boundary: 4, initial: 4 };

/** A run that diverges is an outcome too. */
async function ending(fitting) {
  const result = await fitting.catch((error) => (error.code === "diverged" ? error.model : Promise.reject(error)));
  return [result.history, result.stopReason];
}
const fitData = (options, model = tiny(1), pairs = data) =>
  ending(new Trainer(model, options.stages ? options : { epochs: 4, ...options }).fit(pairs));
const fitProblem = (options, problem = decay) =>
  ending(
    new Trainer(tiny(Object.keys(problem.domain).length), { epochs: 4, points: { interior: 16 }, ...options }).fit(
      problem,
    ),
  );
const solveBriefly = (options) =>
  ending(
    solve(rod, { model: tiny(1), points: { interior: 16 }, ...(options.stages ? {} : { epochs: 8 }), ...options }),
  );

/** Checks the options that add to a run of two or more epochs without changing it. */
function witnessed(name, run) {
  test(`${name}: onEpoch, callbacks, metrics and checkpoints see the run`, async () => {
    const [store, heard] = [memoryStore(), []];
    const [{ metrics }] = await run({
      onEpoch: ({ epoch }) => void heard.push(`onEpoch ${epoch}`),
      callbacks: [{ onEpoch: ({ epoch }) => void heard.push(`callback ${epoch}`) }],
      metrics: ["gradientNorm"],
      checkpoints: { store },
    });
    assert.ok(heard.includes("onEpoch 2") && heard.includes("callback 2"));
    assert.ok(metrics.gradientNorm[1] > 0 && store.files.size > 0);
  });
}

const ANY_RUN = {
  ...MACHINE,
  seed: 1,
  signal: AbortSignal.abort(),
  maxSeconds: 1e-9,
  // witnessed
  onEpoch: ELSEWHERE,
  callbacks: ELSEWHERE,
  metrics: ELSEWHERE,
  checkpoints: ELSEWHERE,
};
const IMPATIENT = { patience: 1, minDelta: 1e9 };
const TRAINING = {
  ...ANY_RUN,
  optimizer: sgd(),
  epochs: 3,
  batchSize: 8,
  stages: [{ epochs: 2 }],
  dtype: "f64",
  loss: "mae",
  multilevel: { levels: 2 },
  regularization: { l2: 0.1 },
  clip: 1e-9,
  validateEvery: 2,
  earlyStopping: IMPATIENT,
  // "recovery can be turned off"
  recovery: ELSEWHERE,
};
const FOR_PROBLEMS = {
  balancer: ansatz.gradNorm(),
  points: { interior: 17 },
  sampler: ansatz.resample({ every: 1 }),
  tolerance: 1e3,
};

subject(
  "Trainer",
  fitData,
  {},
  {
    ...TRAINING,
    lossWeights: { data: 2 },
    normalize: false,
    // Refused for a data set, and observed on a problem, below.
    balancer: ELSEWHERE,
    points: ELSEWHERE,
    sampler: ELSEWHERE,
    tolerance: ELSEWHERE,
    accuracy: ELSEWHERE,
  },
);
subject(
  "solve",
  solveBriefly,
  { validateEvery: 3 },
  {
    ...TRAINING,
    ...FOR_PROBLEMS,
    lossWeights: { boundary: 2 },
    model: mlp({ sizes: [1, 3, 1] }),
    // physics/deep-estimate, and below.
    accuracy: ELSEWHERE,
    budget: ELSEWHERE,
    method: ELSEWHERE,
  },
);

const ripple = { ...rod, equations: ["u_xx = 40*cos(40*x)"], conditions: [{ on: "boundary", equation: "u = 1" }] };
const solveLocally = (options) => ending(solve(ripple, options));
test("solve: each option that the local method takes changes its outcome", async () => {
  const baseline = await solveLocally({});
  assert.equal(await solveLocally({ method: "local" }), baseline);
  const { seed, signal, maxSeconds } = ANY_RUN;
  const model = await solve(ripple);
  const changes = { seed, signal, maxSeconds, model, accuracy: 1e-12, tolerance: 1e-12, budget: 1e-9 };
  for (const [key, value] of Object.entries(changes))
    assert.not.equal(await solveLocally({ [key]: value }), baseline, key);
  assert.is((await solve(ripple, { method: "deep", signal })).method, "deep");
});
witnessed("solve by the local method", solveLocally);
witnessed("Trainer", fitData);
witnessed("solve", solveBriefly);

test("an option that would do nothing is refused", async () => {
  const steady = { domain: { x: [0, 1], y: [0, 1] }, fields: ["u"], equations: ["u_x = 1"] };
  const fit = (task, inputs, options) => () => new Trainer(tiny(inputs), { epochs: 1, ...options }).fit(task);
  for (const key of ["points", "sampler", "tolerance", "accuracy"])
    await refuses(fit(data, 1, { [key]: FOR_PROBLEMS[key] ?? 1 }), "invalid-argument", /is for problems/);
  await refuses(fit(data, 1, { balancer: FOR_PROBLEMS.balancer }), "invalid-argument", /two or more terms/);
  await refuses(() => solve(decay, { method: "local", epochs: 5 }), "invalid-argument", /no use for "epochs"/);
  await refuses(fit(decay, 1, { normalize: true }), "invalid-argument", /is for data sets/);
  await refuses(fit(decay, 1, { points: { boundary: 8 } }), "invalid-argument", /no boundary condition/);
  await refuses(fit(steady, 2, { points: { initial: 8 } }), "invalid-argument", /no initial condition/);
  for (const kind of ["boundary", "data", "conservation"])
    await refuses(
      fit(decay, 1, { lossWeights: { [kind]: 2 } }),
      "unknown-key",
      /keys are physics, decay, initial, start\./,
    );
  await refuses(fit(data, 1, { lossWeights: { physics: 2 } }), "unknown-key", /keys are data\./);
  await refuses(async () => snapshot(await fit(data, 1)(), { resolution: 8 }), "invalid-argument", /resolution/);
});

const within = (key, fit, others) => (options) => fit({ ...others, [key]: options });

subject(
  "a stage",
  (stage) => fitData({ stages: [stage] }),
  { epochs: 2 },
  { optimizer: sgd(), epochs: 3, batchSize: 8 },
);
subject("points", (points) => fitProblem({ points, epochs: 1 }, heat), FEW, { interior: 17, boundary: 6, initial: 5 });
subject(
  "multilevel",
  (multilevel) => fitData({ multilevel, epochs: multilevel.epochs ? undefined : 2 }),
  {},
  { levels: 2, coarsening: 0.75, epochs: [2, 2, 3] },
);
subject("regularization", within("regularization", fitData), {}, { l1: 0.1, l2: 0.1, spectralNorm: 0.1 });
const improving = (earlyStopping) =>
  fitData({ earlyStopping, optimizer: sgd() }, tiny(1), { ...wave, validation: wave });
subject("earlyStopping", improving, IMPATIENT, { patience: 2, minDelta: 0 });
const reckless = { optimizer: sgd({ learningRate: 30 }), epochs: 8 };
subject("recovery", within("recovery", fitData, reckless), {}, { maxRetries: 0, explosionThreshold: 1e30 });

test("recovery can be turned off, for data and for a problem", async () => {
  for (const fit of [fitData, solveBriefly])
    assert.not.equal(await fit({ ...reckless, recovery: false }), await fit(reckless));
});

subject(
  "checkpoints",
  async (options) => {
    const store = memoryStore();
    const fit = (epochs) => fitData({ epochs, checkpoints: { store, ...options } });
    await fit(5);
    const again = await fit(6).catch((error) =>
      error.code === "checkpoint-mismatch" ? error.code : Promise.reject(error),
    );
    return [again, await store.epochs()];
  },
  { every: 1 },
  { store: memoryStore(), every: 2, keep: 5, resume: true, everySeconds: ELSEWHERE },
);

test("checkpoints: everySeconds adds to those that every asks for", async () => {
  const written = async (everySeconds) => {
    const store = memoryStore();
    const pause = { onEpoch: () => new Promise((resolve) => setTimeout(resolve, 5)) };
    const stages = [{ optimizer: ansatz.lbfgs(), epochs: 5 }];
    await fitData({ stages, callbacks: [pause], checkpoints: { store, every: 3, everySeconds, keep: 9 } });
    return store.epochs();
  };
  assert.equal(await written(1e3), [3, 5]);
  assert.equal(await written(1e-3), [1, 2, 3, 4, 5]);
});

subject(
  "alert",
  async (options) => {
    const heard = [];
    const notify = ({ message }) => heard.push(message);
    return [await fitData({ callbacks: [ansatz.alert({ notify, ...options })] }), heard];
  },
  { metric: "loss", above: 1e-9 },
  { metric: "validation", above: 1e9, notify: () => {}, stop: true, below: ELSEWHERE }, // training/alerts
);

// What the options are made with

const made = (make, use, base, changes) => subject(make.name, (options) => use(make(options)), base, changes);

const descend = (optimizer) => fitData({ optimizer });
const ADAM = { learningRate: 0.1, beta1: 0.5, beta2: 0.5, epsilon: 0.1 };
made(ansatz.adam, descend, {}, ADAM);
made(ansatz.adamw, descend, {}, { ...ADAM, weightDecay: 0.5 });
made(ansatz.sgd, descend, { momentum: 0.9 }, { learningRate: 0.1, momentum: 0.5, nesterov: true });
made(ansatz.rmsprop, descend, {}, { learningRate: 0.1, decay: 0.5, epsilon: 0.1 });
made(ansatz.lbfgs, descend, {}, { memory: 1 });

const follow = (schedule) => spaced(20, 0, 19).map((step) => schedule(step, 20));
const DECAY = [
  { from: 1, factor: 0.5, every: 3 },
  { from: 2, factor: 0.1, every: 2 },
];
made(ansatz.linear, follow, { from: 1 }, { from: 2, to: 0.5 });
made(ansatz.cosine, follow, { from: 1 }, { from: 2, floor: 0.5 });
made(ansatz.cosineRestarts, follow, { from: 1, period: 4 }, { from: 2, floor: 0.5, period: 5, growth: 2 });
made(ansatz.exponential, follow, ...DECAY);
made(ansatz.stepDecay, follow, ...DECAY);
made(ansatz.warmup, follow, { steps: 3, schedule: 1 }, { steps: 4, schedule: 2 });
made(ansatz.oneCycle, follow, { peak: 1 }, { peak: 2, rise: 0.5, from: 0.5, to: 0.5 });
subject(
  "joined",
  (part) => follow(ansatz.joined([part, { schedule: 3 }])),
  { steps: 2, schedule: 1 },
  { steps: 3, schedule: 2 },
);

const sampleWith = (sampler) => fitProblem({ sampler });
const RESAMPLE = { sequence: "sobol", every: 2 };
const RAD = { ...RESAMPLE, exponent: 8, floor: 100 };
made(ansatz.fixed, sampleWith, {}, { sequence: "sobol" });
made(ansatz.resample, sampleWith, { every: 1 }, RESAMPLE);
made(ansatz.rad, sampleWith, { every: 1 }, RAD);
made(ansatz.rarD, sampleWith, { every: 1, add: 8 }, { ...RAD, add: 4 });

const balanceWith = (balancer) => fitProblem({ balancer, optimizer: adam({ learningRate: 0.05 }), epochs: 20 });
made(ansatz.gradNorm, balanceWith, { learningRate: 0.5, alpha: 0 }, { alpha: 30, learningRate: 0.1, every: 2 });
made(ansatz.equalNorms, balanceWith, { every: 1 }, { momentum: 0.1, every: 2 });

const table = (...shape) => ({
  data: Float64Array.from({ length: shape.reduce((a, b) => a * b) }, (_, i) => 2 + Math.sin(i * i)),
  shape,
});
const fitModel = (model, pairs) => fitData({ epochs: 1 }, model, pairs);
made(ansatz.mlp, fitModel, { sizes: [1, 4, 1] }, { sizes: [1, 3, 1], activation: "gelu", dropout: 0.5 });
made(
  ansatz.multiScale,
  fitModel,
  { sizes: [1, 4, 1], scales: [1, 2] },
  { sizes: [1, 6, 1], scales: [1, 3], couplings: [1, 0.1] },
);
subject(
  "deepONet",
  (options) =>
    fitModel(ansatz.deepONet(options), {
      x: { branch: table(2, 3), grid: table(5, 1) },
      y: options.outputs ? table(2, options.outputs, 5) : table(2, 5),
    }),
  { branch: [3, 4, 4], trunk: [1, 4] },
  { branch: [3, 2, 4], trunk: [1, 2, 4], outputs: 2, activation: "gelu" },
);
const FNO = { inChannels: 1, outChannels: 1, hiddenChannels: 2, modes: [2], layers: 1 };
subject(
  "fno",
  (options) =>
    fitModel(ansatz.fno(options), { x: table(2, options.inChannels, 8), y: table(2, options.outChannels, 8) }),
  FNO,
  {
    inChannels: 2,
    outChannels: 2,
    hiddenChannels: 3,
    modes: [3],
    layers: 2,
    activation: "tanh",
    gridChannels: false,
    padding: 0.5,
  },
);
subject(
  "conserve",
  (invariant) =>
    fitModel(ansatz.fno({ ...FNO, inChannels: 2, outChannels: 2 }), {
      x: table(2, 2, 8),
      y: table(2, 2, 8),
      conserve: [invariant],
    }),
  { quantity: "momentum" },
  { quantity: "energy", channel: 1, density: 1 },
);

subject(
  "load",
  async (options) => {
    const saved = (await new Trainer(linear([1]), { epochs: 1 }).fit({ x: [[1]], y: [2] })).save();
    return (await ansatz.load(saved, options)).predict([[1]]);
  },
  { model: linear([1]) },
  { ...MACHINE, model: { ...linear([1]), apply: ({ w }, x) => x.matmul(w).neg() } },
);
subject("compile", (options) => compile((x) => x.div(3), options)(1), {}, { ...MACHINE, dtype: "f64" });

// Quantum

/** These have no budget of epochs, so a callback ends them. */
const briefly =
  (find, system, epochs) =>
  ({ callbacks = [], ...options }) =>
    ending(
      find(system, {
        threads: 1,
        ...options,
        callbacks: [...callbacks, { onEpoch: ({ epoch, stop }) => epoch >= epochs && stop() }],
      }),
    );
const WELL = { domain: { x: [-4, 4] }, constants: { k: 1 }, potential: "k*x^2" };
const HYDROGEN = { nuclei: [{ charge: 1, position: [0, 0, 0] }], electrons: { up: 1, down: 0 } };
subject("a well", (well) => briefly(eigenstates, well, 1)({}), WELL, {
  domain: { x: [-3, 3] },
  potential: "k*x^4",
  constants: { k: 2 },
  count: 2,
  mass: 2,
});
for (const [name, find, system, own] of [
  ["eigenstates", eigenstates, WELL, {}],
  ["groundState", groundState, HYDROGEN, { accuracy: ELSEWHERE }], // quantum/ground-state
  ["kohnSham", kohnSham, { atomicNumber: 1 }, { functional: "slater", scf: ELSEWHERE }], // quantum/kohn-sham
]) {
  subject(name, briefly(find, system, 2), {}, { ...ANY_RUN, ...own });
  witnessed(name, briefly(find, system, 2));
}

// Files and views

const generator = (generate, base, changes) =>
  subject(generate.name, generate, { samples: 1, ...base }, { samples: 2, seed: 1, ...changes });
const SPECTRUM = { lengthScale: 0.5, decay: 3, deviation: 0.5 };
generator(io.antiderivative, {}, { sensors: 8, terms: 3 });
generator(io.darcy, { resolution: 6 }, { resolution: 7, coefficient: "thresholded" });
generator(io.gaussianRandomField, { grid: [8] }, { ...SPECTRUM, grid: [4, 2] });
generator(
  io.periodicBurgers,
  { resolution: 8, viscosity: 0.5, time: 0.1 },
  { ...SPECTRUM, resolution: 16, viscosity: 0.4, time: 0.2 },
);

const ARRAYS = { a: table(64), b: [1] };
subject("writeNpz", (options) => io.writeNpz(ARRAYS, options).length, { compress: false }, { compress: true });
subject("readArrays", (options) => io.readArrays(io.writeNpz(ARRAYS), options), {}, { only: ["b"] });
const CSV = Buffer.from("a;\xe4 @ t=1\n10;20\n1,500;2\n", "latin1");
subject(
  "readTable",
  (options) => io.readTable(CSV, options),
  { header: 1, decimal: "," },
  {
    only: ["a"],
    header: 2,
    decimal: ".",
    encoding: "windows-1251",
    long: true,
  },
);

const fitted = await new Trainer(tiny(1), { epochs: 1 }).fit(wave);
const solution = await solve(heat, { model: tiny(2), points: FEW, epochs: 1 });
subject("report", (options) => report(fitted, options), {}, { title: "Wave", data: wave });
subject("snapshot", (options) => snapshot(solution, options), { resolution: 4 }, { resolution: 5, data: ELSEWHERE }); // viz/snapshot

test.run();
