// A 5 cm rod, held at room temperature at one end and insulated at the other: kelvins, metres and seconds.
import { solve } from "ansatz";
import { progressBar } from "ansatz/node";
import { check, fieldError, isMain, tabulate } from "./check.js";

export const problem = {
  domain: { x: [0, 0.05], t: [0, 200] },
  fields: ["T"],
  constants: { alpha: 1e-5, L: 0.05 },
  equations: ["T_t = alpha*T_xx"],
  conditions: [
    { on: "t.min", equation: "T = 293 + 60*sin(pi*x/(2*L))" },
    { on: "x.min", equation: "T = 293" },
    { on: "x.max", equation: "T_n = 0" },
  ],
};

const { PI, exp, sin } = Math;
export const exact = ({ x, t }) => ({ T: 293 + 60 * sin(10 * PI * x) * exp(-1e-5 * (10 * PI) ** 2 * t) });
export const reference = () => tabulate(problem.domain, exact);
export const bound = 1e-5;

if (isMain(import.meta)) {
  const solution = await solve(problem, { callbacks: [progressBar()] });
  check(solution, await fieldError(solution, reference()), bound);
}
