// Poisson's equation on the unit square.
import { solve } from "ansatz";
import { progressBar } from "ansatz/node";
import { check, fieldError, isMain, tabulate } from "./check.js";

export const problem = {
  domain: { x: [0, 1], y: [0, 1] },
  fields: ["u"],
  equations: ["u_xx + u_yy = -2*pi^2*sin(pi*x)*sin(pi*y)"],
  conditions: [{ on: "boundary", equation: "u = 0" }],
};

const { PI, sin } = Math;
export const exact = ({ x, y }) => ({ u: sin(PI * x) * sin(PI * y) });
export const reference = () => tabulate(problem.domain, exact);
export const bound = 1e-5;

if (isMain(import.meta)) {
  const solution = await solve(problem, { callbacks: [progressBar()] });
  check(solution, await fieldError(solution, reference()), bound);
}
