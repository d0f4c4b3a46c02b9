// npm run bench -- [part ...] [--only NAME,NAME] [--seeds 0,1,2] [--data DIR] [--method auto|local|deep] [--rounds N]
import { parseArgs } from "node:util";
import { benchmarkAblation, studies } from "./ablation.js";
import { benchmarkAccuracy } from "./accuracy.js";
import { benchmarkBaseline, compared } from "./baseline.js";
import { benchmarkFits, fits } from "./fits.js";
import { benchmarkGpu } from "./gpu.js";
import { benchmarkGrowth } from "./growth.js";
import { problems as heldOutProblems } from "./hard/index.js";
import { benchmarkHard } from "./hard.js";
import { benchmarkKernels } from "./kernels.js";
import { benchmarkLargeGpu } from "./large-gpu.js";
import { benchmarkMeshes } from "./meshes.js";
import { benchmarkMethods, contests } from "./methods.js";
import { benchmarkOperators, operators } from "./operators.js";
import { benchmarkPlayground } from "./playground.js";
import { benchmarkPredict } from "./predict.js";
import { problems } from "./problems.js";
import { benchmarkQuantum, systems } from "./quantum.js";
import { benchmarkRace } from "./race.js";
import { benchmarkRepeats, repeated } from "./repeats.js";
import { hardProblems } from "./robustness.js";
import { benchmarkScaling, pairs } from "./scaling.js";
import { benchmarkStart } from "./start.js";
import { benchmarkStepping, stepped } from "./stepping.js";
import { benchmarkSteps } from "./steps.js";
import { benchmarkSweeps } from "./sweeps.js";
import { benchmarkTargets, targets } from "./targets.js";
import { benchmarkThreads, longSolves } from "./threads.js";
import { problems as problemsInTime } from "./time/index.js";
import { benchmarkVolumes, volumes } from "./volumes.js";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    only: { type: "string", default: "" },
    seeds: { type: "string" },
    data: { type: "string" },
    method: { type: "string", default: "auto" },
    rounds: { type: "string", default: "3" },
  },
});
const seeds = values.seeds?.split(",").map(Number);
const { method } = values;
const rounds = Number(values.rounds);
const chosen = (entries) => entries.filter(({ name }) => values.only.split(",").some((part) => name.includes(part)));

const parts = {
  methods: () => benchmarkMethods(chosen(contests), rounds),
  targets: () => benchmarkTargets(chosen(targets), rounds),
  scaling: () => benchmarkScaling(chosen(pairs), rounds),
  baseline: () => benchmarkBaseline(chosen(compared), rounds),
  stepping: () => benchmarkStepping(chosen(stepped), rounds),
  kernels: () => benchmarkKernels(rounds),
  threads: () => benchmarkThreads(chosen(longSolves), rounds),
  volumes: () => benchmarkVolumes(chosen(volumes), rounds),
  meshes: () => benchmarkMeshes(rounds),
  steps: () => benchmarkSteps(chosen),
  race: () => benchmarkRace(seeds ?? [0, 1, 2]),
  start: () => benchmarkStart(rounds),
  predict: () => benchmarkPredict(rounds),
  repeats: () => benchmarkRepeats(chosen(repeated), rounds),
  playground: () => benchmarkPlayground(rounds),
  gpu: benchmarkGpu,
  "large-gpu": benchmarkLargeGpu,
  growth: benchmarkGrowth,
  sweeps: () => benchmarkSweeps(rounds),
  accuracy: () => benchmarkAccuracy(chosen(problems), seeds ?? [0], method, values.data),
  robustness: () => benchmarkAccuracy(chosen(hardProblems), seeds ?? [0, 1, 2], method),
  hard: () => benchmarkHard(chosen(heldOutProblems)),
  time: () => benchmarkHard(chosen(problemsInTime)),
  fits: () => benchmarkFits(chosen(fits)),
  operators: () => benchmarkOperators(chosen(operators), seeds ?? [0], values.data),
  quantum: () => benchmarkQuantum(chosen(systems), seeds ?? [0]),
  ablation: () => benchmarkAblation(chosen(studies), seeds ?? [0, 1, 2, 3, 4]),
};

function refuse(message) {
  console.error(message);
  process.exit(2);
}

const unknown = positionals.find((name) => !Object.hasOwn(parts, name));
if (unknown) refuse(`There is no part "${unknown}". The parts are ${Object.keys(parts).join(", ")}.`);
if (!["auto", "local", "deep"].includes(method)) refuse(`--method must be auto, local or deep, not "${method}".`);
if (!(Number.isInteger(rounds) && rounds > 0))
  refuse(`--rounds must be a whole number above 0, not "${values.rounds}".`);
for (const name of positionals.length > 0 ? positionals : Object.keys(parts)) {
  console.log(`\n## ${name}`);
  await parts[name]();
}
