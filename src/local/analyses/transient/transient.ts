// An initial-value problem with space. A sweep steps from the start to the end, on cells that follow the solution. If
// its error has grown too large on the way, another follows with a tighter tolerance. An epoch is one try at a step.
import type { Field, Mesh } from "../../../cells/space.js";
import { pow } from "../../../core/math.js";
import { showValue } from "../../../geometry/sampling/points.js";
import type { StopReason } from "../../../training/fitted/fitted.js";
import { UNKNOWN_ERROR } from "../../../verdict/estimate.js";
import { type Fault, freeMode } from "../../../verdict/faults.js";
import { floatingWarnings } from "../../../verdict/floating.js";
import { missingConditions } from "../../../verdict/missing-conditions.js";
import { DEFAULT_ACCURACY, isAccurate, verdictOf } from "../../../verdict/verdict.js";
import { workBudget } from "../../adapt/budget.js";
import type { Analysis, AnalysisMaker, LocalGoal } from "../analysis.js";
import { AFTER_FAULT, adviceFor } from "../course.js";
import { startOf } from "../first-guess.js";
import { excessOf, type Measured } from "../results.js";
import { advance } from "./advance.js";
import { begin } from "./beginning.js";
import { type Evolving, evolvingOf, spanOf } from "./evolving.js";
import { Meshes } from "./front.js";
import { firstGrid, type Grid } from "./grid.js";
import { fieldOf } from "./stored.js";
import type { Progress, Sweep } from "./sweep.js";
import { driftsFrom, estimateFrom } from "./tally.js";

/** What outlasts a sweep. */
type Course = {
  /** In multiply-adds: so far, and when the present sweep began. */
  readonly work: number;
  readonly workBefore: number;
  /** That which the present sweep began with. */
  readonly tolerance: number;
  readonly judged: readonly { readonly residual: number; readonly error: number; readonly excess: number }[];
  /** The best sweep that has arrived. */
  readonly best?: Sweep;
  readonly faults: readonly Fault[];
};

/** The work and the time of the last tries, each with less weight than the next. */
type Pace = { readonly work: number; readonly time: number };

type Transient = Course &
  (
    | { readonly kind: "starting"; readonly grid: Grid }
    | { readonly kind: "stepping"; readonly sweep: Sweep; readonly pace: Pace }
    | { readonly kind: "finished"; readonly sweep?: Sweep; readonly ending: StopReason }
  );

/** The errors in time and in space both add to the estimate, and some of each stays. */
const FIRST_SHARE = 0.7;
const [LEAST_TOLERANCE, MOST_TOLERANCE] = [1e-13, 1e-2];
/** A further sweep aims for this share of the error allowed, but lowers the tolerance by no more than this. */
const [SAFETY, MOST_STRIDE] = [0.3, 1e-4];
/** Where no accuracy was asked for, more digits are worth only this share of the budget. */
const UNASKED_SHARE = 0.25;
/** A tolerance that is looser by more than this saves little, as the degrees stay. */
const MOST_SLACK = 200;
/** Of a cell. */
const MOST_AXES = 3;
const PACE_MEMORY = 0.9;
/** Stored steps may take this share of what the kernels may, as the answer is a copy of them. */
const STORED_SHARE = 0.4;

/** Beyond a line, digits may be dear. Where none were asked for, a loose sweep shows their price, and gives an answer to stop with. */
const TRIAL_ACCURACY = 3e-4;

function firstTolerance(goal: LocalGoal, mesh: Mesh): number {
  const accuracy = goal.accuracy ?? goal.tolerance ?? (mesh[0].axes.length > 1 ? TRIAL_ACCURACY : DEFAULT_ACCURACY);
  return Math.max(LEAST_TOLERANCE, FIRST_SHARE * Math.min(MOST_TOLERANCE, accuracy));
}

