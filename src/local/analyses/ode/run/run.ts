// One run through the span at one tolerance, as plain data.
import type { Fault } from "../../../../verdict/faults.js";
import type { Pace } from "../../../solvers/crossing.js";
import type { Kink } from "./delays.js";
import type { Steps } from "./trajectory.js";

/** Arrays of slots are by their ids. */
export type Run = {
  /** How many came before it. */
  number: number;
  tolerance: number;
  stages: number;
  time: number;
  /** The length to try next. */
  step: number;
  values: Float64Array;
  /** Whether the equations leave a highest derivative open at this instant. */
  isSingular: boolean;
  steps: Steps;
  /** For each slot: the size by which its smallest errors are judged, its largest so far, and its largest change in a step. */
  references: Float64Array;
  peaks: Float64Array;
  motions: Float64Array;
  /** For each field, the integral of the size at which it would matter in its equations. */
  natural: Float64Array;
  /** For each switch: its side, how far its guard may stray past zero, and when it last changed. */
  sides: Float64Array;
  slacks: Float64Array;
  switched: Float64Array;
  sliding: number[];
  switchings: number;
  /** For each event: whether it holds, and how it has been firing. */
  holds: boolean[];
  paces: (Pace | null)[];
  /** In pairs: an event's number and its time. */
  fired: number[];
  kinks: Kink[];
  /** Attempts in a row that have made no headway. */
  stalls: number;
  /** The relative error that no tolerance lowers: of initial values that disagree, and of steps that could be no shorter. */
  floor: number;
  /** For each equation, the integrals of the squares of its residual and of its parts. */
  squares: Float64Array;
  /** For each conserved quantity: its first value, its largest departure, and its largest size. */
  drifts: number[][];
  remarks: readonly string[];
  ending?: "end" | "stop" | Fault;
};

/** One that can be changed without changing the first. */
export function copyOf(run: Run): Run {
  const entries = Object.entries(run).map(([key, value]) => [
    key,
    Array.isArray(value) || value instanceof Float64Array ? value.slice() : value,
  ]);
  return Object.fromEntries(entries) as Run;
}

/** Shorter steps than this share of the time have stages that cannot be told apart. */
const RESOLUTION = 64 * Number.EPSILON;
/** Near time 0, where there is no such limit, this share of the span follows a tenth root down to rounding. */
const FINEST = 1e-160;

export const shortestStep = (time: number, span: number): number =>
  Math.max(RESOLUTION * Math.abs(time), FINEST * span);
