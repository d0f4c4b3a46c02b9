// Sparse LU in complex numbers, for many small factorisations that must not wait for a machine or allocate.
import { range } from "../../core/array.js";

/** Row i has the `columns` from `starts[i]` up to `starts[i + 1]`. One that repeats is summed. */
export type Pattern = { readonly starts: Int32Array; readonly columns: Int32Array };

/** An order of elimination that makes little fill: always the unknown with the fewest neighbours. */
export function minimumDegree({ starts, columns }: Pattern): Int32Array {
  const size = starts.length - 1;
  const neighbours = range(size).map(() => new Set<number>());
  for (let row = 0; row < size; row++)
    for (const column of columns.subarray(starts[row], starts[row + 1])) {
      if (column === row) continue;
      neighbours[row].add(column);
      neighbours[column].add(row);
    }
  const byDegree = range(size).map(() => new Set<number>());
  for (const [node, own] of neighbours.entries()) byDegree[own.size].add(node);
  const order: number[] = [];
  for (let degree = 0; order.length < size; degree = Math.max(0, degree - 1)) {
    while (byDegree[degree].size === 0) degree++;
    // What is left is dense, and any order will do.
    if (degree === size - order.length - 1) return Int32Array.from([...order, ...byDegree[degree]]);
    const [node] = byDegree[degree];
    byDegree[degree].delete(node);
    order.push(node);
    for (const other of neighbours[node]) {
      const own = neighbours[other];
      byDegree[own.size].delete(other);
      own.delete(node);
      for (const joined of neighbours[node]) if (joined !== other) own.add(joined);
      byDegree[own.size].add(other);
    }
  }
  return Int32Array.from(order);
}

/** The diagonal keeps the fill low, and is the pivot unless it is below this share of its row. Iteration mends the digits lost. */
const LEAST_PIVOT = 1e-4;

export class SparseLU {
  readonly #pattern: Pattern;
  readonly #order: Int32Array;
  /** For each step of the elimination: where its multipliers begin, and then the rest of its row. */
  readonly #bounds: Int32Array;
  /** Of each step, the column of its pivot, and the reverse. */
  readonly #pivots: Int32Array;
  readonly #steps: Int32Array;
  /** Complex numbers, here and below, are pairs. */
  readonly #inverses: Float64Array;
  readonly #row: Float64Array;
  readonly #seen: Int32Array;
  readonly #open: Int32Array;
  /** A bit for each earlier step that the row still has to take. */
  readonly #due: Int32Array;
  #indices: Int32Array;
  #entries: Float64Array;
  /** The products that the last factorisation took. */
  work = 0;

  constructor(pattern: Pattern, order: Int32Array) {
    const size = order.length;
    this.#pattern = pattern;
    this.#order = order;
    this.#bounds = new Int32Array(2 * size + 1);
    this.#pivots = new Int32Array(size);
    this.#steps = new Int32Array(size);
    this.#seen = new Int32Array(size);
    this.#open = new Int32Array(size);
    this.#due = new Int32Array((size >> 5) + 1);
    this.#inverses = new Float64Array(2 * size);
    this.#row = new Float64Array(2 * size);
    this.#indices = new Int32Array(pattern.columns.length + size);
    this.#entries = new Float64Array(2 * this.#indices.length);
  }

  /** The entries of the factors. */
  get size(): number {
    return this.#bounds[2 * this.#order.length] + this.#order.length;
  }

  #grow(): void {
    const [indices, entries] = [this.#indices, this.#entries];
    this.#indices = new Int32Array(2 * indices.length);
    this.#entries = new Float64Array(2 * entries.length);
    this.#indices.set(indices);
    this.#entries.set(entries);
  }

