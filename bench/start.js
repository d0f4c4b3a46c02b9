// The time from `import` to the first work done, each in a new process.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { solve } from "../dist/node/index.js";
import { problem } from "../examples/poisson.js";
import { printTable } from "./table.js";

const PROCESSES = 11;
const SCRIPT = fileURLToPath(new URL("cold-start.js", import.meta.url));

export async function benchmarkStart() {
  const model = (await solve(problem, { epochs: 10 })).save();
  const cases = [
    ["Import alone", "import"],
    ["First step of a regression", "regression"],
    ["First step of the local method, on Poisson", "local", JSON.stringify(problem)],
    ["First step of the deep method, on Poisson", "deep", JSON.stringify(problem)],
    ["First prediction of a loaded deep solution", "predict", model],
  ];
  const rows = cases.map(([label, name, input = ""]) => {
    const once = () => Number(execFileSync(process.execPath, [SCRIPT, name], { input }));
    const times = Array.from({ length: PROCESSES }, once).sort((a, b) => a - b);
    return [label, ...[times[0], times[PROCESSES >> 1]].map((time) => `${time.toFixed(0)} ms`)];
  });
  printTable([["From import to", "Best", "Median"], ...rows]);
}
