// Anderson's acceleration of x ← x − correction(x). It combines the last iterates so that their corrections cancel as
// far as they can, which on a linear problem is GMRES.
import { dot, inverse } from "../../algebra/small.js";

/** Keeps the normal equations of unit vectors regular once those have become dependent. */
const RIDGE = 1e-12;

/** From one iteration to the next: of the plain iterate, and of its correction as it is measured, which has unit length. */
type Change = { readonly iterate: Float64Array; readonly measured: Float64Array };

export class Anderson {
  readonly #depth: number;
  readonly #changes: Change[] = [];
  #gram: number[][] = [];
  #last: Change | undefined;

  constructor(depth: number) {
    this.#depth = depth;
  }

  /** `iterate` has been corrected. `measured` is that correction, in coordinates whose Euclidean length is its size. */
  next(iterate: Float64Array, measured: Float64Array): Float64Array {
    if (this.#last) this.#remember(this.#last, { iterate, measured });
    this.#last = { iterate, measured };
    const overlaps = this.#changes.map((change) => dot(change.measured, measured));
    const shares = inverse(this.#gram).map((row) => dot(row, overlaps));
    const next = iterate.slice();
    for (const [index, { iterate: change }] of this.#changes.entries())
      for (let i = 0, share = shares[index]; i < next.length; i++) next[i] -= share * change[i];
    return next;
  }

  #remember(before: Change, now: Change): void {
    const measured = difference(now.measured, before.measured, 1);
    const length = Math.sqrt(dot(measured, measured));
    if (!(length > 0)) return;
    for (let i = 0; i < measured.length; i++) measured[i] /= length;
    if (this.#changes.length === this.#depth) {
      this.#changes.shift();
      this.#gram = this.#gram.slice(1).map((row) => row.slice(1));
    }
    const overlaps = this.#changes.map((change) => dot(change.measured, measured));
    this.#gram = [...this.#gram.map((row, index) => [...row, overlaps[index]]), [...overlaps, 1 + RIDGE]];
    this.#changes.push({ iterate: difference(now.iterate, before.iterate, 1 / length), measured });
  }
}

function difference(a: Float64Array, b: Float64Array, factor: number): Float64Array {
  const result = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) result[i] = (a[i] - b[i]) * factor;
  return result;
}
