// Eigenvalues and eigenvectors of a small matrix that need not be symmetric, by the QR algorithm in complex numbers.
import { range } from "../core/array.js";
import { dot, orthogonalise } from "./small.js";

export type Complex = readonly [re: number, im: number];

export const modulus = ([re, im]: Complex): number => Math.sqrt(re * re + im * im);
const minus = (a: Complex, b: Complex): Complex => [a[0] - b[0], a[1] - b[1]];
const times = (a: Complex, b: Complex): Complex => [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];

export function over(a: Complex, [re, im]: Complex): Complex {
  const square = re * re + im * im;
  return times(a, [re / square, -im / square]);
}

function root(z: Complex): Complex {
  const larger = Math.sqrt((modulus(z) + Math.abs(z[0])) / 2);
  const smaller = larger && z[1] / (2 * larger);
  return z[0] >= 0 ? [larger, smaller] : [smaller, larger];
}

const ROUNDING = 2e-16;
const MOST_STEPS = 60;

/** A matrix T and a unitary Z, such that Z T Zᴴ stays the given matrix. Z is stored below T, as both turn alike. */
class Similar {
  readonly size: number;
  readonly re: Float64Array;
  readonly im: Float64Array;

  constructor(matrix: readonly (readonly number[])[]) {
    this.size = matrix.length;
    this.re = Float64Array.from([...matrix, ...matrix.map((row, i) => row.map((_, j) => Number(i === j)))].flat());
    this.im = new Float64Array(this.re.length);
  }

  at(row: number, column: number): Complex {
    return [this.re[row * this.size + column], this.im[row * this.size + column]];
  }

  /** Turns rows k and k + 1, and then those columns, by the rotation that takes (a, b) to (r, 0). */
  rotate(k: number, a: Complex, b: Complex): void {
    const { size, re, im } = this;
    const length = modulus([modulus(a), modulus(b)]);
    if (length === 0) return;
    const turn = (first: number, apart: number, step: number, count: number, sign: number): void => {
      const [cr, ci, sr, si] = [a[0] / length, (sign * a[1]) / length, b[0] / length, (sign * b[1]) / length];
      for (let i = first, end = first + count * step; i < end; i += step) {
        const xr = re[i];
        const xi = im[i];
        const yr = re[i + apart];
        const yi = im[i + apart];
        re[i] = cr * xr + ci * xi + sr * yr + si * yi;
        im[i] = cr * xi - ci * xr + sr * yi - si * yr;
        re[i + apart] = cr * yr - ci * yi - sr * xr + si * xi;
        im[i + apart] = cr * yi + ci * yr - sr * xi - si * xr;
      }
    };
    turn(k * size, size, 1, size, 1);
    turn(k, 1, size, 2 * size, -1);
  }

  /** Rounding that stayed where an entry should vanish would soon be all that a shift has to travel through. */
  clear(row: number, column: number): void {
    this.re[row * this.size + column] = this.im[row * this.size + column] = 0;
  }

  /** Rotates an entry into the one above it. */
  annihilate(row: number, column: number): void {
    this.rotate(row - 1, this.at(row - 1, column), this.at(row, column));
    this.clear(row, column);
  }

  /** Wilkinson's: the eigenvalue of the last two rows that is nearer to the last entry. */
  shiftAt(last: number): Complex {
    const corner = this.at(last, last);
    const half = times(minus(this.at(last - 1, last - 1), corner), [0.5, 0]);
    const product = times(this.at(last - 1, last), this.at(last, last - 1));
    const radius = root(minus(times(half, half), times(product, [-1, 0])));
    const divisor = minus(half, times(radius, [dot(half, radius) < 0 ? 1 : -1, 0]));
    return modulus(divisor) > 0 ? minus(corner, over(product, divisor)) : corner;
  }

