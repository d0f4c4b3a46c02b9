// Each row of the table of ops, in ONNX Runtime, against the naive implementation.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { range } from "../../src/core/array.js";
import { translate } from "../../src/export/onnx/translate.js";
import { binary } from "../../src/ir/tensor.js";

import { join, Naive } from "../support/naive.js";
import { agrees, open } from "./onnx-runtime.js";

const fileOf = (f, row) =>
  translate({ inputs: [{ name: "x", shape: ["n", ...row] }], output: "y", metadata: {}, trace: ([x]) => f(x) });

const sizes = [0, 1e-300, 1e-17, 1e-9, 1e-4, ...range(400).map((i) => (i + 1) / 61), 1, 30, 700, 1e9];
const values = [...sizes, ...sizes.slice(1).map((x) => -x), Infinity, -Infinity, NaN];

/** Each value is right in its own digits, however small it is. */
async function isRight(f, data, row, expected, tolerance) {
  const run = await open(fileOf(f, row));
  const { data: found } = await run({ x: { data, shape: [expected.length, ...row] } }, "y");
  for (const [index, value] of expected.entries()) {
    const isClose = Math.abs(found[index] - value) <= tolerance * Math.abs(value) + 1e-307;
    assert.ok(Object.is(found[index], value) || isClose, `row ${index} gives ${found[index]}, not ${value}`);
  }
}

for (const name of "neg abs sign floor sqrt exp expm1 log log1p sin cos tanh erf sigmoid softplus".split(" ")) {
  test(`${name} is right to rounding in f64`, () =>
    isRight((x) => x[name](), values, [], new Naive(values, [values.length])[name]().data, 4e-15));
}

const some = [0, 1e-200, 1e-9, 0.3, 0.9, 1, 2, 1e12, Infinity].flatMap((x) => (x > 0 ? [x, -x] : [x]));
const pairs = [...some, NaN].flatMap((a) => [...some, NaN].map((b) => [a, b]));
for (const name of "add sub mul div atan2 minimum maximum less lessEqual equal".split(" ")) {
  const f = (x) => x.slice(1, 0, 1)[name](x.slice(1, 1, 2));
  test(`${name} is right to rounding in f64`, () =>
    isRight(f, pairs.flat(), [2], f(new Naive(pairs.flat(), [pairs.length, 2])).data, 1e-15));
}

const indicesIn = (x) => x.slice(1, 0, 1).reshape([-1, 4]).mul(6).cast("i32");
const GRAPHS = {
  "powers and selection": [(x) => x.greater(0).select(x.abs().pow(x), x.stopGradient())],
  "factors that float32 would round": [
    (x) =>
      x
        .matmul(x.transpose())
        .mul(0.1)
        .sum(1)
        .mul(1 + 1e-10),
  ],
  "reductions and movement": [(x) => join([x.max(1), x.sum(2), x.transpose([2, 0, 1]).min(0)], 1).pad(1, 1, 2)],
  "casts that saturate": [(x) => x.mul(4e9).cast("i32").cast("f64").add(x.log().cast("i32").cast("f64"))],
  "gathers out of range": [
    (x) =>
      x
        .reshape([-1, 4])
        .gather(indicesIn(x).slice(1, 0, 1).reshape([-1]), 1)
        .sum(0),
  ],
  "scatters out of range": [(x) => x.reshape([-1, 12]).scatterAdd(indicesIn(x).slice(1, 0, 1).reshape([-1]), 3)],
  "functions in f32": [
    (x) => x.cast("f32").gelu().geluSlope().softplus().expm1().erf().atan2(x.cast("f32")).cast("f64"),
    1e-6,
  ],
};
for (const [name, [f, tolerance = 1e-15]] of Object.entries(GRAPHS)) {
  test(name, async () => {
    const run = await open(fileOf(f, [3, 4]));
    for (const n of [1, 3, 4, 17]) {
      const x = new Naive(
        range(12 * n).map((i) => Math.sin(7 * i + n)),
        [n, 3, 4],
      );
      agrees(await run({ x }, "y"), f(x), tolerance);
    }
  });
}

test("a graph that no file can hold is refused", () => {
  assert.throws(() => fileOf((x) => x.sub(x.mean(0)), [2]), /changes with the number of rows/);
  assert.throws(() => fileOf((x) => x.pad(0, 1, 0), [2]), /changes with the number of rows/);
  assert.throws(() => fileOf((x) => binary("hash", x.cast("i32"), 1).cast("f64"), [2]), /random numbers/);
});

test.run();
