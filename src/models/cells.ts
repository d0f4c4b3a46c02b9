// The model of the local method: on each cell, a network whose hidden layer is fixed, as products of Legendre
// polynomials up to a total degree, and whose output weights are the cell's coefficients.
import { range } from "../core/array.js";
import { full } from "../ir/tensor.js";
import type { Box } from "./boxes.js";
import { type CellIndex, indexOf } from "./cell-index.js";
import { type Model, zeros } from "./model.js";
import type { Steps } from "./steps.js";

/** Outputs that depend on the same axes, and so share their cells. */
export type CellGroup = {
  readonly axes: readonly number[];
  readonly outputs: readonly number[];
  readonly boxes: readonly Box[];
  /** In a stepped function: for each box, the number of its terms in time. */
  readonly terms?: readonly number[];
};

/** A model holds the boxes of a stepped function packed. */
export type ModelGroup = CellGroup | (Pick<CellGroup, "axes" | "outputs"> & { readonly steps: Steps });

/** Without coefficients of their own, cells take them from the model's weights. */
export type CellsBase = { readonly options: CellsOptions; readonly coefficients?: readonly Float64Array[] };

export type CellsOptions = {
  readonly degree: number;
  readonly outputs: number;
  readonly groups: readonly ModelGroup[];
  /**
   * The axis of a stepped function. Each box is then a cell during one step, and holds a sum of terms: a Legendre
   * polynomial in time, times features of `degree` in the other axes. Coefficients are `[terms of all boxes, outputs, features]`.
   */
  readonly time?: number;
};

/** The degree of each feature along each axis, in the order of the coefficients. */
export function exponentsOf(axes: number, degree: number): number[][] {
  if (axes === 0) return [[]];
  return range(degree + 1).flatMap((first) => exponentsOf(axes - 1, degree - first).map((rest) => [first, ...rest]));
}

export function featureCount(axes: number, degree: number): number {
  return range(axes).reduce((count, axis) => (count * (degree + axis + 1)) / (axis + 1), 1);
}

export const cellsParameter = (group: number): string => `cells.${group}`;

export function shapeOf({ degree, time }: CellsOptions, group: ModelGroup): number[] {
  const rows = "steps" in group ? group.steps.terms.reduce((sum, count) => sum + count, 0) : group.boxes.length;
  return [rows, group.outputs.length, featureCount(group.axes.filter((axis) => axis !== time).length, degree)];
}

const versionOf = ({ time }: CellsOptions): number => (time === undefined ? 2 : 3);

export function cells(options: CellsOptions): Model {
  const parameters = options.groups.map((group, index) => [
    cellsParameter(index),
    { ...zeros(shapeOf(options, group)), isUntrained: true },
  ]);
  return {
    parameters: Object.fromEntries(parameters),
    description: { type: "cells", options },
    formatVersion: versionOf(options),
    apply: (_, x) => full([x.shape[0], options.outputs], 0, x.dtype),
    base: { options },
  };
}

/** The groups of a local solution's model. A network has none. */
export function groupsOf({ description }: Model): { axes: readonly number[]; index: CellIndex }[] {
  if (description?.type !== "cells") return [];
  const { groups, time } = description.options as CellsOptions;
  return groups.map((group) => ({ axes: group.axes, index: indexOf(group, time) }));
}

/** A function on cells that is no longer trained, with its estimated error. */
export type FixedCells = {
  readonly options: CellsOptions;
  readonly coefficients: readonly Float64Array[];
  readonly error: number;
};

/** A network whose output is added to such a function. Gradients cannot train cells, as they miss the jumps between them. */
export function corrected(network: Model, fixed: FixedCells): Model {
  return {
    parameters: network.parameters,
    description: { type: "corrected", options: { network: network.description, fixed } },
    formatVersion: versionOf(fixed.options),
    apply: network.apply,
    base: fixed,
    baseError: fixed.error,
  };
}
