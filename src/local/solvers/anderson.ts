// Anderson's acceleration of x ← x − correction(x). It combines the last iterates so that their corrections cancel as
// far as they can, which on a linear problem is GMRES.
import { dot, inverse } from "../../algebra/small.js";
import { addCombination, plus } from "../discrete/stages/jets.js";

/** Keeps the normal equations of unit vectors regular once those have become dependent. */
const RIDGE = 1e-12;

/** `measured` is a correction, in coordinates whose Euclidean length is its size, and `iterate` is what it led to. */
type Pair = { readonly iterate: Float64Array; readonly measured: Float64Array };

/** The products of one vector with two others, in a single sweep over it. */
function products(vector: Float64Array, first: Float64Array, second: Float64Array): [number, number] {
  let a = 0;
  let b = 0;
  for (let i = 0; i < vector.length; i++) {
    a += vector[i] * first[i];
    b += vector[i] * second[i];
  }
  return [a, b];
}

export class Anderson {
  readonly #depth: number;
  /** From each iteration to the next, and the products of those of the corrections. */
  readonly #changes: Pair[] = [];
  #gram: number[][] = [];
  #last: Pair | undefined;

  constructor(depth: number) {
    this.#depth = depth;
  }

  /** Gives the next iterate. */
  next(now: Pair): Float64Array {
    const [last, changes] = [this.#last, this.#changes];
    this.#last = now;
    if (!last) return now.iterate;
    if (changes.length === this.#depth) {
      changes.shift();
      this.#gram = this.#gram.slice(1).map((row) => row.slice(1));
    }
    const change = { iterate: plus(now.iterate, -1, last.iterate), measured: plus(now.measured, -1, last.measured) };
    changes.push(change);
    const found = changes.map(({ measured }) => products(measured, change.measured, now.measured));
    const column = found.map(([product]) => product);
    this.#gram = [...this.#gram.map((row, index) => [...row, column[index]]), column];
    const lengths = this.#gram.map((row, index) => Math.sqrt(row[index]) || Infinity);
    const cosines = this.#gram.map((row, i) =>
      row.map((entry, j) => (i === j ? 1 + RIDGE : entry / lengths[i] / lengths[j])),
    );
    const overlaps = found.map(([, product], index) => product / lengths[index]);
    const shares = inverse(cosines).map((row, index) => -dot(row, overlaps) / lengths[index]);
    return addCombination(
      now.iterate.slice(),
      shares,
      changes.map(({ iterate }) => iterate),
    );
  }
}
