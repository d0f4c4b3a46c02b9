// All that the local method carries from one epoch to the next. It is plain data, and a checkpoint holds it.
import type { StopReason } from "../../training/fitted/fitted.js";
import type { Findings } from "../verdict/verdict.js";
import type { Tally } from "./comparison.js";
import type { Summary } from "./level.js";
import type { Piecewise } from "./piecewise.js";
import type { Witness } from "./rows.js";
import type { Setting } from "./setting.js";
import type { Window } from "./windows.js";

/** Of the fit that is refined and of the answer, for one, two and three coordinates. */
const DEGREES = [[15, 18], [11, 13], [7, 9]];

export const degreesFor = ({ domain }: Setting): readonly number[] => DEGREES[domain.min.length - 1];

/** One sweep over the whole domain, at one tolerance. */
export type Pass = {
  /** The work done before it. */
  readonly start: number;
  /** The answer in each window so far, and the misfits of its cells at the lower degree. */
  slabs: readonly Piecewise[];
  misfits: readonly Float64Array[];
  tally: Tally;
  /** The largest size of each output, and the largest at which it would have mattered. */
  seen: readonly number[];
  relevant: readonly number[];
  /** The largest misfit that a window was left with, and the last. */
  worst: number;
  inherited: number;
  /** The largest misfit in the problem's own units that the higher degree did not lower. */
  defect: { readonly size: number; readonly place: readonly number[]; readonly mayHideLayers?: boolean };
  /** No finer cells would lower that. */
  isAtBest: boolean;
  /** Windows in a row that could be made no shorter. */
  stuckWindows: number;
  isSettled: boolean;
  /** The budget has cut refinement short. */
  isLast: boolean;
};

export type Progress = {
  /** So far, and when the present fit and the present window began. */
  work: number;
  levelStart: number;
  windowStart: number;
  /** On the misfit of a cell. */
  tolerance: number;
  dataWeight: number;
  readonly natural: readonly number[];
  readonly floors: readonly number[];
  /** What the first window begins from. */
  readonly guess: Piecewise;
  witnesses: readonly Witness[];
  fit: { readonly cells: Piecewise; readonly damping: number; readonly iterations: number; readonly isGuess: boolean };
  /** While the higher degree is fitted: the lower, and whether refining it had stopped helping. */
  coarse?: Summary & {
    readonly rival?: Summary;
    readonly isStuck: boolean;
    readonly isSuspect: boolean;
    readonly work: number;
    readonly bytes: number;
  };
  /** The worst misfit after each refinement so far, and the mesh on which the defect last halved. */
  misfits: readonly number[];
  mark?: { readonly defect: number; readonly cells: number };
  /** Of the last fit: the mean square of each term, and the place of its worst cell. */
  terms: readonly number[];
  roughest?: string;
  window?: Window;
  /** The window before, at both degrees. Each goes on from its own, so their distance grows as the error does. */
  before?: readonly Piecewise[];
  pass: Pass;
  /** Of each finished pass: how many times too large its error was, and its defect. */
  history: readonly { readonly excess: number; readonly defect: number; readonly residual: number }[];
  causes: readonly string[];
  isUnique: boolean;
  best?: { readonly cells: Piecewise; readonly findings: Findings; readonly excess: number };
  ending?: StopReason;
};
