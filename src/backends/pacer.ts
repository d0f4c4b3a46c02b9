import { platform } from "#platform";

const TURN_MILLISECONDS = 30;
/** What a server's core does in a millisecond of a whole fit, in the units of `workOf`. */
const WORK_PER_MILLISECOND = 4e6;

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
    const start = this.#turnStart;
    const estimate = performance.now() === start ? this.#turnWork / WORK_PER_MILLISECOND : 0;
    await platform.nextTurn();
    this.#turnStart = performance.now();
    // A clock that catches up between turns has counted some of that time itself.
    this.#unclockedMilliseconds += Math.max(0, estimate - (this.#turnStart - start));
    this.#turnWork = 0;
  }
}
