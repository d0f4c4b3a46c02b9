// A slow wave with a ripple 25 times as fast, which a plain network is slow to learn.
import { solve } from "ansatz";
import { progressBar } from "ansatz/node";
import { check, fieldError, isMain, tabulate } from "./check.js";

export const problem = {
  domain: { x: [0, 1] },
  fields: ["u"],
  constants: { slow: "2*pi", fast: "50*pi" },
  equations: ["u_xx = -slow^2*sin(slow*x) - 0.1*fast^2*sin(fast*x)"],
  conditions: [{ on: "boundary", equation: "u = 0" }],
};

const { PI, sin } = Math;
export const exact = ({ x }) => ({ u: sin(2 * PI * x) + 0.1 * sin(50 * PI * x) });
export const reference = () => tabulate(problem.domain, exact);
export const bound = 1e-3;

if (isMain(import.meta)) {
  const solution = await solve(problem, { callbacks: [progressBar()] });
  check(solution, await fieldError(solution, reference()), bound);
}
