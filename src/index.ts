// The entry `ansatz`.

export type { Backend } from "./backends/machine.js";
export { AnsatzError } from "./core/errors.js";
export type { Tree } from "./ir/trees.js";
export { mlp } from "./models/mlp.js";
export type { Model } from "./models/model.js";
export { adam } from "./optim/adam.js";
export { broyden } from "./optim/broyden.js";
export { lbfgs } from "./optim/lbfgs.js";
export type { UpdateRule } from "./optim/optimizer.js";
export type { Problem } from "./physics/problem.js";
export { fixed, rad } from "./physics/samplers.js";
export type { Solution } from "./physics/solution.js";
export { type SolveOptions, solve } from "./solve.js";
export { Trainer, type TrainerOptions } from "./trainer.js";
export type { DataSet, FittedModel } from "./training/data-set.js";
export type { History } from "./training/history.js";