  /** `values` has a pair for each entry of the pattern. False if the matrix is singular. */
  factor(values: Float64Array): boolean {
    const { starts, columns } = this.#pattern;
    const order = this.#order;
    const bounds = this.#bounds;
    const pivots = this.#pivots;
    const steps = this.#steps;
    const inverses = this.#inverses;
    const row = this.#row;
    const seen = this.#seen;
    const open = this.#open;
    const due = this.#due;
    for (let k = 0; k < order.length; k++) steps[k] = seen[k] = -1;
    let count = 0;
    let work = 0;
    for (let step = 0; step < order.length; step++) {
      if (count + order.length > this.#indices.length) this.#grow();
      const indices = this.#indices;
      const entries = this.#entries;
      const own = order[step];
      let opened = 0;
      for (let at = starts[own]; at < starts[own + 1]; at++) {
        const column = columns[at];
        if (seen[column] !== step) {
          seen[column] = step;
          row[2 * column] = row[2 * column + 1] = 0;
          if (steps[column] < 0) open[opened++] = column;
          else due[steps[column] >> 5] |= 1 << steps[column];
        }
        row[2 * column] += values[2 * at];
        row[2 * column + 1] += values[2 * at + 1];
      }
      for (let word = 0; word <= step >> 5; word++)
        while (due[word] !== 0) {
          const bit = due[word] & -due[word];
          due[word] ^= bit;
          const earlier = 32 * word + 31 - Math.clz32(bit);
          const pivot = 2 * pivots[earlier];
          const re = row[pivot] * inverses[2 * earlier] - row[pivot + 1] * inverses[2 * earlier + 1];
          const im = row[pivot] * inverses[2 * earlier + 1] + row[pivot + 1] * inverses[2 * earlier];
          indices[count] = earlier;
          entries[2 * count] = re;
          entries[2 * count++ + 1] = im;
          const end = bounds[2 * earlier + 2];
          work += end - bounds[2 * earlier + 1];
          for (let at = bounds[2 * earlier + 1]; at < end; at++) {
            const column = indices[at];
            if (seen[column] !== step) {
              seen[column] = step;
              row[2 * column] = row[2 * column + 1] = 0;
              if (steps[column] < 0) open[opened++] = column;
              else due[steps[column] >> 5] |= 1 << steps[column];
            }
            row[2 * column] -= re * entries[2 * at] - im * entries[2 * at + 1];
            row[2 * column + 1] -= re * entries[2 * at + 1] + im * entries[2 * at];
          }
        }
      bounds[2 * step + 1] = count;
      let pivot = -1;
      let best = 0;
      for (let k = 0; k < opened; k++) {
        const column = open[k];
        const merit = (Math.abs(row[2 * column]) + Math.abs(row[2 * column + 1])) * (column === own ? 1 : LEAST_PIVOT);
        if (merit > best) {
          best = merit;
          pivot = column;
        }
      }
      if (pivot < 0 || best === Infinity) return false;
      for (let k = 0; k < opened; k++) {
        if (open[k] === pivot) continue;
        indices[count] = open[k];
        entries[2 * count] = row[2 * open[k]];
        entries[2 * count++ + 1] = row[2 * open[k] + 1];
      }
      bounds[2 * step + 2] = count;
      pivots[step] = pivot;
      steps[pivot] = step;
      // Scaled first, as the square of a pivot may leave the range of numbers.
      const re = row[2 * pivot] / best;
      const im = row[2 * pivot + 1] / best;
      const divisor = (re * re + im * im) * best;
      inverses[2 * step] = re / divisor;
      inverses[2 * step + 1] = -im / divisor;
    }
    this.work = work + 4 * this.size;
    return true;
  }

  /** In place, for the real parts from `re` on and the imaginary parts that follow them. */
  solve(x: Float64Array, re: number): void {
    const order = this.#order;
    const bounds = this.#bounds;
    const indices = this.#indices;
    const entries = this.#entries;
    const inverses = this.#inverses;
    const y = this.#row;
    const im = re + order.length;
    for (let step = 0; step < order.length; step++) {
      let a = x[re + order[step]];
      let b = x[im + order[step]];
      for (let at = bounds[2 * step], end = bounds[2 * step + 1]; at < end; at++) {
        const k = 2 * indices[at];
        a -= entries[2 * at] * y[k] - entries[2 * at + 1] * y[k + 1];
        b -= entries[2 * at] * y[k + 1] + entries[2 * at + 1] * y[k];
      }
      y[2 * step] = a;
      y[2 * step + 1] = b;
    }
    for (let step = order.length - 1; step >= 0; step--) {
      let a = y[2 * step];
      let b = y[2 * step + 1];
      for (let at = bounds[2 * step + 1], end = bounds[2 * step + 2]; at < end; at++) {
        const k = indices[at];
        a -= entries[2 * at] * x[re + k] - entries[2 * at + 1] * x[im + k];
        b -= entries[2 * at] * x[im + k] + entries[2 * at + 1] * x[re + k];
      }
      x[re + this.#pivots[step]] = a * inverses[2 * step] - b * inverses[2 * step + 1];
      x[im + this.#pivots[step]] = a * inverses[2 * step + 1] + b * inverses[2 * step];
    }
  }

  /** In place, where the matrix is real. */
  solveReal(x: Float64Array): void {
    const order = this.#order;
    const bounds = this.#bounds;
    const indices = this.#indices;
    const entries = this.#entries;
    const y = this.#row;
    for (let step = 0; step < order.length; step++) {
      let a = x[order[step]];
      for (let at = bounds[2 * step], end = bounds[2 * step + 1]; at < end; at++) a -= entries[2 * at] * y[indices[at]];
      y[step] = a;
    }
    for (let step = order.length - 1; step >= 0; step--) {
      let a = y[step];
      for (let at = bounds[2 * step + 1], end = bounds[2 * step + 2]; at < end; at++)
        a -= entries[2 * at] * x[indices[at]];
      x[this.#pivots[step]] = a * this.#inverses[2 * step];
    }
  }
}
