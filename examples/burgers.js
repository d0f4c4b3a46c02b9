// Burgers' equation: a sine wave steepens into a shock at x = 0.
import { writeFile } from "node:fs/promises";
import { resolve } from "node:path";
import { solve } from "ansatz";
import { progressBar } from "ansatz/node";
import { report } from "ansatz/viz";
import { check, fieldError, isMain } from "./check.js";
import { burgersReference } from "./references/cole-hopf.js";

export const problem = {
  domain: { x: [-1, 1], t: [0, 1] },
  fields: ["u"],
  constants: { nu: "0.01/pi" },
  equations: ["u_t + u*u_x = nu*u_xx"],
  conditions: [
    { on: "t.min", equation: "u = -sin(pi*x)" },
    { on: ["x.min", "x.max"], equation: "u = 0" },
  ],
};

export const reference = burgersReference;
export const bound = 1e-6;

if (isMain(import.meta)) {
  const solution = await solve(problem, { callbacks: [progressBar()] });
  check(solution, await fieldError(solution, reference()), bound);
  await writeFile("report.html", await report(solution, { title: "Burgers' equation" }));
  console.log(`report: ${resolve("report.html")}`);
}
