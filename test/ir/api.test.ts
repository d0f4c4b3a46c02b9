import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compile, concat, full, grad, jvp, randomNormal, randomUniform, tensor } from "../../src/tensor.js";
import { BACKENDS } from "../support/backends.js";
import { assertClose, assertFails } from "../support/check.js";

const [x, whole] = [full([2, 3], 1), full([2], 1, "i32")];
const MISTAKES = {
  "shape-mismatch": [
    [() => x.add(full([2], 1)), /\[2, 3\] with \[2\]/],
    [() => x.matmul(x), /\[2, 3\] and \[2, 3\]/],
    [() => x.reshape([4, -1]), /holds 6/],
    [() => x.broadcastTo([3]), /smaller/],
    [() => x.transpose([0, 0]), /each axis/],
    [() => x.sum(2), /no axis 2/],
    [() => x.slice(1, 2, 2), /from 2 to 2/],
    [() => x.pad(0, -1, 0), /-1/],
    [() => x.scatterAdd(whole, 4, 1), /shape \[3\]/],
    [() => concat([x, x.transpose()]), /only on axis 0/],
    [() => tensor([]), /at least 1/],
    [() => grad((y) => y)(x), /sum\(\)/],
    [() => jvp((y) => y, [x], [x.sum()]), /tangents like the primals/],
  ],
  "dtype-mismatch": [
    [() => x.add(x.cast("f64")), /f32 and f64/],
    [() => whole.sin(), /i32/],
    [() => whole.add(0.5), /0\.5/],
    [() => x.gather(x), /i32 indices/],
    [() => grad((y) => y.sum())(whole), /i32/],
    [() => randomUniform([2], 0, "i32"), /f32 or f64/],
  ],
  "invalid-argument": [
    [() => x.add([1]), /needs a Tensor/],
    [() => x.cast("f16"), /"f16"/],
    [() => concat([]), /one or more/],
    [() => randomNormal([2], 0.5), /whole number/],
    [() => compile(3), /a function/],
    [() => compile(() => 3)(), /needs a Tensor/],
  ],
  "unknown-key": [[() => compile((y) => y, { dtpe: "f64" }), /Did you mean "dtype"/]],
};
for (const [code, mistakes] of Object.entries(MISTAKES)) {
  for (const [action, pattern] of mistakes) test(`${code}: ${action}`, () => assertFails(action, code, pattern));
}

test("compile traces once for each shape, and copies its arguments at the call", async () => {
  let traces = 0;
  const double = compile((y) => {
    traces++;
    return { twice: [y.mul(2)] };
  });
  const input = Float32Array.of(1, 2);
  const pending = [double(input), double([3, 4]), double([5])];
  input.fill(0);
  assert.equal(
    (await Promise.all(pending)).map(({ twice }) => [...twice[0].data]),
    [[2, 4], [6, 8], [10]],
  );
  assert.is(traces, 2);
});

for (const { backend, dtypes } of BACKENDS) {
  for (const dtype of dtypes.filter((dtype) => dtype !== "i32")) {
    const run = async (f, ...args) => (await compile(f, { backend, dtype: "i32" })(...args)).data;
    const moments = (data) => [1, 2, 4].map((n) => data.reduce((sum, value) => sum + value ** n, 0) / data.length);

    test(`${backend} ${dtype}: random values have the right moments and range`, async () => {
      const uniform = await run(() => randomUniform([100_003], 1, dtype));
      assertClose(moments(uniform), [1 / 2, 1 / 3, 1 / 5], 0.004);
      assert.ok(uniform.every((value) => value > 0 && value < 1));
      assertClose([uniform.slice(1).reduce((sum, value, i) => sum + value * uniform[i], 0) / 100_002], [1 / 4], 0.004);
      const [mean, variance, fourth] = moments(await run(() => randomNormal([100_003], 1, dtype)));
      assertClose([mean, variance, fourth / 9], [0, 1, 1 / 3], 0.015);
    });

    test(`${backend} ${dtype}: random values depend on the seed and the position alone`, async () => {
      const draw = (shape, seed) => run(() => randomUniform(shape, seed, dtype));
      assert.equal((await draw([50, 100], 7)).slice(0, 9), await draw([9], 7));
      assert.not.equal(await draw([9], 7), await draw([9], 8));
      const seeded = (seed) => run((key) => randomNormal([9], key, dtype), seed);
      assert.equal(await seeded(1), await seeded(1));
      assert.not.equal(await seeded(1), await seeded(2));
    });
  }
}

test("padded tensors add up, whether they meet, overlap or leave a gap", async () => {
  const end = fc.integer({ min: 0, max: 4 });
  const span = fc.uniqueArray(end, { minLength: 2, maxLength: 2 }).map((ends) => ends.sort());
  const property = fc.asyncProperty(fc.array(span, { minLength: 2, maxLength: 3 }), async (spans) => {
    const values = [1, 10, 100, 1000];
    const padded = spans.map(([from, to], i) =>
      tensor(values)
        .slice(0, from, to)
        .mul(i + 1)
        .pad(0, from, 4 - to),
    );
    const { data } = await compile(() => padded.reduce((a, b) => a.add(b)), { backend: "wasm" })();
    const naive = (value, at) =>
      spans.reduce((sum, [from, to], i) => sum + (at >= from && at < to) * (i + 1) * value, 0);
    assert.equal([...data], values.map(naive));
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test.run();
