// Rules that weigh the terms of a loss against each other as training goes on.
import * as v from "valibot";
import { exp, log, pow } from "../../core/math.js";
import type { State } from "../../core/state.js";
import { count, fraction, keys, nonNegative, positive, validate } from "../../core/validate.js";

/** Each list has an entry for each term. Losses and norms include `lossWeights`, but not the balancer's own loss weights. */
interface Balance<Memory> {
  readonly names: readonly string[];
  readonly losses: readonly number[];
  /** The norm of each term's gradient. */
  readonly norms: readonly number[];
  /** Ones at first, and then what `update` last gave; so too `state`, which is undefined at first. */
  readonly weights: readonly number[];
  readonly state?: Memory;
}

export interface Balancer<Memory extends State = State> {
  /** Epochs between updates. Under a line search it is at least 100, as each update unsettles the search. */
  readonly every: number;
  /** `state` must be plain data, which checkpoints hold. */
  update(balance: Balance<Memory>): { weights: readonly number[]; state?: Memory };
}

export const balancerSchema = v.custom<Balancer>(
  (value) =>
    typeof (value as Balancer | undefined)?.update === "function" &&
    Number.isInteger((value as Balancer).every) &&
    (value as Balancer).every >= 1,
  "a balancer, such as gradNorm() or equalNorms(), or { every, update }",
);

/** A gradient this much smaller than the largest is rounding. */
const NEGLIGIBLE = 1e-10;

/**
 * A term with no gradient, such as a condition that a transform builds in, cannot be evened out, and would draw all
 * the loss weight to itself. So it takes no part in means, and has the loss weight 1.
 */
function amongLive(norms: readonly number[]): {
  isLive: boolean[];
  mean(values: readonly number[]): number;
  summingToCount(factors: readonly number[]): number[];
} {
  const isLive = norms.map((norm) => norm > NEGLIGIBLE * Math.max(...norms));
  const mean = (values: readonly number[]): number =>
    values.reduce((sum, value, term) => (isLive[term] ? sum + value : sum), 0) / isLive.filter(Boolean).length;
  return {
    isLive,
    mean,
    // Without this the loss weights would only shrink.
    summingToCount: (factors) => factors.map((factor, term) => (isLive[term] ? factor / mean(factors) : 1)),
  };
}

const gradNormSchema = keys({
  alpha: v.optional(nonNegative, 1.5),
  learningRate: v.optional(positive, 0.01),
  every: v.optional(count, 1),
});

/**
 * GradNorm (Chen et al. 2018). The loss weights descend on the sum of |w‖∇L‖ - target|, where a term that has
 * fallen less has a higher target. They do so by Adam on their logarithms, which keeps them positive.
 */
export function gradNorm(options: { alpha?: number; learningRate?: number; every?: number } = {}): Balancer {
  const { alpha, learningRate, every } = validate(gradNormSchema, options, "gradNorm");
  const [beta1, beta2] = [0.9, 0.999];
  const balancer: Balancer<{ first: readonly number[]; means: number[]; squares: number[]; steps: number }> = {
    every,
    update({ losses, norms, weights: factors, state = { first: losses, means: [], squares: [], steps: 0 } }) {
      const { mean, summingToCount } = amongLive(norms);
      const pulls = factors.map((factor, term) => factor * norms[term]);
      const remaining = losses.map((loss, term) => (state.first[term] > 0 ? loss / state.first[term] : 1));
      const targets = remaining.map((share) => mean(pulls) * pow(share / mean(remaining) || 0, alpha));
      const slopes = pulls.map((pull, term) => Math.sign(pull - targets[term]) * pull || 0);
      const means = slopes.map((slope, term) => beta1 * (state.means[term] ?? 0) + (1 - beta1) * slope);
      const squares = slopes.map((slope, term) => beta2 * (state.squares[term] ?? 0) + (1 - beta2) * slope * slope);
      const steps = state.steps + 1;
      const moves = means.map(
        (moment, term) => moment / (1 - pow(beta1, steps)) / Math.sqrt(squares[term] / (1 - pow(beta2, steps))) || 0,
      );
      return {
        weights: summingToCount(factors.map((factor, term) => factor * exp(-learningRate * moves[term]))),
        state: { ...state, means, squares, steps },
      };
    },
  };
  return balancer;
}

/** The better a term is met, the smaller its gradient. Without a limit, an easy one would take all the loss weight. */
const WIDEST_RATIO = 1e3;

const equalNormsSchema = keys({ momentum: v.optional(fraction, 0.9), every: v.optional(count, 10) });

/** Weighs each term by the inverse of a moving average of its gradient's norm. */
export function equalNorms(options: { momentum?: number; every?: number } = {}): Balancer {
  const { momentum, every } = validate(equalNormsSchema, options, "equalNorms");
  const balancer: Balancer<number[]> = {
    every,
    update({ norms, state = [] }) {
      const { isLive, summingToCount } = amongLive(norms);
      // The average is geometric. Zero marks a term that has none yet.
      const averages = norms.map((norm, term) => {
        const last = state[term] ?? 0;
        if (!isLive[term]) return last;
        return last > 0 ? exp(momentum * log(last) + (1 - momentum) * log(norm)) : norm;
      });
      const floor = Math.max(...averages) / WIDEST_RATIO;
      return { weights: summingToCount(averages.map((average) => 1 / Math.max(average, floor))), state: averages };
    },
  };
  return balancer;
}
