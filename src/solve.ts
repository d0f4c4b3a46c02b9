import * as v from "valibot";
import { withMachine } from "./backends/open.js";
import { keys, validate } from "./core/validate.js";
import type { Model } from "./models/model.js";
import { isInitialValueProblem } from "./physics/deep/marching.js";
import { PROBLEM_OPTIONS, type ProblemOptions } from "./physics/deep/options.js";
import {
  affordableEpochs,
  OSCILLATORY,
  operatorModel,
  oscillatoryModel,
  plainModel,
  type Recipe,
  timetable,
} from "./physics/deep/recipe.js";
import { fitProblem } from "./physics/deep/task.js";
import { fixed, rad } from "./physics/sampling/samplers.js";
import type { Solution } from "./physics/solution.js";
import { type CheckedProblem, checkProblem } from "./physics/statement/check.js";
import type { Problem } from "./physics/statement/problem.js";
import { forcingWavenumbers } from "./physics/units/wavenumbers.js";
import type { Fitted } from "./training/fitted/fitted.js";
import { startSchema } from "./training/fitted/start.js";
import { stagesOf, TRAINING_OPTIONS, type TrainingOptions } from "./training/options.js";

export interface SolveOptions extends TrainingOptions, ProblemOptions {
  /** Takes the coordinates and gives the fields, each in alphabetical order; with `inputs`, a deepONet. A solution goes on from its weights. */
  readonly model?: Model | (Fitted & { readonly kind: "solution" });
}

const schema = keys({ ...TRAINING_OPTIONS, ...PROBLEM_OPTIONS, model: v.optional(startSchema) });

async function modelFor(problem: CheckedProblem): Promise<Model> {
  if (problem.inputs.length > 0) return operatorModel(problem);
  const wavenumbers = await withMachine({ backend: "wasm", threads: 1 }, (machine) =>
    forcingWavenumbers(problem, machine),
  );
  return Math.max(...wavenumbers) > OSCILLATORY ? oscillatoryModel(problem, wavenumbers) : plainModel(problem);
}

/** Solves a problem with a model and a recipe chosen for it. Check `converged` on the result. */
export async function solve<const P extends Problem>(problem: P, options: SolveOptions = {}): Promise<Solution<P>> {
  const checked = checkProblem(problem);
  const { model, ...given } = validate(schema, options, "options");
  stagesOf(given);
  if (
    !model &&
    Object.keys(given).every((key) => ["threads", "maxSeconds", "accuracy", "tolerance", "seed"].includes(key))
  ) {
    const { localPhase } = await import("./physics/local/task.js");
    const { train } = await import("./training/train.js");
    const { Journal } = await import("./training/journal.js");
    const { withMachines } = await import("./backends/open.js");
    return withMachines(
      { ...given, backend: "wasm" },
      async (_, host) =>
        train(
          {
            identity: () => ({}),
            first: null,
            epochsAfter: () => 0,
            async open() {
              const p = await localPhase(checked, given, host);
              return { ...p, finish: async (_, o) => ({ result: p.finish(o) }) };
            },
          },
          new Journal(host, host, given),
        ),
      { stepWork: 0, steps: 1 },
    ) as never;
  }
  const hasOwnPoints = typeof given.points?.interior === "object";
  const hasOwnStages = given.stages || given.optimizer;
  // A spike in the short warm-up is no reason to give up, as the line search that follows only ever descends.
  const recovery = given.recovery ?? (hasOwnStages ? true : { explosionThreshold: Number.POSITIVE_INFINITY });
  const settings = { ...given, recovery, sampler: given.sampler ?? (hasOwnPoints ? fixed() : rad()) };
  const marches = isInitialValueProblem(checked) && !given.sampler && !hasOwnPoints;
  // A user who has fixed the model or the budget is not given another.
  const mayRetry = !model && !given.epochs && !given.multilevel && !given.earlyStopping;
  const recipe: Recipe = {
    schedule: ({ epochs = given.epochs, isWarm, epochWork }) =>
      timetable(given, marches, isWarm, epochs ?? affordableEpochs(checked, epochWork)),
    mayRetry,
  };
  return fitProblem(
    model ?? (await modelFor(checked)),
    checked,
    settings,
    hasOwnStages ? undefined : recipe,
  ) as Promise<Solution<P>>;
}
