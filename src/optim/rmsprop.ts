import * as v from "valibot";
import { fraction, keys, positive, validate } from "../core/validate.js";
import type { Tensor } from "../ir/tensor.js";
import { rateSchema, type Schedule, type UpdateRule } from "./optimizer.js";

interface RmspropOptions {
  /** The default is 1e-3. */
  readonly learningRate?: number | Schedule;
  /** Of the moving average of squared gradients. The default is 0.9. */
  readonly decay?: number;
  readonly epsilon?: number;
}

const schema = keys({
  learningRate: v.optional(rateSchema, 1e-3),
  decay: v.optional(fraction, 0.9),
  epsilon: v.optional(positive, 1e-8),
});

export function rmsprop(options: RmspropOptions = {}): UpdateRule {
  const { learningRate, decay, epsilon } = validate(schema, options, "rmsprop");
  const rule: UpdateRule<Tensor> = {
    name: "rmsprop",
    learningRate,
    init: (weights) => weights.filledWith(0),
    update({ weights, gradient, state, learningRate: rate }) {
      const square = state.mul(decay).add(gradient.square().mul(1 - decay));
      return { weights: weights.sub(gradient.div(square.sqrt().add(epsilon)).mul(rate)), state: square };
    },
  };
  return rule;
}
