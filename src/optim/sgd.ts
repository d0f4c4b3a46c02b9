import * as v from "valibot";
import { AnsatzError } from "../core/errors.js";
import { fraction, keys, validate } from "../core/validate.js";
import type { Tensor } from "../ir/tensor.js";
import { rateSchema, type Schedule, type UpdateRule } from "./optimizer.js";

interface SgdOptions {
  /** The default is 1e-2. */
  readonly learningRate?: number | Schedule;
  readonly momentum?: number;
  readonly nesterov?: boolean;
}

const schema = keys({
  learningRate: v.optional(rateSchema, 1e-2),
  momentum: v.optional(fraction, 0),
  nesterov: v.optional(v.boolean("true or false"), false),
});

export function sgd(options: SgdOptions = {}): UpdateRule {
  const { learningRate, momentum, nesterov } = validate(schema, options, "sgd");
  if (nesterov && momentum === 0)
    throw new AnsatzError("invalid-argument", "sgd has nesterov but no momentum. Add one, such as momentum: 0.9.");
  const rule: UpdateRule<Tensor[]> = {
    name: "sgd",
    learningRate,
    init: (weights) => (momentum > 0 ? [weights.filledWith(0)] : []),
    update({ weights, gradient, state, learningRate: rate }) {
      const velocities = state.map((velocity) => velocity.mul(momentum).add(gradient));
      const [velocity = gradient] = velocities;
      return {
        weights: weights.sub((nesterov ? velocity.mul(momentum).add(gradient) : velocity).mul(rate)),
        state: velocities,
      };
    },
  };
  return rule;
}
