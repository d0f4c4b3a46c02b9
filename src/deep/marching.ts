// An initial-value problem has false minima: a network can jump to an equilibrium in a short time and
// rest there at almost no loss. So `solve` first learns an early span of time, and lets it grow.

import { TIME } from "../expression/names.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import type { RunView } from "../training/phase.js";

export function isInitialValueProblem({ coordinates, conditions, observations }: CheckedProblem): boolean {
  const start = coordinates.find(({ role, isPeriodic }) => role === "time" && !isPeriodic)?.min;
  const times = conditions.flatMap(({ places }) => places.flatMap(({ fixed }) => fixed[TIME] ?? []));
  return !observations && times.length > 0 && times.every((time) => time === start);
}

/** Short enough for the solution to stay near its start. */
const FIRST_STRIDE = 1 / 16;
/** A span is learnt at a residual of a few thousandths; the rest is gained on the whole interval. */
const LEARNT_LOSS = 1e-5;
/** The loss on a new span before it is learnt says how far the solution could be carried on, and so sets the next stride. */
const [EASY_LOSS, HARD_LOSS] = [1e-2, 1];
/** Epochs for one span: within the first it was easy, and after the second it is left as it is. */
const [QUICK, PATIENCE] = [50, 250];

/** Half of the epochs are kept for the whole interval. */
const isLate = (run: RunView): boolean => run.phaseEpoch >= run.phaseEpochs / 2;

export class Horizon {
  /** The share of the time interval that points are drawn from. */
  share = FIRST_STRIDE;
  #stride = FIRST_STRIDE;
  #since: number;
  readonly #learntLoss: number;

  /** The span first grows after `epoch`. A loose `tolerance` lets it grow sooner. */
  constructor(epoch: number, tolerance = 0) {
    // Half of it, as held-out points fare worse than those that are trained on.
    this.#learntLoss = Math.max(LEARNT_LOSS, (tolerance * tolerance) / 4);
    this.#since = epoch;
  }

  isReady(run: RunView): boolean {
    const spent = run.phaseEpoch - this.#since;
    const isLearnt = (run.history.trainLoss.at(-1) as number) < this.#learntLoss;
    return this.share < 1 && spent > 0 && (isLearnt || spent >= PATIENCE || isLate(run));
  }

  advance(run: RunView): void {
    const firstLoss = run.history.trainLoss[run.epoch - run.phaseEpoch + this.#since];
    if (firstLoss < EASY_LOSS && run.phaseEpoch - this.#since <= QUICK) this.#stride *= 2;
    if (firstLoss > HARD_LOSS) this.#stride = Math.max(this.#stride / 2, FIRST_STRIDE / 2);
    this.share = isLate(run) ? 1 : Math.min(1, this.share + this.#stride);
    this.#since = run.phaseEpoch;
  }

  save(): number[] {
    return [this.share, this.#stride, this.#since];
  }

  restore(saved: number[]): void {
    [this.share, this.#stride, this.#since] = saved;
  }
}
