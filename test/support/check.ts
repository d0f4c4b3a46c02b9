import * as assert from "uvu/assert";
import { ARRAY_OF } from "../../src/core/array.js";
import { AnsatzError } from "../../src/core/errors.js";
import { Random } from "../../src/core/random.js";
import { compile, grad, jvp, tensor } from "../../src/tensor.js";
import { Naive } from "./naive.js";

/** Seeded values that the dtype holds exactly. Integers are spread ten times as wide. */
export function sample(shape, dtype, seed = 0, [low, high] = [-2, 2]) {
  const random = Random.seeded(seed);
  const length = shape.reduce((a, b) => a * b, 1);
  const draw = () => (low + (high - low) * random.uniform()) * (dtype === "i32" ? 10 : 1);
  return new Naive([...ARRAY_OF[dtype].from({ length }, draw)], shape, dtype);
}

export const toArray = ({ data, shape, dtype }) => ({ data: ARRAY_OF[dtype].from(data), shape });
export const toTensor = (naive) => tensor(toArray(naive));

/** The tolerance is relative to the largest finite expected value, or to 1. NaN and infinities must match. */
export function assertClose(actual, expected, tolerance, label = "values") {
  assert.is(actual.length, expected.length, `${label}: length`);
  const scale = expected.reduce((most, x) => (Number.isFinite(x) ? Math.max(most, Math.abs(x)) : most), 1);
  for (const [i, x] of expected.entries()) {
    if (Object.is(actual[i], x) || Math.abs(actual[i] - x) <= tolerance * scale) continue;
    assert.unreachable(`${label}[${i}] is ${actual[i]}, expected ${x}`);
  }
}

export async function assertFails(action, code, pattern) {
  const error = await (async () => action())().then(
    () => undefined,
    (thrown) => thrown,
  );
  assert.instance(error, AnsatzError, `${action} gave ${error}`);
  assert.is(error.code, code, error.message);
  assert.match(error.message, pattern);
}

const TOLERANCE = { f32: { value: 2e-5, slope: 2e-4 }, f64: { value: 1e-12, slope: 2e-6 }, i32: { value: 0 } };
const STEP = 1e-6;
const PROBED_ELEMENTS = 4;

/**
 * Checks the value of `f` against the naive arrays, and its jvp and gradient against their central differences.
 * `precision` is the dtype whose tolerances hold.
 */
export async function check(backend, f, inputs, { derivatives = true, precision } = {}) {
  const expected = f(...inputs);
  const tolerance = TOLERANCE[precision ?? expected.dtype];
  const run = (g) => compile(g, { backend })(...inputs.map(toArray));
  const value = await run(f);
  assert.equal(value.shape, expected.shape);
  assert.instance(value.data, ARRAY_OF[expected.dtype]);
  assertClose(value.data, expected.data, tolerance.value, "value");

  const moving = [...inputs.keys()].filter((i) => inputs[i].dtype !== "i32");
  if (!derivatives || expected.dtype === "i32" || moving.length === 0) return;
  const directions = moving.map((i) => sample(inputs[i].shape, inputs[i].dtype, 100 + i, [-1, 1]));
  const weights = sample(expected.shape, expected.dtype, 99, [-1, 1]);
  const merge = (args, floats) => args.map((arg, i) => floats[moving.indexOf(i)] ?? arg);
  const difference = (along) => {
    const at = (step) =>
      f(
        ...merge(
          inputs,
          along.map((d, n) => inputs[moving[n]].add(d.mul(step))),
        ),
      );
    return at(STEP)
      .sub(at(-STEP))
      .div(2 * STEP);
  };
  const { tangent, gradient } = await run((...args) => {
    const [floats, g] = [moving.map((i) => args[i]), (...xs) => f(...merge(args, xs))];
    return {
      tangent: jvp(g, floats, directions.map(toTensor))[1],
      gradient: grad((xs) =>
        g(...xs)
          .mul(toTensor(weights))
          .sum(),
      )(floats),
    };
  });
  const slope = difference(directions);
  assertClose(tangent.data, slope.data, tolerance.slope, "jvp");

  // One projection covers every element of the gradient, and single elements show where it is wrong.
  const terms = gradient.flatMap(({ data }, n) => directions[n].data.map((d, i) => d * data[i]));
  const projected = terms.reduce((a, b) => a + b);
  assertClose([projected], slope.mul(weights).sum().data, tolerance.slope * Math.sqrt(terms.length), "projection");
  for (const [n, { data, shape }] of gradient.entries()) {
    assert.equal(shape, directions[n].shape);
    const probed = [
      ...new Set(
        Array.from({ length: PROBED_ELEMENTS }, (_, k) => Math.round((k * (data.length - 1)) / (PROBED_ELEMENTS - 1))),
      ),
    ];
    const unit = (i) =>
      directions.map(
        (d, m) =>
          new Naive(
            d.data.map((_, j) => +(m === n && j === i)),
            d.shape,
          ),
      );
    const slopes = probed.map((i) => difference(unit(i)).mul(weights).sum().data[0]);
    assertClose(
      probed.map((i) => data[i]),
      slopes,
      5 * tolerance.slope,
      `gradient ${n}`,
    );
  }
}
