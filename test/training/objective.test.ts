import { test } from "uvu";
import * as assert from "uvu/assert";
import { capture } from "../../src/backends/machine.js";
import { withMachine } from "../../src/backends/open.js";
import { lbfgs, mlp, sgd, Trainer } from "../../src/index.js";
import { plan } from "../../src/plan/plan.js";
import { tensor } from "../../src/tensor.js";
import { WeightLayout } from "../../src/training/fitted/weights.js";
import { Objective, wholeOf } from "../../src/training/objective/objective.js";
import { close, decay, FEW_POINTS, identity, linear, refuses, spaced, still, sum, TARGETS, wave } from "./helpers.js";

const start = [0.5, -1, 2];
const [x, y] = [identity(3), [1, 3, -2]];
const errorsAt = (w) => y.map((target, i) => w[i] - target);
const squareAt = (w) => sum(errorsAt(w).map((e) => e * e)) / 3;
const slopesOf = (f, at) => at.map((_, i) => (f(at.with(i, at[i] + 1e-6)) - f(at.with(i, at[i] - 1e-6))) / 2e-6);

/** One step at a rate of 1 shows the loss and its gradient. */
async function checkStep(options, expected, slopes = slopesOf(expected, start)) {
  const fitted = await new Trainer(linear(start), { ...options, optimizer: sgd({ learningRate: 1 }), epochs: 1 }).fit({
    x,
    y,
  });
  close(fitted.history.trainLoss, [expected(start)], 1e-5, "loss");
  close(
    start.map((w, i) => w - fitted.weights().w.data[i]),
    slopes,
    1e-5,
    "slope",
  );
}

const LOSSES = [
  ["mse", squareAt],
  ["mae", (w) => sum(errorsAt(w).map(Math.abs)) / 3],
  ["relativeL2", (w) => Math.hypot(...errorsAt(w)) / Math.hypot(...y)],
  [(p, t) => p.sub(t).pow(4), (w) => sum(errorsAt(w).map((e) => e ** 4)) / 3],
  [(p, t) => p.sub(t).mean().square(), (w) => (sum(errorsAt(w)) / 3) ** 2],
];

for (const target of TARGETS) {
  const label = `(${target.backend}, ${target.dtype})`;

  test(`each loss has its value and gradient ${label}`, async () => {
    for (const [loss, expected] of LOSSES) await checkStep({ ...target, loss }, expected);
  });

  test(`clip shortens only a long gradient ${label}`, async () => {
    const slopes = slopesOf(squareAt, start);
    await checkStep(
      { ...target, clip: 0.5 },
      squareAt,
      slopes.map((slope) => (0.5 * slope) / Math.hypot(...slopes)),
    );
    await checkStep({ ...target, clip: 50 }, squareAt);
  });

  test(`L1 and L2 penalties ${label}`, () =>
    checkStep(
      { ...target, regularization: { l1: 0.3, l2: 0.2 } },
      (w) => squareAt(w) + sum(w.map((v) => 0.3 * Math.abs(v) + 0.2 * v * v)),
    ));

  test(`the spectral penalty is the square of the largest singular value ${label}`, async () => {
    const [a, b, c, d] = [1, 2, -0.5, 3];
    const model = { ...linear([]), parameters: { w: { shape: [2, 2], init: (_, i) => [a, b, c, d][i] } } };
    const options = { ...target, regularization: { spectralNorm: 0.5 }, optimizer: still, epochs: 10 };
    const { history } = await new Trainer(model, options).fit({ x: identity(2), y: identity(2) });
    const largest = (Math.hypot(a + d, c - b) + Math.hypot(a - d, c + b)) / 2;
    close(history.terms.spectralNorm.slice(-1), [0.5 * largest ** 2], 1e-5);
  });

  test(`terms that combine means have the right gradient ${label}`, () =>
    withMachine({ backend: target.backend }, async (machine) => {
      const samples = spaced(700, -1, 2);
      const meanOf = (f) => sum(samples.map(f)) / samples.length;
      const terms = ([a, b]) => [
        meanOf((s) => Math.sin(a * s)) / meanOf((s) => (b + s) ** 2),
        meanOf((s) => Math.sin(a * s)) * b,
      ];
      const set = {
        count: samples.length,
        terms: ["ratio", "product"].map((name) => ({ name, kind: "physics" })),
        means({ weights: { a, b }, rows }) {
          const s = tensor(samples, target.dtype).gather(rows);
          return [s.mul(a).sin().mean(), s.add(b).square().mean()];
        },
        combine: ([first, second], { b }) => [first.div(second), first.mul(b.cast(first.dtype))],
      };
      const objective = new Objective(machine, new WeightLayout({ a: { shape: [] }, b: { shape: [] } }), target.dtype, [
        set,
      ]);
      const at = [0.7, 0.4];
      objective.factors = [2, 3];
      machine.write(objective.weights, at);
      machine.load(plan(objective.differentiate([wholeOf(set)]), machine.tiling))();
      const [values, gradient] = [objective.values, objective.gradient].map((buffer) => capture(machine, buffer));
      await machine.finish();
      close(values, terms(at), 1e-4);
      close(
        gradient,
        slopesOf((w) => 2 * terms(w)[0] + 3 * terms(w)[1], at),
        1e-4,
      );
    }));
}

