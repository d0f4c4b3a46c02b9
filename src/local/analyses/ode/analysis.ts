// Initial-value problems in time alone. Runs of ever tighter tolerance cross the span, until two agree to the accuracy asked.
import { invalidProblem } from "../../../core/errors.js";
import type { StopReason } from "../../../training/fitted/fitted.js";
import type { ErrorEstimate } from "../../../verdict/estimate.js";
import { type Fault, unresolved } from "../../../verdict/faults.js";
import { DEFAULT_ACCURACY, TRUSTED_ERROR } from "../../../verdict/verdict.js";
import { workBudget } from "../../adapt/budget.js";
import { knownFunctionsOf } from "../../adapt/data.js";
import type { Analysis, AnalysisMaker, LocalGoal, Status } from "../analysis.js";
import { answerOf, driftsOf, lossesOf } from "./answer.js";
import { compare } from "./comparison.js";
import { modelOf } from "./equations/model.js";
import { systemOf } from "./equations/system.js";
import { Course } from "./run/course.js";
import { copyOf, type Run } from "./run/run.js";
import { begin } from "./stepping/begin.js";
import { March } from "./stepping/march.js";
import { Monitor } from "./stepping/monitor.js";
import { showTime } from "./stepping/start.js";

/** `done` is the last run that has ended, with its estimated error if one came before it, or the doubt that this casts on it. */
type Progress = {
  readonly run?: Run;
  readonly done?: { readonly run: Run; readonly estimate?: ErrorEstimate; readonly doubt?: Fault };
  readonly judged: Status["judged"];
  readonly work: number;
  readonly ending?: StopReason;
};

/** Each tolerance is at most this share of the last, so that the tighter run's error is small beside the other's, and at least that. */
const [LEAST_STRIDE, MOST_STRIDE] = [1 / 30, 1e-3];
/** Below this, the error of a step is rounding. */
const LEAST_TOLERANCE = 1e-14;
/** A drift beyond this many errors is that of the equations, and no steps will lower it. */
const DRIFT_PER_ERROR = 100;
/** Two runs have met the same fault if their times differ by less than this share. To prove a cause takes the second. */
const [SAME_FAULT, SAME_CAUSE] = [1e-3, 1e-5];
/** A product in JavaScript takes as long as this many in the kernels, which the budget counts. */
const SLOWNESS = 4;
/** In the budget's units: some tens of milliseconds. */
const EPOCH_WORK = 1e8;
/** Of one run, at a budget of 1. Two runs, their room to grow and the answer must fit in memory too. */
const [MOST_STEPS, COPIES] = [1_000_000, 4];

/** How many times too large the errors of a run are. */
function excessOf(course: Course, run: Run, estimate: ErrorEstimate, { accuracy, tolerance }: LocalGoal): number {
  return Math.max(
    estimate.relative / (accuracy ?? (tolerance ? Infinity : DEFAULT_ACCURACY)) || 0,
    accuracy ? 0 : estimate.ofVariation / TRUSTED_ERROR,
    Math.sqrt(Math.max(...lossesOf(run))) / (tolerance ?? Infinity),
    ...Object.values(driftsOf(course.model, run)).map(
      (one) => Math.min(one.drift, DRIFT_PER_ERROR * estimate.relative) / one.tolerance,
    ),
  );
}

/** What follows a run that has ended: the next tolerance, or the reason to stop. */
function judge(
  course: Course,
  run: Run,
  before: Run | undefined,
  goal: LocalGoal,
): { estimate?: ErrorEstimate; doubt?: Fault; next: number | StopReason } {
  const kindOf = ({ ending }: Run): string | undefined => (typeof ending === "object" ? ending.kind : undefined);
  const tighter = (stride: number): number | StopReason =>
    run.tolerance <= LEAST_TOLERANCE
      ? "plateau"
      : run.tolerance * Math.max(MOST_STRIDE, LEAST_TOLERANCE / 2 / run.tolerance, Math.min(LEAST_STRIDE, stride));
  if (kindOf(run) && run.steps.times.length === 1) return { next: "plateau" };
  if (!before) return { next: run.tolerance * LEAST_STRIDE };
  if (kindOf(run) || kindOf(before)) {
    // The error of a loose run can lead it into a singularity that the solution passes by.
    const share = kindOf(run) === "unresolved" ? SAME_FAULT : SAME_CAUSE;
    const isSame =
      kindOf(run) === kindOf(before) && Math.abs(run.time - before.time) <= share * (run.time - course.model.start);
    if (isSame) return { next: "plateau" };
    const when = showTime(course.model, Math.min(run.time, before.time), 4);
    const doubt = unresolved(
      `runs at different tolerances disagree on what happens at about ${when}. Errors as small as rounding may grow in time: shorten the interval.`,
    );
    return { doubt, next: tighter(MOST_STRIDE) };
  }
  const estimate = compare(course, before, run);
  const excess = excessOf(course, run, estimate, goal);
  if (excess <= 1) return { estimate, next: "tolerance" };
  if (estimate.relative <= 2 * run.floor) return { estimate, next: "plateau" };
  // The distance is the error of the run before. If this one is good enough already, the next need only show it.
  return { estimate, next: tighter(before.tolerance / run.tolerance / excess / 2) };
}

