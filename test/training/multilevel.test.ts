import { test } from "uvu";
import * as assert from "uvu/assert";
import { adam, deepONet, fno, load, mlp, multiScale, Trainer } from "../../src/index.js";
import { close, decay, FEW_POINTS, linear, refuses, TARGETS, wave } from "./helpers.js";

const MODELS = {
  mlp: (width) => mlp({ sizes: [1, width, width, 1] }),
  multiScale: (width) => multiScale({ sizes: [1, width, width, 1], scales: [1, 4] }),
};
const predict = async (fitted) =>
  fitted.kind === "model" ? (await fitted.predict(wave.x)).data : (await fitted.predict({ t: wave.x })).u;

/** The fine level has one step, and the rate is zero in the first step of any level. */
const optimizer = adam({ learningRate: (step) => (step === 0 ? 0 : 0.02) });

function keepsTheFunction(name, task, options) {
  test(`a level change keeps the function: ${name}, ${JSON.stringify(options)}`, async () => {
    const fit = (width, epochs) =>
      new Trainer(MODELS[name](width), { ...options, threads: 1, optimizer, multilevel: { epochs } }).fit(task);
    const [coarse, fine] = [await fit(3, [8]), await fit(6, [8, 1])];
    close(await predict(fine), await predict(coarse), 1e-6);
    assert.equal(fine.history.metrics.level, [...Array(8).fill(0), 1]);
    assert.equal(await predict(await load(fine.save(), { backend: fine.backend })), await predict(fine));
  });
}

for (const target of TARGETS) keepsTheFunction("mlp", wave, target);
keepsTheFunction("multiScale", wave, {});
keepsTheFunction("mlp", decay, { points: FEW_POINTS });

const fields = [0, 1, 2].map((row) => wave.x.map((x) => Math.sin(row + 9 * x * x)));
const squares = { data: fields.flat(), shape: [3, 4, 6] };
const OPERATORS = {
  fno: [
    (size) =>
      fno({ inChannels: 1, outChannels: 1, hiddenChannels: 3, modes: [size, 2 * size], layers: 2, padding: 0.25 }),
    { x: squares, y: { ...squares, data: squares.data.toReversed() } },
  ],
  deepONet: [
    (size) => deepONet({ branch: [24, 3 * size, 4 * size], trunk: [1, 2 * size, 4 * size], outputs: 2 }),
    { x: { branch: fields, grid: wave.x }, y: fields.map((field) => [field, wave.y]) },
  ],
};

for (const [name, [modelOf, data]] of Object.entries(OPERATORS)) {
  test(`a level change keeps the function, and the new weights learn: ${name}`, async () => {
    const fit = (size, epochs) =>
      new Trainer(modelOf(size), { threads: 1, optimizer, multilevel: { epochs } }).fit(data);
    const [coarse, fine, later] = [await fit(1, [8]), await fit(2, [8, 1]), await fit(2, [8, 6])];
    close((await fine.predict(data.x)).data, (await coarse.predict(data.x)).data, 1e-6);
    // The mean of a real field has no imaginary part, so those weights of the coarsest mode are idle.
    const idle = (key) => (key.endsWith("spectrum") ? 9 : 0);
    for (const [key, { data: before }] of Object.entries(fine.weights())) {
      const after = later.weights()[key].data;
      assert.ok(before.filter((weight, i) => weight === after[i]).length <= idle(key), key);
    }
  });
}

test("new units start silent, and then learn", async () => {
  const weightsAfter = async (epochs) =>
    (await new Trainer(MODELS.mlp(6), { optimizer, multilevel: { epochs: [8, epochs] } }).fit(wave)).weights();
  const [start, end] = [await weightsAfter(1), await weightsAfter(10)];
  assert.equal([...start["layers.2.weight"].data.slice(3)], [0, 0, 0]);
  for (const [name, { data }] of Object.entries(start))
    assert.ok(
      data.every((weight, i) => weight !== end[name].data[i]),
      name,
    );
});

test("without epochs of their own, all levels run the stages", async () => {
  const { history } = await new Trainer(MODELS.mlp(4), {
    stages: [{ epochs: 1 }, { epochs: 1 }],
    multilevel: { levels: 3 },
  }).fit(wave);
  assert.equal(history.metrics.level, [0, 0, 1, 1, 2, 2]);
});

test("levels need a fresh built-in model, and epochs for each", async () => {
  const fit = (model, multilevel) => () => new Trainer(model, { multilevel }).fit(wave);
  await refuses(fit(linear([0]), {}), "invalid-argument", /built-in/);
  await refuses(fit(MODELS.mlp(4), { levels: 3, epochs: [1, 1] }), "invalid-argument", /each level/);
  await refuses(fit(await new Trainer(MODELS.mlp(4), { epochs: 1 }).fit(wave), {}), "invalid-argument", /discard/);
});

test.run();
