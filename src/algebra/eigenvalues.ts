// Small symmetric eigenproblems, in f64 on the host.
import { range } from "../core/array.js";
import { dot } from "./small.js";

type Matrix = number[][];

export interface Eigenpair {
  readonly value: number;
  readonly vector: number[];
}

function rotate(a: number[], b: number[], cosine: number, sine: number): void {
  for (let k = 0; k < a.length; k++) [a[k], b[k]] = [cosine * a[k] - sine * b[k], sine * a[k] + cosine * b[k]];
}

const MOST_SWEEPS = 60;

/** Jacobi's method, which keeps even tiny eigenvalues accurate. Lowest first. */
export function symmetricEigenpairs(matrix: Matrix): Eigenpair[] {
  const a = matrix.map((row) => [...row]);
  const vectors = a.map((row, i) => row.map((_, j) => Number(i === j)));
  for (let [sweep, isSettled] = [0, false]; sweep < MOST_SWEEPS && !isSettled; sweep++) {
    isSettled = true;
    for (let p = 0; p < a.length; p++) {
      for (let q = p + 1; q < a.length; q++) {
        if (!(Math.abs(a[p][q]) > 1e-15 * Math.sqrt(Math.abs(a[p][p] * a[q][q])))) continue;
        isSettled = false;
        const ratio = (a[q][q] - a[p][p]) / (2 * a[p][q]);
        const tangent = (ratio < 0 ? -1 : 1) / (Math.abs(ratio) + Math.sqrt(ratio * ratio + 1));
        const cosine = 1 / Math.sqrt(tangent * tangent + 1);
        const [low, high] = [a[p][p] - tangent * a[p][q], a[q][q] + tangent * a[p][q]];
        rotate(a[p], a[q], cosine, tangent * cosine);
        rotate(vectors[p], vectors[q], cosine, tangent * cosine);
        [a[p][p], a[q][q], a[p][q], a[q][p]] = [low, high, 0, 0];
        for (let k = 0; k < a.length; k++) [a[k][p], a[k][q]] = [a[p][k], a[q][k]];
      }
    }
  }
  return vectors.map((vector, index) => ({ value: a[index][index], vector })).sort((x, y) => x.value - y.value);
}

/** Combinations of a basis whose norm is below this share of the largest are rounding, and are left out. */
const DEPENDENCE = 1e-10;

/** Solves H c = E S c, for row-major matrices. Each vector has cᵀ S c = 1. */
export function ritzPairs(overlap: ArrayLike<number>, hamiltonian: ArrayLike<number>): Eigenpair[] {
  const size = Math.sqrt(overlap.length);
  const scales = range(size).map((i) => 1 / Math.sqrt(overlap[i * size + i]) || 0);
  const [S, H] = [overlap, hamiltonian].map((flat) =>
    scales.map((row, i) => scales.map((column, j) => (row * column * (flat[i * size + j] + flat[j * size + i])) / 2)),
  );
  const basis = symmetricEigenpairs(S)
    .filter(({ value }) => value > DEPENDENCE * size)
    .map(({ value, vector }) => vector.map((entry) => entry / Math.sqrt(value)));
  const images = basis.map((vector) => H.map((row) => dot(row, vector)));
  const projected = basis.map((_, i) => basis.map((_, j) => dot(basis[Math.min(i, j)], images[Math.max(i, j)])));
  return symmetricEigenpairs(projected).map(({ value, vector }) => ({
    value,
    vector: scales.map(
      (scale, i) =>
        scale *
        dot(
          vector,
          basis.map((column) => column[i]),
        ),
    ),
  }));
}
