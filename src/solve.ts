import * as v from "valibot";
import { keys, validate } from "./core/validate.js";
import { mlp } from "./models/mlp.js";
import type { Model } from "./models/model.js";
import { adam } from "./optim/adam.js";
import { broyden } from "./optim/broyden.js";
import { type CheckedProblem, checkProblem } from "./physics/check.js";
import { fitProblem } from "./physics/fit.js";
import type { Problem } from "./physics/problem.js";
import { rad } from "./physics/samplers.js";
import type { Solution } from "./physics/solution.js";
import { TRAINER_OPTIONS, type TrainerOptions } from "./trainer.js";
import { startSchema } from "./training/start.js";

export interface SolveOptions extends TrainerOptions {
  /** Takes the coordinates and gives the fields, each in alphabetical order. A solution goes on from its weights. */
  readonly model?: Model | Solution;
}

const WARM_UP_EPOCHS = 200;
const MOST_EPOCHS = 15_000;

function modelFor({ coordinates, fields }: CheckedProblem): Model {
  const width = Math.min(16 + 4 * (Math.max(coordinates.length - 2, 0) + fields.length - 1), 32);
  return mlp({ sizes: [coordinates.length, width, width, width, width, fields.length] });
}

/** Solves a problem with a model and a recipe chosen for it. Check `converged` on the result. */
export async function solve<const P extends Problem>(problem: P, options: SolveOptions = {}): Promise<Solution<P>> {
  const checked = checkProblem(problem);
  const { model = modelFor(checked), ...given } = validate(
    keys({ ...TRAINER_OPTIONS, model: v.optional(startSchema) }),
    options,
    "options",
  );
  const settings = { ...given, sampler: given.sampler ?? rad() };
  if (given.stages || given.optimizer) return fitProblem(model, checked, settings) as Promise<Solution<P>>;

  const { epochs = MOST_EPOCHS, batchSize, ...rest } = settings;
  const warmUp = Math.min(WARM_UP_EPOCHS, Math.ceil(epochs / 4));
  const stages = [
    { optimizer: adam({ learningRate: 3e-3 }), epochs: warmUp, batchSize },
    { optimizer: broyden(), epochs: epochs - warmUp },
  ];
  return fitProblem(model, checked, { ...rest, stages }, { plateauAfter: warmUp }) as Promise<Solution<P>>;
}
