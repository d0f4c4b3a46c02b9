/** A result that can be taken once the machine has finished its queue. */
export type Later<Value> = () => Value;

/** Moves the weights with one optimiser, for one stage. */
export interface Stepper {
  /**
   * Runs or queues an epoch, counted from 0 within the stage. The result is the value of each term, or
   * nothing if `mustStop` cut it short.
   */
  epoch(index: number, mustStop: () => boolean): Promise<Later<ArrayLike<number>> | undefined>;
  /** True when no progress can be made on the present rows. */
  readonly isStuck: boolean;
  /** Must be called when the loss has become another function, as when points are drawn anew. */
  lossChanged(): void;
}
