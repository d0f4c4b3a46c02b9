import { AnsatzError } from "../core/errors.js";
import type { Objective } from "../training/objective.js";
import { type Formulation, type PointSet, pointFunction } from "./formulation.js";

/** Refuses a relation that has no value at one of its points under the first weights, and says where. */
export async function checkDefined(
  formulation: Formulation,
  { machine, layout, weights }: Objective,
  sets: readonly PointSet[],
): Promise<void> {
  for (const { region, points, count } of sets) {
    const on = { machine, weights: layout.split(weights), expected: count };
    const measure = pointFunction(formulation, on, (tile) => region.relations.map((one) => tile.residual(one)));
    for (const [index, residuals] of (await measure(points)).entries()) {
      const row = residuals.findIndex((value) => !Number.isFinite(value));
      if (row < 0) continue;
      const place = formulation.problem.coordinates.map(
        ({ name }) => `${name} = ${Number(points[name][row].toPrecision(4))}`,
      );
      throw new AnsatzError(
        "invalid-problem",
        `The residual of ${region.relations[index].name} is ${residuals[row]} at ${place.join(", ")}, but must be finite. ` +
          "Look in it and its constants for a division by zero, or a logarithm, root or power of a negative number. " +
          "An untrained field takes either sign, so write sqrt(abs(u)) for sqrt(u).",
      );
    }
  }
}
