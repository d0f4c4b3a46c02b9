import { test } from "uvu";
import * as assert from "uvu/assert";
import { Random } from "../../src/core/random.js";
import { adam, broyden, fixed, lbfgs, mlp, Trainer } from "../../src/index.js";
import { close, linear, neverTrains, ROUNDING, refuses, spaced, still, TARGETS } from "./helpers.js";

const model = mlp({ sizes: [1, 4, 1] });
const data = { x: spaced(11), y: spaced(11).map((x) => x * x) };
const meanSquare = (a, b) => a.reduce((sum, value, i) => sum + (value - b[i]) ** 2, 0) / a.length;

for (const target of TARGETS) {
  const each = (name, body) => test(`${name} (${target.backend}, ${target.dtype})`, body);
  const fit = (options, start = model, task = data) => new Trainer(start, { ...target, ...options }).fit(task);
  const lossOf = async (fitted, { x, y }) => meanSquare((await fitted.predict(x)).data, y);

  each("each epoch takes every row once, in a new order, with a short last batch", async () => {
    // Each row has a weight of its own, whose gradient is 1 over the size of its batch.
    const identity = spaced(11).map((_, row) => spaced(11).map((_, column) => Number(row === column)));
    const task = { x: identity, y: Array(11).fill(-0.5) };
    const batchesOf = async (epoch, seed) => {
      const optimizer = {
        learningRate: (step) => (Math.floor(step / 3) === epoch ? 10 ** (step % 3) : 0),
        init: () => [],
        update: ({ weights, gradient, state, learningRate }) => ({
          weights: weights.add(gradient.mul(learningRate)),
          state,
        }),
      };
      const fitted = await fit(
        { optimizer, seed, epochs: 2, batchSize: 4, recovery: false },
        linear(Array(11).fill(0)),
        task,
      );
      return [...(await fitted.predict(identity)).data];
    };
    const [first, second, reseeded] = [await batchesOf(0, 0), await batchesOf(1, 0), await batchesOf(0, 1)];
    const expected = [...Array(4).fill(1 / 4), ...Array(4).fill(10 / 4), ...Array(3).fill(100 / 3)];
    for (const marks of [first, second])
      close(
        marks.toSorted((a, b) => a - b),
        expected,
        1e-5,
      );
    assert.not.equal(first, second);
    assert.not.equal(first, reseeded);
  });

  each("the history holds the mean over all rows, and the validation loss", async () => {
    const validation = { x: [0.3, 2, -1], y: [1, 0, 4] };
    const fitted = await fit({ optimizer: still, epochs: 2, batchSize: 4 }, model, { ...data, validation });
    const { history, kind, backend, stopReason } = fitted;
    close(history.trainLoss, Array(2).fill(await lossOf(fitted, data)), ROUNDING[target.dtype]);
    close(history.validation.loss, Array(2).fill(await lossOf(fitted, validation)), ROUNDING[target.dtype]);
    assert.equal([history.terms, history.validation.epoch], [{ data: history.trainLoss }, [1, 2]]);
    assert.equal([kind, backend, stopReason], ["model", target.backend, "epochs"]);
  });

  each("the seed decides everything, and validation nothing", async () => {
    const losses = async (seed, task) => (await fit({ seed, epochs: 3, batchSize: 4 }, model, task)).history.trainLoss;
    assert.equal(await losses(undefined), await losses(0, { ...data, validation: data }));
    assert.not.equal(await losses(0), await losses(1));
  });

  each("goes on from a fitted model, and leaves that as it was", async () => {
    const first = await fit({ epochs: 3 });
    const before = await lossOf(first, data);
    const second = await fit({ epochs: 3 }, first);
    close([second.history.trainLoss[0]], [before], ROUNDING[target.dtype]);
    assert.ok((await lossOf(second, data)) < before);
    assert.is(await lossOf(first, data), before);
  });

  each("takes every form of array, and modifies none", async () => {
    const typed = { x: { data: Float32Array.from(spaced(9)), shape: [9, 1] }, y: Float64Array.from(spaced(9)) };
    const nested = { x: spaced(9).map((x) => [x]), y: spaced(9).map((y) => [y]) };
    const copies = structuredClone([typed, nested]);
    const [a, b] = await Promise.all([typed, nested].map((task) => fit({ epochs: 2, batchSize: 4 }, model, task)));
    assert.equal(await a.predict(typed.x), await b.predict(nested.x));
    assert.equal([typed, nested], copies);
  });

  each("predicts any number of rows", async () => {
    const fitted = await fit({ optimizer: still, epochs: 1 }, linear([2]), { x: [[1]], y: [1] });
    for (const rows of [0, 1, 9, 70_001]) {
      const x = new Float32Array(rows).map((_, i) => i);
      const { data, shape } = await fitted.predict({ data: x, shape: [rows, 1] });
      assert.equal(shape, [rows, 1]);
      assert.ok(x.every((value, i) => data[i] === 2 * value));
    }
  });
}

