// What outlasts a march: the tolerance and the budget, and whether another is worth its work.
import type { Mesh } from "../../../cells/space.js";
import { pow } from "../../../core/math.js";
import type { StopReason } from "../../../training/fitted/fitted.js";
import { type Fault, freeMode } from "../../../verdict/faults.js";
import { DEFAULT_ACCURACY, isAccurate } from "../../../verdict/verdict.js";
import { workBudget } from "../../adapt/budget.js";
import type { LocalGoal } from "../analysis.js";
import { AFTER_FAULT } from "../course.js";
import { excessOf, type Measured } from "../results.js";
import { type Evolving, spanOf } from "./evolving.js";
import { firstGrid, type Grid } from "./grid.js";
import type { March } from "./march.js";
import { driftsFrom, estimateFrom } from "./record/tally.js";

/** What outlasts a march. */
export type Course = {
  /** In multiply-adds: so far, and when the present march began. */
  readonly work: number;
  readonly workBefore: number;
  /** That which the present march began with. */
  readonly tolerance: number;
  readonly judged: readonly { readonly residual: number; readonly error: number; readonly excess: number }[];
  /** The best march that has arrived. */
  readonly best?: March;
  readonly faults: readonly Fault[];
};

/** The work and the time of the last tries, each with less weight than the next. */
type Pace = { readonly work: number; readonly time: number };

export type Transient = Course &
  (
    | { readonly kind: "starting"; readonly grid: Grid }
    | { readonly kind: "stepping"; readonly march: March; readonly pace: Pace }
    | { readonly kind: "finished"; readonly march?: March; readonly ending: StopReason }
  );

/** The errors in time and in space both add to the estimate, and some of each stays. */
const FIRST_SHARE = 0.7;
const [LEAST_TOLERANCE, MOST_TOLERANCE] = [1e-13, 1e-2];
/** A further march aims for this share of the error allowed, but lowers the tolerance by no more than this. */
const [SAFETY, MOST_STRIDE] = [0.5, 1e-4];
/** Where no accuracy was asked for, more digits are worth only this share of the budget. */
const UNASKED_SHARE = 0.25;
/** A tolerance that is looser by more than this saves little, as the degrees stay. */
const MOST_SLACK = 200;
/** The pace is that of about the last ten steps, and counts only while they grow by less than this. */
const [PACE_MEMORY, STEADY_GROWTH] = [0.9, 1.5];
/** Stored steps may take this share of what the kernels may, as the answer is a copy of them. */
const STORED_SHARE = 0.4;

/** Beyond a line, digits may be dear. Where none were asked for, a loose march shows their price, and gives an answer to stop with. */
const TRIAL_ACCURACY = 3e-4;

export function firstTolerance(goal: LocalGoal, mesh: Mesh): number {
  const accuracy = goal.accuracy ?? goal.tolerance ?? (mesh[0].axes.length > 1 ? TRIAL_ACCURACY : DEFAULT_ACCURACY);
  return Math.max(LEAST_TOLERANCE, FIRST_SHARE * Math.min(MOST_TOLERANCE, accuracy));
}

export function measuredOf(evolving: Evolving, { tally, scales, isLost, events }: March): Measured {
  const residuals = tally.residuals.map((square) => Math.sqrt(square / tally.duration));
  const [residual, estimate] = [Math.max(...residuals), estimateFrom(evolving, tally, scales.relevant)];
  const least = isLost ? 1 : events.lag / spanOf(evolving) / 2;
  return {
    residual,
    worstTerm: evolving.context.forms.terms[residuals.indexOf(residual)].name,
    estimate: {
      ...estimate,
      relative: Math.max(least, estimate.relative),
      ofVariation: Math.max(least, estimate.ofVariation),
    },
    misfit: 0,
    conservation: driftsFrom(evolving, tally),
  };
}

const allowanceOf = ({ faults }: Course, { budget }: LocalGoal): number =>
  workBudget(budget) * (faults.length > 0 ? AFTER_FAULT : 1);

/** The same, for as long as there is a march to be had that would count as converged. */
const pacedAllowanceOf = (course: Course, goal: LocalGoal): number =>
  allowanceOf(course, goal) * ((goal.accuracy ?? goal.tolerance) ? 1 : UNASKED_SHARE);

/** Loosens the tolerance while the budget would not last to the end, since a march that stops short is worth nothing. */
function pacedTolerance(evolving: Evolving, goal: LocalGoal, course: Course, march: March, pace: Pace): number {
  const needed = (pace.work / pace.time) * Math.abs((evolving.stops.at(-1) as number) - march.time);
  const excess = needed / Math.max(1, pacedAllowanceOf(course, goal) - course.work);
  const wanted = march.tolerance * Math.max(0.7, Math.min(1.5, excess * excess));
  return Math.max(course.tolerance, Math.min(MOST_SLACK * course.tolerance, MOST_TOLERANCE, wanted));
}

