import * as v from "valibot";
import { keys, validate } from "./core/validate.js";
import type { Model } from "./models/model.js";
import { defaultDeepTask } from "./physics/deep/default-task.js";
import { PROBLEM_OPTIONS, type ProblemOptions } from "./physics/deep/options.js";
import type { Solution } from "./physics/solution.js";
import { checkProblem } from "./physics/statement/check.js";
import type { Problem } from "./physics/statement/problem.js";
import type { Fitted } from "./training/fitted/fitted.js";
import { startSchema } from "./training/fitted/start.js";
import { TRAINING_OPTIONS, type TrainingOptions } from "./training/options.js";

export interface SolveOptions extends TrainingOptions, ProblemOptions {
  /** Takes the coordinates and gives the fields, each in alphabetical order; with `inputs`, a deepONet. A solution goes on from its weights. */
  readonly model?: Model | (Fitted & { readonly kind: "solution" });
}

const schema = keys({ ...TRAINING_OPTIONS, ...PROBLEM_OPTIONS, model: v.optional(startSchema) });

/** Solves a problem with a model and a recipe chosen for it. Check `converged` on the result. */
export async function solve<const P extends Problem>(problem: P, options: SolveOptions = {}): Promise<Solution<P>> {
  const checked = checkProblem(problem);
  const { task } = await defaultDeepTask(checked, validate(schema, options, "options"));
  return task.fit() as Promise<Solution<P>>;
}
