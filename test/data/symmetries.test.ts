import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { fno, load, mlp, Trainer } from "../../src/index.js";
import { gaussianRandomField } from "../../src/io.js";
import { planFit } from "../../src/recipes/fit.js";
import { readContainer } from "../../src/storage/container.js";
import { naiveFno } from "../models/naive-fno.js";
import { sample, toArray } from "../support/check.js";
import { close, memoryStore, neverTrains, refuses, still, sum } from "../training/helpers.js";

const SMALL = {
  inChannels: 1,
  outChannels: 1,
  hiddenChannels: 2,
  layers: 1,
  modes: [2, 2],
  activation: "tanh",
  gridChannels: true,
  padding: 0,
};
const PLAIN = { epochs: 1, optimizer: still, normalize: false, threads: 1 };
const random = (shape, seed) => toArray(sample(shape, "f64", seed));

/** On four points: where an input, and then an output, takes each one from. */
const SOURCES = { centred: ["3210", "3210"], periodic: ["0321", "0321"], halfOpen: ["3321", "0321"] };

function image(field, { swap, mirror, points }, side) {
  return field.map((_, index) => {
    const at = [Math.floor(index / 4), index % 4];
    const [i, j] = swap ? at.reverse() : at.with(mirror, Number(SOURCES[points][side][at[mirror]]));
    return field[4 * i + j];
  });
}

/** The prediction by way of each image of `x`. */
function predictions(weights, x, [last, ...rest]) {
  if (!last) return [naiveFno(SMALL, weights, x, [4, 4])];
  const turned = predictions(weights, image(x, last, 0), rest).map((y) => image(y, last, 1));
  return [...predictions(weights, x, rest), ...turned];
}

test("a prediction is the mean over the images, also once it is saved", async () => {
  const points = fc.constantFrom(...Object.keys(SOURCES));
  const lists = fc
    .tuple(points, points)
    .chain((both) => fc.shuffledSubarray([{ swap: [0, 1] }, ...both.map((points, mirror) => ({ mirror, points }))]));
  const x = random([1, 4, 4], 1);
  const property = fc.asyncProperty(lists, async (symmetries) => {
    const fitted = await new Trainer(fno(SMALL), { ...PLAIN, dtype: "f64" }).fit({ x, y: x, symmetries });
    const all = predictions(fitted.weights(), [...x.data], symmetries.toReversed());
    const mean = all[0].map((_, index) => sum(all.map((y) => y[index])) / all.length);
    close((await (await load(fitted.save())).predict(x)).data, mean, 1e-12);
    // An earlier release would ignore the symmetries, so it must refuse the file.
    assert.is(fitted.formatVersion, symmetries.length > 0 ? 2 : 1);
  });
  await fc.assert(property, { seed: 1, numRuns: 8 });
});

for (const backend of ["wasm", "webgpu"]) {
  test(`a step on ${backend} sees one image, and the steps see them all`, async () => {
    const symmetries = [{ swap: [0, 1] }, { mirror: 0, points: "halfOpen" }];
    const [x, y] = [random([1, 4, 4], 1), random([1, 4, 4], 2)];
    const fitted = await new Trainer(fno(SMALL), { ...PLAIN, epochs: 24, backend }).fit({ x, y, symmetries });
    const losses = predictions(fitted.weights(), [...x.data], symmetries.toReversed()).map(
      (values) => sum(values.map((value, index) => (value - y.data[index]) ** 2)) / 16,
    );
    const seen = fitted.history.trainLoss.map((loss) => losses.findIndex((one) => Math.abs(one - loss) < 1e-5));
    assert.equal([...new Set(seen)].sort(), [0, 1, 2, 3]);
  });
}

test("refuses symmetries that the grid cannot have", async () => {
  const x = random([2, 4, 6], 0);
  const fit =
    (symmetries, model = fno(SMALL)) =>
    () =>
      new Trainer(model, { onEpoch: neverTrains }).fit({ x, y: x, symmetries });
  const mirror = { mirror: 0, points: "centred" };
  await refuses(fit([{ swap: [0, 1] }]), "shape-mismatch", /\[4, 6\]/);
  await refuses(fit([{ swap: [1, 1] }]), "invalid-data", /different axes/);
  await refuses(fit([mirror, mirror]), "invalid-data", /one mirror/);
  await refuses(fit([{ ...mirror, mirror: 2 }]), "invalid-data", /lacks/);
  await refuses(fit([{ mirror: 0 }]), "invalid-data", /points/);
  await refuses(fit([mirror], mlp({ sizes: [2, 1] })), "invalid-data", /fno/);
});

/** Each output channel is a function of `at(i, j)`, the periodic input at an offset, and of the row. */
function stencils(...channels) {
  const x = gaussianRandomField({ grid: [8, 8], samples: 160, decay: 4 });
  const data = Float64Array.from({ length: x.data.length * channels.length }, (_, index) => {
    const [field, row, column] = [Math.floor(index / 64), Math.floor(index / 8) % 8, index % 8];
    const start = 64 * Math.floor(field / channels.length);
    const at = (i, j) => x.data[start + 8 * ((row + i + 8) % 8) + ((column + j + 8) % 8)];
    return channels[field % channels.length](at, row);
  });
  return { inputs: { x }, y: { data, shape: [160, channels.length, 8, 8] } };
}

/** The main run stops after its first epoch. */
async function symmetriesIn(data, settings = {}, store = memoryStore()) {
  let runs = 0;
  const callbacks = [{ onStart: () => runs++, onEpoch: ({ stop }) => runs > 1 && stop() }];
  const fit = planFit(data, data, { width: 8, modes: 4, epochs: 24, "batch-size": 4, ...settings });
  const fitted = await fit.train({ threads: 1, callbacks, checkpoints: { store, resume: true } });
  const found = readContainer(fitted.save()).state.wrapping.symmetries ?? [];
  return { runs, names: found.map(({ mirror }) => mirror ?? "swap"), found };
}

const blur = (at) => at(1, 0) + at(-1, 0) + at(0, 1) + at(0, -1);

test("fit finds all that a blur has, and takes them from its checkpoint when it resumes", async () => {
  const store = memoryStore();
  assert.equal((await symmetriesIn(stencils(blur), {}, store)).names, ["swap", 0, 1]);
  const { runs, names } = await symmetriesIn(stencils(blur), { epochs: 2 }, store);
  assert.equal([runs, names], [1, ["swap", 0, 1]]);
});

test("fit uses no symmetry that the data lack", async () => {
  const drifting = stencils((at) => blur(at) + at(1, 0));
  assert.equal((await symmetriesIn(drifting)).names, [1]);
  const withSlope = stencils(blur, (at) => at(0, 1) - at(0, -1));
  assert.equal((await symmetriesIn(withSlope)).names, [0]);
});

test("fit tells where the mirror stands", async () => {
  const { found } = await symmetriesIn(stencils((at, row) => at(0, 0) + Math.cos((Math.PI * row) / 4)));
  assert.equal(found[0], { mirror: 0, points: "periodic" });
});

test("fit uses none if its trial has learnt too little, or if it is told not to", async () => {
  assert.equal((await symmetriesIn(stencils(blur), { epochs: 1, "learning-rate": 1e-6 })).names, []);
  const { runs, names } = await symmetriesIn(stencils(blur), { epochs: 1, symmetries: "none" });
  assert.equal([runs, names], [1, []]);
});

test.run();
