// Fully connected layers. Rows run along the last axis, and so along the SIMD lanes, whatever the widths.
import { showShape } from "../core/array.js";
import { positions } from "../ir/leaves.js";
import { shapeError } from "../ir/shapes.js";
import { binary, type Tensor } from "../ir/tensor.js";
import { ACTIVATIONS, type Activation } from "./activations.js";
import { type Model, type Parameter, uniform, zeros } from "./model.js";

/** From `[rows, features]` to `[features, rows]`. */
export function featuresOf(x: Tensor, expected: number, owner: string): Tensor {
  const [rows, features = 1, ...more] = x.shape;
  if (features === expected && more.length === 0) return x.reshape([rows, features]).transpose();
  throw shapeError(
    `Each row of inputs has shape ${showShape([features, ...more])}, but the ${owner}'s sizes begin with ${expected}.`,
  );
}

/** The same inputs and outputs, with narrower layers between them. */
export function narrowed(sizes: readonly number[], factor: number): number[] {
  return sizes.map((size, index) =>
    index === 0 || index === sizes.length - 1 ? size : Math.max(1, Math.round(size * factor)),
  );
}

/** The mask follows from each row's seed and each unit's number alone, so it is the same however rows are tiled. */
function dropOut(units: Tensor, share: number, seeds: Tensor, layer: number): Tensor {
  const bits = binary("hash", binary("hash", seeds, layer), positions([units.shape[0], 1]));
  const isKept = bits.greaterEqual(Math.floor((share - 0.5) * 0x100000000));
  return units.mul(isKept.cast(units.dtype).mul(1 / (1 - share)));
}

/** Layers with Glorot weights, and the activation between them. `apply` takes and gives `[features, rows]`. */
export function denseLayers(
  prefix: string,
  sizes: readonly number[],
  activation: Activation,
  dropout = 0,
): Pick<Model, "parameters" | "apply"> {
  const layers = sizes
    .slice(1)
    .map((outputs, index) => ({ name: `${prefix}.${index}`, inputs: sizes[index], outputs }));
  const parameters: Record<string, Parameter> = {};
  for (const { name, inputs, outputs } of layers) {
    parameters[`${name}.weight`] = uniform([outputs, inputs], Math.sqrt(6 / (inputs + outputs)));
    parameters[`${name}.bias`] = zeros([outputs]);
  }
  return {
    parameters,
    apply(weights, features, seeds) {
      let units = features;
      for (const [index, { name, outputs }] of layers.entries()) {
        if (index > 0) units = ACTIVATIONS[activation](units);
        if (index > 0 && dropout > 0 && seeds) units = dropOut(units, dropout, seeds, index);
        units = weights[`${name}.weight`].matmul(units).add(weights[`${name}.bias`].reshape([outputs, 1]));
      }
      return units;
    },
  };
}

export function reluObjection(activation: Activation, order: number): string | undefined {
  if (activation !== "relu" || order < 2) return undefined;
  return 'the second derivative of relu is zero, so the network could not learn. Use a smooth activation such as "tanh".';
}
