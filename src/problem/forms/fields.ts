// What a problem's fields and unknowns are to any model.
import type { Tensor } from "../../ir/tensor.js";
import type { Model } from "../../models/model.js";
import type { CheckedProblem } from "../statement/check.js";

/** A raw field is `offset + scale * output`, so that the network's output is of order one. */
export type FieldScale = { readonly offset: number; readonly scale: number };

export const UNKNOWN_PREFIX = "unknowns.";

/** The model with a parameter for each unknown of this problem, in units of its first guess. */
export function withUnknowns(model: Model, { unknowns }: Pick<CheckedProblem, "unknowns">): Model {
  const own = Object.entries(model.parameters).filter(([name]) => !name.startsWith(UNKNOWN_PREFIX));
  const added = unknowns.map(({ name, guess }) => [UNKNOWN_PREFIX + name, { shape: [], init: () => Math.sign(guess) }]);
  return { ...model, apply: model.apply.bind(model), parameters: Object.fromEntries([...own, ...added]) };
}

/** Those of the mapped coordinates that a function depends on. */
export function inputsOf(
  { coordinates }: CheckedProblem,
  dependsOn: readonly string[],
  unit: readonly Tensor[],
): Tensor[] {
  return unit.filter((_, axis) => dependsOn.includes(coordinates[axis].name));
}
