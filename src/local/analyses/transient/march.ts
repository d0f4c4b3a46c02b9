import type { Fault } from "../../../verdict/faults.js";
import type { Trial } from "../../adapt/step-length.js";
import type { Jet } from "../../discrete/stages/jets.js";
import type { Linearisation } from "../../discrete/stages/stage-system.js";
import type { Pace } from "../../solvers/crossing.js";
import type { Limits } from "./checks/growth.js";
import type { Pair } from "./evolving.js";
import type { Grid } from "./grid.js";
import type { Stored } from "./record/stored.js";
import type { Tally } from "./record/tally.js";
import type { Scales } from "./step/errors.js";
import type { Polynomial } from "./step/polynomial.js";

/** Where the two solutions stand, and all that lies on their mesh. */
export type Present = {
  readonly grid: Grid;
  readonly starts: Pair<Jet>;
  /** The last polynomial of the finer solution, from which the next stages are guessed. */
  readonly trend?: Polynomial;
  /** What the factors are made from, and the iterations that they took when they were new. */
  readonly factors?: Pair<Linearisation> & { readonly iterations?: number };
  /** Whether a step on this mesh has been stored. */
  readonly isStored?: boolean;
};

/** What has been tried from the present time. */
export type Tries = {
  readonly count: number;
  /** The last step that was too long. */
  readonly rejected?: Trial;
  /** The defect when it last halved, and the number of cells then. */
  readonly mark?: { readonly defect: number; readonly cells: number };
};

export type EventLog = {
  readonly fired: readonly { readonly name: string; readonly t: number }[];
  /** For each event. Before the first step there are none, so that one which holds from the start does not fire. */
  readonly holds: readonly boolean[];
  readonly paces: readonly (Pace | null)[];
  /** For each comparison: the side on which it is held, its guard at the end of the last step, and the largest so far. */
  readonly sides: readonly number[];
  readonly guards: readonly number[];
  readonly ranges: readonly number[];
  /** By how much the two solutions would have differed in the times of all events. They share the finer one's. */
  readonly lag: number;
};

export const NO_EVENTS: EventLog = { fired: [], holds: [], paces: [], sides: [], guards: [], ranges: [], lag: 0 };

export type March = {
  /** On the error of a step, relative to the fields. */
  readonly tolerance: number;
  readonly time: number;
  /** The length that the next step will try. */
  readonly planned: number;
  /** The last start, breakpoint or event, and the span in which a layer there is judged. */
  readonly restart: { readonly time: number; readonly span: number };
  readonly present: Present;
  readonly tries: Tries;
  readonly scales: Scales;
  /** Known from the first step on. */
  readonly limits?: Limits;
  readonly stored: Stored;
  readonly tally: Tally;
  readonly events: EventLog;
  /** The two solutions have been as far apart as they are large, so their distance no longer bounds the error. */
  readonly isLost?: boolean;
  /** The initial conditions leave a state open, and the two solutions began from different guesses. */
  readonly isStartOpen: boolean;
};

/** How a march goes on, or why it cannot. */
export type Progress =
  | { readonly kind: "stepping"; readonly march: March }
  | { readonly kind: "arrived"; readonly march: March }
  | { readonly kind: "failed"; readonly march: March; readonly fault: Fault };
