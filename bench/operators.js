// The test error and training time of neural operators: by `ansatz fit`, and with the recipes of their examples.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { load, Trainer } from "../dist/node/index.js";
import { darcy, readArrays, writeNpz } from "../dist/node/io.js";
import * as antiderivative from "../examples/antiderivative.js";
import * as smoothDarcy from "../examples/darcy.js";
import { sampleError } from "../examples/samples.js";
import { printTable } from "./table.js";

const COMMAND = fileURLToPath(new URL("../dist/node/cli.js", import.meta.url));

/** The command is given the training samples alone. */
const byCommand =
  (...flags) =>
  async (training, seed) => {
    const out = mkdtempSync(join(tmpdir(), "ansatz-fit-"));
    try {
      const file = join(out, "train.npz");
      writeFileSync(file, writeNpz(training));
      const args = [COMMAND, "fit", file, "--out", out, "--seed", `${seed}`, "--threads", "1", ...flags];
      console.error(execFileSync(process.execPath, args, { encoding: "utf8", stdio: "pipe" }).split("\nwrote")[0]);
      return await load(readFileSync(join(out, "model.safetensors")), { threads: 1 });
    } finally {
      rmSync(out, { recursive: true });
    }
  };

const byExample = ({ model, options, data }) => ({
  data,
  fit: (training, seed) => new Trainer(model, { ...options, seed, backend: "wasm", threads: 1 }).fit(training),
});

/** `epochs` are as many as the command takes when it finds symmetries. */
const withAndWithout = (name, epochs, entry) => [
  { ...entry, name, fit: byCommand() },
  {
    ...entry,
    name: `${name}, no symmetries`,
    fit: byCommand("--symmetries", "none", "--epochs", `${epochs}`),
    isControl: true,
  },
];

async function smallDarcy(folder) {
  const read = (name) => readArrays(readFileSync(join(folder, `darcy_${name}.npz`)));
  return {
    training: await read("train_16"),
    tests: [
      { name: "16x16", pairs: await read("test_16"), bound: 0.08 },
      { name: "32x32", pairs: await read("test_32"), bound: 0.105 },
    ],
  };
}

function thresholdedDarcy() {
  const draw = (samples, seed) => darcy({ samples, seed, resolution: 16, coefficient: "thresholded" });
  return { training: draw(500, 0), tests: [{ name: "16x16", pairs: draw(200, 1) }] };
}

export const operators = [
  ...withAndWithout("Small Darcy", 71, { data: smallDarcy, needsFiles: true }),
  ...withAndWithout("Thresholded Darcy", 138, { data: thresholdedDarcy }),
  { name: "Smooth Darcy", ...byExample(smoothDarcy) },
  { name: "Antiderivative", ...byExample(antiderivative) },
];

export async function benchmarkOperators(entries, seeds, folder) {
  const rows = [["Problem", "Test", "Seed", "Error", "Target", "Time on one thread"]];
  for (const { name, fit, data, needsFiles, isControl } of entries) {
    if (needsFiles && folder === undefined) {
      console.log(`${name} is skipped: give the folder of its files with --data DIR.`);
      continue;
    }
    const { training, tests } = await data(folder);
    for (const seed of seeds) {
      const started = performance.now();
      const fitted = await fit(training, seed);
      const time = `${((performance.now() - started) / 1000).toFixed(1)} s`;
      for (const test of tests) {
        const error = await sampleError(fitted, test.pairs);
        const verdict = test.bound && !isControl ? `${error <= test.bound ? "met" : "MISSED"} ${test.bound}` : "";
        rows.push([name, test.name, `${seed}`, error.toPrecision(3), verdict, time]);
        console.error(rows.at(-1).join("  "));
      }
    }
  }
  printTable(rows);
}
