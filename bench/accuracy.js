// The error and time of `solve`, with no options, on problems whose solution is known.
import { solve } from "../dist/node/index.js";
import { fieldError } from "../examples/check.js";
import { withPublicReferences } from "./public-files.js";
import { printTable } from "./table.js";

export async function benchmarkAccuracy(problems, seeds, folder) {
  const entries = folder === undefined ? problems : await withPublicReferences(problems, folder);
  const rows = [["Problem", "Seed", "Error", "Target", "Residual", "Converged", "Epochs", "Time"]];
  for (const { name, problem, target, reference, score } of entries) {
    const truth = reference?.();
    for (const seed of seeds) {
      const started = performance.now();
      const solution = await solve(problem, { seed });
      const seconds = (performance.now() - started) / 1000;
      const error = score ? score(solution) : await fieldError(solution, truth);
      rows.push([
        name,
        `${seed}`,
        error.toExponential(1),
        `${error <= target ? "met" : "MISSED"} ${target.toExponential(0)}`,
        solution.residual.toExponential(1),
        solution.converged ? "yes" : "no",
        `${solution.history.trainLoss.length}`,
        `${seconds.toFixed(1)} s`,
      ]);
      console.error(rows.at(-1).join("  "));
    }
  }
  printTable(rows);
}
