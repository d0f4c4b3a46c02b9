import { test } from "uvu";
import * as assert from "uvu/assert";
import { deepONet, load, Trainer } from "../../src/index.js";
import { productWork } from "../../src/ir/graph.js";
import { newVariable } from "../../src/ir/leaves.js";
import { close, neverTrains, ROUNDING, refuses, spaced, sum, TARGETS } from "../training/helpers.js";

const table = (rows, columns, seed) =>
  spaced(rows).map((_, i) => Array.from({ length: columns }, (_, j) => Math.sin(seed + 7 * i + 3 * j * (i + 1))));
const [branch, grid] = [table(3, 4, 1), table(5, 2, 2)];
const paired = { branch: branch.flatMap((row) => grid.map(() => row)), trunk: branch.flatMap(() => grid) };
const modelOf = (outputs) => deepONet({ branch: [4, 3, 6], trunk: [2, 5, 6], outputs });

function naive(weights, outputs, sensors, point) {
  const dense = (name, x) =>
    [...weights[`${name}.bias`].data].map(
      (bias, o) => bias + sum(x.map((value, i) => value * weights[`${name}.weight`].data[o * x.length + i])),
    );
  const network = (name, x) => dense(`${name}.1`, dense(`${name}.0`, x).map(Math.tanh));
  const products = network("trunk", point).map((value, j) => Math.tanh(value) * network("branch", sensors)[j]);
  return [...weights.bias.data].map((bias, output) => bias + sum(products.filter((_, j) => j % outputs === output)));
}

for (const [outputs, target] of [[1, { dtype: "f64" }], ...TARGETS.map((each) => [2, each])]) {
  test(`both layouts equal a naive network: ${outputs} outputs, ${JSON.stringify(target)}`, async () => {
    const y = branch.map((_, row) => table(2, 5, row).slice(0, outputs));
    const options = { ...target, epochs: 2, normalize: false };
    const fitted = await new Trainer(modelOf(outputs), options).fit({ x: { branch, grid }, y });
    const expected = branch.map((sensors) => grid.map((point) => naive(fitted.weights(), outputs, sensors, point)));
    const [shared, pairs] = [await fitted.predict({ branch, grid }), await fitted.predict(paired)];
    assert.equal(
      [shared.shape, pairs.shape],
      [
        [3, outputs, 5],
        [15, outputs],
      ],
    );
    close(pairs.data, expected.flat(2), ROUNDING[target.dtype]);
    const byOutput = expected.flatMap((row) => row[0].flatMap((_, output) => row.map((values) => values[output])));
    close(shared.data, byOutput, ROUNDING[target.dtype]);
  });
}

test("both layouts normalise and train alike, and predict on other grids", async () => {
  const y = branch.map((_, row) => table(2, 5, row).map((values, output) => values.map((value) => value + 9 * output)));
  const trainer = new Trainer(modelOf(2), { epochs: 5, dtype: "f64" });
  const shared = await trainer.fit({ x: { branch, grid }, y });
  const pairs = await trainer.fit({ x: paired, y: y.flatMap(([u, v]) => u.map((value, i) => [value, v[i]])) });
  close(shared.history.trainLoss, pairs.history.trainLoss, 1e-10);
  for (const other of [grid, table(5, 2, 8), table(2, 2, 9)]) {
    const x = { branch, grid: other };
    close((await shared.predict(x)).data, (await (await load(pairs.save())).predict(x)).data, 1e-10);
  }
});

test("on a shared grid, one more function costs no work in the trunk", () => {
  const model = modelOf(1);
  const weights = Object.fromEntries(
    Object.entries(model.parameters).map(([name, { shape }]) => [name, newVariable(shape, "f32")]),
  );
  const work = (rows) =>
    productWork(
      model.applyNamed(weights, { branch: newVariable([rows, 4], "f32"), grid: newVariable([50, 2], "f32") }),
    );
  assert.is(work(9) - work(8), 4 * 3 + 3 * 6 + 6 * 50);
});

test("refuses widths and inputs that do not fit", async () => {
  await refuses(() => deepONet({ branch: [4, 6], trunk: [2, 5] }), "shape-mismatch", /6 and 5/);
  await refuses(() => modelOf(4), "shape-mismatch", /4 outputs/);
  const fit = (x) => () => new Trainer(modelOf(1), { onEpoch: neverTrains }).fit({ x, y: table(3, 5, 0) });
  await refuses(fit(branch), "invalid-data", /\{ branch, trunk \} or \{ branch, grid \}/);
  await refuses(fit({ branch, grid, trunk: grid }), "invalid-data", /but is \{ branch, grid, trunk \}/);
  await refuses(fit({ branch, trunk: grid }), "shape-mismatch", /3 rows.*5.*"grid"/);
  await refuses(fit({ branch, grid: table(5, 3, 0) }), "shape-mismatch", /trunk.*2/);
  await refuses(fit({ branch, grid: table(4, 2, 0) }), "shape-mismatch", /\[5\].*\[1, 4\]/);
});

test.run();
