// An initial-value problem has false minima: a network can jump to an equilibrium in a short time and
// rest there at almost no loss. So `solve` first learns an early span of time, and lets it grow.
import type { RunView } from "../training/phase.js";
import type { CheckedProblem } from "./check.js";
import { TIME } from "./expression/names.js";

export function isInitialValueProblem({ coordinates, conditions, observations }: CheckedProblem): boolean {
  const start = coordinates.find(({ role, isPeriodic }) => role === "time" && !isPeriodic)?.min;
  const times = conditions.flatMap(({ places }) => places.flatMap(({ fixed }) => fixed[TIME] ?? []));
  return !observations && times.length > 0 && times.every((time) => time === start);
}

const FIRST_STRIDE = 1 / 16;
const LEARNT_LOSS = 1e-5;
/** Epochs for one span: within the first it was easy, and after the second it is left as it is. */
const [QUICK, PATIENCE] = [50, 250];

export class Horizon {
  /** The share of the time interval that points are drawn from. */
  share = FIRST_STRIDE;
  #stride = FIRST_STRIDE;
  #since: number;

  /** The span first grows after `epoch`. */
  constructor(epoch: number) {
    this.#since = epoch;
  }

  isReady(run: RunView): boolean {
    const spent = run.phaseEpoch - this.#since;
    const isLearnt = (run.history.trainLoss.at(-1) as number) < LEARNT_LOSS;
    return this.share < 1 && spent > 0 && (isLearnt || spent >= PATIENCE || run.isStuck);
  }

  advance(run: RunView): void {
    if (run.phaseEpoch - this.#since <= QUICK) this.#stride *= 2;
    // Half of the epochs are kept for the whole interval.
    this.share = run.phaseEpoch < run.phaseEpochs / 2 ? Math.min(1, this.share + this.#stride) : 1;
    this.#since = run.phaseEpoch;
  }

  save(): number[] {
    return [this.share, this.#stride, this.#since];
  }

  restore(saved: number[]): void {
    [this.share, this.#stride, this.#since] = saved;
  }
}
