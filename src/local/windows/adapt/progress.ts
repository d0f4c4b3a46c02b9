import type { Fault } from "../../../verdict/faults.js";
// All that the local method carries from one epoch to the next. It is plain data, and a checkpoint holds it.

import type { Field } from "../../../cells/space.js";
import type { Extras } from "../../../solution/solution.js";
import type { StopReason } from "../../../training/fitted/fitted.js";
import type { Findings } from "../../../verdict/verdict.js";
import type { Magnitudes, Summary } from "../discrete/level.js";
import type { Witness } from "../discrete/rows.js";
import { EMPTY_TALLY, type Tally } from "./comparison.js";
import type { Descent } from "./descent.js";
import type { Window } from "./windows.js";

/** Why a mesh is refined no further: it meets the tolerance or the budget, no cell can be smaller, or more do not help. */
export type Standing = "enough" | "finest" | "in vain";

/** An accepted fit of the lower degree, with the work and memory that it took. */
export type Coarse = Summary & {
  readonly standing: Standing;
  /** The same cells, going on from the lower degree of the window before. */
  readonly rival?: Summary;
  readonly work: number;
  readonly bytes: number;
};

/** One sweep over the whole domain, at one tolerance. */
export type Pass = {
  /** The work done before it. */
  readonly start: number;
  /** That which it began with. Marching loosens it where the budget would not last. */
  readonly tolerance: number;
  /** The work for a unit of time, over the last few windows. */
  pace?: number;
  /** The answer in each window so far, and the misfits of its cells at the lower degree. */
  slabs: readonly Field[];
  misfits: readonly Float64Array[];
  tally: Tally;
  /** The largest size of each output, and the largest at which it would have mattered. */
  seen: readonly number[];
  relevant: readonly number[];
  /** The largest misfit that a window was left with, and the last. */
  worst: number;
  inherited: number;
  /** The largest misfit in the problem's own units that the higher degree did not lower. */
  defect: {
    readonly size: number;
    readonly place: readonly number[];
    readonly mayHideLayers?: boolean;
    mayBeEdge?: boolean;
  };
  /** No finer cells would lower that. */
  isAtBest: boolean;
  /** How often its cells have been graded towards the walls. */
  gradings?: number;
  /** Windows in a row that could be made no shorter. */
  stuckWindows: number;
  isSettled: boolean;
  /** The last window is nothing to go on from. */
  isBroken?: boolean;
  /** The budget has cut refinement short. */
  isLast: boolean;
  extras?: Extras;
};

export type Progress = {
  /** So far, and when the present fit and the present window began. */
  work: number;
  levelStart: number;
  windowStart: number;
  /** On the misfit of a cell. */
  tolerance: number;
  dataWeight: number;
  /** Of the observations on the last mesh, for as long as finer cells lower it, and then 0. */
  dataMisfit: number;
  readonly natural: readonly number[];
  readonly floors: readonly number[];
  /** What the first window begins from. */
  readonly guess: Field;
  /** It is no solution that the user gave. */
  readonly isOwnGuess: boolean;
  witnesses: readonly Witness[];
  fit: { readonly cells: Field; readonly damping: number; readonly iterations: number; readonly isGuess: boolean };
  /** While the higher degree is fitted. */
  coarse?: Coarse;
  /** The worst misfit after each refinement so far, and the mesh on which the defect last halved or waves and holes were resolved. */
  misfits: readonly number[];
  mark?: { readonly defect: number; readonly cells: number; readonly isResolving?: boolean };
  descent?: Descent;
  /** Of the last fit: the mean square of each term, and the place of its worst cell. */
  terms: readonly number[];
  roughest?: string;
  window?: Window;
  /** The most that any fit in this window has taken. */
  windowIterations?: number;
  /** The window before, at both degrees. Each goes on from its own, so their distance grows as the error does. */
  before?: readonly Field[];
  pass: Pass;
  /** Of each finished pass: how many times too large its error was, and its defect. */
  history: readonly { readonly excess: number; readonly defect: number; readonly residual: number }[];
  causes: readonly Fault[];
  isUnique: boolean;
  /** Fits in a row, outside windows, whose steps did not settle. */
  unsettled: number;
  best?: { readonly cells: Field; readonly findings: Findings; readonly excess: number; readonly extras?: Extras };
  ending?: StopReason;
};

export function newPass(start: number, tolerance: number): Pass {
  return {
    start,
    tolerance,
    slabs: [],
    misfits: [],
    tally: EMPTY_TALLY,
    seen: [],
    relevant: [],
    worst: 0,
    inherited: 0,
    defect: { size: 0, place: [] },
    isAtBest: false,
    stuckWindows: 0,
    isSettled: true,
    isLast: false,
  };
}

export function magnitudesOf({ natural, floors, pass }: Progress): Magnitudes {
  const seen = natural.map((_, output) => pass.seen[output] ?? 0);
  return { natural: natural.map((size, output) => Math.max(size, seen[output])), floors, seen };
}
