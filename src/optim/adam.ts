import * as v from "valibot";
import { fraction, keys, positive, validate } from "../core/validate.js";
import { full, type Tensor } from "../ir/tensor.js";
import { rateSchema, type Schedule, type UpdateRule } from "./optimizer.js";

export interface AdamOptions {
  /** The default is 1e-3. */
  readonly learningRate?: number | Schedule;
  readonly beta1?: number;
  readonly beta2?: number;
  readonly epsilon?: number;
}

const schema = keys({
  learningRate: v.optional(rateSchema, 1e-3),
  beta1: v.optional(fraction, 0.9),
  beta2: v.optional(fraction, 0.999),
  epsilon: v.optional(positive, 1e-8),
});

/** A moving average that starts at zero. `mass` is the same average of ones, and corrects for that start. */
type Average = { readonly sum: Tensor; readonly mass: Tensor };

function blend({ sum, mass }: Average, value: Tensor, beta: number): Average {
  return { sum: sum.mul(beta).add(value.mul(1 - beta)), mass: mass.mul(beta).add(1 - beta) };
}

export function adam(options: AdamOptions = {}): UpdateRule {
  const { learningRate, beta1, beta2, epsilon } = validate(schema, options, "adam");
  const rule: UpdateRule<{ mean: Average; square: Average }> = {
    learningRate,
    init({ shape, dtype }) {
      const empty = { sum: full(shape, 0, dtype), mass: full([], 0, dtype) };
      return { mean: empty, square: empty };
    },
    update({ weights, gradient, state, learningRate: rate }) {
      const mean = blend(state.mean, gradient, beta1);
      const square = blend(state.square, gradient.square(), beta2);
      const spread = square.sum.sqrt().mul(square.mass.sqrt().pow(-1)).add(epsilon);
      return { weights: weights.sub(mean.sum.div(spread).mul(rate.div(mean.mass))), state: { mean, square } };
    },
  };
  return rule;
}