test("relativeL2 measures each field against itself", async () => {
  const model = { parameters: { w: { shape: [], init: () => 1 } }, apply: ({ w }, rows) => rows.mul(w) };
  const data = {
    x: [
      [3, 3],
      [0, 0],
    ],
    y: [
      [3, 4],
      [100, 0],
    ],
  };
  const { history } = await new Trainer(model, { loss: "relativeL2", epochs: 1 }).fit(data);
  close(history.trainLoss, [(1 / 5 + 1) / 2], 1e-6);
});

test("a scalar loss sees the whole of a large batch", async () => {
  const rows = spaced(5000);
  const options = { loss: (p, t) => p.sub(t).max(), batchSize: 5000, epochs: 1 };
  const { history } = await new Trainer(linear([3]), options).fit({ x: rows.map((row) => [row]), y: rows });
  close(history.trainLoss, [2], 1e-6);
  await refuses(
    () => new Trainer(linear(start), { loss: (p) => p.transpose() }).fit({ x, y }),
    "shape-mismatch",
    /each row/,
  );
});

test("a line search finds the minimum under a penalty", async () => {
  const options = { dtype: "f64", optimizer: lbfgs(), epochs: 20, regularization: { l2: 0.25, spectralNorm: 0.75 } };
  const fitted = await new Trainer(linear(start), options).fit({ x, y });
  close(
    fitted.weights().w.data,
    y.map((target) => target / 4),
    1e-6,
  );
});

test("a problem takes a loss, penalties, clipping and dropout, alike on every backend", async () => {
  const model = mlp({ sizes: [1, 4, 1], dropout: 0.2 });
  const options = {
    loss: "mae",
    clip: 0.1,
    regularization: { l1: 0.1, l2: 0.1, spectralNorm: 0.1 },
    points: FEW_POINTS,
    epochs: 3,
  };
  const histories = [];
  for (const target of TARGETS)
    histories.push((await new Trainer(model, { ...target, ...options }).fit(decay)).history);
  assert.equal(Object.keys(histories[0].terms), ["decay", "start", "l1", "l2", "spectralNorm"]);
  for (const { trainLoss } of histories) close(trainLoss, histories[0].trainLoss, 1e-4);
});

test("dropout leaves out its share of units, afresh each step, and none in predict", async () => {
  // Every hidden unit is 1 and the output is their mean, so its mean and variance give the rate.
  const [units, dropout] = [16, 0.25];
  const network = mlp({ sizes: [1, units, 1], activation: "relu", dropout });
  const values = [0, 1, 1 / units, 0];
  const parameters = Object.fromEntries(
    Object.entries(network.parameters).map(([name, { shape }], i) => [name, { shape, init: () => values[i] }]),
  );
  const data = { x: spaced(4000), y: spaced(4000, 1, 1) };
  const losses = [];
  for (const target of TARGETS) {
    const options = { ...target, optimizer: still, epochs: 2, batchSize: 4000, normalize: false };
    const fitted = await new Trainer({ ...network, parameters }, options).fit({
      ...data,
      validation: { x: [0], y: [1] },
    });
    const { trainLoss, validation } = fitted.history;
    close(
      trainLoss.map((loss) => (loss * units * (1 - dropout)) / dropout),
      [1, 1],
      0.08,
    );
    assert.is.not(trainLoss[0], trainLoss[1]);
    assert.equal(validation.loss, [0, 0]);
    assert.equal([...(await fitted.predict([0.3])).data], [1]);
    losses.push(trainLoss);
  }
  for (const loss of losses) close(loss, losses[0], 1e-6);
});

for (const target of TARGETS.filter(({ dtype }) => dtype === "f32")) {
  test(`validates every n epochs and on the last (${target.backend})`, async () => {
    const options = { ...target, epochs: 7, validateEvery: 3 };
    const model = mlp({ sizes: [1, 2, 1] });
    const fitted = await new Trainer(model, options).fit({ ...wave, validation: { x: [0.5], y: [2] } });
    close(fitted.history.validation.loss.slice(-1), [((await fitted.predict([0.5])).data[0] - 2) ** 2], 1e-5);
    const solution = await new Trainer(model, { ...options, points: FEW_POINTS }).fit(decay);
    for (const { history } of [fitted, solution]) assert.equal(history.validation.epoch, [3, 6, 7]);
  });

  test(`early stopping restores the best weights (${target.backend})`, async () => {
    // The weight is 1 - 0.8^epoch, which passes the held-out target at epoch 3.
    const options = { ...target, optimizer: sgd({ learningRate: 0.1 }), earlyStopping: { patience: 2 } };
    const fitted = await new Trainer(linear([0]), options).fit({
      x: [[1]],
      y: [1],
      validation: { x: [[1]], y: [0.5] },
    });
    assert.equal([fitted.stopReason, fitted.history.trainLoss.length], ["earlyStopping", 5]);
    close(fitted.weights().w.data, [1 - 0.8 ** 3], 1e-6);
  });
}

test("early stopping ends a problem whose gains are under minDelta", async () => {
  const options = { points: FEW_POINTS, validateEvery: 2, earlyStopping: { patience: 3, minDelta: 100 } };
  const { stopReason, history } = await new Trainer(mlp({ sizes: [1, 2, 1] }), options).fit(decay);
  assert.equal([stopReason, history.validation.epoch], ["earlyStopping", [2, 4, 6, 8]]);
});

test.run();
