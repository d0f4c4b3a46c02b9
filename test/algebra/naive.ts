// Textbook dense algebra on arrays of rows, which shares no code with the library.
import { range } from "../../src/core/array.js";
import { Random } from "../../src/core/random.js";

export type Matrix = number[][];

export const tabulate = (rows: number, columns: number, entry: (i: number, j: number) => number): Matrix =>
  range(rows).map((i) => range(columns).map((j) => entry(i, j)));

/** Each call gives another matrix, with entries between -1 and 1. */
export function randomMatrices(seed: number): (rows: number, columns: number) => Matrix {
  const random = Random.seeded(seed);
  return (rows, columns) => tabulate(rows, columns, () => 2 * random.uniform() - 1);
}

export function inner(a: readonly number[], b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** A Bᵀ, which needs no count of columns where there are none. */
export const timesTransposed = (a: Matrix, b: Matrix): Matrix => a.map((row) => b.map((other) => inner(row, other)));

export const times = (a: Matrix, vector: readonly number[]): number[] => a.map((row) => inner(row, vector));

/** A Aᵀ + shift I */
export const gram = (a: Matrix, shift: number): Matrix =>
  timesTransposed(a, a).map((row, i) => row.with(i, row[i] + shift));

export const lowerTriangle = (a: Matrix): Matrix => a.map((row, i) => row.map((value, j) => (j <= i ? value : 0)));

export function cholesky(a: Matrix): Matrix {
  const l = tabulate(a.length, a.length, () => 0);
  for (const [i, row] of l.entries()) {
    for (let j = 0; j <= i; j++) {
      const rest = a[i][j] - inner(row, l[j]);
      row[j] = j < i ? rest / l[j][j] : Math.sqrt(rest);
    }
  }
  return l;
}

/** Gaussian elimination with partial pivoting. */
export function solved(a: Matrix, right: readonly number[]): { solution: number[]; determinant: number } {
  const rows = a.map((row, i) => new Float64Array([...row, right[i]]));
  const size = rows.length;
  let determinant = 1;
  for (let k = 0; k < size; k++) {
    let pivot = k;
    for (let i = k; i < size; i++) if (Math.abs(rows[i][k]) > Math.abs(rows[pivot][k])) pivot = i;
    [rows[k], rows[pivot]] = [rows[pivot], rows[k]];
    const top = rows[k];
    determinant *= pivot === k ? top[k] : -top[k];
    for (const row of rows.slice(k + 1)) {
      const share = row[k] / top[k];
      if (share !== 0) for (let j = k; j <= size; j++) row[j] -= share * top[j];
    }
  }
  const solution = range(size).map(() => 0);
  for (let i = size - 1; i >= 0; i--) solution[i] = (rows[i][size] - inner(solution, rows[i])) / rows[i][i];
  return { solution, determinant };
}
