import { AnsatzError } from "./core/errors.js";
import { keys, validate } from "./core/validate.js";
import type { Model } from "./models/model.js";
import { checkProblem } from "./physics/check.js";
import { fitProblem } from "./physics/fit.js";
import { PROBLEM_OPTIONS, type ProblemOptions } from "./physics/options.js";
import type { Problem } from "./physics/problem.js";
import type { Solution } from "./physics/solution.js";
import { type DataSet, type FittedModel, fitDataSet } from "./training/data-set.js";
import type { Fitted } from "./training/fitted.js";
import { stagesOf, TRAINING_OPTIONS, type TrainingOptions } from "./training/options.js";
import { startSchema } from "./training/start.js";

export interface TrainerOptions extends TrainingOptions, ProblemOptions {}

export const TRAINER_OPTIONS = { ...TRAINING_OPTIONS, ...PROBLEM_OPTIONS };

function isProblem(task: unknown): boolean {
  return typeof task === "object" && task !== null && ["domain", "fields", "equations"].some((key) => key in task);
}

/** Fits a model to a data set or a problem. It keeps no state, so every `fit` starts from the same weights. */
export class Trainer {
  readonly #start: Model | Fitted;
  readonly #options: TrainerOptions;

  /** A fitted model in place of a description goes on from its weights. */
  constructor(model: Model | FittedModel | Solution, options: TrainerOptions = {}) {
    this.#start = validate(startSchema, model, "The model");
    this.#options = validate(keys(TRAINER_OPTIONS), options, "options");
    stagesOf(this.#options);
  }

  fit(data: DataSet): Promise<FittedModel>;
  fit<const P extends Problem>(problem: P): Promise<Solution<P>>;
  async fit(task: DataSet | Problem): Promise<Fitted> {
    if (isProblem(task)) return fitProblem(this.#start, checkProblem(task), this.#options);
    const misplaced = Object.keys(PROBLEM_OPTIONS).find(
      (key) => this.#options[key as keyof ProblemOptions] !== undefined,
    );
    if (misplaced)
      throw new AnsatzError(
        "invalid-argument",
        `The option "${misplaced}" is for problems, and this is a data set. Remove it.`,
      );
    return fitDataSet(this.#start, task as DataSet, this.#options);
  }
}
