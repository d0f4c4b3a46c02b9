// Keeps the picture and the verdict in step with a problem that keeps changing. One run is under way at a time.
import type { Problem } from "../index.js";
import type { Snapshot } from "../viz.js";
import type { Runner } from "./runner.js";
import type { Settings } from "./settings.js";
import type { Verdict } from "./verdict.js";
import type { Result } from "./worker.js";

/** A slider moves more often than a solve ends. If every move cancelled at once, a drag would show nothing. */
const GRACE_MS = 200;
/** The sharp run waits this long for a further move, which would only cancel it. */
const REST_MS = 150;

const NO_ANSWER: Verdict = { tone: "doubtful", headline: "Stopped.", text: "There is no answer to this problem yet." };

interface Job {
  readonly problem: Problem;
  readonly settings: Settings;
  /** When its rough run began, while that lasts. */
  roughSince?: number;
  /** Ends the rest between its two runs. */
  wake?: () => void;
  isStopped?: boolean;
}

export class LiveSolver {
  readonly #runner: Runner;
  /** The job for the problem as it now stands, and the one that the worker is at. */
  #wanted: Job | undefined;
  #running: Job | undefined;
  #queue: Promise<void> = Promise.resolve();
  #grace: ReturnType<typeof setTimeout> | undefined;

  constructor(runner: Runner) {
    this.#runner = runner;
  }

  /** Marks what is shown as outdated, and cancels the run. */
  outdate(verdict: Verdict, { isDragging = false } = {}): void {
    this.#wanted = undefined;
    this.#runner.markOutdated();
    this.#runner.say(verdict);
    this.#runner.setBusy(verdict.tone === "busy");
    clearTimeout(this.#grace);
    if (!this.#running) return;
    const { roughSince = -Infinity, wake } = this.#running;
    const cancel = (): void => void this.#runner.attempt("Could not stop.", () => this.#runner.engine.call("cancel"));
    const grace = isDragging ? roughSince + GRACE_MS - performance.now() : 0;
    if (grace > 0) this.#grace = setTimeout(cancel, grace);
    else cancel();
    wake?.();
  }

  solve(problem: Problem, settings: Settings, options?: { isDragging: boolean }): void {
    const text = this.#runner.hasPicture ? "The picture is outdated until the new answer comes." : undefined;
    this.outdate({ tone: "busy", headline: "Solving…", text }, options);
    const job: Job = { problem, settings };
    this.#wanted = job;
    this.#queue = this.#queue.then(() => this.#run(job));
  }

  /** Ends the run, and keeps the answer so far. */
  stop(): void {
    const job = this.#wanted;
    if (!job || job !== this.#running) {
      this.outdate(NO_ANSWER);
      return;
    }
    job.isStopped = true;
    job.wake?.();
    void this.#runner.attempt("Could not stop.", () => this.#runner.engine.call("stop"));
  }

  /** Resolves when the worker has no run. */
  async idle(): Promise<void> {
    await this.#queue;
  }

  showProgress(snapshot: Snapshot): void {
    if (!this.#running || this.#running !== this.#wanted) return;
    this.#runner.show(snapshot);
    const reached = snapshot.facts.find(([name]) => name === "Reached")?.[1];
    this.#runner.say({
      tone: "busy",
      headline: "Solving…",
      text: `This is the answer ${reached ? `up to ${reached}` : "so far"}. Stop whenever you like.`,
    });
  }

  async #run(job: Job): Promise<void> {
    if (job !== this.#wanted) return;
    this.#running = job;
    try {
      const result = await this.#sharpen(job);
      if (result && job === this.#wanted) this.#runner.present(result);
    } catch (error) {
      if (job !== this.#wanted) return;
      this.#runner.markOutdated();
      this.#runner.say({ tone: "bad", headline: "Could not solve this.", text: (error as Error).message });
    } finally {
      clearTimeout(this.#grace);
      this.#running = undefined;
      if (job === this.#wanted) this.#runner.setBusy(false);
    }
  }

  async #sharpen(job: Job): Promise<Result | undefined> {
    const { engine } = this.#runner;
    job.roughSince = performance.now();
    const rough = await engine.call("rough", job.problem, job.settings);
    job.roughSince = undefined;
    if (job !== this.#wanted) {
      if (rough && this.#wanted) this.#runner.show(rough.snapshot, "behind");
      return undefined;
    }
    if (rough && !job.isStopped) {
      this.#runner.present(rough);
      await new Promise<void>((resolve) => {
        job.wake = resolve;
        setTimeout(resolve, REST_MS);
      });
    }
    if (job !== this.#wanted) return undefined;
    if (!job.isStopped) return engine.call("solve", job.problem, job.settings, rough !== undefined);
    if (rough) return engine.call("settle");
    this.#runner.say(NO_ANSWER);
    return undefined;
  }
}
