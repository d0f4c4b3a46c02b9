import { ARRAY_OF, type FloatType, type Shape, sizeOf, type Values } from "../../core/array.js";
import { AnsatzError } from "../../core/errors.js";
import type { Random } from "../../core/random.js";
import type { Buffer } from "../../ir/buffer.js";
import { variable } from "../../ir/leaves.js";
import { checkShape } from "../../ir/shapes.js";
import type { Tensor } from "../../ir/tensor.js";
import type { Model } from "../../models/model.js";

/** With its gradient and Adam's state, more would not fit in memory. */
const MOST_WEIGHTS = 5e7;

export type Weights = Readonly<Record<string, Tensor>>;

export type NamedWeights = Readonly<Record<string, { readonly data: Values; readonly shape: Shape }>>;

/**
 * Copies a smaller array into the corner of a larger one. New rows keep their fresh values, and all else that is
 * new is zero: zero outgoing weights keep the coarse function, and random incoming ones let the new units learn.
 */
function grow(values: Values, shape: Shape, earlier: NamedWeights[string], startsSilent?: boolean): void {
  const isLast = shape.length <= 1;
  const [width, earlierWidth] = [shape, earlier.shape].map((extents) => sizeOf(extents.slice(1)));
  values.fill(0, 0, startsSilent ? values.length : (earlier.shape[0] ?? 1) * width);
  if (isLast) values.set(earlier.data);
  for (let row = 0; !isLast && row < earlier.shape[0]; row++) {
    const part = {
      data: earlier.data.subarray(row * earlierWidth, (row + 1) * earlierWidth),
      shape: earlier.shape.slice(1),
    };
    grow(values.subarray(row * width, (row + 1) * width), shape.slice(1), part);
  }
}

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
    if (size > MOST_WEIGHTS && !Object.values(parameters).some(({ isUntrained }) => isUntrained)) {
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

  /** Each parameter, in the memory of `values`. */
  named(values: Values): NamedWeights {
    return Object.fromEntries(
      this.entries.map(({ name, shape, offset }) => [
        name,
        { data: values.subarray(offset, offset + sizeOf(shape)), shape },
      ]),
    );
  }

  /** Fresh values, around those of an earlier model that was no larger. */
  initialise(random: Random, dtype: FloatType, earlier: NamedWeights = {}): Values {
    const values = new ARRAY_OF[dtype](this.size);
    for (const [name, { data, shape }] of Object.entries(this.named(values))) {
      const [stream, parameter, known] = [random.fork(name), this.#parameters[name], earlier[name]];
      const draw = (): number => stream.uniform();
      if (known?.data.length !== data.length)
        for (let index = 0; index < data.length; index++) data[index] = parameter.init(draw, index);
      if (known) grow(data, shape, known, parameter.startsSilent);
    }
    return values;
  }
}
