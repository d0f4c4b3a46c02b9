// Where a problem may have a delta.
import { type Expression, impulsesIn } from "../expression/tree.js";
import type { Relation } from "./check.js";
import { invalidProblem } from "./problem.js";

/** A delta in an equation. It acts where `root`, a function of one coordinate, changes its sign. */
export type Impulse = { readonly equation: number; readonly axis: number; readonly root: Expression };

/** `others` are all the expressions that are not equations, and `constants` what a function could use. */
export function readImpulses(
  equations: readonly Relation[],
  others: readonly (Relation["residual"] | undefined)[],
  constants: readonly Expression[],
  coordinates: readonly string[],
): Impulse[] {
  const hasFunction = [...equations.map(({ residual }) => residual), ...others].some(
    (one) => typeof one === "function",
  );
  const barred = hasFunction ? [...others, ...constants] : others;
  if (barred.some((one) => typeof one === "object" && impulsesIn(one)?.length !== 0))
    throw invalidProblem("A delta may stand only in an equation that is written as text.");
  return equations.flatMap(({ name, residual }, equation) => {
    const found = typeof residual === "function" ? [] : impulsesIn(residual);
    if (!found)
      throw invalidProblem(
        `A delta in ${name} is inside a function, a derivative or a product with another. It can only be added, times a factor.`,
      );
    return found.map(({ along, args }) => ({ equation, axis: coordinates.indexOf(along), root: args[1] }));
  });
}
