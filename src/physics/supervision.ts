import type { Values } from "../core/array.js";
import type { Routine, Run } from "../training/run.js";
import type { Assessment } from "./assessment.js";
import type { Horizon } from "./marching.js";

const CHECK_EVERY = 250;
/** Training has stopped paying when this many checks bring the held-out loss down by less than `WORTHWHILE`. */
const PATIENCE = 4;
const WORTHWHILE = 0.7;

export interface StoppingRule {
  readonly tolerance?: number;
  /** From this epoch on, stop at a plateau and keep the best weights. */
  readonly plateauAfter?: number;
  /** Nothing is judged until it has reached the end. */
  readonly horizon?: Horizon;
}

/** Checks the solution as training goes on, and ends the run when the rule says so. */
export class Supervision implements Routine {
  readonly #assess: () => Promise<Assessment>;
  readonly #rule: StoppingRule;
  /** The least held-out loss so far, at each check that counts toward a plateau. */
  readonly #lows: number[] = [];
  #kept: { assessment: Assessment; weights: Values } | undefined;

  constructor(assess: () => Promise<Assessment>, rule: StoppingRule) {
    this.#assess = assess;
    this.#rule = rule;
  }

  /** The weights to return, with what is known of them. */
  get result(): { assessment: Assessment; weights: Values } {
    return this.#kept as { assessment: Assessment; weights: Values };
  }

  isDue(run: Run): boolean {
    const { tolerance, plateauAfter } = this.#rule;
    if ((this.#rule.horizon?.share ?? 1) < 1) return run.isLastEpoch;
    // A tolerance is looked at more often, as it should stop the run soon after it is met.
    const every = tolerance === undefined ? CHECK_EVERY : CHECK_EVERY / 5;
    return run.isLastEpoch || run.epoch % every === 0 || (run.isStuck && plateauAfter !== undefined);
  }

  async perform(run: Run): Promise<void> {
    const { tolerance, plateauAfter } = this.#rule;
    const assessment = await this.#assess();
    run.history.validation.epoch.push(run.epoch);
    run.history.validation.loss.push(assessment.loss);
    if (tolerance !== undefined && assessment.residual <= tolerance) run.stopReason ??= "tolerance";
    const isWorse =
      plateauAfter !== undefined && this.#kept !== undefined && this.#kept.assessment.loss < assessment.loss;
    if (!isWorse || run.stopReason === "tolerance") this.#kept = { assessment, weights: await run.readWeights() };

    if (plateauAfter === undefined || run.epoch < plateauAfter || !(run.epoch % CHECK_EVERY === 0 || run.isStuck))
      return;
    const low = this.result.assessment.loss;
    if (low >= WORTHWHILE * (this.#lows.at(-PATIENCE) ?? Number.POSITIVE_INFINITY)) run.stopReason ??= "plateau";
    this.#lows.push(low);
  }
}
