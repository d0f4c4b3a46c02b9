import { test } from "uvu";
import * as assert from "uvu/assert";
import { SOFTWARE } from "../../src/backends/webgpu/kernel.js";
import { AnsatzError } from "../../src/index.js";
import { BACKENDS } from "../support/backends.js";

// Compiling shaders is most of what these small fits cost, and it grows faster than a block of a product. The tests
// of WebGPU itself, the ops and the plans do not import this file, and so run the real size.
SOFTWARE.blockSide = 2;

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

export const identity = (size) =>
  Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => +(i === j)));

export const sum = (values) => [...values].reduce((total, value) => total + value, 0);

export const wave = { x: spaced(24, -1, 1), y: spaced(24, -1, 1).map((x) => Math.sin(3 * x)) };

export const decay = {
  domain: { t: [0, 1] },
  fields: ["u"],
  equations: [{ name: "decay", equation: "u_t = -u" }],
  conditions: [{ name: "start", on: "t.min", equation: "u = 1" }],
};

/** Registers a test once for each method. `ifDeep(options)` gives them to the deep method, and none to the default. */
export function byEachMethod(name, body) {
  test(`${name} (local)`, () => body(() => ({})));
  test(`${name} (deep)`, () => body((deep) => ({ ...deep, method: "deep" })));
}

export const FEW_POINTS = { interior: 16 };

/** A checkpoint store whose files a test can reach. */
export function memoryStore(files = new Map()) {
  return {
    files,
    epochs: async () => [...files.keys()].sort((a, b) => a - b),
    read: async (epoch) => files.get(epoch),
    write: async (epoch, bytes) => void files.set(epoch, bytes),
    remove: async (epoch) => void files.delete(epoch),
  };
}

export const failureOf = (promise) =>
  promise.then(
    () => assert.unreachable("It did not fail."),
    (error) => error,
  );
