// The time from `import` to a first answer, each in a new process, against the time that Node itself takes to start.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { solve } from "../dist/node/index.js";
import { problem } from "../examples/poisson.js";
import { printTable } from "./table.js";
import { lShape } from "./targets.js";

const PROCESSES_PER_ROUND = 5;
const SCRIPT = fileURLToPath(new URL("cold-start.js", import.meta.url));
const OPTIONS = { accuracy: 1e-8 };
// Node reads these certificates before anything else, which can double its start and so halve every ratio.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };

function emptyProcess() {
  const started = performance.now();
  execFileSync(process.execPath, ["-e", "0"], { env });
  return performance.now() - started;
}

const timed = (name, input) => () => Number(execFileSync(process.execPath, [SCRIPT, name], { input, env }));
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export async function benchmarkStart(rounds) {
  const loaded = async (...args) => timed("predict", (await solve(...args)).save());
  const cases = [
    ["All of node -e 0", emptyProcess],
    ["The end of the import", timed("import", "")],
    ["A loaded local solution's first prediction", await loaded(problem, OPTIONS)],
    ["The same on the many cells of the L-shape", await loaded(lShape.problem, OPTIONS)],
    ["A loaded deep solution's first prediction", await loaded(problem, { epochs: 10 })],
    ["The answer to Poisson, at a point", timed("solve", JSON.stringify([problem, OPTIONS]))],
  ];
  const turns = Array.from({ length: PROCESSES_PER_ROUND * rounds }, () => cases.map(([, once]) => once()));
  const rows = cases.map(([label], index) => [
    label,
    `${median(turns.map((times) => times[index])).toFixed(0)} ms`,
    median(turns.map((times) => times[index] / times[0])).toFixed(2),
  ]);
  printTable([["From the import to", "Median", "Over node -e 0"], ...rows]);
}
