import * as v from "valibot";
import { BACKEND_OPTIONS, type BackendOptions, type Workload } from "../backends/open.js";
import type { FloatType } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { callable, count, integer, keys, oneOf, positive } from "../core/validate.js";
import { adam } from "../optim/adam.js";
import { isSearch, type Optimizer, optimizerSchema } from "../optim/optimizer.js";
import { scheduleSchema } from "../optim/schedules.js";
import { type EarlyStopping, earlyStoppingSchema } from "./best-weights.js";
import { type CheckpointOptions, checkpointsSchema } from "./checkpoints.js";
import { type Callback, callbackSchema, type EpochReport } from "./monitoring/callbacks.js";
import { type Metric, metricSchema } from "./monitoring/metrics.js";
import { type Multilevel, multilevelSchema } from "./multilevel.js";
import { type Balancer, balancerSchema } from "./objective/balancers.js";
import { type Loss, lossSchema } from "./objective/losses.js";
import { type Regularization, regularizationSchema } from "./objective/penalties.js";
import type { LossWeights } from "./objective/weighting.js";
import { type RecoveryOptions, recoverySchema } from "./recovery.js";

interface StageOptions {
  /** The default is `adam()`. */
  readonly optimizer?: Optimizer;
  /** The default is 1,000. */
  readonly epochs?: number;
  /** The default is 32 rows of a data set, and all the points of a problem. Line searches always take all. */
  readonly batchSize?: number;
}

type Progress = Pick<EpochReport, "epoch" | "epochs" | "loss" | "time">;

/** What can be set for any task. */
export interface TrainingOptions extends BackendOptions, StageOptions {
  /** All randomness comes from it. The default is 0. */
  readonly seed?: number;
  /** Of the network. The default is "f32". */
  readonly dtype?: FloatType;
  readonly stages?: readonly StageOptions[];
  /** The default is "mse". */
  readonly loss?: Loss;
  readonly lossWeights?: LossWeights;
  readonly balancer?: Balancer;
  readonly multilevel?: Multilevel;
  readonly regularization?: Regularization;
  /** The largest norm of the whole gradient, in first-order stages. */
  readonly clip?: number;
  /** On by default. */
  readonly recovery?: RecoveryOptions | boolean;
  /** In epochs: by default 1 for a data set and 250 for a problem. The last epoch is always validated. */
  readonly validateEvery?: number;
  readonly earlyStopping?: EarlyStopping;
  readonly checkpoints?: CheckpointOptions;
  readonly metrics?: readonly Metric[];
  readonly callbacks?: readonly Callback[];
  /** Gets plain data, which can be posted from a worker as it is. */
  readonly onEpoch?: (progress: Progress) => unknown;
  /** These two end the run early, and the model so far is returned. */
  readonly signal?: AbortSignal;
  readonly maxSeconds?: number;
}

const STAGE_OPTIONS = {
  optimizer: v.optional(optimizerSchema),
  epochs: v.optional(count),
  batchSize: v.optional(count),
};
const STAGES = "a list of one or more stages, such as [{ optimizer: adam(), epochs: 1000 }]";

export const TRAINING_OPTIONS = {
  ...BACKEND_OPTIONS,
  ...STAGE_OPTIONS,
  seed: v.optional(integer),
  dtype: v.optional(oneOf(["f32", "f64"])),
  stages: v.optional(v.pipe(v.array(keys(STAGE_OPTIONS), STAGES), v.nonEmpty(STAGES))),
  signal: v.optional(
    v.custom<AbortSignal>((value) => typeof (value as AbortSignal | null)?.aborted === "boolean", "an AbortSignal"),
  ),
  maxSeconds: v.optional(positive),
  loss: v.optional(lossSchema),
  lossWeights: v.optional(v.record(v.string(), scheduleSchema, "an object of weights, such as { boundary: 100 }")),
  balancer: v.optional(balancerSchema),
  multilevel: v.optional(multilevelSchema),
  regularization: v.optional(regularizationSchema),
  clip: v.optional(positive),
  recovery: v.optional(recoverySchema),
  validateEvery: v.optional(count),
  earlyStopping: v.optional(earlyStoppingSchema),
  checkpoints: v.optional(checkpointsSchema),
  metrics: v.optional(v.array(metricSchema, 'a list, such as ["gradientNorm"]')),
  callbacks: v.optional(v.array(callbackSchema, "a list of callbacks")),
  onEpoch: v.optional(callable<(progress: Progress) => unknown>()),
};

export interface Stage {
  readonly optimizer: Optimizer;
  readonly epochs: number;
  readonly batchSize?: number;
  readonly clip?: number;
}

export function epochsIn(stages: readonly { readonly epochs: number }[]): number {
  return stages.reduce((total, { epochs }) => total + epochs, 0);
}

/** The stages that the options ask for, in either form. */
export function stagesOf(options: TrainingOptions, defaultBatchSize?: number, levelEpochs?: number): Stage[] {
  if (options.multilevel?.epochs && (options.stages || options.epochs)) {
    throw new AnsatzError(
      "invalid-argument",
      'The options have "multilevel.epochs" and also "epochs" or "stages". Keep one of them.',
    );
  }
  const single = (["optimizer", "epochs", "batchSize"] as const).find((key) => options[key] !== undefined);
  if (options.stages && single) {
    throw new AnsatzError(
      "invalid-argument",
      `The options have both "stages" and "${single}". Move "${single}" into a stage.`,
    );
  }
  const stages = options.stages ?? [options];
  if (options.clip && stages.every(({ optimizer }) => optimizer && isSearch(optimizer))) {
    throw new AnsatzError(
      "invalid-argument",
      'A line search chooses its own steps, so "clip" would do nothing. Remove it.',
    );
  }
  return stages.map(({ optimizer = adam(), epochs = levelEpochs ?? 1000, batchSize }) => {
    if (!isSearch(optimizer))
      return { optimizer, epochs, batchSize: batchSize ?? defaultBatchSize, clip: options.clip };
    if (batchSize === undefined) return { optimizer, epochs };
    throw new AnsatzError(
      "invalid-argument",
      `${optimizer.method} searches on all the rows at once, so it takes no batchSize. Remove it.`,
    );
  });
}

/** `rows` is the size of the whole set. A gradient costs about three times the multiply-adds of a row. */
export function workloadOf(stages: readonly Stage[], rowWork: number, rows: number, dtype: FloatType): Workload {
  const batches = stages.map(({ batchSize = rows }) => Math.min(batchSize, rows));
  const steps = stages.reduce((total, { epochs }, index) => total + (epochs * rows) / batches[index], 0);
  const searches = stages.some(({ optimizer }) => isSearch(optimizer));
  return { needsF64: dtype === "f64", stepWork: searches ? 0 : 3 * rowWork * Math.min(...batches), steps };
}
