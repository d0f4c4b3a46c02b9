import { test } from "uvu";
import * as assert from "uvu/assert";
import { adam, fno, load, mlp, Trainer } from "../../src/index.js";
import { close, neverTrains, refuses, spaced, still, sum } from "../training/helpers.js";

const model = mlp({ sizes: [2, 6, 2] });
const x = spaced(16).map((t) => [t, Math.cos(5 * t)]);
const y = x.map(([a, b]) => [a * b, a - b]);
const fit = (data, options, start = model) =>
  new Trainer(start, { epochs: 20, optimizer: adam({ learningRate: 0.02 }), threads: 1, ...options }).fit(data);
const predict = async (fitted, rows) => (await fitted.predict(rows)).data;

test("units and offsets far beyond f32 change nothing, and survive a file", async () => {
  const inputs = x.map(([a, b]) => [1.7e9 + a, 1e-30 * b]);
  const fitted = await fit({ x: inputs, y: y.map(([u, v]) => [1e9 + u, 1e-12 * v]) });
  const found = await predict(fitted, inputs);
  close(
    found.map((value, i) => (i % 2 === 0 ? value - 1e9 : value * 1e12)),
    await predict(await fit({ x, y }), x),
    1e-4,
  );
  assert.equal(await predict(await load(fitted.save()), inputs), found);
});

for (const loss of ["mse", "relativeL2"]) {
  test(`${loss} trains alike on targets of 1e-25, 1 and 1e25`, async () => {
    const expected = await predict(await fit({ x, y }, { loss }), x);
    for (const unit of [1e-25, 1e25]) {
      const fitted = await fit({ x, y: y.map((row) => row.map((value) => value * unit)) }, { loss });
      close(
        (await predict(fitted, x)).map((value) => value / unit),
        expected,
        1e-4,
      );
    }
  });
}

test("constant channels are learnt, and a slight change in one is slight", async () => {
  const fitted = await fit({ x: x.map(([a]) => [a, 0.1]), y: x.map(() => [293.15, 0]) }, { epochs: 300 });
  close(
    await predict(fitted, [
      [0.5, 0.1],
      [0.5, 0.100001],
    ]),
    [293.15, 0, 293.15, 0],
    1e-2,
  );
});

const LOSSES = {
  mse: (p, t) => sum(p.map((value, i) => (value - t[i]) ** 2)) / p.length,
  mae: (p, t) => sum(p.map((value, i) => Math.abs(value - t[i]))) / p.length,
  relativeL2: (p, t) => Math.hypot(...p.map((value, i) => value - t[i])) / Math.hypot(...t),
  h1(p, t) {
    const slopes = (u, step, size, has) => [...u.keys()].filter(has).map((i) => (size * (u[i + step] - u[i])) ** 2);
    const mean = (values) => sum(values) / values.length;
    const norm = (u) =>
      Math.sqrt(
        mean(u.map((v) => v * v)) + mean(slopes(u, 4, 3, (i) => i % 12 < 8)) + mean(slopes(u, 1, 4, (i) => i % 4 < 3)),
      );
    return norm(p.map((value, i) => value - t[i])) / norm(t);
  },
};

for (const [loss, measure] of Object.entries(LOSSES)) {
  test(`the history holds ${loss} in physical units`, async () => {
    const field = (f) => ({ data: Float64Array.from({ length: 72 }, (_, i) => f(i)), shape: [3, 2, 3, 4] });
    const data = { x: field(Math.sin), y: field((i) => (i % 24 < 12 ? 300 + 40 * Math.cos(i * i) : Math.sin(i))) };
    const operator = fno({ inChannels: 2, outChannels: 2, hiddenChannels: 2, modes: [1, 2], layers: 1 });
    const fitted = await fit(
      { ...data, validation: data },
      { loss, optimizer: still, epochs: 1, batchSize: 2 },
      operator,
    );
    const found = await predict(fitted, data.x);
    const expected =
      sum([0, 24, 48].map((at) => measure(found.slice(at, at + 24), data.y.data.slice(at, at + 24)))) / 3;
    close([...fitted.history.trainLoss, ...fitted.history.validation.loss], [expected, expected], 1e-5);
  });
}

test("a fitted model keeps its statistics on other data", async () => {
  const first = await fit({ x, y });
  const second = await fit({ x: x.slice(9), y: y.slice(9) }, { optimizer: still }, first);
  assert.equal(await predict(second, x), await predict(first, x));
  await refuses(() => fit({ x, y }, { normalize: false }, first), "invalid-argument", /keeps the normalisation/);
});

test("refuses h1 without a grid, and values whose squares overflow", async () => {
  const options = { onEpoch: neverTrains };
  await refuses(() => fit({ x, y }, { ...options, loss: "h1" }), "shape-mismatch", /grid/);
  await refuses(() => fit({ x: x.with(3, [1e200, 0]), y }, options), "invalid-data", /x.*too large/);
});

test.run();
