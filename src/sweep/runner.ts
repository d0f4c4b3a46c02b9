import type { Run, Study } from "./study.js";

/** Takes a finished run. The runner waits for it, and stops with its error if it throws. */
export type Deliver = (index: number, run: Run) => void | Promise<void>;

/** Whoever does the runs of a study: the cores of this machine, or a queue. */
export interface Runner {
  /** What the user should know of how the runs were done. */
  readonly warnings?: Iterable<string>;
  /**
   * Does the runs with these indices, and delivers each once, in any order. A run that fails is delivered as that.
   * When the signal aborts, it drops the runs under way and resolves. Nothing is delivered after it has settled.
   */
  run(study: Study, indices: readonly number[], deliver: Deliver, signal?: AbortSignal): Promise<void>;
  /** Frees its workers or connections. */
  close(): void | Promise<void>;
}
