import * as v from "valibot";
import type { Shape } from "../core/array.js";
import type { State } from "../core/state.js";
import type { Tensor } from "../ir/tensor.js";
import type { CellsBase } from "./cells.js";

export interface Parameter {
  readonly shape: Shape;
  /** The first value of one element. `random` gives seeded values between 0 and 1. */
  init(random: () => number, index: number): number;
  /** @internal When the model grows, even its new rows are zero. */
  readonly startsSilent?: boolean;
  /** @internal It never has a gradient or the state of an optimiser beside it. */
  readonly isUntrained?: boolean;
}

/** One input of a model. */
export interface Port {
  readonly name: string;
  /** How many are normalised separately. By default they are axis 1. */
  readonly channels?: number;
  /** How many of its last axes are a grid, which the output shares. */
  readonly gridAxes?: number;
  /** The port whose normalisation it shares. */
  readonly statistics?: string;
  /** The same for every row, and so without an axis of rows. Such ports come last. */
  readonly isShared?: boolean;
}

export type ModelDescription = { readonly type: string; readonly options: State };

/** A description of a function with weights. It holds no values: the trainer's seed makes them. */
export interface Model {
  readonly parameters: Readonly<Record<string, Parameter>>;
  /**
   * Maps a tile of rows, `[rows, ...]`, to their outputs. Rows must not depend on each other. During a
   * first-order training step, `seeds` has a fresh i32 for each row, for noise such as dropout.
   */
  apply(weights: Readonly<Record<string, Tensor>>, x: Tensor, seeds?: Tensor): Tensor;
  /** @internal The sets of inputs that it takes. Left out, it takes one array. */
  readonly layouts?: readonly (readonly Port[])[];
  /** @internal In place of `apply`, for a layout of several inputs. */
  applyNamed?(weights: Readonly<Record<string, Tensor>>, inputs: Readonly<Record<string, Tensor>>): Tensor;
  /** @internal Functions on cells, to which a solution adds the scaled outputs. */
  readonly base?: CellsBase;
  /** @internal The error of a base that is not trained. Residuals do not show its jumps, so no estimate is lower. */
  readonly baseError?: number;
  /** @internal How a file names a built-in model. */
  readonly description?: ModelDescription;
  /** @internal The first format version that knows its description. The default is 1. */
  readonly formatVersion?: number;
  /** @internal The same model with its sizes times `factor`. Each of its parameters is a corner of the full one. */
  coarsen?(factor: number): Model;
  /** @internal Why the model cannot stand under a derivative of this order, if it cannot. */
  checkSmoothness?(order: number): string | undefined;
}

function isModel(value: unknown): boolean {
  const { apply, parameters } = (value ?? {}) as Partial<Model>;
  const entries = Object.entries(parameters ?? {});
  // Files keep their own arrays beside the parameters, under such names.
  const isSound = ([name, parameter]: [string, Parameter]): boolean =>
    !/^(ansatz\.|__)/.test(name) && typeof parameter?.init === "function";
  return typeof apply === "function" && entries.length > 0 && entries.every(isSound);
}

export const modelSchema = v.custom<Model>(
  isModel,
  "a model, such as mlp({ sizes: [2, 50, 50, 1] }), or { parameters: { name: { shape, init } }, apply }",
);

export function zeros(shape: Shape): Parameter {
  return { shape, init: () => 0 };
}

export function uniform(shape: Shape, limit: number): Parameter {
  return { shape, init: (random) => limit * (2 * random() - 1) };
}