export const odeAnalysis: AnalysisMaker = async (problem, workspace, goal) => {
  const model = modelOf(problem);
  const base = systemOf(model, []);
  if (!base)
    throw invalidProblem(
      "The algebraic equations would have to be differentiated too often. Solve some of them for a field.",
    );
  const course = new Course(model, base);
  const monitor = new Monitor(course);
  const known = await knownFunctionsOf(problem);
  const budget = workBudget(goal.budget);
  const isFull = ({ steps }: Run): boolean =>
    steps.times.length > MOST_STEPS * Math.max(1, goal.budget) || steps.terms.byteLength * COPIES > workspace.mostBytes;

  const analysis: Analysis<Progress> = {
    terms: [
      ...problem.equations.map(({ name }) => ({ name, kind: "physics" })),
      ...problem.conditions.map(({ name }) => ({
        name,
        kind: problem.coordinates[0].role === "time" && model.direction > 0 ? "initial" : "boundary",
      })),
    ],
    async start() {
      const aim = goal.accuracy ?? Math.min(goal.tolerance ?? DEFAULT_ACCURACY, TRUSTED_ERROR);
      const run = begin(course, monitor, Math.max(LEAST_TOLERANCE / LEAST_STRIDE, Math.min(aim, TRUSTED_ERROR)));
      return { run, judged: [], work: 0 };
    },
    async step(state) {
      if (!state.run) return state;
      const run = copyOf(state.run);
      let { work } = state;
      if (!run.ending) {
        course.load(run);
        const march = new March(course, monitor, known);
        while (!run.ending && SLOWNESS * march.work < EPOCH_WORK && !isFull(run)) march.attempt();
        course.store();
        workspace.spend(SLOWNESS * march.work);
        work += SLOWNESS * march.work;
      }
      if (!run.ending) return { ...state, run, work, ending: work > budget || isFull(run) ? "epochs" : undefined };
      const { estimate, doubt, next } = judge(course, run, state.done?.run, goal);
      const verdict = { residual: Math.sqrt(Math.max(...lossesOf(run))), error: estimate?.relative ?? Infinity };
      const ended = {
        done: { run, estimate, doubt },
        judged: estimate ? [...state.judged, verdict] : state.judged,
        work,
      };
      return typeof next === "number"
        ? { ...ended, run: begin(course, monitor, next, run, (estimate?.relative ?? 0) > TRUSTED_ERROR) }
        : { ...ended, ending: next };
    },
    status({ run, done, judged, ending }) {
      const shown = (run && (run.time > model.start || !done) ? run : done?.run) as Run;
      const share = (shown.time - model.start) / (model.end - model.start);
      const time = model.direction * shown.time;
      return {
        losses: [...lossesOf(shown), ...problem.conditions.map(() => 0)],
        share: (shown.number + share) / Math.max(2, shown.number + 1),
        judged,
        time: problem.coordinates[0].stretch?.fromBox(time) ?? time,
        ending,
        weights: shown.steps.terms,
        residuals: Float64Array.from(lossesOf(shown), Math.sqrt),
        stepLength: shown.step,
      };
    },
    conclude: ({ run, done }, stopReason) => ({
      answer: answerOf(
        course,
        done ? { ...done.run, ending: done.doubt ?? done.run.ending } : (run as Run),
        done?.estimate,
        goal,
        stopReason,
      ),
      isOpen: false,
    }),
  };
  return analysis;
};
