// The deep method as `solve` runs it: with a model, a sampler and a timetable for whatever the options leave open.
import { withMachine } from "../backends/open.js";
import type { Model } from "../models/model.js";
import { fixed, rad } from "../problem/sampling/samplers.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import { forcingWavenumbers } from "../problem/units/wavenumbers.js";
import type { Fitted } from "../training/fitted/fitted.js";
import { isInitialValueProblem } from "./marching.js";
import { type DeepOptions, SEARCH_RECOVERY } from "./options.js";
import {
  affordableEpochs,
  OSCILLATORY,
  operatorModel,
  oscillatoryModel,
  plainModel,
  type Recipe,
  timetable,
} from "./recipe.js";
import { DeepTask } from "./task.js";

/** Enough to start again once and then widen twice. */
const MOST_ATTEMPTS = 4;

async function modelFor(problem: CheckedProblem): Promise<Model> {
  if (problem.inputs.length > 0) return operatorModel(problem);
  const wavenumbers = await withMachine({ backend: "wasm", threads: 1 }, (machine) =>
    forcingWavenumbers(problem, machine),
  );
  return Math.max(...wavenumbers) > OSCILLATORY ? oscillatoryModel(problem, wavenumbers) : plainModel(problem);
}

/** Run it by `fit()`, or by `attach(journal)` and `open`. */
export async function defaultDeepTask(
  problem: CheckedProblem,
  { model, ...given }: DeepOptions & { readonly model?: Model | Fitted },
  attempts = MOST_ATTEMPTS,
): Promise<DeepTask> {
  const hasOwnPoints = typeof given.points?.interior === "object";
  const hasOwnStages = given.stages || given.optimizer;
  const recovery = given.recovery ?? (hasOwnStages ? true : SEARCH_RECOVERY);
  const options = { ...given, recovery, sampler: given.sampler ?? (hasOwnPoints ? fixed() : rad()) };
  const marches = isInitialValueProblem(problem) && !given.sampler && !hasOwnPoints;
  const recipe: Recipe = {
    schedule: ({ epochs = given.epochs, isWarm, epochWork }) =>
      timetable(given, marches, isWarm, epochs ?? affordableEpochs(problem, epochWork)),
    // A user who has fixed the model or the budget is not given another.
    attempts: model || given.epochs || given.multilevel || given.earlyStopping ? 1 : attempts,
  };
  return new DeepTask(model ?? (await modelFor(problem)), problem, options, hasOwnStages ? undefined : recipe);
}
