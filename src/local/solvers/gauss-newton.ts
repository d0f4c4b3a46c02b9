// One factorisation, and the steps that it serves. Conjugate gradients make up for its rounding, and for its age.

import { dot } from "../../algebra/small.js";
import type { Evaluation } from "../discrete/collocation.js";
import type { Discretisation, Scaling } from "../discrete/discretisation.js";
import { RIDGE } from "../discrete/discretisation.js";
import type { Operator } from "../discrete/operator.js";
import { NEAR_ROUNDING } from "../discrete/residual-norms.js";
import { added, solveStep } from "./conjugate-gradients.js";

/** Iterations with fresh factors, and with older ones, after which a new factorisation is cheaper. */
const [MOST_ITERATIONS, MOST_STALE_ITERATIONS] = [12, 6];
/** No slope shows a residual that jumps as a field passes a threshold, so steps there may raise the loss this many times. */
const STEEPEST_CLIMB = 1e4;
const MOST_HALVINGS = 10;
/** Armijo's rule: a step must gain this share of what it promised. */
const SUFFICIENT_GAIN = 0.1;
/** The loss cannot tell a step along a weak mode from rounding, so it may rise by this share. */
const LOSS_NOISE = 1e-6;
/** A step below this share of the residual is lost in the error of the cells. */
const NEGLIGIBLE_STEP = 1e-3;
/** In units of the outputs' sizes. After a longer step that had to be cut, the slopes no longer tell what is left to gain. */
const SHORT_STEP = 1e-2;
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

/**
 * Why the steps ended. "settled": no further step is worth taking. "stale": the factors no longer serve.
 * "cautious": a step was halved or damped. "failed": no step lowered the loss. All but the first call for new factors.
 */
export type NewtonEnding = "settled" | "stale" | "cautious" | "failed";

export interface NewtonOutcome extends Iterate {
  readonly ending: NewtonEnding;
  /** The last Jacobian, with the factors of the first. */
  readonly operator: Operator;
  /** The share of the first step that was taken, and the gradient before it. */
  readonly length: number;
  readonly gradient: Float64Array;
}

/** `penalty` holds the rows of the ridge on cut cells. */
type Point = Omit<Iterate, "damping"> & {
  readonly residuals: Float64Array;
  readonly penalty: Float64Array;
  readonly loss: number;
};

/** Gives the loss at an evaluated vector. A row that is not defined there is judged by what it was `before`. */
function lossFunction(
  discretisation: Discretisation,
  scaling: Scaling,
  units: Float64Array,
): (at: Omit<Iterate, "damping">, before?: Point) => Point {
  const held = discretisation.heldColumns();
  return ({ vector, evaluation }, before) => {
    const residuals = discretisation.residuals(evaluation, scaling, before?.residuals);
    const penalty = new Float64Array(vector.length);
    for (let at = 0; at < penalty.length; at++) if (held[at]) penalty[at] = (RIDGE * vector[at]) / units[at];
    let loss = dot(penalty, penalty);
    discretisation.squares(residuals, (square) => {
      loss += square;
    });
    return { vector, evaluation, residuals, penalty, loss };
  };
}

/** Halves a step that promises `gain` until the loss falls enough, or stays below `ceiling`. */
async function lineSearch(
  pointAt: (length: number) => Promise<Point>,
  { loss, gain, ceiling, mostHalvings }: Readonly<Record<"loss" | "gain" | "ceiling" | "mostHalvings", number>>,
): Promise<{ point: Point; length: number } | undefined> {
  for (let [halvings, length] = [0, 1]; halvings <= mostHalvings; halvings++, length /= 2) {
    const point = await pointAt(length);
    const wanted = loss * (1 + LOSS_NOISE) - SUFFICIENT_GAIN * length * Math.max(0, gain - LEAST_GAIN * loss);
    if (point.loss < ceiling || point.loss <= wanted) return { point, length };
  }
  return undefined;
}

