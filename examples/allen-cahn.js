// The Allen-Cahn equation: a mixture separates into the phases u = ±1, with thin walls between them.
import { solve } from "ansatz";
import { progressBar } from "ansatz/node";
import { check, fieldError, isMain } from "./check.js";
import { allenCahnReference } from "./references/allen-cahn.js";

export const problem = {
  domain: { x: [-1, 1], t: [0, 1] },
  fields: ["u"],
  equations: ["u_t = 0.001*u_xx + 5*(u - u^3)"],
  conditions: [
    { on: "t.min", equation: "u = x^2*cos(pi*x)" },
    { on: "boundary", equation: "u = -1" },
  ],
};

export const reference = allenCahnReference;
export const bound = 4e-4;

if (isMain(import.meta)) {
  const solution = await solve(problem, { callbacks: [progressBar()] });
  check(solution, await fieldError(solution, reference()), bound);
}
