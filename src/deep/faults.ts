// Finds the point at which a relation fails.
import { AnsatzError } from "../core/errors.js";
import { showPoint } from "../geometry/sampling/points.js";
import type { Objective } from "../training/objective/objective.js";
import { type Formulation, type PointSet, pointFunction } from "./formulation.js";

const ADVICE =
  "Look in it and its constants for a division by zero, or a logarithm, root or power of a negative number.";

/** For each relation of a set, under the present weights: the first residual that is not finite, or else the largest. */
async function worstPoints(
  formulation: Formulation,
  objective: Objective,
  { region, points, count }: PointSet,
): Promise<{ value: number; place: string }[]> {
  const measure = pointFunction(formulation, objective, count, (tile) =>
    region.relations.map((one) => tile.residual(one)),
  );
  return (await measure(points)).map((residuals) => {
    const size = (row: number): number =>
      Number.isNaN(residuals[row]) ? Number.POSITIVE_INFINITY : Math.abs(residuals[row]);
    const row = residuals.reduce((worst, _, candidate) => (size(candidate) > size(worst) ? candidate : worst), 0);
    return { value: residuals[row], place: showPoint(points, formulation.problem.coordinates, row) };
  });
}

/** Refuses a relation that has no value at one of its points under the first weights. */
export async function checkDefined(
  formulation: Formulation,
  objective: Objective,
  sets: readonly PointSet[],
): Promise<void> {
  for (const set of sets) {
    for (const [index, { value, place }] of (await worstPoints(formulation, objective, set)).entries()) {
      if (Number.isFinite(value)) continue;
      const message = `The residual of ${set.terms[index].name} is ${value} at ${place}, but must be finite. ${ADVICE} An untrained field takes either sign, so write sqrt(abs(u)) for sqrt(u).`;
      throw new AnsatzError("invalid-problem", message);
    }
  }
}

/** Says where a term is at its worst under the present weights. */
export async function locateFault(
  formulation: Formulation,
  objective: Objective,
  sets: readonly PointSet[],
  termIndex: number,
): Promise<string> {
  const term = objective.terms[termIndex];
  const set = sets.find(({ terms }) => terms.includes(term)) ?? sets[0];
  const { value, place } = (await worstPoints(formulation, objective, set))[Math.max(0, set.terms.indexOf(term))];
  if (!Number.isFinite(value)) return `Its residual is ${value} at ${place}. ${ADVICE}`;
  return `The residual was largest at ${place}. Lower the learning rate, or look there for a singularity.`;
}
