// Small dense problems as part of a graph, so that they have derivatives and run on any machine.
import { range } from "../core/array.js";
import { tensor } from "../ir/leaves.js";
import type { Tensor } from "../ir/tensor.js";

export const identity = (size: number): Tensor =>
  tensor(
    range(size).map((i) => range(size).map((j) => Number(i === j))),
    "f64",
  );

/** The trace of S⁻¹H, by Gauss-Jordan elimination, which needs no pivoting on a positive definite S. */
export function traceOfQuotient(s: Tensor, h: Tensor): Tensor {
  const [size] = s.shape;
  const unit = identity(size);
  let [left, right] = [s, h];
  for (const k of range(size)) {
    const column = left.slice(1, k, k + 1);
    const factors = column.sub(unit.slice(1, k, k + 1)).div(column.slice(0, k, k + 1));
    [left, right] = [left, right].map((matrix) => matrix.sub(factors.mul(matrix.slice(0, k, k + 1))));
  }
  return right.mul(unit).sum();
}

/** Of many matrices at once: each entry holds a value for every one. By minors, which takes size! steps but no pivots. */
export function determinant(matrix: readonly (readonly Tensor[])[]): Tensor {
  if (matrix.length === 1) return matrix[0][0];
  const terms = matrix[0].map((first, column) =>
    first.mul(determinant(matrix.slice(1).map((rest) => rest.toSpliced(column, 1)))),
  );
  return terms.reduce((total, term, column) => (column % 2 ? total.sub(term) : total.add(term)));
}
