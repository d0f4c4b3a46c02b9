import * as v from "valibot";
import { count, fraction, keys, validate } from "../core/validate.js";
import { type Activation, activationSchema } from "./activations.js";
import { denseLayers, featuresOf, narrowed, reluObjection } from "./dense.js";
import type { Model } from "./model.js";

interface MlpOptions {
  /** The width of each layer, from the inputs to the outputs. */
  readonly sizes: readonly number[];
  /** The default is "tanh". */
  readonly activation?: Activation;
  /** The share of hidden units that each first-order step leaves out. The default is 0. */
  readonly dropout?: number;
}

const SIZES = "a list of two or more widths, such as [2, 50, 50, 1]";
const schema = keys({
  sizes: v.pipe(v.array(count, SIZES), v.minLength(2, SIZES)),
  activation: v.optional(activationSchema, "tanh"),
  dropout: v.optional(fraction, 0),
});

/** A fully connected network with Glorot weights. */
export function mlp(options: MlpOptions): Model {
  const { sizes, activation, dropout } = validate(schema, options, "mlp");
  const layers = denseLayers("layers", sizes, activation, dropout);
  return {
    parameters: layers.parameters,
    description: { type: "mlp", options: { sizes, activation, dropout } },
    apply: (weights, x, seeds) => layers.apply(weights, featuresOf(x, sizes[0], "mlp"), seeds).transpose(),
    coarsen: (factor) => mlp({ sizes: narrowed(sizes, factor), activation, dropout }),
    checkSmoothness: (order) => reluObjection(activation, order),
  };
}
