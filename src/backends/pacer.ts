import { platform } from "#platform";

const TURN_MILLISECONDS = 30;
/** What a fast core does in a millisecond, in the units of `workOf`. */
const WORK_PER_MILLISECOND = 2e7;

/** Gives the event loop its turns. Some isolates stop the clock during compute; there, work done stands in for it. */
export class Pacer {
  #turnStart = performance.now();
  #turnWork = 0;
  #unclockedMilliseconds = 0;

  /** Milliseconds from an arbitrary start. */
  get now(): number {
    return performance.now() + this.#unclockedMilliseconds;
  }

  spend(work: number): void {
    this.#turnWork += work;
  }

  get isTurnOver(): boolean {
    return (performance.now() - this.#turnStart || this.#turnWork / WORK_PER_MILLISECOND) >= TURN_MILLISECONDS;
  }

  async rest(): Promise<void> {
    if (performance.now() === this.#turnStart) this.#unclockedMilliseconds += this.#turnWork / WORK_PER_MILLISECOND;
    await platform.nextTurn();
    this.#turnStart = performance.now();
    this.#turnWork = 0;
  }
}
