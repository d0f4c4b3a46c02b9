// What stepping through time costs: at ten times the span, and in memory with three coordinates of space.
import { measure, rounded } from "./rounds.js";
import { localRun } from "./solvers.js";
import { predators } from "./systems.js";
import { printTable } from "./table.js";
import { block, drum, heatedRod } from "./transients.js";

const WARM_SECONDS = 1;

const spans = (name, accuracy, entries) => ({
  name,
  sizes: entries.map((entry) => ({ ...entry, runs: [localRun(entry, accuracy, { warmSeconds: WARM_SECONDS })] })),
});

export const stepped = [
  spans("Lotka-Volterra", 1e-6, [100, 1000].map(predators)),
  spans("Heated rod", 1e-6, [10, 100].map(heatedRod)),
  spans("Square drum", 1e-4, [2, 20].map(drum)),
  // One solve, so that the peak holds nothing of earlier ones.
  { name: block.name, sizes: [{ ...block, runs: [localRun(block, 1e-3)] }] },
];

export function benchmarkStepping(chosen, rounds) {
  const results = measure(
    chosen.flatMap(({ sizes }) => sizes),
    rounds,
  );
  const rows = chosen.flatMap(({ sizes }) => {
    const runs = results.splice(0, sizes.length).map(([run]) => run);
    return runs.map((run, size) => [
      sizes[size].name,
      run?.setting ?? "failed",
      run?.error.toExponential(1) ?? "",
      run?.estimate ?? "",
      `${rounded(run?.seconds)} s`,
      `${rounded(run?.mebibytes)} MiB`,
      size > 0 ? `${rounded(run?.seconds / runs[0]?.seconds)}x` : "",
    ]);
  });
  printTable([["Problem", "Setting", "Error", "Estimate", "Time", "Peak memory", "Growth of time"], ...rows]);
}
