// Laplace's equation on a square plate with four holes.
import { solve } from "ansatz";
import { progressBar } from "ansatz/node";
import { check, fieldError, isMain, tabulate } from "./check.js";
import { fourHolesSeries, isOutsideHoles } from "./references/four-holes.js";

const hole = (x, y) => ({ name: "holes", ball: { center: [x, y], radius: 0.1 } });

export const problem = {
  domain: { x: [-0.5, 0.5], y: [-0.5, 0.5] },
  geometry: {
    difference: [
      { box: { min: [-0.5, -0.5], max: [0.5, 0.5] } },
      hole(0.3, 0.3),
      hole(-0.3, 0.3),
      hole(0.3, -0.3),
      hole(-0.3, -0.3),
    ],
  },
  fields: ["u"],
  equations: ["laplace(u) = 0"],
  conditions: [
    { on: ["x.min", "x.max", "y.min", "y.max"], equation: "u = 1" },
    { on: "holes", equation: "u = 0" },
  ],
};

export const reference = () => tabulate(problem.domain, fourHolesSeries(), isOutsideHoles);
export const bound = 3e-3;

if (isMain(import.meta)) {
  const solution = await solve(problem, { callbacks: [progressBar()] });
  check(solution, await fieldError(solution, reference()), bound);
}
