// What the loop and its metrics need of whatever is being trained, however its weights are held and moved.
import type { Machine } from "../../backends/machine.js";
import type { Values } from "../../core/array.js";
import type { Stateful } from "../../core/state.js";
import type { WeightLayout } from "../fitted/weights.js";

export interface Term {
  readonly name: string;
  /** A task's own word for a group of terms, by which `lossWeights` can weigh them together. */
  readonly kind: string;
}

/** Each `capture` gives values that are filled when the machine next finishes. Its state leaves out the weights. */
export interface Trainable extends Partial<Stateful<Values[]>> {
  readonly machine: Machine;
  readonly layout: Pick<WeightLayout, "size" | "entries">;
  readonly terms: readonly Term[];
  /** The loss weight of each term. */
  readonly factors: readonly number[];
  /** The rows that it is trained on. */
  readonly sets: readonly { readonly count: number }[];
  /** From an epoch's values to what the history shows for each term, if that differs. */
  reported?(values: ArrayLike<number>): number[];
  captureWeights(): Values;
  /** A method that steps through time has none. */
  captureGradient(): Values | undefined;
  /** Left out where the stepper's state holds the weights. */
  writeWeights?(values: Values): void;
  /** Gives the function that captures the size of the error at each row of the first set, if rows have one. */
  residualProbe(): (() => Values) | undefined;
}

export function lossOf(values: ArrayLike<number>, factors: readonly number[]): number {
  return factors.reduce((sum, factor, index) => sum + factor * values[index], 0);
}
