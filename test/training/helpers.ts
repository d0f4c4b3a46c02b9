import * as assert from "uvu/assert";
import { AnsatzError } from "../../src/index.js";
import { BACKENDS } from "../support/backends.js";

/** Every backend with each dtype that it trains in. */
export const TARGETS = BACKENDS.flatMap(({ backend, dtypes }) =>
  dtypes.filter((dtype) => dtype !== "i32").map((dtype) => ({ backend, dtype })),
);

export const ROUNDING = { f32: 1e-5, f64: 1e-12 };

export const spaced = (count, min = 0, max = 1) =>
  Array.from({ length: count }, (_, i) => min + ((max - min) * i) / (count - 1));

export function close(actual, expected, tolerance, label = "value") {
  assert.is(actual.length, expected.length, `${label}: ${actual.length} values, not ${expected.length}`);
  for (const [i, value] of [...expected].entries()) {
    const isClose = Math.abs(actual[i] - value) <= tolerance * Math.max(1, Math.abs(value));
    assert.ok(isClose, `${label} ${i} is ${actual[i]}, not ${value}`);
  }
}

export async function refuses(action, code, pattern) {
  const error = await (async () => action())().then(
    () => undefined,
    (thrown) => thrown,
  );
  assert.instance(error, AnsatzError, `expected an AnsatzError, got ${error?.stack}`);
  assert.is(error.code, code, `${error.code}: ${error.message}`);
  assert.match(error.message, pattern, error.message);
}

/** An `onEpoch` for runs that must be refused before they start. */
export function neverTrains() {
  throw new Error("Training started.");
}

/** An optimiser that leaves the weights as they are. */
export const still = { learningRate: 1, init: () => [], update: ({ weights, state }) => ({ weights, state }) };

/** The model x · w, for tests that follow its weights by hand. Predicting the identity matrix reads them. */
export function linear(start) {
  return {
    parameters: { w: { shape: [start.length, 1], init: (_, index) => start[index] } },
    apply: ({ w }, x) => x.matmul(w),
  };
}
