// A problem as a program for Node.
import type { Problem, SolveOptions } from "../index.js";
import { pretty } from "./json.js";

const WIDTH = 90;

export function programOf(problem: Problem, options: SolveOptions): string {
  const code = (value: object): string => pretty(value, WIDTH, { isCode: true });
  const settings = code(options);
  return [
    "// Save this as solve.mjs in a project that has ansatz, and run: node solve.mjs",
    'import { writeFile } from "node:fs/promises";',
    'import { solve } from "ansatz";',
    'import { report } from "ansatz/viz";',
    "",
    `const problem = ${code(problem)};`,
    "",
    `const solution = await solve(problem${settings === "{}" ? "" : `, ${settings}`});`,
    'console.log("Converged:", solution.converged, "Estimated error:", solution.errorEstimate);',
    "for (const warning of solution.warnings) console.warn(warning);",
    ...(problem.unknowns ? ['console.log("Unknowns:", solution.unknowns, "±", solution.standardErrors);'] : []),
    ...(problem.eigenvalue ? ['console.log("Eigenvalues:", solution.eigenvalues);'] : []),
    ...(problem.events ? ['console.log("Events:", solution.events);'] : []),
    'await writeFile("report.html", await report(solution));',
    "",
  ].join("\n");
}
