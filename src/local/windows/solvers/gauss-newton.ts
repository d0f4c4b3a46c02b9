// One factorisation, and the steps that it serves. Conjugate gradients make up for its rounding, and for its age.
import { dot } from "../../../algebra/small.js";
import type { Evaluation } from "../../discrete/collocation.js";
import type { Scaling, System } from "../discrete/system.js";

/** Holds the coefficients of a cut cell that only the part outside the geometry would fix. */
export const RIDGE = 1e-10;
/** Iterations with fresh factors, and with older ones, after which a new factorisation is cheaper. */
const [MOST_ITERATIONS, MOST_STALE_ITERATIONS] = [12, 6];
/** The share of a step that conjugate gradients may miss. The next step makes up for it. */
const STEP_ERROR = 1e-2;
/** No slope shows a residual that jumps as a field passes a threshold, so steps there may raise the loss this many times. */
const STEEPEST_CLIMB = 1e4;
const MOST_HALVINGS = 10;
/** A step that promises less than this share of the loss is at the bottom. */
const LEAST_GAIN = 1e-3;
/** The least damping that has any effect, and the most that leaves any step. */
const [LEAST_DAMPING, MOST_DAMPING] = [1e-5, 10];

export interface Iterate {
  readonly vector: Float64Array;
  readonly evaluation: Evaluation;
  /** Levenberg and Marquardt's. It is 0 while whole steps succeed. */
  readonly damping: number;
}

export interface Outcome extends Iterate {
  readonly isSettled: boolean;
  /** The share of the first step that was taken, and the gradient before it. */
  readonly length: number;
  readonly gradient: Float64Array;
}

function added(a: Float64Array, factor: number, b: Float64Array): Float64Array {
  const sum = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) sum[i] = a[i] + factor * b[i];
  return sum;
}

/** Minimises |J s + r|² + ridge² |s|², given Jᵀ r. `gain` is by how much. */
export async function solveStep(
  system: System,
  gradient: Float64Array,
  ridge: number,
  mostIterations: number,
  isSmall: (step: Float64Array) => boolean,
  error = STEP_ERROR,
): Promise<{ step: Float64Array; gain: number; isSolved: boolean }> {
  let step: Float64Array = new Float64Array(gradient.length);
  let rest = added(step, -1, gradient);
  let direction = await system.solve(rest);
  const first = dot(rest, direction);
  if (!(first > 0) || isSmall(direction))
    return { step: first > 0 ? direction : step, gain: first || 0, isSolved: true };
  let [measure, gain] = [first, 0];
  for (let iteration = 0; iteration < mostIterations; iteration++) {
    const image = added(
      await system.collocation.multiplyTransposed(await system.multiply(direction)),
      ridge * ridge,
      direction,
    );
    const length = measure / dot(direction, image);
    if (!(length > 0 && length < Infinity)) break;
    [step, rest, gain] = [added(step, length, direction), added(rest, -length, image), gain + length * measure];
    const next = await system.solve(rest);
    const left = dot(rest, next);
    if (left <= error * error * first) return { step, gain, isSolved: true };
    [direction, measure] = [added(next, left / measure, direction), left];
  }
  return { step, gain, isSolved: false };
}

/** Steps end once they are below `precision`, or a small share of the misfit. Both are in units of the outputs' sizes. */
export async function gaussNewton(
  system: System,
  start: Iterate,
  scaling: Scaling,
  precision: number,
  { isFactored = false, mayClimb = false } = {},
): Promise<Outcome> {
  const { columns, collocation, setting } = system;
  const { cells, width } = columns;
  const units = columns.byOutput(scaling.sizes);
  const isHeld = columns.mesh[0].boxes.map((box) => setting.nodes.stateOf(box) === "cut");
  const means = new Set(columns.outputs.map(({ start }) => start));
  const held = (vector: Float64Array): Float64Array => {
    const own = new Float64Array(vector.length);
    for (let cell = 0; cell < cells; cell++)
      for (let i = 0; isHeld[cell] && i < width; i++)
        if (!means.has(i)) own[cell * width + i] = (RIDGE * vector[cell * width + i]) / units[cell * width + i];
    return own;
  };
  const lossOf = (residuals: Float64Array, vector: Float64Array): number => {
    const penalty = held(vector);
    let loss = dot(penalty, penalty);
    system.squares(residuals, (square) => {
      loss += square;
    });
    return loss;
  };
  const sizeOf = (step: Float64Array): number => Math.sqrt(dot(step, step) / cells);

  let { vector, evaluation, damping } = start;
  let residuals = system.residuals(evaluation, scaling);
  let loss = lossOf(residuals, vector);
  let first: Pick<Outcome, "length" | "gradient"> | undefined;
  const ridge = Math.max(RIDGE, damping);
  for (let [count, lastSize] = [0, Infinity]; ; count++) {
    system.linearise(evaluation, scaling);
    if (count === 0 && !isFactored) await system.factor(ridge);
    const gradient = added(await collocation.multiplyTransposed(residuals), RIDGE, held(vector));
    const enough = Math.max(precision, 1e-3 * Math.sqrt(loss / cells));
    const isSmall = (step: Float64Array): boolean => sizeOf(step) <= enough;
    const { step, gain, isSolved } = await solveStep(
      system,
      gradient,
      ridge,
      count === 0 || setting.isLinear ? MOST_ITERATIONS : MOST_STALE_ITERATIONS,
      (step) => count > 0 && isSmall(step),
    );
    const end = (isSettled: boolean, length = 0): Outcome => ({
      vector,
      evaluation,
      damping: isSettled ? 0 : damping,
      isSettled,
      ...(first ?? { length, gradient }),
    });
    if (count > 0 && isSolved && isSmall(step) && ridge === RIDGE) return end(true);
    if (count > 0 && !isSolved && !setting.isLinear) return end(false);
    const change = step.map((share, i) => share * units[i]);
    let length = 1;
    for (let halvings = 0; ; halvings++, length /= 2) {
      const moved = added(vector, length, change);
      const trial = await collocation.evaluate(moved);
      const found = system.residuals(trial, scaling, residuals);
      const trialLoss = lossOf(found, moved);
      // The loss cannot tell a step along a weak mode from rounding, so it need only not rise.
      if (
        (mayClimb && count === 0 && trialLoss < STEEPEST_CLIMB * loss) ||
        trialLoss <= loss * (1 + 1e-6) - 0.1 * length * Math.max(0, gain - LEAST_GAIN * loss)
      ) {
        [vector, evaluation, residuals, loss] = [moved, trial, found, trialLoss];
        break;
      }
      const isRounding = setting.isLinear || sizeOf(step) < Math.max(enough, 1e-9);
      if (isRounding || count > 0 || halvings === MOST_HALVINGS) {
        damping = count > 0 ? damping : Math.max(LEAST_DAMPING, 100 * damping);
        return end(isRounding || gain <= LEAST_GAIN * loss || damping > MOST_DAMPING);
      }
    }
    first ??= { length, gradient };
    if (count === 0)
      damping =
        length < 1 / 8
          ? Math.max(LEAST_DAMPING, 10 * damping)
          : length === 1 && damping > LEAST_DAMPING
            ? damping / 10
            : length === 1
              ? 0
              : damping;
    const size = sizeOf(step);
    if (ridge > RIDGE || length < 1) return end(ridge === RIDGE && gain <= LEAST_GAIN * loss && size < 1e-2);
    if (size > lastSize / 2) return end(setting.isLinear || gain <= LEAST_GAIN * loss || size < 1e-9);
    lastSize = size;
  }
}
