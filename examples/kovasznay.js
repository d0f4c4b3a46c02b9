// Kovasznay flow: the steady Navier-Stokes equations in the wake of a grid.
import { solve } from "ansatz";
import { progressBar } from "ansatz/node";
import { check, fieldError, isMain, tabulate } from "./check.js";

export const problem = {
  domain: { x: [-0.5, 1], y: [-0.5, 1.5] },
  fields: ["u", "v", "p"],
  constants: { Re: 20, lambda: "Re/2 - sqrt(Re^2/4 + 4*pi^2)" },
  equations: [
    { name: "x momentum", equation: "u*u_x + v*u_y + p_x = laplace(u)/Re" },
    { name: "y momentum", equation: "u*v_x + v*v_y + p_y = laplace(v)/Re" },
    { name: "continuity", equation: "u_x + v_y = 0" },
  ],
  conditions: [
    { on: "boundary", equation: "u = 1 - exp(lambda*x)*cos(2*pi*y)" },
    { on: "boundary", equation: "v = lambda/(2*pi)*exp(lambda*x)*sin(2*pi*y)" },
    { on: { x: 0, y: 0 }, equation: "p = 0" },
  ],
};

const { PI, cos, exp, sin, sqrt } = Math;
const lambda = 10 - sqrt(100 + 4 * PI ** 2);
const velocity = ({ x, y }) => ({
  u: 1 - exp(lambda * x) * cos(2 * PI * y),
  v: (lambda / (2 * PI)) * exp(lambda * x) * sin(2 * PI * y),
});
export const exact = (point) => ({ ...velocity(point), p: (1 - exp(2 * lambda * point.x)) / 2 });
export const reference = () => tabulate(problem.domain, velocity);
export const bound = 2e-4;

if (isMain(import.meta)) {
  const solution = await solve(problem, { callbacks: [progressBar()] });
  check(solution, await fieldError(solution, reference()), bound);
}
