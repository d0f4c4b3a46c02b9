import { test } from "uvu";
import * as assert from "uvu/assert";
import { hash } from "../../src/core/random.js";
import { inOrder } from "../../src/ir/graph.js";
import { OPS } from "../../src/ir/ops.js";
import { binary } from "../../src/ir/tensor.js";
import { grad, Tensor } from "../../src/tensor.js";
import { BACKENDS } from "../support/backends.js";
import { check, sample, toTensor } from "../support/check.js";
import { join, Naive } from "../support/naive.js";

const FLOATS = ["f32", "f64"];
const NUMBERS = [...FLOATS, "i32"];
const POSITIVE = [0.2, 3];
const rows = [];
/** An argument is a shape to sample, or a list of exact values made by `given` or `indices`. */
const row = (name, dtypes, args, f, options = {}) => rows.push({ name, dtypes, args, f, options });
const given =
  (...values) =>
  (dtype) =>
    new Naive(values, [values.length], dtype);
const indices =
  (values, shape = [values.length]) =>
  () =>
    new Naive(values, shape, "i32");
const method =
  (name) =>
  (x, ...others) =>
    x[name](...others);
const valueOnly = { derivatives: false };

function unary(names, dtypes, range) {
  for (const name of names.split(" ")) {
    for (const shape of [[], [3, 7], [1031]]) row(name, dtypes, [shape], method(name), { range });
    row(
      `${name} of NaN`,
      FLOATS.filter((dtype) => dtypes.includes(dtype)),
      [given(1, Number.NaN, 2)],
      method(name),
      valueOnly,
    );
  }
}
unary("neg abs sign square", NUMBERS);
unary("floor exp expm1 sin cos tanh erf sigmoid softplus gelu", FLOATS);
unary("geluSlope", ["f32"], [-7, 7]);
unary("sqrt log log1p", FLOATS, POSITIVE);

const BROADCASTS = [
  [[5], [5]],
  [
    [3, 1, 5],
    [7, 1],
  ],
  [[], [67]],
  [[1031], []],
  [[37, 31], [31]],
];
function pairwise(names, dtypes, range) {
  for (const name of names.split(" ")) {
    for (const shapes of BROADCASTS) row(name, dtypes, shapes, method(name), { range });
    row(`${name} with a number`, dtypes, [[19]], (x) => x[name](2), { range });
    row(`${name} of ties and NaN`, FLOATS, [given(2, Number.NaN, 3), given(2, 2, Number.NaN)], method(name), valueOnly);
  }
}
pairwise("add sub mul minimum maximum less lessEqual greater greaterEqual equal notEqual", NUMBERS);
pairwise("div pow atan2", FLOATS, POSITIVE);
for (const n of [-3, 0, 1, 5, 0.5, 1.5]) row(`pow ${n}`, FLOATS, [[9]], (x) => x.pow(n), { range: POSITIVE });
row("pow of a negative base", NUMBERS, [[9]], (x) => x.pow(3));
row("mul wraps", ["i32"], [given(2 ** 31 - 1, -(2 ** 31), 65537)], (x) => x.mul(x).add(x));
row("select", NUMBERS, [[3, 7], [7], [3, 1]], (c, a, b) => c.greater(0).select(a, b));
row("select by integers", NUMBERS, [indices([0, -3, 1]), [3]], (c, a) => c.select(a, 4));
row("select drops NaN", FLOATS, [given(-1, 4)], (x) => x.greater(0).select(x.sqrt(), 0), valueOnly);
row("stopGradient", NUMBERS, [[5]], method("stopGradient"), valueOnly);
row("hash", ["i32"], [given(0, -1, 2 ** 31 - 1, 12345), [259, 1]], (key, counter) => {
  if (key instanceof Tensor) return binary("hash", key, counter);
  return new Naive(
    counter.data.flatMap((c) => key.data.map((k) => hash(k, c))),
    [259, 4],
    "i32",
  );
});

for (const to of NUMBERS) {
  for (const shape of [[3], [1031]])
    row(`cast to ${to}`, NUMBERS, [shape], (x) => x.cast(to).mul(3), {
      precision: to === "i32" ? to : "f32",
      needs: to,
    });
}
row("cast saturates", FLOATS, [given(1e20, -1e20, Number.NaN, -1.5, 1.5)], (x) => x.cast("i32"));

for (const name of ["sum", "max", "min", "mean"]) {
  const dtypes = name === "mean" ? FLOATS : NUMBERS;
  for (const axes of [undefined, 0, 1, -1, [0, 2], [1, 2], []])
    row(`${name} over ${axes}`, dtypes, [[3, 5, 11]], (x) => x[name](axes));
  row(name, dtypes, [[2, 2051]], (x) => x[name](1));
  row(`${name} of a view`, dtypes, [[9, 13]], (x) => x.transpose().slice(0, 2)[name](1));
  row(`${name} of NaN`, FLOATS, [given(1, 2, 3, Number.NaN, 5, 6, 7, 8, 9)], method(name), valueOnly);
}
row("min of the least integer", ["i32"], [given(3, -(2 ** 31), 2 ** 31 - 1)], method("min"));