/** After a march that has arrived: the end, or the start of a tighter one. */
export function judge(evolving: Evolving, goal: LocalGoal, course: Course, march: March, mesh: Mesh): Transient {
  const measured = measuredOf(evolving, march);
  const excess = excessOf(measured, goal);
  const least = Math.min(...course.judged.map((one) => one.excess));
  const judged = [...course.judged, { residual: measured.residual, error: measured.estimate.relative, excess }];
  const next = { ...course, judged, best: excess <= least ? march : course.best };
  const end = (ending: StopReason): Transient => ({ ...next, kind: "finished", ending });
  if (course.faults.length > 0) return end("plateau");
  if (excess <= 1) return end("tolerance");
  if (march.isStartOpen && excess > least / 2 && !isAccurate(measured.estimate, {}))
    return {
      ...end("plateau"),
      faults: [freeMode(evolving.context.forms.names.filter((_, output) => evolving.orders[output] > 0))],
    };
  if ((excess > least / 2 && !march.isLost) || course.tolerance <= LEAST_TOLERANCE) return end("plateau");
  const { grid } = march.present;
  // Steps and cells multiply as roots of the tolerance.
  const exponent = 1 / grid.stages.fine + mesh[0].axes.length / grid.degrees.fine;
  const allowance = (isAccurate(measured.estimate, {}) ? pacedAllowanceOf : allowanceOf)(course, goal);
  const room = (allowance - course.work) / (course.work - course.workBefore) / 1.5;
  const stride = Math.max(MOST_STRIDE, Math.min(SAFETY, SAFETY / excess), pow(Math.max(1, room), -1 / exponent));
  if (stride > SAFETY) return end("epochs");
  return starting(evolving, next, mesh, Math.max(LEAST_TOLERANCE, stride * march.tolerance));
}

/** Only the shared parts of a state. */
export function courseOf({ work, workBefore, tolerance, judged, best, faults }: Course): Course {
  return { work, workBefore, tolerance, judged, best, faults };
}

export function starting(
  evolving: Evolving,
  course: Omit<Course, "tolerance" | "workBefore">,
  mesh: Mesh,
  tolerance: number,
): Transient {
  return {
    ...course,
    kind: "starting",
    grid: firstGrid(evolving, mesh, tolerance),
    tolerance,
    workBefore: course.work,
  };
}

/** If an earlier march has got through, the fault lies with this one and not with the problem. */
export function failed(course: Course, { march, fault }: { readonly march: March; readonly fault: Fault }): Transient {
  const faults = course.best || course.faults.length > 0 ? course.faults : [fault];
  return { ...course, faults, kind: "finished", march, ending: "plateau" };
}

/** A digit less takes a fraction of the cells. */
const LOOSER = 10;

/** A rough answer for all times is worth more than none. */
export function afterLackOfMemory(evolving: Evolving, course: Course, mesh: Mesh): Transient | undefined {
  const tolerance = LOOSER * course.tolerance;
  return course.best || tolerance > MOST_TOLERANCE ? undefined : starting(evolving, course, mesh, tolerance);
}

/** After a try at a step: the march goes on, at a tolerance that the budget allows, or it ends there. */
export function paced(evolving: Evolving, goal: LocalGoal, before: Transient, course: Course, march: March): Transient {
  const isFull = march.stored.bytes > STORED_SHARE * evolving.context.workspace.mostBytes;
  if (isFull || course.work > allowanceOf(course, goal))
    return { ...course, kind: "finished", march, ending: "epochs" };
  if (before.kind !== "stepping") return { ...course, kind: "stepping", march, pace: { work: 0, time: 0 } };
  const moved = Math.abs(march.time - before.march.time);
  const [work, time] = [before.pace.work + course.work - before.work, before.pace.time + moved];
  if (moved === 0) return { ...course, kind: "stepping", march, pace: { work, time } };
  // Steps that grow will soon cost far less.
  const isSteady = march.planned < STEADY_GROWTH * moved && march.stored.steps.length > 2;
  const tolerance = isSteady ? pacedTolerance(evolving, goal, course, march, { work, time }) : march.tolerance;
  return {
    ...course,
    kind: "stepping",
    march: { ...march, tolerance },
    pace: { work: PACE_MEMORY * work, time: PACE_MEMORY * time },
  };
}
