import * as v from "valibot";
import type { Backend } from "../../backends/machine.js";
import type { Fitted } from "../fitted/fitted.js";
import type { Trainable } from "../objective/trainable.js";
import type { History, TrainingEvent } from "./history.js";
import type { Metric } from "./metrics.js";

export interface EpochReport {
  /** Counted from 1, through all stages. */
  readonly epoch: number;
  /** The most that will run, as far as is known. For the local method it is a guess, which changes as the run goes on. */
  readonly epochs: number;
  /** @internal Says that `epochs` is such a guess. */
  readonly isOpenEnded: boolean;
  readonly loss: number;
  /** Of training so far, that before a resume included. */
  readonly seconds: number;
  /** How far a run that steps through time has come. */
  readonly time?: number;
  /** All that was measured in this epoch: `loss`, `terms/<name>`, `validation` and the metrics. */
  readonly values: Readonly<Record<string, number>>;
  readonly history: History;
  /** @internal What is being trained on. */
  readonly sets: Trainable["sets"];
  /** The model so far. On a GPU it may be some epochs ahead. */
  model(): Fitted;
  /** Ends the run as an abort does. */
  stop(): void;
}

/** Hooks into a run. Training waits for a hook that returns a promise, and fails if one throws. */
export interface Callback {
  /** `epoch` is 0, unless the run resumes. */
  onStart?(start: { epoch: number; epochs: number; parameters: number; backend: Backend }): unknown;
  onEpoch?(report: EpochReport): unknown;
  onEvent?(event: TrainingEvent): unknown;
  /** Called once after `onStart`, however the run ends. */
  onEnd?(end: { result?: Fitted; error?: unknown }): unknown;
}

/** A callback whose metrics are recorded as if the option `metrics` listed them. */
export interface Watcher extends Callback {
  readonly metrics?: readonly Metric[];
}

const HOOKS = ["onStart", "onEpoch", "onEvent", "onEnd"] as const;

export const callbackSchema = v.custom<Callback>(
  (value) => HOOKS.some((hook) => typeof (value as Callback | undefined)?.[hook] === "function"),
  `an object with one or more of the functions ${HOOKS.join(", ")}`,
);