  triangulate(): void {
    const { size } = this;
    for (let column = 0; column < size - 2; column++)
      for (let row = size - 1; row > column + 1; row--) this.annihilate(row, column);
    const isCoupled = (row: number): boolean =>
      modulus(this.at(row, row - 1)) > ROUNDING * (modulus(this.at(row, row)) + modulus(this.at(row - 1, row - 1)));
    for (let last = size - 1; last > 0; last--) {
      for (let step = 1; step <= MOST_STEPS && isCoupled(last); step++) {
        let first = last - 1;
        while (first > 0 && isCoupled(first)) first--;
        if (first > 0) this.clear(first, first - 1);
        // Now and then another shift, as a matrix that permutes its axes would never settle.
        const shift = step % 10 ? this.shiftAt(last) : minus(this.at(last, last), this.at(last, last - 1));
        this.rotate(first, minus(this.at(first, first), shift), this.at(first + 1, first));
        for (let k = first + 1; k < last; k++) this.annihilate(k + 1, k - 1);
      }
      this.clear(last, last - 1);
    }
  }

  /** The real and the imaginary part of an eigenvector, once T is triangular. */
  vectorOf(index: number): number[][] {
    const value = this.at(index, index);
    const own: Complex[] = range(index + 1).map((row) => [Number(row === index), 0]);
    const product = (row: number, from: number): Complex => {
      let [re, im] = [0, 0];
      for (let column = from, at = row * this.size + from; column <= index; column++, at++) {
        re += this.re[at] * own[column][0] - this.im[at] * own[column][1];
        im += this.re[at] * own[column][1] + this.im[at] * own[column][0];
      }
      return [re, im];
    };
    const least = 1e-13 * modulus(value) + 1e-100;
    for (let row = index - 1; row >= 0; row--) {
      const gap = minus(value, this.at(row, row));
      own[row] = over(product(row, row + 1), modulus(gap) > least ? gap : [least, 0]);
    }
    const entries = range(this.size).map((row) => product(this.size + row, 0));
    return [0, 1].map((part) => entries.map((entry) => entry[part]));
  }
}

/** Orthonormal vectors that span the most of these, by Gram-Schmidt with the longest first. */
export function orthonormal(vectors: readonly (readonly number[])[], count = vectors.length): number[][] {
  const found: number[][] = [];
  const rest = vectors.map((vector) => [...vector]);
  while (found.length < count) {
    const longest = rest.reduce((a, b) => (dot(b, b) > dot(a, a) ? b : a));
    const clean = [...longest];
    orthogonalise(clean, found);
    const length = Math.sqrt(dot(clean, clean));
    if (!(length > 0)) break;
    const unit = clean.map((entry) => entry / length);
    found.push(unit);
    for (const vector of rest) orthogonalise(vector, [unit]);
  }
  return found;
}

/** Eigenvalues that are this close, as a share of their size, are one that repeats. */
const SAME = 1e-10;

/** An eigenvalue with its repeats and conjugates, and as many real orthonormal vectors that span their eigenvectors. */
export type Eigenspace = { readonly values: readonly Complex[]; readonly vectors: readonly number[][] };

export function eigenspacesOf(matrix: readonly (readonly number[])[]): Eigenspace[] {
  const scale = matrix.flat().reduce((most, entry) => Math.max(most, Math.abs(entry)), 0) || 1;
  const similar = new Similar(matrix.map((row) => row.map((entry) => entry / scale)));
  similar.triangulate();
  const upper = range(similar.size).map((i): Complex => [similar.at(i, i)[0], Math.abs(similar.at(i, i)[1])]);
  const groups: number[][] = [];
  for (const [index, value] of upper.entries()) {
    const group = groups.find(([first]) => modulus(minus(upper[first], value)) <= SAME * modulus(value));
    if (group) group.push(index);
    else groups.push([index]);
  }
  return groups.map((group) => {
    const parts = group.flatMap((index) => similar.vectorOf(index));
    const vectors = orthonormal(parts, group.length);
    return { values: vectors.map((_, k) => times(similar.at(group[k], group[k]), [scale, 0])), vectors };
  });
}
