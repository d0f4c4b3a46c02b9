// Coefficients at several times, with their derivatives in time.

/** For each order of derivative in time, from 0 on: `[rows, columns]`. A row is a time, or a term of a polynomial in time. */
export type Jet = readonly Float64Array[];

/** Each row of the result is a combination of the rows of `block`. */
export function combine(matrix: readonly (readonly number[])[], block: Float64Array): Float64Array {
  const columns = block.length / matrix[0].length;
  const result = new Float64Array(matrix.length * columns);
  for (const [row, factors] of matrix.entries()) {
    // Four rows in each sweep, as the stores take longer than the sums.
    for (let first = 0; first < factors.length; first += 4) {
      const [a, b = 0, c = 0, d = 0] = factors.slice(first, first + 4);
      const [toB, toC, toD] = [1, 2, 3].map((next) => (first + next < factors.length ? next * columns : 0));
      for (let i = row * columns, j = first * columns, end = i + columns; i < end; i++, j++)
        result[i] += a * block[j] + b * block[j + toB] + c * block[j + toC] + d * block[j + toD];
    }
  }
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
