// Finds the two constants of Burgers' equation from 2,000 scattered values of its solution, with no conditions.
import { solve } from "ansatz";
import { progressBar } from "ansatz/node";
import { check, isMain } from "./check.js";
import { burgersSample } from "./references/cole-hopf.js";

export const problem = {
  domain: { x: [-1, 1], t: [0, 1] },
  fields: ["u"],
  unknowns: { a: 0.3, nu: 0.015 },
  equations: ["u_t + a*u*u_x = nu*u_xx"],
  observations: burgersSample(2000),
};

/** The relative error of the worse constant. */
export const score = ({ unknowns: { a, nu } }) => Math.max(Math.abs(a - 1), Math.abs(nu / (0.01 / Math.PI) - 1));
export const bound = 2e-4;

if (isMain(import.meta)) {
  const solution = await solve(problem, { callbacks: [progressBar()] });
  console.log(solution.unknowns);
  check(solution, score(solution), bound);
}
