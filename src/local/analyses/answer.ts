// A function on cells as a solution.

import type { Field } from "../../cells/space.js";
import { range } from "../../core/array.js";
import { concatenate } from "../../geometry/sampling/points.js";
import { cells } from "../../models/cells.js";
import { packSteps } from "../../models/steps.js";
import { withUnknowns } from "../../problem/forms/fields.js";
import type { CheckedProblem } from "../../problem/statement/check.js";
import { type Extras, Solution } from "../../solution/solution.js";
import type { Outcome } from "../../training/fitted/fitted.js";
import { Network } from "../../training/fitted/network.js";
import type { Verdict } from "../../verdict/verdict.js";

/** `sizes` are those that the problem suggests for its fields. */
export type LocalAnswer = {
  readonly cells: Field;
  readonly sizes: readonly number[];
  readonly verdict: Verdict & Extras;
};

export function localSolution(
  problem: CheckedProblem,
  { cells: { degree, mesh, coefficients, time }, sizes, verdict }: LocalAnswer,
  outcome: Outcome,
  { threads }: { readonly threads?: number },
): Solution {
  // The unknowns are the group of no axis, and each is a parameter of its own.
  const [groups, constants] = [true, false].map((hasAxes) =>
    range(mesh.length).filter((group) => mesh[group].outputs.length > 0 && mesh[group].axes.length > 0 === hasAxes),
  );
  const parts = groups.map((number) => {
    const { axes, outputs, boxes, terms = [] } = mesh[number];
    if (time === undefined) return { group: mesh[number], values: coefficients[number] };
    const packed = packSteps(boxes, terms, coefficients[number], time);
    return { group: { axes, outputs, steps: packed.steps }, values: packed.coefficients };
  });
  const model = cells({
    degree,
    outputs: problem.fields.length,
    groups: parts.map(({ group }) => group),
    ...(time !== undefined && { time }),
  });
  const values = concatenate([...parts.map((part) => part.values), ...constants.map((group) => coefficients[group])]);
  return new Solution(
    new Network(withUnknowns(model, problem), values, { threads }),
    { ...outcome, ...verdict, warnings: [...verdict.warnings, ...outcome.warnings] },
    problem,
    problem.fields.map((_, field) => ({ offset: 0, scale: sizes[field] })),
  );
}
