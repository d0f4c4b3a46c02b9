import * as v from "valibot";
import { showShape } from "../core/array.js";
import { count, fraction, keys, validate } from "../core/validate.js";
import { positions } from "../ir/leaves.js";
import { shapeError } from "../ir/shapes.js";
import { binary, type Tensor } from "../ir/tensor.js";
import { ACTIVATIONS, type Activation, activationSchema } from "./activations.js";
import { type Model, type Parameter, uniform, zeros } from "./model.js";

export interface MlpOptions {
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

/** The mask follows from each row's seed and each unit's number alone, so it is the same however rows are tiled. */
function dropOut(units: Tensor, share: number, seeds: Tensor, layer: number): Tensor {
  const bits = binary("hash", binary("hash", seeds, layer), positions([units.shape[0], 1]));
  const isKept = bits.greaterEqual(Math.floor((share - 0.5) * 0x100000000));
  return units.mul(isKept.cast(units.dtype).mul(1 / (1 - share)));
}

/** A fully connected network with Glorot weights. */
export function mlp(options: MlpOptions): Model {
  const { sizes, activation, dropout } = validate(schema, options, "mlp");
  const layers = sizes.slice(1).map((outputs, index) => ({ name: `layers.${index}`, inputs: sizes[index], outputs }));
  const parameters: Record<string, Parameter> = {};
  for (const { name, inputs, outputs } of layers) {
    parameters[`${name}.weight`] = uniform([outputs, inputs], Math.sqrt(6 / (inputs + outputs)));
    parameters[`${name}.bias`] = zeros([outputs]);
  }
  return {
    parameters,
    description: { type: "mlp", options: { sizes, activation, dropout } },
    apply(weights, x, seeds) {
      const [rows, features = 1, ...more] = x.shape;
      if (features !== sizes[0] || more.length > 0) {
        throw shapeError(
          `Each row of inputs has shape ${showShape([features, ...more])}, but the mlp's sizes begin with ${sizes[0]}.`,
        );
      }
      // Rows run along the last axis, and so along the SIMD lanes, whatever the widths.
      let units = x.reshape([rows, features]).transpose();
      for (const [index, { name, outputs }] of layers.entries()) {
        if (index > 0) units = ACTIVATIONS[activation](units);
        if (index > 0 && dropout > 0 && seeds) units = dropOut(units, dropout, seeds, index);
        units = weights[`${name}.weight`].matmul(units).add(weights[`${name}.bias`].reshape([outputs, 1]));
      }
      return units.transpose();
    },
    checkSmoothness: (order) =>
      activation === "relu" && order >= 2
        ? 'the second derivative of relu is zero, so the network could not learn. Use a smooth activation such as "tanh".'
        : undefined,
  };
}
