// What the steady and the mode analysis both carry from step to step, and what they read from it.
import type { Outline } from "../../cells/mesh.js";
import type { Field } from "../../cells/space.js";
import type { Extras } from "../../solution/solution.js";
import type { StopReason } from "../../training/fitted/fitted.js";
import { UNKNOWN_ERROR } from "../../verdict/estimate.js";
import { floatingWarnings } from "../../verdict/floating.js";
import { missingConditions } from "../../verdict/missing-conditions.js";
import { DEFAULT_ACCURACY, type Goal, isAccurate, verdictOf } from "../../verdict/verdict.js";
import { type Cost, isAffordable, workBudget } from "../adapt/budget.js";
import { type Acceptance, firstRefinement, type Refinement } from "../adapt/refine.js";
import type { Context } from "../discrete/context.js";
import type { Forms } from "../discrete/problem-forms.js";
import type { Magnitudes } from "../discrete/sizes.js";
import { showPlace } from "../discrete/start.js";
import type { Fit } from "../solvers/iteration.js";
import type { Analysis, LocalGoal, Status } from "./analysis.js";
import type { Start } from "./first-guess.js";
import type { Results } from "./results.js";

/** A fit, with the work of one of its iterations and its memory. */
export type Costed = Fit & { readonly cost: Cost };

/** A fit of the lower degree whose cells are refined no further. */
export type Accepted = Costed & { readonly reason: Acceptance };

export type Course = {
  /** So far, in multiply-adds. */
  readonly work: number;
  readonly magnitudes: Magnitudes;
  readonly refinement: Refinement;
  readonly results: Results;
  /** Meshes in a row on which the solver did not settle. */
  readonly unsettled: number;
  /** What there is to show until an answer has been judged, with the mean square of each term and the worst cell's centre. */
  readonly latest: {
    readonly field: Field;
    readonly extras?: Extras;
    readonly terms?: readonly number[];
    readonly place?: readonly number[];
  };
};

export type Finished = Course & { readonly kind: "finished"; readonly ending: StopReason };

/** Only the shared parts of a state, which may be of any kind. */
export function courseOf({ work, magnitudes, refinement, results, unsettled, latest }: Course): Course {
  return { work, magnitudes, refinement, results, unsettled, latest };
}

export const finished = (course: Course, ending: StopReason): Finished => ({
  ...courseOf(course),
  kind: "finished",
  ending,
});

function firstTolerance({ coordinates }: Outline, goal: Goal): number {
  const accuracy = Math.min(1e-2, goal.accuracy ?? goal.tolerance ?? DEFAULT_ACCURACY);
  // On a line any mesh is cheap. Otherwise a loose first round shows how the error goes with the residual.
  return coordinates.length === 1 ? Math.max(1e-13, Math.min(1e-6, accuracy / 100)) : Math.max(1e-4, accuracy);
}

export function firstCourse({ forms, outline }: Context, goal: Goal, { field, magnitudes, causes }: Start): Course {
  return {
    work: 0,
    magnitudes,
    refinement: firstRefinement(firstTolerance(outline, goal), Boolean(forms.problem.observations)),
    results: { rounds: [], extraNodes: [], causes },
    unsettled: 0,
    latest: { field },
  };
}

/** Once a problem is known or suspected to be at fault, this share of the budget is enough to show it. */
export const AFTER_FAULT = 0.05;
/** A fit at the higher degree may overrun by this share, since without it all before it says nothing. */
const OVERRUN = 0.25;

const workLeft = ({ work, results }: Course, { budget }: LocalGoal): number =>
  workBudget(budget) * (results.causes.length > 0 ? AFTER_FAULT : 1) - work;

export const isSpent = (course: Course, goal: LocalGoal, mayOverrun: boolean): boolean =>
  workLeft(course, goal) < (mayOverrun ? -OVERRUN * workBudget(goal.budget) : 0);

/** Tells whether the budget allows a fit of this cost on so many times the cells. */
export function growthTest(
  { outline, workspace }: Context,
  goal: LocalGoal,
  course: Course,
  cost: Cost,
): (growth: number) => boolean {
  const left = { work: workLeft({ ...course, work: workspace.work }, goal), bytes: workspace.mostBytes };
  return (growth) => isAffordable(outline, cost, growth, left);
}

export function statusOf({ terms }: Forms, goal: LocalGoal, state: Course & { readonly ending?: StopReason }): Status {
  return {
    // No term has been measured before the first step, and a scaled one is about 1 at a guess.
    losses: state.latest.terms ?? terms.map(() => 1),
    share: state.work / workBudget(goal.budget),
    judged: state.results.rounds,
    ending: state.ending,
  };
}

const ADVICE: Partial<Record<StopReason, string>> = {
  epochs:
    'The budget of work or memory is spent. Raise "budget", ask for less accuracy, shorten the domain, or smooth what is rough there.',
  tolerance: "The run had already ended at a looser tolerance. Solve again without its checkpoints.",
  plateau: "Finer cells no longer lower it. Look there for a singularity, or for errors that grow in time.",
};

export const adviceFor = (stopReason: StopReason): string =>
  ADVICE[stopReason] ?? "The run was stopped. Let it go on for longer.";

const UNSETTLED =
  "The steps do not settle. Give better first guesses, more conditions, or a near solution as the model.";

/** The best answer so far, with its verdict. */
export function conclusionOf(
  { forms, outline }: Context,
  goal: Goal,
  course: Course,
  stopReason: StopReason,
): ReturnType<Analysis<Course>["conclude"]> {
  const { latest, results, unsettled, magnitudes } = course;
  const { stated, pins, interfaces, isLinear } = forms;
  const { field, extras } = results.best ?? latest;
  const where = latest.place && `the cell at ${showPlace(outline, latest.place)}`;
  const measured = results.best?.measured ?? {
    residual: Number.NaN,
    worstTerm: "",
    misfit: 0,
    conservation: {},
    estimate: { ...UNKNOWN_ERROR, where },
  };
  const floating = floatingWarnings(
    stated,
    pins.map(({ name }) => name),
  );
  const causes = results.causes.length > 0 ? results.causes : floating.causes;
  const remarks = [...floating.remarks, ...(interfaces?.remarks ?? [])];
  const advice = stopReason === "plateau" && unsettled > 1 ? UNSETTLED : adviceFor(stopReason);
  const verdict = verdictOf({ ...measured, causes, remarks, advice }, goal);
  // Gauss-Newton steps can miss a solution that is far from where they start.
  const mayHaveMissed = !isLinear && causes.every(({ kind }) => kind === "no-solution");
  // Where observations stand in for conditions, cells fit any few of them, and a network prefers the smooth function.
  const leansOnData = (): boolean =>
    Boolean(stated.observations) &&
    stated.coordinates.length > 1 &&
    missingConditions({ ...stated, observations: undefined }).length > 0;
  const isOpen = causes.length > 0 ? mayHaveMissed || leansOnData() : !isAccurate(measured.estimate, {});
  const warnings = [...verdict.warnings, ...((verdict.converged && extras?.remarks) || [])];
  return {
    answer: { cells: field, sizes: magnitudes.natural, verdict: { ...verdict, ...extras, warnings } },
    isOpen: isOpen && !verdict.converged,
  };
}
