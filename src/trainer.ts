import { AnsatzError } from "./core/errors.js";
import { keys, validate } from "./core/validate.js";
import type { DataSet } from "./data/fit.js";
import type { FittedModel } from "./data/fitted-model.js";
import { DATA_OPTIONS, type DataOptions } from "./data/options.js";
import { PROBLEM_OPTIONS, type ProblemOptions } from "./deep/options.js";
import type { Model } from "./models/model.js";
import { refuseEventsAndDelays } from "./problem/statement/check.js";
import { openProblem } from "./problem/statement/open.js";
import type { Problem } from "./problem/statement/problem.js";
import type { Solution } from "./solution/solution.js";
import type { Fitted } from "./training/fitted/fitted.js";
import { startSchema } from "./training/fitted/start.js";
import { stagesOf, TRAINING_OPTIONS, type TrainingOptions } from "./training/options.js";

export interface TrainerOptions extends TrainingOptions, ProblemOptions, DataOptions {}

const schema = keys({ ...TRAINING_OPTIONS, ...PROBLEM_OPTIONS, ...DATA_OPTIONS });

function isProblem(task: unknown): boolean {
  return typeof task === "object" && task !== null && ["domain", "fields", "equations"].some((key) => key in task);
}

/** Fits a model to a data set or a problem. It keeps no state, so every `fit` starts from the same weights. */
export class Trainer {
  readonly #start: Model | Fitted;
  readonly #options: TrainerOptions;

  /** A fitted model in place of a description goes on from its weights. */
  constructor(model: Model | Fitted, options: TrainerOptions = {}) {
    this.#start = validate(startSchema, model, "The model");
    this.#options = validate(schema, options, "options");
    stagesOf(this.#options);
  }

  fit(data: DataSet): Promise<FittedModel>;
  fit<const P extends Problem>(problem: P): Promise<Solution<P>>;
  async fit(task: DataSet | Problem): Promise<Fitted> {
    const [others, kinds] = isProblem(task)
      ? [DATA_OPTIONS, "data sets, and this is a problem"]
      : [PROBLEM_OPTIONS, "problems, and this is a data set"];
    const misplaced = Object.keys(others).find((key) => this.#options[key as keyof TrainerOptions] !== undefined);
    if (misplaced) throw new AnsatzError("invalid-argument", `The option "${misplaced}" is for ${kinds}. Remove it.`);
    // Loaded on demand, as a page that only calls `solve` seldom needs training by gradients.
    if (!isProblem(task))
      return (await import("./data/fit.js")).fitDataSet(this.#start, task as DataSet, this.#options);
    const problem = await openProblem(task);
    refuseEventsAndDelays(problem);
    const { DeepTask } = await import("./deep/task.js");
    return new DeepTask(this.#start, problem, this.#options).fit();
  }
}
