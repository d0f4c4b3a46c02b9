// The five kinds of step that a backend must run.
import { type DType, type Shape, sizeOf } from "../core/array.js";
import type { ElementwiseOp } from "../ir/ops.js";
import type { View } from "./view.js";

/** One value of a fused kernel. `args` are positions of earlier values. */
export type MapValue = { readonly dtype: DType } & (
  | { readonly op: "load"; readonly view: View }
  | { readonly op: "literal"; readonly value: number }
  | { readonly op: ElementwiseOp; readonly args: readonly number[] }
);

/** Element-wise ops, fused. Every view has the step's shape. A store may replace the very view that a load reads. */
export interface MapStep {
  readonly kind: "map";
  readonly shape: Shape;
  readonly values: MapValue[];
  readonly stores: { readonly value: number; readonly view: View }[];
}

/** The sum of one or more products `[..., m, k]` by `[..., k, n]`, of any strides and each with its own k. */
export interface MatmulStep {
  readonly kind: "matmul";
  readonly products: readonly (readonly [View, View])[];
  readonly out: View;
  readonly accumulates: boolean;
}

/** From a dense `[outer, n, inner]` to a dense `[outer, 1, inner]`. Only sums accumulate. */
export interface ReduceStep {
  readonly kind: "reduce";
  readonly op: "sum" | "max";
  readonly input: View;
  readonly out: View;
  readonly accumulates: boolean;
}

/** From a dense `[outer, n, inner]` to a dense `[outer, indices, inner]`; an index out of range gives zeros. */
export interface GatherStep {
  readonly kind: "gather";
  readonly input: View;
  readonly indices: View;
  readonly out: View;
}

/** The reverse of a gather, which leaves other rows alone. Indices repeat only if it accumulates. */
export interface ScatterStep extends Omit<GatherStep, "kind"> {
  readonly kind: "scatter";
  readonly accumulates: boolean;
}

export type Step = MapStep | MatmulStep | ReduceStep | GatherStep | ScatterStep;

/** Steps that do not depend on each other, and may run in any order or at once. */
export type Wave = readonly Step[];

export function readsOf(step: Step): View[] {
  if (step.kind === "map") return step.values.flatMap((value) => (value.op === "load" ? [value.view] : []));
  if (step.kind === "matmul") return step.products.flat();
  return step.kind === "reduce" ? [step.input] : [step.input, step.indices];
}

export function writesOf(step: Step): View[] {
  return step.kind === "map" ? step.stores.map(({ view }) => view) : [step.out];
}

/** A rough cost, in multiply-adds. It depends on nothing but the step, so choices made by it repeat everywhere. */
export function workOf(step: Step): number {
  const [perStep, perElement] = [500, 2];
  if (step.kind === "map") return perStep + perElement * sizeOf(step.shape) * step.values.length;
  if (step.kind !== "matmul")
    return perStep + perElement * sizeOf((step.kind === "gather" ? step.out : step.input).shape);
  const depth = step.products.reduce((total, [a]) => total + a.shape[a.shape.length - 1], 0);
  return perStep + sizeOf(step.out.shape) * depth;
}

export function totalWork(waves: readonly Wave[]): number {
  return waves.flat().reduce((total, step) => total + workOf(step), 0);
}
