// npm run bench -- [part ...] [--only NAME,NAME] [--seeds 0,1,2] [--data DIR]
import { parseArgs } from "node:util";
import { benchmarkAblation, studies } from "./ablation.js";
import { benchmarkAccuracy } from "./accuracy.js";
import { benchmarkGpu } from "./gpu.js";
import { benchmarkGrowth } from "./growth.js";
import { problems as heldOutProblems } from "./hard/index.js";
import { benchmarkHard } from "./hard.js";
import { benchmarkLargeGpu } from "./large-gpu.js";
import { benchmarkOperators, operators } from "./operators.js";
import { problems } from "./problems.js";
import { benchmarkQuantum, systems } from "./quantum.js";
import { benchmarkRace } from "./race.js";
import { hardProblems } from "./robustness.js";
import { benchmarkStart } from "./start.js";
import { benchmarkSteps } from "./steps.js";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { only: { type: "string", default: "" }, seeds: { type: "string" }, data: { type: "string" } },
});
const seeds = values.seeds?.split(",").map(Number);
const chosen = (entries) => entries.filter(({ name }) => values.only.split(",").some((part) => name.includes(part)));

const parts = {
  steps: () => benchmarkSteps(chosen),
  race: () => benchmarkRace(seeds ?? [0, 1, 2]),
  start: benchmarkStart,
  gpu: benchmarkGpu,
  "large-gpu": benchmarkLargeGpu,
  growth: benchmarkGrowth,
  accuracy: () => benchmarkAccuracy(chosen(problems), seeds ?? [0], values.data),
  robustness: () => benchmarkAccuracy(chosen(hardProblems), seeds ?? [0, 1, 2]),
  hard: () => benchmarkHard(chosen(heldOutProblems)),
  operators: () => benchmarkOperators(chosen(operators), seeds ?? [0], values.data),
  quantum: () => benchmarkQuantum(chosen(systems), seeds ?? [0]),
  ablation: () => benchmarkAblation(chosen(studies), seeds ?? [0, 1, 2, 3, 4]),
};

const unknown = positionals.find((name) => !Object.hasOwn(parts, name));
if (unknown) {
  console.error(`There is no part "${unknown}". The parts are ${Object.keys(parts).join(", ")}.`);
  process.exit(2);
}
for (const name of positionals.length > 0 ? positionals : Object.keys(parts)) {
  console.log(`\n## ${name}`);
  await parts[name]();
}
