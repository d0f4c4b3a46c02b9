import * as v from "valibot";
import { fraction, keys, nonNegative, positive, validate } from "../core/validate.js";
import { full, type Tensor } from "../ir/tensor.js";
import { rateSchema, type Schedule, type UpdateRule } from "./optimizer.js";

interface AdamOptions {
  /** The default is 1e-3. */
  readonly learningRate?: number | Schedule;
  readonly beta1?: number;
  readonly beta2?: number;
  readonly epsilon?: number;
}

interface AdamwOptions extends AdamOptions {
  /** Each step shrinks the weights by this times the learning rate. The default is 0.01. */
  readonly weightDecay?: number;
}

const OPTIONS = {
  learningRate: v.optional(rateSchema, 1e-3),
  beta1: v.optional(fraction, 0.9),
  beta2: v.optional(fraction, 0.999),
  epsilon: v.optional(positive, 1e-8),
};

/** A moving average that starts at zero. `mass` is the same average of ones, and corrects for that start. */
type Average = { readonly sum: Tensor; readonly mass: Tensor };

function blend({ sum, mass }: Average, value: Tensor, beta: number): Average {
  return { sum: sum.mul(beta).add(value.mul(1 - beta)), mass: mass.mul(beta).add(1 - beta) };
}

function adaptiveMoments({ learningRate, beta1, beta2, epsilon, weightDecay }: Required<AdamwOptions>): UpdateRule {
  const rule: UpdateRule<{ mean: Average; square: Average }> = {
    name: "adam",
    learningRate,
    init({ shape, dtype }) {
      const empty = { sum: full(shape, 0, dtype), mass: full([], 0, dtype) };
      return { mean: empty, square: empty };
    },
    update({ weights, gradient, state, learningRate: rate }) {
      const mean = blend(state.mean, gradient, beta1);
      const square = blend(state.square, gradient.square(), beta2);
      const spread = square.sum.sqrt().mul(square.mass.sqrt().pow(-1)).add(epsilon);
      const decayed = weightDecay > 0 ? weights.sub(weights.mul(rate.mul(weightDecay))) : weights;
      return { weights: decayed.sub(mean.sum.div(spread).mul(rate.div(mean.mass))), state: { mean, square } };
    },
  };
  return rule;
}

export function adam(options: AdamOptions = {}): UpdateRule {
  return adaptiveMoments({ ...validate(keys(OPTIONS), options, "adam"), weightDecay: 0 });
}

/** Adam with decoupled weight decay. */
export function adamw(options: AdamwOptions = {}): UpdateRule {
  return adaptiveMoments(validate(keys({ ...OPTIONS, weightDecay: v.optional(nonNegative, 0.01) }), options, "adamw"));
}
