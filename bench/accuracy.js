// The error and time of `solve`, with no option but the method, on problems whose solution is known.
import { solve } from "../dist/node/index.js";
import { fieldError } from "../examples/check.js";
import { withPublicReferences } from "./public-files.js";
import { printTable } from "./table.js";

export async function benchmarkAccuracy(problems, seeds, method, folder) {
  const entries = folder === undefined ? problems : await withPublicReferences(problems, folder);
  const rows = [
    ["Problem", "Seed", "Method", "Error", "Estimate", "Target", "Residual", "Converged", "Epochs", "Time"],
  ];
  for (const { name, problem, target, reference, score } of entries) {
    const truth = reference?.();
    for (const seed of seeds) {
      const started = performance.now();
      const solution = await solve(problem, { seed, method }).catch((failure) => {
        // The local method refuses four coordinates, which must not cost the other rows.
        if (failure.code !== "invalid-argument") throw failure;
        console.log(`${name} is left out. ${failure.message}`);
      });
      if (!solution) break;
      const seconds = (performance.now() - started) / 1000;
      const error = score ? score(solution) : await fieldError(solution, truth);
      rows.push([
        name,
        `${seed}`,
        solution.method,
        error.toExponential(1),
        solution.errorEstimate.toExponential(1),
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
