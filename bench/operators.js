// The test error and training time of neural operators, with the recipes of their examples.
import { Trainer } from "../dist/node/index.js";
import * as antiderivative from "../examples/antiderivative.js";
import * as darcy from "../examples/darcy.js";
import { sampleError } from "../examples/samples.js";
import * as smallDarcy from "../examples/small-darcy.js";
import { printTable } from "./table.js";

export const operators = [
  { name: "Small Darcy", ...smallDarcy },
  { name: "Smooth Darcy", ...darcy },
  { name: "Antiderivative", ...antiderivative },
];

export async function benchmarkOperators(entries, seeds, folder) {
  const rows = [["Problem", "Test", "Seed", "Error", "Target", "Time on one thread"]];
  for (const { name, model, options, data, needsFiles } of entries) {
    if (needsFiles && folder === undefined) {
      console.log(`${name} is skipped: give the folder of its files with --data DIR.`);
      continue;
    }
    const { training, tests } = await data(folder);
    for (const seed of seeds) {
      const started = performance.now();
      const fitted = await new Trainer(model, { ...options, seed, backend: "wasm", threads: 1 }).fit(training);
      const time = `${((performance.now() - started) / 1000).toFixed(1)} s`;
      for (const test of tests) {
        const error = await sampleError(fitted, test.pairs);
        const verdict = `${error <= test.bound ? "met" : "MISSED"} ${test.bound}`;
        rows.push([name, test.name, `${seed}`, error.toPrecision(3), verdict, time]);
        console.error(rows.at(-1).join("  "));
      }
    }
  }
  printTable(rows);
}
