import * as v from "valibot";
import type { Values } from "../core/array.js";
import { count, keys, nonNegative } from "../core/validate.js";
import type { Objective } from "./objective/objective.js";
import type { Routine, RunView } from "./phase.js";

export interface EarlyStopping {
  /** Validations in a row that may fail to improve before the run ends. */
  readonly patience: number;
  /** A smaller gain does not count against `patience`. The default is 0. */
  readonly minDelta?: number;
}

export const earlyStoppingSchema = keys({ patience: count, minDelta: v.optional(nonNegative) });

type Saved = { best?: { loss: number; weights: Values }; mark: number; waited: number; seenEpoch: number };

/** Ends a phase with the weights that validated best. It comes after the routine that validates. */
export class BestWeights implements Routine {
  readonly name = "earlyStopping";
  readonly isDue: (run: RunView) => boolean;
  readonly #objective: Objective;
  readonly #rule: EarlyStopping | undefined;
  #state: Saved = { mark: Number.POSITIVE_INFINITY, waited: 0, seenEpoch: -1 };

  constructor(objective: Objective, isValidated: (run: RunView) => boolean, rule?: EarlyStopping) {
    this.#objective = objective;
    this.isDue = isValidated;
    this.#rule = rule;
  }

  async perform(run: RunView): Promise<void> {
    const state = this.#state;
    const { epoch, loss: losses } = run.history.validation;
    if (epoch.at(-1) !== run.epoch || state.seenEpoch === run.epoch) return;
    const loss = losses[losses.length - 1];
    state.seenEpoch = run.epoch;
    if (loss < (state.best?.loss ?? Number.POSITIVE_INFINITY)) state.best = { loss, weights: run.weights };
    if (loss < state.mark - (this.#rule?.minDelta ?? 0)) [state.mark, state.waited] = [loss, 0];
    else if (++state.waited >= (this.#rule?.patience ?? Number.POSITIVE_INFINITY)) run.stopReason ??= "earlyStopping";
  }

  async conclude(run: RunView): Promise<void> {
    await this.perform(run);
    const { best } = this.#state;
    // The weights that met a tolerance are the ones that were asked for.
    if (best && run.stopReason !== "tolerance") this.#objective.machine.write(this.#objective.weights, best.weights);
  }

  save(): Saved {
    return { ...this.#state };
  }

  restore(state: Saved): void {
    this.#state = { ...state };
  }
}
