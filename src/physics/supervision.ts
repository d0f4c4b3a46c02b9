import type { Values } from "../core/array.js";
import type { Routine, Run } from "../training/run.js";
import type { Assessment } from "./assessment.js";
import type { Horizon } from "./marching.js";

const CHECK_EVERY = 250;
/** Training has stopped paying when this many epochs fail to bring the held-out loss down to `WORTHWHILE` of itself. */
const PATIENCE = 1500;
const WORTHWHILE = 0.7;
/** A failed line search shows that rounding is near, and counts as this many epochs. */
const FAILURE_EPOCHS = 100;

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
  /** The last worthwhile low, and the epoch at which patience with it runs out. */
  #mark = { loss: Number.POSITIVE_INFINITY, deadline: 0 };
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
    if ((this.#rule.horizon?.share ?? 1) < 1) return false;
    // A tolerance is looked at more often, as it should stop the run soon after it is met.
    const every = tolerance === undefined ? CHECK_EVERY : CHECK_EVERY / 5;
    return run.epoch % every === 0 || (run.isStuck && plateauAfter !== undefined);
  }

  async conclude(run: Run): Promise<void> {
    if (run.history.validation.epoch.at(-1) !== run.epoch) await this.perform(run);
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

    if (plateauAfter === undefined || run.epoch < plateauAfter) return;
    if (assessment.loss < WORTHWHILE * this.#mark.loss)
      this.#mark = { loss: assessment.loss, deadline: run.epoch + PATIENCE };
    else if (run.isStuck) this.#mark.deadline -= FAILURE_EPOCHS;
    if (run.epoch >= this.#mark.deadline) run.stopReason ??= "plateau";
  }
}
