import { ARRAY_OF, type FloatType, type Shape, sizeOf, type Values } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import type { Random } from "../core/random.js";
import type { Buffer } from "../ir/buffer.js";
import { variable } from "../ir/leaves.js";
import { checkShape } from "../ir/shapes.js";
import type { Tensor } from "../ir/tensor.js";
import type { Model } from "../models/model.js";

/** With its gradient and Adam's state, more would not fit in memory. */
const MOST_WEIGHTS = 5e7;

export type Weights = Readonly<Record<string, Tensor>>;

/** Where each parameter lies in the one vector that optimisers see. */
export class WeightLayout {
  readonly entries: readonly { readonly name: string; readonly shape: Shape; readonly offset: number }[];
  readonly size: number;
  readonly #parameters: Model["parameters"];

  constructor(parameters: Model["parameters"]) {
    let size = 0;
    this.#parameters = parameters;
    this.entries = Object.entries(parameters).map(([name, { shape }]) => {
      const offset = size;
      size += sizeOf(checkShape(shape));
      return { name, shape, offset };
    });
    this.size = size;
    if (size > MOST_WEIGHTS) {
      throw new AnsatzError(
        "limit-exceeded",
        `The model has ${size} weights, but the limit is ${MOST_WEIGHTS}. Use a smaller one.`,
      );
    }
  }

  /** The parts of a vector of this layout, by name. */
  split(buffer: Buffer): Weights {
    return Object.fromEntries(this.entries.map(({ name, shape, offset }) => [name, variable(buffer, shape, offset)]));
  }

  initialise(random: Random, dtype: FloatType): Values {
    const values = new ARRAY_OF[dtype](this.size);
    for (const { name, shape, offset } of this.entries) {
      const [stream, parameter, size] = [random.fork(name), this.#parameters[name], sizeOf(shape)];
      const draw = (): number => stream.uniform();
      for (let index = 0; index < size; index++) values[offset + index] = parameter.init(draw, index);
    }
    return values;
  }
}
