// What the trainer's loop asks of each kind of local solve. One adapter, in `phase.ts`, joins them to it.

import type { Workspace } from "../../algebra/workspace.js";
import type { State } from "../../core/state.js";
import type { CheckedProblem } from "../../problem/statement/check.js";
import type { Solution } from "../../solution/solution.js";
import type { StopReason } from "../../training/fitted/fitted.js";
import type { Term } from "../../training/objective/trainable.js";
import type { Goal } from "../../verdict/verdict.js";
import type { Rows } from "../discrete/rows.js";
import type { LocalAnswer } from "./answer.js";

/** What a state shows to those who watch the run. */
export interface Status {
  /** The mean square of each term. They must be finite. */
  readonly losses: readonly number[];
  /** About how much of the run is done, from 0 to 1. */
  readonly share: number;
  /** The residual of each answer that has been judged so far, and its estimated error. */
  readonly judged: readonly { readonly residual: number; readonly error: number }[];
  /** How far a run that steps through time has come. */
  readonly time?: number;
  /** Set once no step is left to take. */
  readonly ending?: StopReason;
  /** For the metrics, as far as the last step had them: its coefficients, the gradient of its loss, and each cell's residual. */
  readonly weights?: Float64Array;
  readonly gradient?: Float64Array;
  readonly residuals?: Float64Array;
  /** The share of a Newton step that was taken, or the length of a step in time. */
  readonly stepLength?: number;
  /** For the dashboard: the rows of the last step. */
  readonly rows?: readonly Rows[];
}

/** `budget` multiplies the work that a run may do. */
export type LocalGoal = Goal & { readonly seed: number; readonly budget: number };

export type AnalysisMaker = (
  problem: CheckedProblem,
  workspace: Workspace,
  goal: LocalGoal,
  start?: Solution,
) => Promise<Analysis<State>>;

/** Its state is plain data, and is the checkpoint. All else that it keeps, such as factors, it can make again from that. */
export interface Analysis<Own extends State> {
  readonly terms: readonly Term[];
  start(): Promise<Own>;
  /** One epoch. It leaves the given state as it was, so a `Halt` on the way loses only this step. One for memory ends the run. */
  step(state: Own): Promise<Own>;
  status(state: Own): Status;
  /** The best answer so far. `isOpen` says that it is not trusted, and that nothing proves that there is none. */
  conclude(state: Own, stopReason: StopReason): { readonly answer: LocalAnswer; readonly isOpen: boolean };
}
