// A string with fixed ends, released in its first mode and struck in its second.
import { solve } from "ansatz";
import { progressBar } from "ansatz/node";
import { check, fieldError, isMain, tabulate } from "./check.js";

export const problem = {
  domain: { x: [0, 1], t: [0, 1] },
  fields: ["u"],
  equations: ["u_tt = u_xx"],
  conditions: [
    { on: "t.min", equation: "u = sin(pi*x)" },
    { on: "t.min", equation: "u_t = pi*sin(2*pi*x)" },
    { on: "boundary", equation: "u = 0" },
  ],
};

const { PI, cos, sin } = Math;
export const exact = ({ x, t }) => ({ u: sin(PI * x) * cos(PI * t) + (sin(2 * PI * x) * sin(2 * PI * t)) / 2 });
export const reference = () => tabulate(problem.domain, exact);
export const bound = 1e-3;

if (isMain(import.meta)) {
  const solution = await solve(problem, { callbacks: [progressBar()] });
  check(solution, await fieldError(solution, reference()), bound);
}
