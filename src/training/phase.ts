// What a task hands to the loop, and what the loop lets the task's routines see.
import type { WasmMachine } from "../backends/wasm/machine.js";
import type { Values } from "../core/array.js";
import type { Random } from "../core/random.js";
import type { State, Stateful } from "../core/state.js";
import type { Fitted, Outcome, StopReason } from "./fitted/fitted.js";
import type { History, TrainingEvent } from "./monitoring/history.js";
import type { Trainable } from "./objective/trainable.js";
import type { Later, Stepper } from "./steppers/stepper.js";

export interface RunView {
  readonly history: History;
  /** Epochs so far, through all phases. On a GPU the history may lag behind, except during `perform`. */
  readonly epoch: number;
  /** The same within this phase, and the most that it has. */
  readonly phaseEpoch: number;
  readonly phaseEpochs: number;
  /** As they were when the machine last finished an epoch. */
  readonly weights: Values;
  readonly isStuck: boolean;
  readonly isSearching: boolean;
  /** A routine sets this to end the phase. */
  stopReason: StopReason | undefined;
  lossChanged(): void;
  announce(kind: TrainingEvent["kind"], message: string): Promise<void>;
}

/** Work between epochs, such as validation or drawing new points. */
export interface Routine extends Partial<Stateful> {
  /** Its key in a checkpoint and among the timings. */
  readonly name: string;
  /** Whether `perform` draws new rows, which may get a run past a bad one. */
  readonly drawsRows?: boolean;
  /** Queues writes before an epoch. */
  prepare?(run: RunView): void;
  /** Queues reads after an epoch. Unlike `perform`, it does not make a GPU wait. */
  observe?(run: RunView): Later<void> | undefined;
  isDue?(run: RunView): boolean;
  perform?(run: RunView): Promise<void>;
  /** Called when the phase has ended, for whatever reason. */
  conclude?(run: RunView): Promise<void>;
}

/** Some epochs of one stepper. */
export interface PhaseStage {
  readonly epochs: number;
  start(from: { readonly weights: Values; readonly host: WasmMachine; readonly random: Random }): Stepper;
}

/** Stages of training on one objective, whose weights are already on the machine. */
export interface Phase<Result extends Fitted, Setting extends State> {
  readonly objective: Trainable;
  readonly stages: readonly PhaseStage[];
  readonly routines: readonly Routine[];
  /** It cannot go on from the saved run that it was opened with, so only the journal is restored. */
  readonly beginsAgain?: boolean;
  /** A result with any weights, made at once and without the machine. */
  preview(weights: Values, outcome: Outcome): Result;
  /** Says where in its set a term is worst under these weights. */
  locateFault?(term: number, weights: Values): Promise<string>;
  /** Gets the weights that the phase ended with, which are still on the machine. */
  finish(weights: Values, outcome: Outcome, run: RunView): Promise<{ result: Result } | { next: Setting }>;
}

/** A whole fit, as phases that each follow from a setting. Settings are data, so a checkpoint can name its phase. */
export interface TrainingTask<Result extends Fitted, Setting extends State> {
  /** Equal for two fits exactly when one may go on from the other's checkpoint. Keys name the parts for messages. */
  identity(): Readonly<Record<string, State>>;
  readonly first: Setting;
  /** The earliest format version whose readers can go on from its checkpoints. The default is 1. */
  readonly formatVersion?: number;
  /** The most epochs that will run in the phases that are certain to follow one with this setting. */
  epochsAfter(setting: Setting): number;
  /** A run that resumes also gives what its routines saved, by their names. */
  open(setting: Setting, routines?: Readonly<Record<string, State>>): Promise<Phase<Result, Setting>>;
}
