import * as v from "valibot";
import type { Shape } from "../core/array.js";
import type { Tensor } from "../ir/tensor.js";

export interface Parameter {
  readonly shape: Shape;
  /** The first value of one element. `random` gives seeded values between 0 and 1. */
  init(random: () => number, index: number): number;
}

/** A description of a function with weights. It holds no values: the trainer's seed makes them. */
export interface Model {
  readonly parameters: Readonly<Record<string, Parameter>>;
  /** Maps a tile of rows, `[rows, ...]`, to their outputs. Rows must not depend on each other. */
  apply(weights: Readonly<Record<string, Tensor>>, x: Tensor): Tensor;
  /** @internal Why the model cannot stand under a derivative of this order, if it cannot. */
  checkSmoothness?(order: number): string | undefined;
}

export const modelSchema = v.custom<Model>(
  (value) =>
    typeof (value as Model | undefined)?.apply === "function" && typeof (value as Model).parameters === "object",
  "a model, such as mlp({ sizes: [2, 50, 50, 1] })",
);

export function zeros(shape: Shape): Parameter {
  return { shape, init: () => 0 };
}

export function uniform(shape: Shape, limit: number): Parameter {
  return { shape, init: (random) => limit * (2 * random() - 1) };
}
