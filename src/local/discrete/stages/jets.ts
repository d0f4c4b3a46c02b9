// Coefficients at several times, with their derivatives in time.

/** For each order of derivative in time, from 0 on: `[rows, columns]`. A row is a time, or a term of a polynomial in time. */
export type Jet = readonly Float64Array[];

/** Adds each of some rows, times its factor. It takes four in each sweep, as the stores take longer than the sums. */
export function addCombination(
  sum: Float64Array,
  factors: readonly number[],
  rows: readonly Float64Array[],
): Float64Array {
  for (let first = 0; first < rows.length; first += 4) {
    const [a, b = 0, c = 0, d = 0] = factors.slice(first, first + 4);
    const [p, q = p, r = p, s = p] = rows.slice(first, first + 4);
    addFour(sum, a, p, b, q, c, r, d, s);
  }
  return sum;
}

function addFour(
  sum: Float64Array,
  a: number,
  p: Float64Array,
  b: number,
  q: Float64Array,
  c: number,
  r: Float64Array,
  d: number,
  s: Float64Array,
): void {
  for (let i = 0; i < sum.length; i++) sum[i] += a * p[i] + b * q[i] + c * r[i] + d * s[i];
}

/** Each row of the result is a combination of the rows of `block`. */
export function combine(matrix: readonly (readonly number[])[], block: Float64Array): Float64Array {
  const rows = matrix[0].map((_, row) => rowOf(block, row, matrix[0].length));
  const result = new Float64Array(matrix.length * rows[0].length);
  for (const [row, factors] of matrix.entries()) addCombination(rowOf(result, row, matrix.length), factors, rows);
  return result;
}

/** a + factor × b. A shorter b, such as one row, is repeated. */
export function plus(a: Float64Array, factor: number, b: Float64Array): Float64Array {
  const sum = new Float64Array(a.length);
  for (let first = 0; first < a.length; first += b.length)
    for (let i = 0; i < b.length; i++) sum[first + i] = a[first + i] + factor * b[i];
  return sum;
}

export const scaled = (block: Float64Array, factor: number): Float64Array => combine([[factor]], block);

/** One of `count` rows. */
export function rowOf(block: Float64Array, row: number, count: number): Float64Array {
  const columns = block.length / count;
  return block.subarray(row * columns, (row + 1) * columns);
}
