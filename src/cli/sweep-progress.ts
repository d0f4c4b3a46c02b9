import { duration, statusLine } from "../node/progress-bar.js";
import type { Run } from "../sweep/study.js";
import type { Tally } from "../sweep/summary.js";

/** The rest are in runs.csv. */
const MOST_NAMED_FAULTS = 3;

export const showConstants = ({ constants }: Pick<Run, "constants">): string =>
  Object.entries(constants)
    .map(([name, value]) => `${name} = ${Number(value.toPrecision(6))}`)
    .join(", ");

/** Counts finished runs on standard error, with the time left at the pace so far. */
export class SweepProgress {
  readonly #line = statusLine();
  readonly #tally: Tally;
  readonly #total: number;
  readonly #began = performance.now();
  readonly #finishedEarlier: number;
  #nextShowing = 0;
  #namedFaults = 0;

  /** The tally already holds the runs that were finished earlier. */
  constructor(tally: Tally, total: number) {
    this.#tally = tally;
    this.#total = total;
    this.#finishedEarlier = tally.total;
    this.#line.show(`${tally.total}/${total} runs`, tally.total / total);
  }

  add(index: number, run: Run): void {
    this.#tally.add(run);
    if (!run.converged && this.#namedFaults++ < MOST_NAMED_FAULTS) {
      const fault = run.error === undefined ? `did not converge. ${run.warnings[0] ?? ""}` : `failed. ${run.error}`;
      this.#line.print(`run ${index} (${showConstants(run)}) ${fault}`);
    }
    const [time, finished] = [performance.now(), this.#tally.total];
    if (time < this.#nextShowing) return;
    this.#nextShowing = time + this.#line.millisecondsBetween;
    const pace = (time - this.#began) / (finished - this.#finishedEarlier);
    const left = duration((pace * (this.#total - finished)) / 1000);
    this.#line.show(`${finished}/${this.#total} runs, ~${left} left`, finished / this.#total);
  }

  end(): void {
    const seconds = (performance.now() - this.#began) / 1000;
    this.#line.print(`${this.#tally.total}/${this.#total} runs after ${duration(seconds)}`);
  }
}
