// Linear least squares by conjugate gradients, with an operator's factors as the preconditioner.
import { dot } from "../../algebra/small.js";
import type { Operator } from "../discrete/operator.js";

/** The share of a step that may be missed, where a further step makes up for it. */
const STEP_ERROR = 1e-2;

export function added(a: Float64Array, factor: number, b: Float64Array): Float64Array {
  const sum = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) sum[i] = a[i] + factor * b[i];
  return sum;
}

/** Minimises |J s + r|² + ridge² |s|², given Jᵀ r. `gain` is by how much. */
export async function solveStep(
  operator: Pick<Operator, "multiply" | "multiplyTransposed" | "solve">,
  gradient: Float64Array,
  ridge: number,
  mostIterations: number,
  isSmall: (step: Float64Array) => boolean,
  error = STEP_ERROR,
): Promise<{ step: Float64Array; gain: number; isSolved: boolean }> {
  let step: Float64Array = new Float64Array(gradient.length);
  let rest = added(step, -1, gradient);
  let direction = await operator.solve(rest);
  const first = dot(rest, direction);
  if (!(first > 0) || isSmall(direction))
    return { step: first > 0 ? direction : step, gain: first || 0, isSolved: true };
  let [measure, gain] = [first, 0];
  for (let iteration = 0; iteration < mostIterations; iteration++) {
    const image = added(
      await operator.multiplyTransposed(await operator.multiply(direction)),
      ridge * ridge,
      direction,
    );
    const length = measure / dot(direction, image);
    if (!(length > 0 && length < Infinity)) break;
    [step, rest, gain] = [added(step, length, direction), added(rest, -length, image), gain + length * measure];
    const next = await operator.solve(rest);
    const left = dot(rest, next);
    if (left <= error * error * first) return { step, gain, isSolved: true };
    [direction, measure] = [added(next, left / measure, direction), left];
  }
  return { step, gain, isSolved: false };
}
