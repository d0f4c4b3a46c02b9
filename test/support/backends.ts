import { withMachine } from "../../src/backends/open.js";
import { ARRAY_OF } from "../../src/core/array.js";
import { bufferOf } from "../../src/ir/leaves.js";
import { plan } from "../../src/plan/plan.js";
import "./dawn.js";

/**
 * Every backend under test, with the dtypes that it runs. A shader takes long to compile, so `repeats` gives how
 * many like cases to run of the number that WASM does.
 */
export const BACKENDS = [
  { backend: "wasm", dtypes: ["f32", "f64", "i32"], repeats: (count) => count },
  { backend: "webgpu", dtypes: ["f32", "i32"], repeats: (count) => Math.ceil(count / 40) },
];

/** Fills variables from [variable, values] pairs, runs the tasks, and returns the whole buffer behind each of `reads`. */
export function runTasks(backend, tasks, fills, reads, { tiling, runs = 1 } = {}) {
  return withMachine({ backend }, async (machine) => {
    const run = machine.load(plan(tasks, tiling ?? machine.tiling));
    for (const [target, values] of fills) machine.write(bufferOf(target), values);
    for (let i = 0; i < runs; i++) run();
    const results = reads.map(bufferOf).map((buffer) => {
      const into = new ARRAY_OF[buffer.dtype](buffer.length);
      machine.read(buffer, into);
      return into;
    });
    await machine.finish();
    return results.map((values) => [...values]);
  });
}
