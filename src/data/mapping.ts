// A model between the physical arrays of a data set: normalisation on both sides, and any symmetries and invariants.
import type { FloatType, Values } from "../core/array.js";
import { newVariable, variable } from "../ir/leaves.js";
import { checkTensor, type Tensor } from "../ir/tensor.js";
import type { Model, Port } from "../models/model.js";
import { WeightLayout, type Weights } from "../training/fitted/weights.js";
import type { Column } from "./arrays.js";
import { conserving, type Invariant } from "./invariants.js";
import { normalise, physical, type Statistics, standardised, UNCHANGED } from "./normalisation.js";
import { gridAxesOf, type Symmetry, symmetrised } from "./symmetries.js";

/** What a file holds of it. Statistics are by port, and those of the output under "y". */
export type Wrapping = {
  readonly statistics: Readonly<Record<string, Statistics>>;
  readonly invariants: readonly Invariant[];
  /** Left out if there are none, as in the files that came before them. */
  readonly symmetries?: readonly Symmetry[];
};

export const BARE: Wrapping = { statistics: {}, invariants: [] };

export const SAMPLE_ROWS = 3;

export const statisticsKey = ({ statistics, name }: Port): string => statistics ?? name;

export class Mapping {
  readonly output: Statistics;
  readonly #model: Model;
  readonly #wrapping: Wrapping;
  readonly #dtype: FloatType;

  constructor(model: Model, wrapping: Wrapping, dtype: FloatType) {
    this.#model = model;
    this.#wrapping = wrapping;
    this.#dtype = dtype;
    this.output = wrapping.statistics.y ?? UNCHANGED;
  }

  statisticsOf(port: Port): Statistics {
    return this.#wrapping.statistics[statisticsKey(port)] ?? UNCHANGED;
  }

  normalise(column: Column): Values {
    return normalise(column, this.statisticsOf(column.port), this.#dtype);
  }

  /** A whole column, normalised, as a constant. */
  constant(column: Column): Tensor {
    const data = this.normalise(column);
    return variable({ dtype: this.#dtype, length: data.length, data }, column.shape);
  }

  /** Before invariants are imposed. `tensors` are normalised, one for each port. */
  raw(weights: Weights, ports: readonly Port[], tensors: readonly Tensor[], seeds?: Tensor): Tensor {
    const model = this.#model;
    const named = Object.fromEntries(ports.map(({ name }, index) => [name, tensors[index]]));
    const network = (x: Tensor): Tensor =>
      checkTensor(model.applyNamed?.(weights, named) ?? model.apply(weights, x, seeds), "The result of a model");
    return symmetrised(network, this.#wrapping.symmetries ?? [], gridAxesOf(model), seeds)(tensors[0]);
  }

  /** From normalised inputs to the normalised output. */
  apply(weights: Weights, ports: readonly Port[], tensors: readonly Tensor[], seeds?: Tensor): Tensor {
    const { invariants } = this.#wrapping;
    const raw = this.raw(weights, ports, tensors, seeds);
    if (invariants.length === 0) return raw;
    const held = conserving(invariants, physical(tensors[0], this.statisticsOf(ports[0])), physical(raw, this.output));
    return standardised(held, this.output);
  }

  /** The output for a few rows like these. Tracing it refuses shapes that do not suit the model. */
  sample(columns: readonly Column[]): Tensor {
    const layout = new WeightLayout(this.#model.parameters);
    const tensors = columns.map(({ port, shape }) =>
      newVariable(port.isShared ? shape : shape.with(0, SAMPLE_ROWS), this.#dtype),
    );
    return this.apply(
      layout.split({ dtype: this.#dtype, length: layout.size }),
      columns.map(({ port }) => port),
      tensors,
    );
  }
}