function measuredOf(evolving: Evolving, { tally, scales, isLost, events }: Sweep): Measured {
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

/** The same, for as long as there is a sweep to be had that would count as converged. */
const pacedAllowanceOf = (course: Course, goal: LocalGoal): number =>
  allowanceOf(course, goal) * ((goal.accuracy ?? goal.tolerance) ? 1 : UNASKED_SHARE);

/** Loosens the tolerance while the budget would not last to the end, since a sweep that stops short is worth nothing. */
function pacedTolerance(evolving: Evolving, goal: LocalGoal, course: Course, sweep: Sweep, pace: Pace): number {
  const needed = (pace.work / pace.time) * Math.abs((evolving.stops.at(-1) as number) - sweep.time);
  const excess = needed / Math.max(1, pacedAllowanceOf(course, goal) - course.work);
  const wanted = sweep.tolerance * Math.max(0.7, Math.min(1.5, excess * excess));
  return Math.max(course.tolerance, Math.min(MOST_SLACK * course.tolerance, MOST_TOLERANCE, wanted));
}

/** After a sweep that has arrived: the end, or the start of a tighter one. */
function judge(evolving: Evolving, goal: LocalGoal, course: Course, sweep: Sweep, mesh: Mesh): Transient {
  const measured = measuredOf(evolving, sweep);
  const excess = excessOf(measured, goal);
  const least = Math.min(...course.judged.map((one) => one.excess));
  const judged = [...course.judged, { residual: measured.residual, error: measured.estimate.relative, excess }];
  const next = { ...course, judged, best: excess <= least ? sweep : course.best };
  const end = (ending: StopReason): Transient => ({ ...next, kind: "finished", ending });
  if (course.faults.length > 0) return end("plateau");
  if (excess <= 1) return end("tolerance");
  if (sweep.isStartOpen && excess > least / 2 && !isAccurate(measured.estimate, {}))
    return {
      ...end("plateau"),
      faults: [freeMode(evolving.context.forms.names.filter((_, output) => evolving.orders[output] > 0))],
    };
  if ((excess > least / 2 && !sweep.isLost) || course.tolerance <= LEAST_TOLERANCE) return end("plateau");
  const { grid } = sweep.front;
  // Steps and cells multiply as roots of the tolerance.
  const exponent = 1 / grid.stages.fine + mesh[0].axes.length / grid.degrees.fine;
  const allowance = (isAccurate(measured.estimate, {}) ? pacedAllowanceOf : allowanceOf)(course, goal);
  const room = (allowance - course.work) / (course.work - course.workBefore) / 1.5;
  const stride = Math.max(MOST_STRIDE, Math.min(SAFETY, SAFETY / excess), pow(Math.max(1, room), -1 / exponent));
  if (stride > SAFETY) return end("epochs");
  const tolerance = Math.max(LEAST_TOLERANCE, stride * sweep.tolerance);
  return {
    ...next,
    kind: "starting",
    grid: firstGrid(evolving, mesh, tolerance),
    tolerance,
    workBefore: course.work,
  };
}

export const transientAnalysis: AnalysisMaker = async (problem, workspace, goal, solution) => {
  const evolving = await evolvingOf(problem, workspace);
  const { context, stops, time } = evolving;
  const { forms } = context;
  // Conditions that give no states, such as a rate of 0 for a steady start, are met only together with the equations.
  if (
    evolving.surplus.length > 0 &&
    evolving.initial.length < evolving.orders.reduce((a, b) => a + b) &&
    problem.coordinates.length <= MOST_AXES
  )
    return (await import("../steady/steady.js")).steadyAnalysis(problem, workspace, goal, solution);
  const { field: guess, magnitudes, causes } = await startOf(context, solution);
  // Loaded on demand, as most problems have no events.
  const watcher =
    problem.events.length > 0 ? (await import("./events.js")).watcherOf(evolving, magnitudes.natural) : undefined;
  const meshes = new Meshes(evolving, magnitudes, watcher);

  const after = (course: Course, pace: Pace, from: number, progress: Progress): Transient => {
    const { sweep } = progress;
    if (progress.kind === "arrived") return judge(evolving, goal, course, sweep, guess.mesh);
    if (progress.kind === "failed") {
      // An earlier sweep has got through, so the fault lies with this one.
      const faults = course.best || course.faults.length > 0 ? course.faults : [progress.fault];
      return { ...course, faults, kind: "finished", sweep, ending: "plateau" };
    }
    if (course.work > allowanceOf(course, goal) || sweep.stored.bytes > STORED_SHARE * workspace.mostBytes)
      return { ...course, kind: "finished", sweep, ending: "epochs" };
    const moved = Math.abs(sweep.time - from);
    const next = { work: pace.work, time: pace.time + moved };
    if (moved === 0) return { ...course, kind: "stepping", sweep, pace: next };
    // Steps that grow will soon cost far less.
    const isSteady = sweep.planned < 1.5 * moved && sweep.stored.steps.length > 2;
    const tolerance = isSteady ? pacedTolerance(evolving, goal, course, sweep, next) : sweep.tolerance;
    return {
      ...course,
      kind: "stepping",
      sweep: { ...sweep, tolerance },
      pace: { work: PACE_MEMORY * next.work, time: PACE_MEMORY * next.time },
    };
  };

  const analysis: Analysis<Transient> = {
    terms: forms.terms,
    async start() {
      const faults = [...causes, ...missingConditions(forms.stated)];
      const tolerance = firstTolerance(goal, guess.mesh);
      return {
        kind: "starting",
        grid: firstGrid(evolving, guess.mesh, tolerance),
        work: 0,
        workBefore: 0,
        tolerance,
        judged: [],
        faults,
      };
    },
    async step(state) {
      if (state.kind === "finished") return state;
      const open = await meshes.open(state.kind === "starting" ? state : state.sweep.front);
      const parts = { evolving, magnitudes, meshes, open };
      workspace.work = state.work;
      const progress =
        state.kind === "starting" ? await begin(parts, guess, state.tolerance) : await advance(parts, state.sweep);
      const { workBefore, tolerance, judged, best, faults } = state;
      const course = { work: workspace.work, workBefore, tolerance, judged, best, faults };
      if (state.kind === "starting") return after(course, { work: 0, time: 0 }, stops[0], progress);
      return after(
        course,
        { ...state.pace, work: state.pace.work + course.work - state.work },
        state.sweep.time,
        progress,
      );
    },
    status(state) {
      const sweep = ("sweep" in state && state.sweep) || (state.kind === "finished" ? state.best : undefined);
      const reached = sweep?.time ?? stops[0];
      const losses = forms.terms.map((_, term) =>
        sweep?.tally.duration ? sweep.tally.residuals[term] / sweep.tally.duration : 1,
      );
      return {
        losses,
        share: Math.abs(reached - stops[0]) / spanOf(evolving),
        judged: state.judged,
        time: reached,
        ending: state.kind === "finished" ? state.ending : undefined,
        weights: sweep?.front.starts.fine[0],
        residuals: Float64Array.from(losses, Math.sqrt),
        stepLength: sweep?.planned,
        rows: meshes.rows,
      };
    },
    conclude(state, stopReason) {
      const sweep = state.best ?? ("sweep" in state ? state.sweep : undefined);
      const coordinate = context.outline.coordinates[time.axis];
      const where = `the span after ${showValue(coordinate, sweep?.time ?? stops[0])}, which was not reached`;
      const measured = state.best
        ? measuredOf(evolving, state.best)
        : { residual: Number.NaN, worstTerm: "", misfit: 0, conservation: {}, estimate: { ...UNKNOWN_ERROR, where } };
      const floating = floatingWarnings(
        forms.stated,
        forms.pins.map(({ name }) => name),
      );
      const faults = state.faults.length > 0 ? state.faults : floating.causes;
      const remarks = [...floating.remarks, ...(forms.interfaces?.remarks ?? [])];
      const verdict = verdictOf({ ...measured, causes: faults, remarks, advice: adviceFor(stopReason) }, goal);
      const cells = sweep?.stored.steps.length ? fieldOf(sweep.stored, time.axis) : heldStill(guess, time.axis);
      const isOpen =
        faults.length > 0
          ? !forms.isLinear && faults.every(({ kind }) => kind === "no-solution")
          : !isAccurate(measured.estimate, {});
      return {
        answer: {
          cells,
          sizes: magnitudes.natural,
          verdict: { ...verdict, events: sweep?.events.fired, reached: sweep?.time ?? stops[0] },
        },
        isOpen: isOpen && !verdict.converged,
      };
    },
  };
  return analysis;
};

/** What there is to show before the first step. */
function heldStill({ mesh, ...field }: Field, time: number): Field {
  return {
    ...field,
    time,
    mesh: mesh.map((group) => ({
      ...group,
      axes: [...group.axes, time].sort((a, b) => a - b),
      terms: group.boxes.map(() => 1),
    })),
  };
}
