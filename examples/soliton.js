// A soliton of the nonlinear Schrödinger equation i*h_t + h_xx/2 + |h|^2*h = 0, written for h = u + i*v.
import { solve } from "ansatz";
import { progressBar } from "ansatz/node";
import { check, fieldError, isMain, tabulate } from "./check.js";

export const problem = {
  domain: { x: [-10, 10], t: [0, 2] },
  periodic: ["x"],
  fields: ["u", "v"],
  equations: ["u_t + v_xx/2 + (u^2 + v^2)*v = 0", "v_t - u_xx/2 - (u^2 + v^2)*u = 0"],
  conditions: [
    { on: "t.min", equation: "u = sech(x)" },
    { on: "t.min", equation: "v = 0" },
  ],
  conserve: [{ name: "mass", density: "u^2 + v^2" }],
};

// Exact on the whole line. At the ends of this domain it has fallen to 1e-4.
const { cos, cosh, sin } = Math;
export const exact = ({ x, t }) => ({ u: cos(t / 2) / cosh(x), v: sin(t / 2) / cosh(x) });
export const reference = () => tabulate(problem.domain, exact);
export const bound = 1e-3;

if (isMain(import.meta)) {
  // The start has a kink of that size where the ends meet, so more accuracy would cost much and show nothing.
  const solution = await solve(problem, { accuracy: 1e-4, callbacks: [progressBar()] });
  check(solution, await fieldError(solution, reference()), bound);
}
