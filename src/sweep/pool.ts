// The runs of studies on this machine's cores, or in a page's workers.
import { platform } from "#platform";
import { workers } from "#workers";
import { range } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import type { Deliver, Runner } from "./runner.js";
import { failedRun, isData, perform, type Run, reasonOf, type Study } from "./study.js";
import type { Request } from "./worker.js";

/** A worker that stays from one run to the next, so that its code is warm. */
class PoolWorker {
  readonly started: Promise<unknown>;
  isAlive = true;
  #port: ReturnType<typeof workers.start> | undefined;
  #study: Study | undefined;
  #awaited!: { resolve(message: unknown): void; reject(cause: unknown): void };

  constructor() {
    this.started = new Promise((resolve, reject) => {
      this.#awaited = { resolve, reject };
      this.#port = workers.start({ message: (data) => this.#awaited.resolve(data), ended: this.stop });
    });
  }

  perform(study: Study, index: number): Promise<Run> {
    return new Promise((resolve, reject) => {
      this.#awaited = { resolve, reject };
      this.#port?.post({ study: study === this.#study ? undefined : study, index } satisfies Request);
      this.#study = study;
    });
  }

  readonly stop = (cause?: unknown): void => {
    this.isAlive = false;
    this.#port?.stop();
    this.#awaited.reject(cause);
  };
}

export class Pool implements Runner {
  /** How many runs it does at once. */
  readonly size: number;
  /** Says so if runs took turns on the calling thread, and why. */
  readonly warnings = new Set<string>();
  readonly #wantsSeveral: boolean;
  readonly #idle: PoolWorker[] = [];
  /** Why workers cannot start, once one has failed to. */
  #obstacle: string | undefined;
  #lastTurn: Promise<unknown> = Promise.resolve();

  /** Workers start when they are first needed. */
  constructor(threads?: number) {
    this.size = threads ?? workers.cores();
    this.#wantsSeveral = (threads ?? 1) > 1;
  }

  /**
   * One run of any study, on a worker of its own: keep to `size` calls at a time. A run that throws, or whose worker
   * dies, resolves as a failed run. If the signal aborts, this rejects with its reason.
   */
  async perform(study: Study, index: number, signal?: AbortSignal): Promise<Run> {
    signal?.throwIfAborted();
    const obstacle = this.#obstacleTo(study);
    if (obstacle) return this.#performHere(study, index, obstacle, signal);
    let worker = this.#idle.pop();
    while (worker && !worker.isAlive) worker = this.#idle.pop();
    worker ??= new PoolWorker();
    let hasStarted = false;
    signal?.addEventListener("abort", worker.stop);
    try {
      await worker.started;
      hasStarted = true;
      signal?.throwIfAborted();
      const run = await worker.perform(study, index);
      this.#idle.push(worker);
      return run;
    } catch (cause) {
      worker.stop();
      signal?.throwIfAborted();
      if (hasStarted) return failedRun(study, index, `The worker died during this run (${reasonOf(cause)}).`);
      this.#obstacle = `workers could not start (${reasonOf(cause)})`;
      return this.#performHere(study, index, this.#obstacle, signal);
    } finally {
      signal?.removeEventListener("abort", worker.stop);
    }
  }

  async run(study: Study, indices: readonly number[], deliver: Deliver, signal?: AbortSignal): Promise<void> {
    // A signal for each lane, as Node warns of a leak when one signal has over ten listeners.
    const lanes = range(Math.min(this.size, indices.length)).map(() => new AbortController());
    const stop = (): void => {
      for (const lane of lanes) lane.abort();
    };
    const errors: unknown[] = [];
    let taken = 0;
    const work = async ({ signal: own }: AbortController): Promise<void> => {
      try {
        while (taken < indices.length) {
          const index = indices[taken++];
          await deliver(index, await this.perform(study, index, own));
        }
      } catch (error) {
        if (error !== own.reason) errors.push(error);
        stop();
      }
    };
    if (signal?.aborted) return;
    signal?.addEventListener("abort", stop);
    await Promise.all(lanes.map(work));
    signal?.removeEventListener("abort", stop);
    if (errors.length > 0) throw errors[0];
  }

  /** Call it when no run is under way. */
  close(): void {
    for (const worker of this.#idle.splice(0)) worker.stop();
  }

  /** Looking through a study's arrays takes time, so each is looked at once. */
  readonly #plainStudies = new WeakSet<Study>();

  #obstacleTo(study: Study): string | undefined {
    if (!this.#plainStudies.has(study) && !isData(study))
      return "the problem or its options hold functions, which cannot be sent to a worker";
    this.#plainStudies.add(study);
    return this.#obstacle;
  }

  #performHere(study: Study, index: number, obstacle: string, signal?: AbortSignal): Promise<Run> {
    if (this.#wantsSeveral)
      throw new AnsatzError(
        "backend-unavailable",
        `Cannot sweep on ${this.size} threads, as ${obstacle}. Leave out "threads" to do one run at a time.`,
      );
    this.warnings.add(`The runs took turns on the calling thread, as ${obstacle}.`);
    const turn = this.#lastTurn.then(async () => {
      await platform.nextTurn();
      signal?.throwIfAborted();
      const run = await perform(study, index, signal);
      signal?.throwIfAborted();
      return run;
    });
    this.#lastTurn = Promise.allSettled([turn]).then(() => {});
    return turn;
  }
}
