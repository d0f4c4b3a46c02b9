// Learns the map from a conductivity k(x) to the temperature of a wall, from the equation alone: no solutions are given.
import { solve } from "ansatz";
import { progressBar } from "ansatz/node";
import { check, isMain, relativeError } from "./check.js";

const { expm1, exp, sin } = Math;
const x = Array.from({ length: 17 }, (_, i) => i / 16);

/** A graded material with a ripple, as its resistance 1/k and the integral of that. */
function wall(a, b) {
  const k = x.map((x) => 1 / (exp(a * x) + b * sin(3 * x)));
  const resistance = (x) => expm1(a * x) / a + (b * (1 - Math.cos(3 * x))) / 3;
  return { k, u: x.map((x) => resistance(x) / resistance(1)) };
}

export const problem = {
  domain: { x: [0, 1] },
  fields: ["u"],
  inputs: { k: { along: ["x"], samples: Array.from({ length: 300 }, (_, i) => wall(sin(i + 1), 0.3 * sin(i * i)).k) } },
  equations: ["diff(k*u_x, x) = 0"],
  conditions: [
    { on: "x.min", equation: "u = 0" },
    { on: "x.max", equation: "u = 1" },
  ],
};

export const bound = 1e-3;

if (isMain(import.meta)) {
  const solution = await solve(problem, { callbacks: [progressBar()] });
  const { k, u } = wall(0.6, -0.2);
  check(solution, relativeError(await solution.predict({ x, k }), { u }), bound);
}
