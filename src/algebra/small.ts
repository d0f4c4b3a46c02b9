// Small dense problems, solved at once in JavaScript.
import { range } from "../core/array.js";

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < b.length; i++) sum += b[i] * a[i];
  return sum;
}

type Vector = number[] | Float64Array;

/** Gram-Schmidt: takes from a vector, in place, all that lies along some orthonormal ones, and gives how much. */
export function orthogonalise<Own extends Vector>(
  vector: Own,
  units: readonly Own[],
  inner: (a: Own, b: Own) => number = dot,
): number[] {
  return units.map((unit) => {
    const along = inner(unit, vector);
    for (let i = 0; i < vector.length; i++) vector[i] -= along * unit[i];
    return along;
  });
}

/** A row that is this close to the span of others, as a share of the longest, adds only rounding. */
const DEPENDENT_ROW = 1e-8;

/** The numbers of rows that span them all, by Gram-Schmidt with the longest row first. It overwrites the rows. */
export function independentRows(rows: number[][]): number[] {
  const chosen: number[] = [];
  const squares = rows.map((row) => dot(row, row));
  const least = DEPENDENT_ROW * DEPENDENT_ROW * Math.max(...squares);
  while (chosen.length < rows[0].length) {
    // Among rows that differ only by rounding the first wins, so that alike sets choose alike.
    const pivot = range(rows.length).reduce((best, row) => (squares[row] > 1.000001 * squares[best] ? row : best));
    if (squares[pivot] <= least) break;
    const units = [rows[pivot].map((entry) => entry / Math.sqrt(squares[pivot]))];
    for (const [index, row] of rows.entries()) {
      orthogonalise(row, units);
      squares[index] = dot(row, row);
    }
    chosen.push(pivot);
  }
  return chosen;
}

/** By Gauss-Jordan elimination with partial pivoting. */
export function inverse(matrix: readonly (readonly number[])[]): number[][] {
  const size = matrix.length;
  const rows = matrix.map((row, i) => [...row, ...row.map((_, j) => Number(i === j))]);
  for (let k = 0; k < size; k++) {
    let pivot = k;
    for (let i = k + 1; i < size; i++) if (Math.abs(rows[i][k]) > Math.abs(rows[pivot][k])) pivot = i;
    const scaled = rows[pivot].map((entry) => entry / rows[pivot][k]);
    rows[pivot] = rows[k];
    for (let i = 0; i < size; i++)
      rows[i] = i === k ? scaled : rows[i].map((entry, j) => entry - rows[i][k] * scaled[j]);
  }
  return rows.map((row) => row.slice(size));
}
