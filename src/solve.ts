import * as v from "valibot";
import { keys, oneOf, positive, validate } from "./core/validate.js";
import { PROBLEM_OPTIONS, type ProblemOptions } from "./deep/options.js";
import { methodFor } from "./methods/method.js";
import type { Model } from "./models/model.js";
import { openProblem } from "./problem/statement/open.js";
import type { Problem } from "./problem/statement/problem.js";
import type { Solution } from "./solution/solution.js";
import type { Fitted } from "./training/fitted/fitted.js";
import { startSchema } from "./training/fitted/start.js";
import { stagesOf, TRAINING_OPTIONS, type TrainingOptions } from "./training/options.js";

export interface SolveOptions extends TrainingOptions, ProblemOptions {
  /**
   * "local" fits polynomials on cells that split where needed, and "deep" trains one network. The default, "auto", is
   * local for up to three coordinates and parameters, beside the time of an initial-value problem, unless the problem has
   * inputs or an option is one of deep training.
   */
  readonly method?: "auto" | "local" | "deep";
  /** Multiplies the work that the local method may do, and above 1 its memory too. The default is 1. */
  readonly budget?: number;
  /** Takes the coordinates and gives the fields, each in alphabetical order; with `inputs`, a deepONet. A solution goes on from its function. */
  readonly model?: Model | (Fitted & { readonly kind: "solution" });
}

export const solveOptionsSchema = keys({
  ...TRAINING_OPTIONS,
  ...PROBLEM_OPTIONS,
  method: v.optional(oneOf(["auto", "local", "deep"])),
  budget: v.optional(positive),
  model: v.optional(startSchema),
});

/** Solves a problem, and estimates the error of the answer. Check `converged` on the result. */
export async function solve<const P extends Problem>(problem: P, options: SolveOptions = {}): Promise<Solution<P>> {
  const given = validate(solveOptionsSchema, options, "options");
  stagesOf(given);
  const checked = await openProblem(problem);
  // Each method is loaded on demand: a process that only predicts needs neither, and most pages need only the first.
  if ((await methodFor(checked, given)) === "local")
    return (await import("./methods/local-first.js")).solveLocally(checked, given) as Promise<Solution<P>>;
  const { defaultDeepTask } = await import("./deep/default-task.js");
  return (await defaultDeepTask(checked, given)).fit() as Promise<Solution<P>>;
}
