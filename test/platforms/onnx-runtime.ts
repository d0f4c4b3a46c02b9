// Runs ONNX files in ONNX Runtime, with the optimiser on, as it is by default.
import { createRequire } from "node:module";
import { resolve } from "node:path";
import * as assert from "uvu/assert";

const ort = createRequire(resolve("test/platforms/package.json"))("onnxruntime-web");
ort.env.wasm.numThreads = 1;

export async function open(bytes) {
  const session = await ort.InferenceSession.create(bytes, { logSeverityLevel: 3 });
  return async (inputs, output) => {
    const feeds = Object.entries(inputs).map(([name, { data, shape }]) => [
      name,
      new ort.Tensor("float64", Float64Array.from(data), shape),
    ]);
    const { data, dims } = (await session.run(Object.fromEntries(feeds)))[output];
    return { data, shape: dims };
  };
}

/** Relative to the largest value. */
export function agrees(found, expected, tolerance) {
  assert.equal(found.shape, expected.shape);
  const size = Math.max(0, ...expected.data.map(Math.abs));
  const gap = Math.max(0, ...expected.data.map((value, index) => Math.abs(value - found.data[index])));
  assert.ok(gap <= tolerance * size, `off by ${gap} in ${size}`);
}
