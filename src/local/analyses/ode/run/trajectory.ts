// The steps of a run so far, as a polynomial in each for some of the slots.
import type { Scheme } from "../../../solvers/radau-scheme.js";

/** `times` has the start and then the end of each step. `terms` is `[steps, slots, stages + 1]`. */
export type Steps = { readonly times: Float64Array; readonly terms: Float64Array };

/** Steps are only ever added, so a state can hold the front of an array that goes on filling. */
const growing = new WeakSet<ArrayBufferLike>();

function extended(front: Float64Array, count: number): Float64Array {
  const length = front.length + count;
  if (growing.has(front.buffer) && 8 * length <= front.buffer.byteLength)
    return new Float64Array(front.buffer, 0, length);
  const whole = new Float64Array(Math.ceil(1.5 * length) + 32 * count);
  growing.add(whole.buffer);
  whole.set(front);
  return whole.subarray(0, length);
}

/** With the polynomials through the lanes at `places`, for a step that ends at `end`. */
export function withStep(
  steps: Steps,
  { stages, toTerms }: Scheme,
  values: Float64Array,
  places: Int32Array,
  end: number,
): Steps {
  const times = extended(steps.times, 1);
  const terms = extended(steps.terms, places.length * (stages + 1));
  times[times.length - 1] = end;
  for (let slot = 0, out = steps.terms.length; slot < places.length; slot++) {
    const at = places[slot];
    for (let term = 0; term <= stages; term++) {
      let sum = 0;
      for (let node = 1; node <= stages; node++)
        sum += toTerms[term * (stages + 1) + node] * (values[at + node] - values[at]);
      terms[out++] = term === 0 ? values[at] + sum : sum;
    }
  }
  return { times, terms };
}

/** Reads steps of `stages` stages that keep `width` slots. */
export class Trajectory {
  readonly #width: number;
  readonly #basis: Float64Array;
  #terms: Float64Array = new Float64Array(0);
  #first = 0;

  constructor(stages: number, width: number) {
    this.#width = width;
    this.#basis = new Float64Array(stages + 1);
  }

  /** Goes to a time, in the step that holds `near`. On a jump, that chooses the side. */
  seek({ times, terms }: Steps, time: number, near = time): void {
    let step = 0;
    for (let high = times.length - 1; high - step > 1; ) {
      const middle = (step + high) >> 1;
      if (times[middle] <= near) step = middle;
      else high = middle;
    }
    const basis = this.#basis;
    const x = Math.max(-1, Math.min(1, (2 * (time - times[step])) / (times[step + 1] - times[step]) - 1));
    for (let degree = 0, before = 0, own = 1; degree < basis.length; degree++) {
      basis[degree] = own * Math.sqrt(2 * degree + 1);
      const next = ((2 * degree + 1) * x * own - degree * before) / (degree + 1);
      before = own;
      own = next;
    }
    this.#terms = terms;
    this.#first = step * this.#width * basis.length;
  }

  value(slot: number): number {
    const basis = this.#basis;
    let sum = 0;
    for (let degree = basis.length - 1, at = this.#first + slot * basis.length; degree >= 0; degree--)
      sum += basis[degree] * this.#terms[at + degree];
    return sum;
  }
}
