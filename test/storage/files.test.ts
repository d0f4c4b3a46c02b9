import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { load, mlp, Trainer } from "../../src/index.js";
import { decay, FEW_POINTS, linear, refuses, TARGETS, wave } from "../training/helpers.js";

const model = mlp({ sizes: [1, 3, 1], activation: "sin" });
const fitted = await new Trainer(model, { epochs: 2 }).fit(wave);
const file = Buffer.from(fitted.save());
const headerEnd = 8 + Number(file.readBigUInt64LE());
const header = () => JSON.parse(file.toString("utf8", 8, headerEnd));

function withHeader(changed) {
  const text = Buffer.from(JSON.stringify(changed));
  return Buffer.concat([Buffer.from(BigUint64Array.of(BigInt(text.length)).buffer), text, file.subarray(headerEnd)]);
}

test("a saved model follows the safetensors format", () => {
  const { __metadata__: metadata, ...tensors } = header();
  assert.equal([metadata.format, metadata.version], ["ansatz", "1"]);
  assert.ok(Object.values(metadata).every((value) => typeof value === "string"));
  let reached = 0;
  for (const { dtype, shape, data_offsets } of Object.values(tensors)) {
    const width = { F32: 4, F64: 8, I32: 4 }[dtype];
    assert.is((headerEnd + reached) % width, 0);
    assert.equal(data_offsets, [reached, reached + shape.reduce((a, b) => a * b, width)]);
    reached = data_offsets[1];
  }
  assert.is(headerEnd + reached, file.length);
  for (const [name, { data, shape }] of Object.entries(fitted.weights())) {
    assert.equal(tensors[name].shape, shape);
    assert.equal(
      data.map((_, i) => file.readFloatLE(headerEnd + tensors[name].data_offsets[0] + 4 * i)),
      data,
    );
  }
});

for (const { backend, dtype } of TARGETS) {
  test(`a model comes back whole (${backend}, ${dtype})`, async () => {
    const saved = await new Trainer(model, { backend, dtype, epochs: 2, metrics: ["parameterNorm"] }).fit(wave);
    const loaded = await load(saved.save(), { backend });
    assert.equal(await loaded.predict(wave.x), await saved.predict(wave.x));
    assert.equal([loaded.kind, loaded.history, loaded.backend], ["model", saved.history, backend]);
    assert.equal(loaded.save(), saved.save());
  });
}

test("a solution comes back whole, even with an equation that is a function", async () => {
  for (const equations of [decay.equations, [({ u, t, diff }) => diff(u, t).add(u)]]) {
    const problem = { ...decay, equations, constants: { k: "2*t" } };
    const saved = await new Trainer(model, { epochs: 2, points: FEW_POINTS }).fit(problem);
    const loaded = await load(saved.save().buffer);
    const query = [{ t: [0.2, 0.9] }, ["u", "k*u_t"]];
    assert.equal(await loaded.predict(...query), await saved.predict(...query));
    for (const key of ["kind", "residual", "converged", "warnings", "history"]) assert.equal(loaded[key], saved[key]);
  }
});

test("a user's own network must be passed again", async () => {
  const saved = await new Trainer(linear([1, 2]), { epochs: 2 }).fit({ x: [[1, 2]], y: [0] });
  const loaded = await load(saved.save(), { model: linear([0, 0]) });
  assert.equal(await loaded.predict([[3, 4]]), await saved.predict([[3, 4]]));
  await refuses(() => load(saved.save()), "invalid-argument", /Pass it again/);
  await refuses(() => load(saved.save(), { model: linear([0]) }), "shape-mismatch", /\[2, 1\]/);
});

test("a file cut anywhere is refused", async () => {
  for (let length = 0; length < file.length; length++)
    await refuses(() => load(file.subarray(0, length)), "invalid-file", /cut short/);
});

test("a flipped bit is refused", () =>
  fc.assert(
    fc.asyncProperty(fc.noBias(fc.nat(8 * file.length - 1)), async (bit) => {
      const damaged = new Uint8Array(file);
      damaged[bit >> 3] ^= 1 << (bit & 7);
      const { code } = await load(damaged).catch((error) => error);
      assert.ok(["invalid-file", "newer-format"].includes(code), `${code}`);
    }),
    { seed: 1, numRuns: 2000 },
  ));

test("oversized headers, newer versions and foreign files are refused", async () => {
  for (const length of [2n ** 63n, 10n ** 7n]) {
    const oversized = Buffer.from(file);
    oversized.writeBigUInt64LE(length);
    await refuses(() => load(oversized), "invalid-file", new RegExp(`claims ${length} bytes`));
  }
  const { __metadata__, ...tensors } = header();
  await refuses(
    () => load(withHeader({ ...tensors, __metadata__: { ...__metadata__, version: "4" } })),
    "newer-format",
    /Update/,
  );
  await refuses(() => load(withHeader(tensors)), "invalid-file", /not one that Ansatz saved/);
  await refuses(() => load("model.safetensors"), "invalid-argument", /bytes/);
  assert.equal((await load(withHeader({ ...tensors, __metadata__ }))).weights(), fitted.weights());
});

test.run();
