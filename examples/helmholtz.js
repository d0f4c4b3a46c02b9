// The Helmholtz equation, with two wavelengths along each side of the unit square.
import { solve } from "ansatz";
import { progressBar } from "ansatz/node";
import { check, fieldError, isMain, tabulate } from "./check.js";

export const problem = {
  domain: { x: [0, 1], y: [0, 1] },
  fields: ["u"],
  constants: { k: "4*pi" },
  equations: ["laplace(u) + k^2*u = -k^2*sin(k*x)*sin(k*y)"],
  conditions: [{ on: "boundary", equation: "u = 0" }],
};

const { PI, sin } = Math;
export const exact = ({ x, y }) => ({ u: sin(4 * PI * x) * sin(4 * PI * y) });
export const reference = () => tabulate(problem.domain, exact);
export const bound = 1e-3;

if (isMain(import.meta)) {
  const solution = await solve(problem, { callbacks: [progressBar()] });
  check(solution, await fieldError(solution, reference()), bound);
}