test("stages are fits in turn, with one history", async () => {
  const stages = [adam(), lbfgs(), broyden(), adam()].map((optimizer) => ({ optimizer, epochs: 3 }));
  const seen = [];
  const staged = await new Trainer(model, { stages, onEpoch: (progress) => seen.push(progress) }).fit(data);
  const losses = [];
  let start = model;
  for (const stage of stages) {
    start = await new Trainer(start, stage).fit(data);
    losses.push(...start.history.trainLoss);
  }
  assert.equal(staged.history.trainLoss, losses);
  assert.equal(
    seen,
    losses.map((loss, i) => ({ epoch: i + 1, epochs: 12, loss })),
  );
});

test("fits sin(πx)cos(πy) from 1,000 points", async () => {
  const random = Random.seeded(7);
  const pairs = (rows) => {
    const x = Array.from({ length: rows }, () => [2 * random.uniform() - 1, 2 * random.uniform() - 1]);
    return { x, y: { data: x.map(([a, b]) => Math.sin(Math.PI * a) * Math.cos(Math.PI * b)), shape: [rows] } };
  };
  const optimizer = adam({ learningRate: (step, steps) => 1e-2 * (1 - step / steps) });
  const trainer = new Trainer(mlp({ sizes: [2, 50, 50, 1] }), { optimizer, epochs: 600 });
  const { history } = await trainer.fit({ ...pairs(1000), validation: pairs(300) });
  assert.ok(history.validation.loss.at(-1) < 1e-4, `${history.validation.loss.at(-1)}`);
});

test("a run that overflows says so", () =>
  refuses(
    () => new Trainer(model, { optimizer: adam({ learningRate: 1e30 }) }).fit(data),
    "diverged",
    /learning rate/,
  ));

for (const [name, change, options, code, pattern, start = model] of [
  ["NaN", { x: data.x.with(7, Number.NaN) }, {}, "invalid-data", /x holds NaN in row 7/],
  ["infinity", { validation: { x: [0, 1], y: [0, -1 / 0] } }, {}, "invalid-data", /validation\.y.*row 1/],
  ["a value beyond f32", { y: data.y.with(3, 1e60) }, { normalize: false }, "invalid-data", /row 3.*f64/],
  ["no rows", { x: [], y: [] }, {}, "invalid-data", /empty/],
  ["unequal rows", { y: [1, 2] }, {}, "shape-mismatch", /11 rows.*2/],
  ["wide inputs", { x: data.x.map((x) => [x, x]) }, {}, "shape-mismatch", /\[2\].*1/],
  ["wide targets", { y: data.y.map((y) => [y, y]) }, {}, "shape-mismatch", /\[2\].*\[1\]/],
  ["narrow targets", {}, {}, "shape-mismatch", /\[3\]/, mlp({ sizes: [1, 3] })],
  ["wide validation", { validation: { x: [0], y: [[1, 2]] } }, {}, "shape-mismatch", /validation\.y/],
  ["an unknown key", { valdation: data }, {}, "unknown-key", /valdation.*validation/],
  ["an unknown option", {}, { epoch: 3 }, "unknown-key", /epochs/],
  ["an option for problems", {}, { sampler: fixed() }, "invalid-argument", /"sampler" is for problems/],
  ["both forms of stages", {}, { stages: [{}], epochs: 3 }, "invalid-argument", /both/],
  ["batches in a search", {}, { optimizer: lbfgs(), batchSize: 4 }, "invalid-argument", /batchSize/],
  ["an optimiser not called", {}, { optimizer: adam }, "invalid-argument", /adam\(\)/],
  ["too many weights", {}, {}, "limit-exceeded", /weights/, mlp({ sizes: [1, 1e5, 1e5, 1] })],
]) {
  test(`refuses ${name} before training`, () =>
    refuses(() => new Trainer(start, { ...options, onEpoch: neverTrains }).fit({ ...data, ...change }), code, pattern));
}

test.run();
