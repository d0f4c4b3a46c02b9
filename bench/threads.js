// Local solves of over a second, on one thread and on two.
import { deepStrictEqual } from "node:assert";
import { solve } from "../dist/node/index.js";
import { rounded } from "./rounds.js";
import { printTable } from "./table.js";
import { targets } from "./targets.js";
import { plate } from "./volumes.js";

const THREADS = [1, 2];

const problemOf = (name) => targets.find((entry) => entry.name === name).problem;

export const longSolves = [
  { name: "L-shape", problem: problemOf("L-shape"), accuracy: 1e-6 },
  { name: "Kovasznay", problem: problemOf("Kovasznay"), accuracy: 1e-10 },
  { name: "Cooling plate", problem: plate.problem, accuracy: 1e-4 },
];

export async function benchmarkThreads(chosen, rounds) {
  const rows = [];
  for (const { name, problem, accuracy } of chosen) {
    const solveOn = (threads) => solve(problem, { method: "local", accuracy, threads });
    // This also compiles the JavaScript and starts the worker.
    const weights = (await solveOn(2)).weights();
    const seconds = THREADS.map(() => Infinity);
    for (let round = 0; round < rounds; round++) {
      for (const [index, threads] of THREADS.entries()) {
        const started = performance.now();
        const solution = await solveOn(threads);
        seconds[index] = Math.min(seconds[index], (performance.now() - started) / 1000);
        deepStrictEqual(solution.weights(), weights);
      }
    }
    rows.push([
      name,
      accuracy.toExponential(0),
      ...seconds.map((time) => `${rounded(time)} s`),
      `${rounded(seconds[0] / seconds[1])}x`,
    ]);
  }
  printTable([["Problem", "Accuracy", "One thread", "Two threads", "Ratio"], ...rows]);
}
