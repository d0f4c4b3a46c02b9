import type { Machine } from "../../backends/machine.js";
import { type BackendOptions, withMachine } from "../../backends/open.js";
import { dtypeOf, type FloatType, type Values } from "../../core/array.js";
import type { Buffer } from "../../ir/buffer.js";
import type { Tensor } from "../../ir/tensor.js";
import type { Model } from "../../models/model.js";
import { capacityFor, RowFunction, type RowType } from "./row-function.js";
import { WeightLayout, type Weights } from "./weights.js";

/** A function of the weights and of rows. Queries with the same key must trace the same graph. */
interface Query {
  readonly key: string;
  inputs(machine: Machine): RowType[];
  trace(weights: Weights, inputs: Tensor[]): Tensor[];
}

const KEPT_PLANS = 32;

/** A model with values for its weights. It holds no machine, and so needs no freeing. */
export class Network {
  readonly model: Model;
  readonly layout: WeightLayout;
  readonly values: Values;
  readonly dtype: FloatType;
  readonly where: BackendOptions;
  readonly #buffer: Buffer;
  readonly #functions = new Map<string, RowFunction>();

  constructor(model: Model, values: Values, where: BackendOptions) {
    this.model = model;
    this.layout = new WeightLayout(model.parameters);
    this.values = values;
    this.where = { backend: where.backend, threads: where.threads };
    // Cells are fitted in f64, but may be asked to predict where there is none.
    const data = model.base && where.backend === "webgpu" ? Float32Array.from(values) : values;
    this.dtype = dtypeOf(data) as FloatType;
    this.#buffer = { dtype: this.dtype, length: values.length, data };
  }

  withValues(values: Values): Network {
    return new Network(this.model, values, this.where);
  }

  ask(query: Query, columns: readonly Values[], rows: number): Promise<{ values: Values[]; types: RowType[] }> {
    const answer = async (machine: Machine): Promise<{ values: Values[]; types: RowType[] }> => {
      const inputs = query.inputs(machine);
      const capacity = capacityFor(rows, inputs);
      const key = `${machine.backend} ${capacity} ${query.key}`;
      const trace = (tensors: Tensor[]): Tensor[] => query.trace(this.layout.split(this.#buffer), tensors);
      const rowFunction = this.#functions.get(key) ?? new RowFunction(inputs, capacity, machine.tiling, trace);
      this.#functions.set(key, rowFunction);
      if (this.#functions.size > KEPT_PLANS) this.#functions.delete(this.#functions.keys().next().value as string);
      return { values: await rowFunction.on(machine)(columns, rows), types: rowFunction.outputs };
    };
    return withMachine(this.where, answer, {
      needsF64: this.dtype === "f64",
      stepWork: rows * this.layout.size,
      steps: 1,
    });
  }
}
