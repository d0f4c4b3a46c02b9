import type { Stateful } from "../../core/state.js";

/** A result that can be taken once the machine has finished its queue. */
export type Later<Value> = () => Value;

export interface EpochResult {
  /** The value of each term. */
  readonly values: ArrayLike<number>;
  /** The same on the first batch alone, before the epoch had changed anything. */
  readonly firstValues: ArrayLike<number>;
  /** The last learning rate, or the length that the line search found. */
  readonly rate: number;
  /** How far a run that steps through time has come. */
  readonly time?: number;
}

/** Moves the weights with one optimiser, for one stage. Its state does not include the objective's weights. */
export interface Stepper extends Stateful {
  /** Runs or queues an epoch, counted from 0 within the stage. Gives nothing if `mustStop` cut it short. */
  epoch(index: number, mustStop: () => boolean): Promise<Later<EpochResult> | undefined>;
  /** For a stage of no set length: about how many more epochs it will take, after so many. */
  epochsLeft?(done: number): number;
  /** True when no progress can be made on the present rows. */
  readonly isStuck?: boolean;
  /** Must be called when the loss has become another function, as when points are drawn anew. */
  lossChanged?(): void;
  /** Only a method that takes steps without looking can blow up, and only it has a rate to scale. */
  scaleRate?(factor: number): void;
}