row("reshape", NUMBERS, [[3, 4, 5]], (x) => x.reshape([-1, 6]));
row("reshape of a view", NUMBERS, [[3, 4, 5]], (x) => x.transpose([2, 0, 1]).reshape([10, 6]));
row("broadcastTo", NUMBERS, [[3, 1]], (x) => x.broadcastTo([2, 3, 347]));
row("transpose", NUMBERS, [[37, 31]], method("transpose"));
row("transpose twice", NUMBERS, [[2, 3, 1, 5]], (x) => x.transpose([3, 0, 2, 1]).transpose([1, 2, -1, 0]));
for (const axis of [0, 1, -1]) {
  row(`slice ${axis}`, NUMBERS, [[4, 5, 7]], (x) => x.slice(axis, 1, -1));
  row(`pad ${axis}`, NUMBERS, [[4, 5, 7]], (x) => x.pad(axis, 2, 1));
  row(
    `concat ${axis}`,
    NUMBERS,
    [
      [3, 5, 7],
      [3, 5, 7],
    ],
    (a, b) => join([a.neg(), b.slice(axis, 1), a, a.neg()], axis),
  );
  row(`gather ${axis}`, NUMBERS, [[4, 5, 7], indices([3, 0, -1, 3, 7, 2], [2, 3])], (x, i) => x.gather(i, axis));
  row(`scatterAdd ${axis}`, NUMBERS, [[5, 5, 5], indices([2, 0, -1, 2, 4])], (x, i) => x.scatterAdd(i, 4, axis));
}

const LAYOUTS = {
  dense: [(m, n) => [m, n], (x) => x],
  transposed: [(m, n) => [n, m], (x) => x.transpose()],
  sliced: [(m, n) => [m + 1, n + 3], (x) => x.slice(0, 1).slice(1, 2, -1)],
  repeated: [(_, n) => [1, n], (x, m, n) => x.broadcastTo([m, n])],
};
for (const [m, k, n] of [
  [1, 1, 1],
  [1, 9, 1],
  [7, 1, 9],
  [19, 10, 17],
  [3, 261, 9],
]) {
  for (const [left, [leftShape, a]] of Object.entries(LAYOUTS)) {
    for (const [right, [rightShape, b]] of Object.entries(LAYOUTS)) {
      row(
        `matmul ${left} by ${right}`,
        FLOATS,
        [leftShape(m, k), rightShape(k, n)],
        (x, y) => a(x, m, k).matmul(b(y, k, n)),
        { derivatives: k < 10 || right === "dense" },
      );
    }
  }
}
for (let m = 2; m <= 13; m++)
  row(
    "matmul",
    FLOATS,
    [
      [m, 3],
      [3, 16],
    ],
    method("matmul"),
    valueOnly,
  );
for (const shapes of [
  [
    [261, 2],
    [2, 3],
  ],
  [
    [6, 3],
    [3, 531],
  ],
  [
    [2, 3, 9],
    [9, 5],
  ],
  [
    [3, 9],
    [2, 9, 17],
  ],
  [
    [2, 1, 3, 9],
    [3, 9, 5],
  ],
]) {
  row("matmul", FLOATS, shapes, method("matmul"));
}

const inputsOf = ({ args, options }, dtype) =>
  args.map((arg, seed) => (typeof arg === "function" ? arg(dtype) : sample(arg, dtype, seed, options.range)));

/** Every name keeps a row. Where it keeps only some, they differ from one name to the next, so all shapes are met. */
function thinned(repeats) {
  return [...new Set(rows.map(({ name }) => name))].flatMap((name, turn) => {
    const alike = rows.filter((entry) => entry.name === name);
    return alike.filter((_, index) => (index + turn) % alike.length < repeats(alike.length));
  });
}

for (const { backend, dtypes, repeats } of BACKENDS) {
  for (const entry of thinned(repeats).filter(({ options }) => !options.needs || dtypes.includes(options.needs))) {
    for (const dtype of entry.dtypes.filter((dtype) => dtypes.includes(dtype))) {
      test(`${backend} ${dtype} ${entry.name} ${JSON.stringify(entry.args)}`, () =>
        check(backend, entry.f, inputsOf(entry, dtype), entry.options));
    }
  }
}

test("every op has a row", () => {
  const graphs = rows.map((entry) => entry.f(...inputsOf(entry, entry.dtypes[0]).map(toTensor)));
  // Only derivatives make aliases, so every row that checks one uses them.
  const derivative = grad((x) => x.square())(toTensor(sample([], "f32")));
  const covered = new Set(inOrder([...graphs, derivative]).map(({ op }) => op));
  assert.equal(
    Object.keys(OPS).filter((op) => !covered.has(op)),
    [],
  );
});

test("every public method has a row", () => {
  const internal = ["constructor", "is", "withInputs", "filledWith", "size"];
  const covered = new Set([...internal, ...rows.map(({ name }) => name.split(" ")[0])]);
  assert.equal(
    Object.getOwnPropertyNames(Tensor.prototype).filter((name) => !covered.has(name)),
    [],
  );
});

test.run();
