import { TRAINING_OPTIONS, type TrainingOptions } from "../training/options.js";

const SHARED = [
  "seed",
  "backend",
  "threads",
  "onEpoch",
  "signal",
  "maxSeconds",
  "callbacks",
  "metrics",
  "checkpoints",
] as const;

/** These work as they do for any fit. */
export type QuantumOptions = Pick<TrainingOptions, (typeof SHARED)[number]>;

export const QUANTUM_OPTIONS = Object.fromEntries(SHARED.map((key) => [key, TRAINING_OPTIONS[key]])) as Pick<
  typeof TRAINING_OPTIONS,
  (typeof SHARED)[number]
>;
