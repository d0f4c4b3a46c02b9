import type { Routine, RunView } from "../training/phase.js";
import type { Goal } from "../verdict/verdict.js";
import { type Assessment, NEAR_RESIDUAL, TRUSTED_RESIDUAL } from "./assessment.js";
import type { Horizon } from "./marching.js";

/** Validation then takes a few percent of the time. A goal is looked at more often, to stop soon after it is met. */
const [CHECK_EVERY, CHECK_GOAL_EVERY] = [250, 50];
/** Training has stopped paying when this many epochs fail to bring the held-out loss down to `WORTHWHILE` of itself. */
const PATIENCE = 1500;
const WORTHWHILE = 0.7;
/** A network that could be widened must do better than that. */
const WORTH_STAYING_SMALL = 0.2;
/** A failed line search shows that rounding is near, and counts as this many epochs. */
const FAILURE_EPOCHS = 100;
/** Even an unknown error is estimated again once the residual has fallen to this share. */
const FARTHEST_AIM = 0.1;

interface StoppingOptions extends Goal {
  readonly every?: number;
  /** From this epoch of the phase on, stop at a plateau. */
  readonly plateauAfter?: number;
  /** A wider network can follow, so slow progress is not worth waiting for. */
  readonly mayGrow?: boolean;
  /** The relative error of the present weights. It takes seconds. */
  estimate(assessment: Assessment): Promise<number>;
  /** Gets each assessment. */
  readonly onAssessment?: (assessment: Assessment) => void;
  /** Nothing is judged until it has reached the end. */
  readonly horizon?: Horizon;
}

/** The last worthwhile low, the epoch at which patience with it runs out, and the residual at which to estimate again. */
type Mark = { readonly loss: number; readonly deadline: number; readonly promising?: number };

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

  get #isWhole(): boolean {
    return (this.#rule.horizon?.share ?? 1) === 1;
  }

  /** Whether this epoch's validation counts towards stopping, and towards the best weights. */
  judges(run: RunView): boolean {
    return this.#isWhole && this.isDue(run);
  }

  isDue(run: RunView): boolean {
    const { tolerance, accuracy, plateauAfter, every: asked } = this.#rule;
    if (!this.#isWhole) return asked !== undefined && run.epoch % asked === 0;
    const every = asked ?? ((tolerance ?? accuracy) ? CHECK_GOAL_EVERY : CHECK_EVERY);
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
    const { tolerance, accuracy, plateauAfter } = this.#rule;
    const assessment = await this.#validate(run);
    if (!this.#isWhole) return;
    const { loss, residual } = assessment;
    this.#rule.onAssessment?.(assessment);
    if (tolerance !== undefined && residual <= tolerance) run.stopReason ??= "tolerance";
    if (accuracy && !run.stopReason && residual <= (this.#mark.promising ?? accuracy)) {
      const error = await this.#rule.estimate(assessment);
      if (error <= accuracy) run.stopReason = "tolerance";
      // The error falls in step with the residual. The margin spares an estimate that would just miss.
      this.#mark = { ...this.#mark, promising: (residual * Math.max(accuracy / error, FARTHEST_AIM)) / 2 };
    }
    if (plateauAfter === undefined || run.phaseEpoch < plateauAfter) return;
    const isSlow = this.#rule.mayGrow && residual > TRUSTED_RESIDUAL && residual < NEAR_RESIDUAL;
    if (loss < (isSlow ? WORTH_STAYING_SMALL : WORTHWHILE) * this.#mark.loss)
      this.#mark = { ...this.#mark, loss, deadline: run.epoch + PATIENCE };
    else if (run.isStuck) this.#mark = { ...this.#mark, deadline: this.#mark.deadline - FAILURE_EPOCHS };
    if (run.epoch >= this.#mark.deadline) run.stopReason ??= "plateau";
  }

  save(): Mark {
    return this.#mark;
  }

  restore(mark: Mark): void {
    this.#mark = mark;
  }
}
