// The distance of a solution from one that is known in closed form.
import * as assert from "uvu/assert";
import { solve } from "../../src/index.js";

const STRIDES = [0.6180339887, 0.4142135624, 0.7320508076, 0.2360679775, 0.6457513111];

export const at = (on, equation) => ({ on, equation });

/** Evenly scattered over a box, as objects. */
export function scatter(box, count = 400, isInside = (_) => true) {
  const point = (row) =>
    Object.entries(box).map(([name, [min, max]], axis) => [
      name,
      min + (max - min) * (((row + 0.5) * STRIDES[axis]) % 1),
    ]);
  return Array.from({ length: count }, (_, row) => Object.fromEntries(point(row))).filter(isInside);
}

export const columnsOf = (points) =>
  Object.fromEntries(Object.keys(points[0]).map((name) => [name, points.map((point) => point[name])]));

/** The relative L2 error of the worst expression. `exact` has a function of a point for each. */
export async function errorOf(solution, exact, points) {
  const found = await solution.predict(columnsOf(points), Object.keys(exact));
  const errors = Object.entries(exact).map(([text, value]) => {
    const truth = points.map(value);
    return Math.hypot(...truth.map((one, row) => found[text][row] - one)) / Math.hypot(...truth);
  });
  return Math.max(...errors);
}

/** Solves, and asserts the error, the verdict, and that the estimate is not far too low. `floor` is the reference's own error. */
export async function assertSolves(problem, exact, { within = 1e-6, floor = 1e-12, isInside, box, options } = {}) {
  const solution = await solve(problem, { threads: 1, method: "local", ...options });
  const error = await errorOf(
    solution,
    exact,
    scatter(box ?? { ...problem.domain, ...problem.parameters }, 400, isInside),
  );
  const facts = `error ${error}, estimate ${solution.errorEstimate}, ${solution.warnings}`;
  assert.ok(solution.converged, facts);
  assert.ok(error <= within, facts);
  assert.ok(error <= 5 * solution.errorEstimate + floor, facts);
  return solution;
}