/** After a step with fresh factors, of which this share was taken. */
function nextDamping(damping: number, length: number): number {
  if (length < 1 / 8) return Math.max(LEAST_DAMPING, (length > 0 ? 10 : 100) * damping);
  if (length < 1) return damping;
  return damping > LEAST_DAMPING ? damping / 10 : 0;
}

/**
 * Steps end once they are below `precision`, in units of the outputs' sizes. The factors take the memory and layout
 * of an `earlier` operator's.
 */
export async function gaussNewton(
  discretisation: Discretisation,
  start: Iterate,
  scaling: Scaling,
  precision: number,
  { earlier, mayClimb = false }: { readonly earlier?: Operator; readonly mayClimb?: boolean } = {},
): Promise<NewtonOutcome> {
  const { space, collocation } = discretisation;
  const { isLinear } = discretisation.context.forms;
  const units = space.byOutput(scaling.sizes);
  const lossAt = lossFunction(discretisation, scaling, units);
  const sizeOf = (step: Float64Array): number => Math.sqrt(dot(step, step) / space.cells);
  const ridge = Math.max(RIDGE, start.damping);
  const isDamped = ridge > RIDGE;

  let point = lossAt(start);
  let operator = discretisation.linearise(point.evaluation, scaling, earlier);
  await operator.factor(ridge);
  let first: Pick<NewtonOutcome, "length" | "gradient"> = { length: 0, gradient: new Float64Array(0) };
  const end = (isSettled: boolean, otherwise: NewtonEnding = "stale"): NewtonOutcome => {
    const { vector, evaluation } = point;
    const damping = isSettled ? 0 : nextDamping(start.damping, first.length);
    return { ...first, operator, vector, evaluation, damping, ending: isSettled ? "settled" : otherwise };
  };

  for (let [isFresh, lastSize] = [true, Infinity]; ; isFresh = false) {
    const from = point;
    const gradient = added(await operator.multiplyTransposed(from.residuals), RIDGE, from.penalty);
    const enough = Math.max(precision, NEGLIGIBLE_STEP * Math.sqrt(from.loss / space.cells));
    const isSmall = (step: Float64Array): boolean => !isFresh && sizeOf(step) <= enough;
    const mostIterations = isFresh || isLinear ? MOST_ITERATIONS : MOST_STALE_ITERATIONS;
    const { step, gain, isSolved } = await solveStep(operator, gradient, ridge, mostIterations, isSmall);
    if (isSolved && isSmall(step)) return end(true);
    if (!isFresh && !isSolved && !isLinear) return end(false);

    const [size, change] = [sizeOf(step), step.map((share, i) => share * units[i])];
    // If such a step fails, rounding is to blame, and a shorter one would fail too.
    const isExact = isLinear || size < Math.max(enough, NEAR_ROUNDING);
    const pointAt = async (length: number): Promise<Point> => {
      const vector = added(from.vector, length, change);
      return lossAt({ vector, evaluation: await collocation.evaluate(vector) }, from);
    };
    const found = await lineSearch(pointAt, {
      loss: from.loss,
      gain,
      ceiling: mayClimb && isFresh ? STEEPEST_CLIMB * from.loss : 0,
      mostHalvings: isFresh && !isExact ? MOST_HALVINGS : 0,
    });
    if (isFresh) first = { length: found?.length ?? 0, gradient };
    point = found?.point ?? from;

    const isAtBottom = gain <= LEAST_GAIN * point.loss;
    if (!found)
      return end(
        isExact || isAtBottom || nextDamping(start.damping, first.length) > MOST_DAMPING,
        isFresh ? "failed" : "stale",
      );
    if (isDamped || found.length < 1) return end(!isDamped && isAtBottom && size < SHORT_STEP, "cautious");
    if (size > lastSize / 2) return end(isLinear || isAtBottom || size < NEAR_ROUNDING);
    lastSize = size;
    operator = discretisation.linearise(point.evaluation, scaling, operator);
  }
}
