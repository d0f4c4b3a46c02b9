// The entry `ansatz`.

export type { Backend } from "./backends/machine.js";
export { AnsatzError } from "./core/errors.js";
export type { Tree } from "./ir/trees.js";
export { load } from "./load.js";
export { mlp } from "./models/mlp.js";
export type { Model } from "./models/model.js";
export { multiScale } from "./models/multi-scale.js";
export { adam, adamw } from "./optim/adam.js";
export { broyden } from "./optim/broyden.js";
export { lbfgs } from "./optim/lbfgs.js";
export type { Schedule, UpdateRule } from "./optim/optimizer.js";
export { rmsprop } from "./optim/rmsprop.js";
export { cosine, cosineRestarts, exponential, joined, linear, oneCycle, stepDecay, warmup } from "./optim/schedules.js";
export { sgd } from "./optim/sgd.js";
export type { Problem } from "./physics/problem.js";
export { fixed, rad, rarD, resample, type Sampler } from "./physics/samplers.js";
export type { Solution } from "./physics/solution.js";
export { type SolveOptions, solve } from "./solve.js";
export { indexedDb } from "./storage/indexed-db.js";
export type { CheckpointStore } from "./storage/store.js";
export { Trainer, type TrainerOptions } from "./trainer.js";
export { alert } from "./training/alerts.js";
export { type Balancer, equalNorms, gradNorm } from "./training/balancers.js";
export type { Callback, EpochReport } from "./training/callbacks.js";
export { listCheckpoints } from "./training/checkpoints.js";
export type { DataSet, FittedModel } from "./training/data-set.js";
export type { History } from "./training/history.js";
