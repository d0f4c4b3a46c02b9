import { test } from "uvu";
import * as assert from "uvu/assert";
import { fno, load, mlp, Trainer } from "../../src/index.js";
import { close, neverTrains, ROUNDING, refuses, still, sum, wave } from "../training/helpers.js";

const model = fno({ inChannels: 2, outChannels: 2, hiddenChannels: 2, modes: [2], layers: 1 });
const fields = (points, seed) =>
  [0, 1, 2].map((row) =>
    [3, -0.5].map((mean) => Array.from({ length: points }, (_, i) => mean + Math.sin(seed + row + mean * i))),
  );
const data = { x: fields(6, 0), y: fields(6, 1) };

const DENSITIES = {
  mass: ([rho]) => rho,
  energy: ([rho]) => rho.map((value) => value * value),
  "energy of channel 1": ([, u]) => u.map((value) => value * value),
  "momentum of channel 1": ([rho, u]) => u.map((value, i) => value * rho[i]),
};

async function driftOf(fitted, x, name) {
  const { data, shape } = await fitted.predict(x);
  const drifts = x.map((input, row) => {
    const output = [2 * row, 2 * row + 1].map((at) => data.slice(at * shape[2], (at + 1) * shape[2]));
    const [before, after] = [input, output].map(DENSITIES[name]);
    return Math.abs(sum(after) - sum(before)) / sum(before.map(Math.abs));
  });
  return Math.max(...drifts);
}

for (const [conserve, target] of [
  [["mass"], { backend: "webgpu", dtype: "f32" }],
  [["energy", "mass"], { dtype: "f32" }],
  [[{ quantity: "energy", channel: 1 }], { dtype: "f64" }],
  [[{ quantity: "momentum", channel: 1, density: 0 }, "mass", "energy"], { dtype: "f64" }],
]) {
  test(`keeps ${JSON.stringify(conserve)}, on any grid (${Object.values(target)})`, async () => {
    const fitted = await new Trainer(model, { ...target, epochs: 3 }).fit({ ...data, conserve });
    const loaded = await load(fitted.save());
    assert.ok(fitted.history.trainLoss[2] < fitted.history.trainLoss[0]);
    assert.is(Object.keys(fitted.conservation).length, conserve.length);
    assert.equal(loaded.conservation, fitted.conservation);
    for (const [name, { drift }] of Object.entries(fitted.conservation))
      close([drift, await driftOf(loaded, fields(9, 5), name)], [0, 0], ROUNDING[target.dtype], name);
  });
}

test("reports the drift of the network alone, on the validation rows", async () => {
  const trainer = new Trainer(model, { epochs: 1, optimizer: still });
  const validation = { x: fields(8, 3), y: fields(8, 4) };
  const [free, held] = [await trainer.fit(data), await trainer.fit({ ...data, validation, conserve: ["mass"] })];
  close([held.conservation.mass.uncorrected], [await driftOf(free, validation.x, "mass")], 1e-5);
  assert.equal(free.conservation, {});
});

test("refuses what cannot be conserved", async () => {
  const fit =
    (conserve, start = model, pairs = data) =>
    () =>
      new Trainer(start, { onEpoch: neverTrains }).fit({ ...pairs, conserve });
  await refuses(fit(["heat"]), "invalid-data", /"mass"/);
  await refuses(fit([{ quantity: "mass", channel: 2 }]), "shape-mismatch", /channel 2/);
  await refuses(fit([{ quantity: "mass", density: 1 }]), "invalid-argument", /only for a momentum/);
  await refuses(fit(["mass"], mlp({ sizes: [1, 1] }), wave), "shape-mismatch", /one grid/);
});

test.run();
