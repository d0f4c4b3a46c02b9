// What `ansatz fit` does with a data set, and a sweep does many times.
import { norm, type Shape, showShape } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { readSamples } from "../data/arrays.js";
import { FittedModel } from "../data/fitted-model.js";
import { gridAxesOf, type Symmetry } from "../data/symmetries.js";
import { shapeError } from "../ir/shapes.js";
import { load } from "../load.js";
import type { Model } from "../models/model.js";
import { adamw } from "../optim/adam.js";
import { oneCycle } from "../optim/schedules.js";
import { Trainer } from "../trainer.js";
import { type CheckpointOptions, listCheckpoints } from "../training/checkpoints.js";
import { isInterruption } from "../training/fitted/fitted.js";
import type { TrainingOptions } from "../training/options.js";
import { type DataSet, pairsOf, type Samples, samplesOf, subset } from "./data-set.js";
import { recipeFor, type Wishes } from "./models.js";
import { findSymmetries, trialSplit } from "./symmetry-search.js";

/** Under the names of the flags. */
export interface FitSettings extends Wishes {
  readonly epochs?: number;
  readonly "batch-size"?: number;
  readonly "learning-rate"?: number;
}

export interface Errors {
  readonly relativeL2: number;
  readonly rms: number;
}

interface Fit {
  readonly summary: string;
  /** The epochs between two looks at the held-out samples. */
  readonly every: number;
  train(options: TrainingOptions): Promise<FittedModel>;
  /** On the held-out samples. */
  measure(fitted: FittedModel): Promise<Errors>;
}

const HELD_OUT_EVERY = 10;
/** Over a whole run, both of checkpoints and of points on the test curve. */
const LOOKS = 20;
/** Of the epochs, for the trial that looks for symmetries. */
const TRIAL_SHARE = 1 / 4;
/** The images of the samples are more to learn from, so a model overfits later. */
const STEPS_WITH_SYMMETRIES = 2;

export function split(all: DataSet): [DataSet, DataSet] {
  if (all.y.shape[0] < 2)
    throw new AnsatzError(
      "invalid-data",
      "One sample cannot serve both training and the test. Give more, or --test FILE.",
    );
  const isHeldOut = (row: number): boolean => row % HELD_OUT_EVERY === 1;
  return [subset(all, (row) => !isHeldOut(row)), subset(all, isHeldOut)];
}

function checkAlike({ label, shape }: { label: string; shape: Shape }, training: Samples): void {
  const axesOf = (extents: Shape): number => extents.slice(1).filter((extent) => extent > 1).length;
  if (axesOf(shape) === axesOf(training.shape)) return;
  throw shapeError(
    `${label} has shape ${showShape(shape)}, but in training ${showShape(training.shape)}. Give samples of the same kind.`,
  );
}

/** An error relative to each sample needs samples that are fields, and none of them zero. */
const hasFields = ({ inputs, y }: DataSet, isFno: boolean): boolean =>
  (isFno || "grid" in inputs) && samplesOf(y).every((sample) => norm(sample) > 0);

function errorsOf(predicted: Float64Array, y: Samples, isBySample: boolean): Errors {
  const misses = predicted.map((value, index) => value - y.data[index]);
  const exact = samplesOf(y);
  const ratios = isBySample
    ? samplesOf({ data: misses, shape: y.shape }).map((miss, row) => norm(miss) / norm(exact[row]))
    : [norm(misses) / norm(y.data)];
  return { relativeL2: ratios.reduce((a, b) => a + b) / ratios.length, rms: norm(misses) / Math.sqrt(misses.length) };
}

/** Refuses samples that are not finite, or unlike those of training. `name` says where they came from. */
export function checkSamples(data: DataSet, training: DataSet, model: Model, name: string): void {
  checkAlike(readSamples(pairsOf(data), model, `${name}: `).targets, training.y);
}

/** Those of the checkpoint that a run goes on from, if there is one. */
async function resumedSymmetries(checkpoints?: CheckpointOptions): Promise<readonly Symmetry[] | undefined> {
  const newest = checkpoints?.resume && (await listCheckpoints(checkpoints.store)).at(-1);
  if (!newest) return undefined;
  const saved = await load(await checkpoints.store.read(newest.epoch));
  return (saved instanceof FittedModel && saved.wrapping.symmetries) || [];
}

export function planFit(training: DataSet, heldOut: DataSet, settings: FitSettings): Fit {
  const { model, summary, steps, weightDecay, ...recipe } = recipeFor(training, settings);
  const batchSize = settings["batch-size"] ?? recipe.batchSize;
  const epochsWith = (symmetries: readonly Symmetry[] = []): number =>
    settings.epochs ??
    Math.ceil(
      (steps * (symmetries.length > 0 ? STEPS_WITH_SYMMETRIES : 1)) / Math.ceil(training.y.shape[0] / batchSize),
    );
  const every = Math.ceil(epochsWith() / LOOKS);
  const isBySample = [training, heldOut].every((data) => hasFields(data, model.description?.type === "fno"));
  const trainer = (options: TrainingOptions): Trainer =>
    new Trainer(model, {
      ...options,
      batchSize,
      loss: isBySample ? "relativeL2" : "mse",
      optimizer: adamw({ learningRate: oneCycle({ peak: settings["learning-rate"] ?? 1e-2 }), weightDecay }),
    });
  // The held-out samples are watched for the report's curve, and choose nothing.
  const trainWith = (options: TrainingOptions, symmetries?: readonly Symmetry[]): Promise<FittedModel> =>
    trainer({ ...options, epochs: epochsWith(symmetries), validateEvery: every }).fit({
      ...pairsOf(training),
      validation: pairsOf(heldOut),
      symmetries,
    });
  return {
    summary,
    every,
    async train(options) {
      if (gridAxesOf(model) === 0 || settings.symmetries === "none") return trainWith(options);
      const resumed = await resumedSymmetries(options.checkpoints);
      const parts = !resumed && trialSplit(training);
      if (!parts) return trainWith(options, resumed);
      const brief = { ...options, checkpoints: undefined, epochs: Math.ceil(epochsWith() * TRIAL_SHARE) };
      const trial = await trainer(brief).fit(pairsOf(parts[0]));
      return isInterruption(trial.stopReason) ? trial : trainWith(options, await findSymmetries(trial, parts[1]));
    },
    measure: async (fitted) => errorsOf((await fitted.predict(pairsOf(heldOut).x)).data, heldOut.y, isBySample),
  };
}
