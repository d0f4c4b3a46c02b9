// The states of a steady solve, and what follows a fit that has ended.
//
//   fitting -> refine -> fitting, on finer cells
//                     -> checking, at a higher degree -> diagnose -> refine or fitting
//                                                                 -> judge -> refine, fitting or finished

import { degreesOf } from "../../../cells/degrees.js";
import type { Field, Mesh } from "../../../cells/space.js";
import type { Extras } from "../../../solution/solution.js";
import { DEFAULT_ACCURACY } from "../../../verdict/verdict.js";
import { setUpWork, workBudget } from "../../adapt/budget.js";
import { resolveData } from "../../adapt/data.js";
import { afresh, mayRaiseDegree, refine } from "../../adapt/refine.js";
import type { Context } from "../../discrete/context.js";
import { transfer } from "../../discrete/transfer.js";
import { type Iteration, iterationFrom } from "../../solvers/iteration.js";
import type { WeakestMode } from "../../solvers/weakest-mode.js";
import type { LocalGoal } from "../analysis.js";
import {
  type Accepted,
  AFTER_FAULT,
  type Costed,
  type Course,
  courseOf,
  type Finished,
  finished,
  growthTest,
} from "../course.js";
import { judge, nextRound } from "../results.js";
import { diagnose } from "./diagnosis.js";

type Known = Course & { readonly isUnique: boolean };

/** `startWork` is the work that was done before this fit. */
type Iterating = Known & { readonly iteration: Iteration; readonly startWork: number };

export type Fitting = Iterating & { readonly kind: "fitting" };
export type Checking = Iterating & { readonly kind: "checking"; readonly coarse: Accepted };
export type SteadyState = Fitting | Checking | Finished;

/** Steps may fail to settle on cells that are too coarse, but seldom on more meshes than this. */
const MOST_UNSETTLED = 3;

async function beginFit(context: Context, state: Known, from: Field, mesh: Mesh, degree: number): Promise<Iterating> {
  const startWork = context.workspace.work;
  context.workspace.spend(setUpWork(mesh));
  const iteration = iterationFrom(await transfer(context, from, mesh, degree));
  return { ...courseOf(state), isUnique: state.isUnique, iteration, startWork };
}

async function refit(context: Context, state: Known, from: Field, wanted: Mesh): Promise<Fitting> {
  const { mesh } = await resolveData(context, wanted, from.degree);
  return { kind: "fitting", ...(await beginFit(context, state, from, mesh, from.degree)) };
}

/** After a fit of the lower degree. */
export async function afterFit(context: Context, goal: LocalGoal, before: Known, fit: Costed): Promise<SteadyState> {
  const state = { ...before, unsettled: fit.isSettled ? 0 : before.unsettled + 1 };
  // While they are cheap they go on, as they may yet show a contradiction.
  if (state.unsettled > MOST_UNSETTLED && context.workspace.work > AFTER_FAULT * workBudget(goal.budget))
    return finished(state, "plateau");
  const decision = await refine(context, fit, state.refinement, growthTest(context, goal, state, fit.cost));
  const [next, { field }] = [{ ...state, refinement: decision.refinement }, fit];
  if (decision.kind === "refit") return refit(context, next, field, decision.mesh);
  const { low, high } = degreesOf(context.outline);
  const coarse = { ...fit, reason: decision.reason };
  return { kind: "checking", coarse, ...(await beginFit(context, next, field, field.mesh, field.degree + high - low)) };
}

/** After a fit of the higher degree. `found` is what its factors showed. */
export async function afterCheck(
  context: Context,
  goal: LocalGoal,
  before: Checking,
  checked: Costed,
  found: { readonly extras?: Extras; readonly mode?: WeakestMode },
): Promise<SteadyState> {
  const canGrow = growthTest(context, goal, before, before.coarse.cost);
  const diagnosis = await diagnose(context, before, checked, found.mode, {
    accuracy: goal.accuracy ?? DEFAULT_ACCURACY,
    canGrow,
  });
  const { coarse, fine } = diagnosis;
  const state = { ...before, isUnique: diagnosis.isUnique, results: { ...before.results, causes: diagnosis.causes } };
  if (diagnosis.kind === "refit") {
    const refinement = afresh({ ...state.refinement, ...diagnosis.refinement });
    return refit(context, { ...state, refinement }, coarse.field, diagnosis.mesh);
  }
  if (diagnosis.kind === "too-coarse")
    return afterFit(
      context,
      goal,
      { ...state, refinement: afresh(state.refinement) },
      { ...coarse, indicators: diagnosis.indicators },
    );

  const shown = { field: fine.field, extras: found.extras };
  const { results, sequel } = await judge(context, goal, state, { ...diagnosis, shown });
  const next = { ...state, results, refinement: nextRound(state.refinement, sequel) };
  if (sequel.kind === "end") return finished(next, sequel.ending);
  if (sequel.kind === "add-nodes") return refit(context, next, coarse.field, coarse.field.mesh);
  const isRaised =
    mayRaiseDegree(context, coarse, fine, sequel.tolerance) && growthTest(context, goal, next, fine.cost)(1);
  return afterFit(context, goal, next, isRaised ? fine : coarse);
}
