import type { Routine, RunView } from "../../training/phase.js";
import { type Assessment, NEAR_RESIDUAL, TRUSTED_RESIDUAL } from "./assessment.js";
import type { Horizon } from "./marching.js";

const CHECK_EVERY = 250;
/** Training has stopped paying when this many epochs fail to bring the held-out loss down to `WORTHWHILE` of itself. */
const PATIENCE = 1500;
const WORTHWHILE = 0.7;
/** A network that could be widened must do better than that. */
const WORTH_STAYING_SMALL = 0.2;
/** A failed line search shows that rounding is near, and counts as this many epochs. */
const FAILURE_EPOCHS = 100;

interface StoppingOptions {
  readonly every?: number;
  readonly tolerance?: number;
  /** From this epoch of the phase on, stop at a plateau. */
  readonly plateauAfter?: number;
  readonly mayGrow?: boolean;
  isEnough?(assessment: Assessment): boolean;
  /** Gets each assessment. */
  readonly onAssessment?: (assessment: Assessment) => void;
  /** Nothing is judged until it has reached the end. */
  readonly horizon?: Horizon;
}

/** The last worthwhile low, and the epoch at which patience with it runs out. */
type Mark = { readonly loss: number; readonly deadline: number };

/** Validates a solution as training goes on, and ends the phase when the rule says so. */
export class StoppingRule implements Routine {
  readonly name = "validation";
  readonly #assess: () => Promise<Assessment>;
  readonly #rule: StoppingOptions;
  #mark: Mark = { loss: Number.POSITIVE_INFINITY, deadline: 0 };

  constructor(assess: () => Promise<Assessment>, rule: StoppingOptions) {
    this.#assess = assess;
    this.#rule = rule;
  }

  isDue(run: RunView): boolean {
    const { tolerance, plateauAfter, horizon } = this.#rule;
    if ((horizon?.share ?? 1) < 1) return false;
    // A tolerance is looked at more often, as it should stop the run soon after it is met.
    const every = this.#rule.every ?? (tolerance === undefined ? CHECK_EVERY : CHECK_EVERY / 5);
    return run.epoch % every === 0 || run.phaseEpoch === run.phaseEpochs || (run.isStuck && plateauAfter !== undefined);
  }

  async conclude(run: RunView): Promise<void> {
    if (run.history.validation.epoch.at(-1) !== run.epoch) await this.#validate(run);
  }

  async #validate({ history, epoch }: RunView): Promise<Assessment> {
    const assessment = await this.#assess();
    history.validation.epoch.push(epoch);
    history.validation.loss.push(assessment.loss);
    return assessment;
  }

  async perform(run: RunView): Promise<void> {
    const { tolerance, plateauAfter } = this.#rule;
    const assessment = await this.#validate(run);
    const { loss, residual } = assessment;
    this.#rule.onAssessment?.(assessment);
    if (tolerance !== undefined && residual <= tolerance) run.stopReason ??= "tolerance";
    if (plateauAfter === undefined || run.phaseEpoch < plateauAfter) return;
    const isSlow = this.#rule.mayGrow && residual > TRUSTED_RESIDUAL && residual < NEAR_RESIDUAL;
    if (loss < (isSlow ? WORTH_STAYING_SMALL : WORTHWHILE) * this.#mark.loss)
      this.#mark = { loss, deadline: run.epoch + PATIENCE };
    else if (run.isStuck) this.#mark = { ...this.#mark, deadline: this.#mark.deadline - FAILURE_EPOCHS };
    if (run.epoch >= this.#mark.deadline || this.#rule.isEnough?.(assessment)) run.stopReason ??= "plateau";
  }

  save(): Mark {
    return this.#mark;
  }

  restore(mark: Mark): void {
    this.#mark = mark;
  }
}
