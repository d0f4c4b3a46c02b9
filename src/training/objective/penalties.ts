// Terms that depend on the weights alone. They act on matrices, and leave biases and other vectors free.
import * as v from "valibot";
import type { Machine } from "../../backends/machine.js";
import { type FloatType, sizeOf } from "../../core/array.js";
import { Random } from "../../core/random.js";
import { keys, nonNegative } from "../../core/validate.js";
import { bufferOf, newVariable } from "../../ir/leaves.js";
import { full, type Tensor } from "../../ir/tensor.js";
import type { WeightLayout, Weights } from "../fitted/weights.js";
import type { RowSet } from "./objective.js";

/** The factor of each penalty. */
export interface Regularization {
  /** The sum of the magnitudes of the weights. */
  readonly l1?: number;
  /** The sum of their squares. */
  readonly l2?: number;
  /** The sum of the squares of each matrix's largest singular value. */
  readonly spectralNorm?: number;
}

const factor = v.optional(nonNegative);
export const regularizationSchema = keys({ l1: factor, l2: factor, spectralNorm: factor });

export function penalties(
  options: Regularization = {},
  layout: WeightLayout,
  dtype: FloatType,
  machine: Machine,
): RowSet[] {
  const matrices = layout.entries.filter(({ shape }) => shape.length >= 2);
  const matricesOf = (weights: Weights): Tensor[] =>
    matrices.map(({ name, shape }) => weights[name].reshape([shape[0], -1]));
  const penalty = (name: keyof Regularization, size: (matrix: Tensor, index: number) => Tensor): RowSet => ({
    count: 0,
    terms: [{ name, kind: "penalty" }],
    means: () => [],
    combine: (_, weights) => [
      matricesOf(weights)
        .reduce((sum, matrix, index) => sum.add(size(matrix, index).sum()), full([], 0, dtype))
        .mul(options[name] as number),
    ],
  });

  const sets: RowSet[] = [];
  if (options.l1) sets.push(penalty("l1", (matrix) => matrix.abs()));
  if (options.l2) sets.push(penalty("l2", (matrix) => matrix.square()));
  if (!options.spectralNorm) return sets;

  // Weights move slowly, so one power iteration a step keeps each top singular vector up to date.
  const directions = matrices.map(({ shape }) => newVariable([sizeOf(shape.slice(1)), 1], dtype));
  const random = Random.seeded(0);
  for (const direction of directions)
    machine.write(
      bufferOf(direction),
      new Float64Array(direction.size).map(() => random.uniform() - 0.5),
    );
  const iterate = (matrix: Tensor, index: number): Tensor => {
    const next = matrix.transpose().matmul(matrix.matmul(directions[index]));
    const length = next.square().sum().sqrt();
    return length.equal(0).select(directions[index], next.div(length));
  };
  const spectral = penalty("spectralNorm", (matrix, index) => matrix.matmul(directions[index]).square());
  const upkeep: RowSet["upkeep"] = (weights) => [
    matricesOf(weights).map((matrix, index) => ({ target: directions[index], value: iterate(matrix, index) })),
  ];
  return [...sets, { ...spectral, upkeep, state: directions.map(bufferOf) }];
}
