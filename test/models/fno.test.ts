import { test } from "uvu";
import * as assert from "uvu/assert";
import { adam, fno, load, Trainer } from "../../src/index.js";
import { sample, toArray } from "../support/check.js";
import { close, neverTrains, refuses, spaced } from "../training/helpers.js";
import { naiveFno } from "./naive-fno.js";

const SMALL = { inChannels: 1, outChannels: 1, hiddenChannels: 2, layers: 2, activation: "tanh" };
const random = (shape, seed) => toArray(sample(shape, "f64", seed));

for (const [grid, other, options] of [
  [[7], [10], { modes: [3], padding: 0, gridChannels: false, inChannels: 2 }],
  [[4, 5], [5, 3], { modes: [2, 2], padding: 0.25, gridChannels: true, outChannels: 3 }],
  // Padded, the first grid is even and so is folded. The other is not.
  [[13], [14], { modes: [8], padding: 0.1, gridChannels: true, layers: 3 }],
  [[8, 1], [10, 2], { modes: [4, 1], padding: 0, gridChannels: true }],
  [[2, 3, 2], [3, 2, 2], { modes: [1, 1, 2], padding: 0.4, gridChannels: true, inChannels: 2, outChannels: 2 }],
]) {
  test(`equals a naive network, on its grid and another: ${JSON.stringify(options)}`, async () => {
    const settings = { ...SMALL, ...options };
    const { inChannels, outChannels } = settings;
    const data = { x: random([3, inChannels, ...grid], 1), y: random([3, outChannels, ...grid], 2) };
    const fitted = await new Trainer(fno(settings), { epochs: 2, dtype: "f64", normalize: false, threads: 1 }).fit(
      data,
    );
    for (const size of [grid, other]) {
      const x = random([2, inChannels, ...size], 3);
      const rows = [x.data.slice(0, x.data.length / 2), x.data.slice(x.data.length / 2)];
      const { data, shape } = await fitted.predict(x);
      assert.equal(shape, [2, outChannels, ...size]);
      close(
        data,
        rows.flatMap((row) => naiveFno(settings, fitted.weights(), row, size)),
        1e-12,
      );
    }
    assert.equal(await (await load(fitted.save())).predict(data.x), await fitted.predict(data.x));
  });
}

test("a shift that is learnt on 9 points holds on 32", async () => {
  const waves = (n, shift) =>
    spaced(32, 0, 6).map((phase) =>
      Array.from({ length: n }, (_, i) => Math.sin(2 * Math.PI * (i / n - shift) + phase)),
    );
  const model = fno({ ...SMALL, hiddenChannels: 8, layers: 1, modes: [2], gridChannels: false });
  const optimizer = adam({ learningRate: (step, steps) => 0.02 * (1 - step / steps) });
  const fitted = await new Trainer(model, { epochs: 400, optimizer, threads: 1 }).fit({
    x: waves(9, 0),
    y: waves(9, 0.3),
  });
  close((await fitted.predict(waves(32, 0))).data, waves(32, 0.3).flat(), 0.03);
});

test("WebGPU takes the steps that WASM does, with padding and h1", async () => {
  const model = fno({ ...SMALL, layers: 1, modes: [1, 2], padding: 0.3 });
  const data = { x: random([2, 3, 4], 1), y: random([2, 3, 4], 2) };
  const losses = async (backend) =>
    (await new Trainer(model, { backend, loss: "h1", epochs: 3, optimizer: adam({ learningRate: 0.05 }) }).fit(data))
      .history.trainLoss;
  close(await losses("webgpu"), await losses("wasm"), 1e-4);
});

test("refuses too many modes, and arrays of another shape", async () => {
  const x = random([2, 5, 6], 0);
  const fit = (options, data) => () =>
    new Trainer(fno({ ...SMALL, modes: [2, 4], ...options }), { onEpoch: neverTrains }).fit({ x, y: x, ...data });
  await refuses(fit({ modes: [3, 4] }), "shape-mismatch", /\[3, 4\].*\[5, 6\].*\[2, 4\]/);
  await refuses(fit({ modes: [2, 5] }), "shape-mismatch", /fewer modes/);
  await refuses(fit({ inChannels: 2 }), "shape-mismatch", /2 channels/);
  await refuses(fit({ outChannels: 2 }), "shape-mismatch", /\[2, 5, 6\]/);
  await refuses(fit({}, { y: random([2, 6, 5], 0) }), "shape-mismatch", /\[6, 5\]/);
  await refuses(fit({ modes: [1, 1, 1, 1] }), "invalid-argument", /three axes/);
  const fitted = await new Trainer(fno({ ...SMALL, modes: [2, 4] }), { epochs: 1 }).fit({ x, y: x });
  await refuses(() => fitted.predict(random([1, 4, 4], 0)), "shape-mismatch", /finer grid/);
});

test.run();
