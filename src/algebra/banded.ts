// Banded positive definite systems, in plain JavaScript for callers that cannot wait for a machine.

/** Solves by Cholesky's method, in place. Entry (i, j) of the matrix, for j from i - width to i, is at (i + 1) * width + j. */
export function solveBanded(band: Float64Array, width: number, values: Float64Array): void {
  for (let i = 0; i < values.length; i++) {
    const [row, first] = [(i + 1) * width, Math.max(0, i - width)];
    for (let j = first; j <= i; j++) {
      const other = (j + 1) * width;
      let rest = band[row + j];
      for (let k = first; k < j; k++) rest -= band[row + k] * band[other + k];
      band[row + j] = j < i ? rest / band[other + j] : Math.sqrt(rest);
      values[i] = j < i ? values[i] - band[row + j] * values[j] : values[i] / band[row + i];
    }
  }
  for (let i = values.length - 1; i >= 0; i--) {
    const row = (i + 1) * width;
    values[i] /= band[row + i];
    for (let j = Math.max(0, i - width); j < i; j++) values[j] -= band[row + j] * values[i];
  }
}
