// A 3 m steel cantilever under an even load, whose tip drops 3 mm: newtons and metres.
import { solve } from "ansatz";
import { progressBar } from "ansatz/node";
import { check, fieldError, isMain, tabulate } from "./check.js";

export const problem = {
  domain: { x: [0, 3] },
  fields: ["w"],
  constants: { E: 200e9, I: 8e-6, load: -500 },
  equations: ["E*I*w_xxxx = load"],
  conditions: [
    { on: "x.min", equation: "w = 0", name: "no deflection" },
    { on: "x.min", equation: "w_x = 0", name: "no slope" },
    { on: "x.max", equation: "E*I*w_xx = 0", name: "no moment" },
    { on: "x.max", equation: "E*I*w_xxx = 0", name: "no shear" },
  ],
};

export const exact = ({ x }) => ({ w: (-500 * x ** 2 * (x ** 2 - 12 * x + 54)) / (24 * 1.6e6) });
export const reference = () => tabulate(problem.domain, exact);
export const bound = 1e-3;

if (isMain(import.meta)) {
  const solution = await solve(problem, { callbacks: [progressBar()] });
  check(solution, await fieldError(solution, reference()), bound);
}
