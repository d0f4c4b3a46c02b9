// Long implicit steps damp every fast mode, also one that should grow. The power method on a step's real factors finds such a mode.
import type { Radau } from "./radau.js";

/** An implicit Euler step multiplies a mode by 1 / (1 − its rate times the step). Past this, the stages no longer follow it. */
const MOST_FACTOR = 2;
/** A factor that is nearer than this to those of stable modes, 0 to 1, may be rounding. */
const LEAST_FACTOR = 1e-8;
/** Other modes can make a vector grow for a few iterations. It is an eigenvector once its cosine with its image is this. */
const [MOST_ITERATIONS, ALIGNED] = [8, 0.999];
/** An eigenvalue changes by less than this share from one iteration to the next. */
const STEADY = 0.02;
/** Of every slot, this share is mixed in at each step, as a mode that has died out may come back. */
const ADMIXTURE = 1e-3;

export class Growth {
  /** The slot that has most of the mode. */
  slot = 0;
  readonly #radau: Radau;
  /** In units of each slot's scale. */
  readonly #mode: Float64Array;
  readonly #image: Float64Array;
  readonly #scratch: Float64Array;

  constructor(radau: Radau) {
    this.#radau = radau;
    this.#mode = new Float64Array(radau.system.slots.length);
    this.#image = new Float64Array(radau.system.slots.length);
    this.#scratch = new Float64Array(radau.system.residuals.length);
  }

  reset(): void {
    this.#mode.fill(0);
  }

  /** After an attempt: the longest step that follows a growing mode, or Infinity if none shows. */
  longestStep(scales: Float64Array): number {
    const { matrix } = this.#radau;
    const mode = this.#mode;
    const image = this.#image;
    for (let slot = 0; slot < mode.length; slot++) mode[slot] += ADMIXTURE / (1 + (slot % 7));
    for (let iteration = 0, last = 0; iteration < MOST_ITERATIONS; iteration++) {
      for (let slot = 0; slot < mode.length; slot++) image[slot] = mode[slot] * scales[slot];
      matrix.propagate(image, this.#scratch);
      let before = 0;
      let after = 0;
      let product = 0;
      for (let slot = 0; slot < mode.length; slot++) {
        image[slot] /= scales[slot];
        before += mode[slot] * mode[slot];
        after += image[slot] * image[slot];
        product += mode[slot] * image[slot];
      }
      const length = Math.sqrt(after);
      const isDefined = length > 0 && length < Infinity;
      for (let slot = 0; slot < mode.length; slot++) mode[slot] = isDefined ? image[slot] / length : 0;
      const factor = product / before;
      if (!isDefined || (factor > -LEAST_FACTOR && factor < 1 + LEAST_FACTOR)) break;
      const isFollowed = factor > 0 && factor < MOST_FACTOR;
      const isAligned = Math.abs(product) >= ALIGNED * length * Math.sqrt(before);
      if (isFollowed && !isAligned) break;
      // A slot that others feed grows too, but not by the same factor twice.
      const isSteady = Math.abs(factor - last) <= STEADY * Math.abs(factor);
      last = factor;
      if (!isFollowed && !(isAligned && isSteady)) continue;
      this.slot = mode.reduce((best, entry, slot) => (Math.abs(entry) > Math.abs(mode[best]) ? slot : best), 0);
      return (matrix.step * (1 - 1 / MOST_FACTOR)) / (1 - 1 / factor);
    }
    return Infinity;
  }
}
