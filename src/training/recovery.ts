// Notices when training has blown up, and takes it back to where it was sound.
import * as v from "valibot";
import type { Values } from "../core/array.js";
import type { State, Stateful } from "../core/state.js";
import { integer, keys } from "../core/validate.js";
import type { Term } from "./objective/trainable.js";
import { lossOf } from "./objective/trainable.js";
import type { EpochResult } from "./steppers/stepper.js";

export interface RecoveryOptions {
  /** The default is 6. Each retry goes on at a fifth of the rate. */
  readonly maxRetries?: number;
  /** A loss this many times its lowest, and above where it began, has exploded. The default is 100. */
  readonly explosionThreshold?: number;
}

export const recoverySchema = v.union(
  [
    v.boolean(),
    keys({
      maxRetries: v.optional(v.pipe(integer, v.minValue(0, "at least 0"))),
      explosionThreshold: v.optional(v.pipe(v.number("a number above 1"), v.gtValue(1, "a number above 1"))),
    }),
  ],
  "false, or { maxRetries, explosionThreshold }",
);

export interface Fault {
  /** The position of the term at fault. */
  readonly term: number;
  readonly description: string;
}

type Snapshot = { readonly weights: Values; readonly stepper: State; readonly epoch: number };

type Saved = {
  retries: number;
  /** The share of the learning rate in use. */
  scale: number;
  /** Epochs without a new low, counted from a retry until the rate has been eased. */
  stalled?: number;
  /** The loss at the start of the stage, and the lowest since. */
  first: number;
  lowest: number;
  /** A snapshot's own loss is seen only after it, so each waits as the candidate before it counts as good. */
  good?: Snapshot;
  candidate?: Snapshot;
};

const SNAPSHOT_EVERY = 10;
const RATE_FACTOR = 0.2;
const LONGEST_STALL = 30;
/** A loss within this factor of the lowest vouches for the candidate. */
const SOUND = 10;

export class Recovery implements Stateful<Saved> {
  readonly #maxRetries: number;
  readonly #threshold: number;
  #state: Saved = { retries: 0, scale: 1, first: Number.NaN, lowest: Number.NaN };

  /** `good` is the start of the stage, for a method that can blow up. */
  constructor(options: RecoveryOptions | boolean = true, good?: Snapshot) {
    const { maxRetries = 6, explosionThreshold = 100 } = typeof options === "object" ? options : {};
    this.#maxRetries = options ? maxRetries : 0;
    this.#threshold = options && good ? explosionThreshold : Number.POSITIVE_INFINITY;
    this.#state.good = good;
  }

  get retries(): number {
    return this.#state.retries;
  }

  /** After a retry, the next fault would end the run. */
  get isLastRetry(): boolean {
    return this.#state.retries > 0 && this.#state.retries >= this.#maxRetries;
  }

  get good(): Snapshot | undefined {
    return this.#state.good;
  }

  /** `factors` must stay the same through the stage, so that a change of loss weights is not taken for an explosion. */
  inspect({ values, firstValues }: EpochResult, terms: readonly Term[], factors: readonly number[]): Fault | undefined {
    const state = this.#state;
    const undefinedTerm = terms.findIndex((_, index) => !Number.isFinite(values[index]));
    if (undefinedTerm >= 0) return { term: undefinedTerm, description: `is ${values[undefinedTerm]}` };
    if (Number.isNaN(state.first)) state.first = state.lowest = lossOf(firstValues, factors);
    const loss = lossOf(values, factors);
    // Spikes that leave some progress are ordinary, and cure themselves.
    if (state.lowest > 0 && loss > this.#threshold * state.lowest && loss > state.first) {
      const term = largestTerm(values, factors);
      return { term, description: `has exploded to ${values[term].toExponential(1)}` };
    }
    if (state.stalled !== undefined) state.stalled = loss < state.lowest ? 0 : state.stalled + 1;
    state.lowest = Math.min(state.lowest, loss);
    return undefined;
  }

  wantsSnapshot(epoch: number): boolean {
    const { good, candidate = good } = this.#state;
    return candidate !== undefined && epoch - candidate.epoch >= SNAPSHOT_EVERY;
  }

  keep(snapshot: Snapshot, loss: number): void {
    const state = this.#state;
    if (state.candidate && loss <= state.lowest + SOUND * Math.abs(state.lowest)) state.good = state.candidate;
    state.candidate = snapshot;
  }

  /** Counts a retry, and gives the share of the learning rate to go on with; nothing if they are used up. */
  retry(): number | undefined {
    const state = this.#state;
    if (state.retries >= this.#maxRetries) return undefined;
    state.candidate = undefined;
    state.stalled = state.good && 0;
    state.retries++;
    state.scale *= RATE_FACTOR;
    return state.scale;
  }

  /** The first rate that does not explode is often still too high to settle, so a stall lowers it once more. */
  ease(): number | undefined {
    const state = this.#state;
    if ((state.stalled ?? 0) < LONGEST_STALL) return undefined;
    state.stalled = undefined;
    state.scale *= RATE_FACTOR;
    return state.scale;
  }

  save(): Saved {
    return { ...this.#state };
  }

  restore(state: Saved): void {
    this.#state = { ...state };
  }
}

export function largestTerm(values: ArrayLike<number>, factors: readonly number[]): number {
  const shares = factors.map((factor, index) => factor * values[index]);
  return Math.max(0, shares.indexOf(Math.max(...shares)));
}
