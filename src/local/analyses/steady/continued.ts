// Where the steps from the first guess go astray, a nonlinear problem is approached through easier ones. The steady
// solve then begins again from the end of that path, or goes on where it was if the path is lost.

import { cellsOf, type Field } from "../../../cells/space.js";
import { setUpWork, workBudget } from "../../adapt/budget.js";
import { resolveData } from "../../adapt/data.js";
import { firstRefinement, type Refinement, refine } from "../../adapt/refine.js";
import type { Context } from "../../discrete/context.js";
import { transfer } from "../../discrete/transfer.js";
import { back, eased, FIRST_PATH, fitStage, onward, type Path } from "../../solvers/continuation.js";
import { type Iteration, iterationFrom } from "../../solvers/iteration.js";
import type { Analysis, LocalGoal } from "../analysis.js";
import { growthTest } from "../course.js";
import { GRAVE_DEFECT, LOST } from "../results.js";
import type { Fitting, SteadyState } from "./transitions.js";

/** On the indicator of a cell. An easier problem has only to lead to the next, but on a line any mesh is cheap. */
const [STAGE_TOLERANCE, LINE_TOLERANCE] = [1e-3, 1e-6];
/** Cells that leave a defect of this many tolerances let a front slip from its place, and steps bring it back only slowly. */
const SLIPPING = 1e3;
/** In a plane or in space a stage takes this share of the degree, which makes its factors ten times cheaper. */
const STAGE_DEGREE = 0.6;
/** Of the budget: the most that the path may take. */
const PATH_SHARE = 0.3;
/** A fit is not waited for once it has taken this many iterations, and this share of the budget. */
const [SLOW_ITERATIONS, SLOW_SHARE] = [10, 0.01];
/** A minimum is false if a grave defect has not halved while the cells grew by this factor, and then this many more. */
const [FALSE_GROWTH, FALSE_CELLS] = [4, 8];

/** `first` is the state in which the steady solve began, and `since` the work that was done before the path. */
type Following = {
  readonly first: Fitting;
  readonly since: number;
  readonly path: Path;
  readonly iteration: Iteration;
  readonly refinement: Refinement;
};

export type ContinuedState = {
  readonly steady: SteadyState;
  readonly following?: Following;
  /** A run follows one path at most. */
  readonly mayFollow: boolean;
};

function isFalseMinimum({ milestone }: Refinement, { mesh }: Field): boolean {
  if (!milestone || milestone.defect < GRAVE_DEFECT) return false;
  return cellsOf(mesh).length > FALSE_GROWTH * milestone.cells + FALSE_CELLS;
}

function isAstray(state: SteadyState, { budget }: LocalGoal): boolean {
  if (state.kind === "finished") return state.results.causes.some(({ kind }) => kind === "no-solution");
  if (state.kind === "checking" || state.results.rounds.some(({ error }) => error < LOST)) return false;
  // The first cells are often too coarse for any steps to settle.
  if (state.unsettled > 0 && state.refinement.worsts.length > 1) return true;
  const isSlow =
    state.iteration.count >= SLOW_ITERATIONS && state.work - state.startWork > SLOW_SHARE * workBudget(budget);
  return isSlow || isFalseMinimum(state.refinement, state.latest.field);
}

async function stageAt(context: Context, known: Pick<Following, "first" | "since">, path: Path): Promise<Following> {
  const { field } = known.first.iteration;
  const isLine = context.outline.coordinates.length === 1;
  const degree = isLine ? field.degree : Math.ceil(STAGE_DEGREE * field.degree);
  const iteration = iterationFrom(
    path.solved?.field ?? (await transfer(context, field, field.mesh, degree)),
    !path.solved,
  );
  return { ...known, path, iteration, refinement: firstRefinement(isLine ? LINE_TOLERANCE : STAGE_TOLERANCE, false) };
}

/** One fit, and the choice of the next. It gives a field at the end of the path, and nothing if that is lost. */
async function follow(stated: Context, goal: LocalGoal, stage: Following): Promise<Following | Field | undefined> {
  const { path, iteration, first } = stage;
  const context = eased(stated, path.factor);
  context.workspace.spend(setUpWork(iteration.field.mesh));
  const { fit, isEasy, cost } = await fitStage(context, iteration, first.magnitudes);
  const maySlip = path.solved && fit.defect > SLIPPING * stage.refinement.tolerance;
  if (fit.isSettled && !maySlip) {
    const decision = await refine(context, fit, stage.refinement, growthTest(context, goal, first, cost));
    const { refinement } = decision;
    if (decision.kind === "accept" && decision.reason === "resolved")
      return path.factor === 1 ? fit.field : stageAt(stated, stage, onward(path, fit.field, isEasy));
    if (decision.kind === "refit" && !isFalseMinimum(refinement, fit.field)) {
      const field = await transfer(context, fit.field, decision.mesh, fit.field.degree);
      return { ...stage, refinement, iteration: iterationFrom(field) };
    }
  }
  const easier = back(path);
  return easier && stageAt(stated, stage, easier);
}

export function withContinuation(
  context: Context,
  goal: LocalGoal,
  steady: Analysis<SteadyState>,
  isAllowed: boolean,
): Analysis<ContinuedState> {
  const { workspace } = context;

  async function step({ steady: before, following, mayFollow }: ContinuedState): Promise<ContinuedState> {
    if (!following) {
      const next = await steady.step(before);
      if (!mayFollow || !isAstray(next, goal)) return { steady: next, mayFollow };
      const first = (await steady.start()) as Fitting;
      // A pressure has no bound at a corner. Rows that were scaled for its peak would let the flow go wrong everywhere.
      const magnitudes = { ...first.magnitudes, ignoresPeaks: context.outline.coordinates.length > 1 };
      const known = { first: { ...first, magnitudes }, since: next.work };
      return { steady: next, mayFollow: false, following: await stageAt(context, known, FIRST_PATH) };
    }
    workspace.work = before.work;
    const next = await follow(context, goal, following);
    const { first, since } = following;
    if (next && "mesh" in next) {
      const { mesh } = await resolveData(context, next.mesh, first.iteration.field.degree);
      const iteration = iterationFrom(await transfer(context, next, mesh, first.iteration.field.degree));
      const { work } = workspace;
      return {
        mayFollow,
        steady: { ...first, iteration, latest: { field: iteration.field }, work, startWork: work },
      };
    }
    if (next && workspace.work - since < PATH_SHARE * workBudget(goal.budget))
      return { mayFollow, steady: { ...before, work: workspace.work }, following: next };
    // The solve that was left has the budget that it had.
    return { mayFollow, steady: { ...before, work: since } };
  }

  return {
    terms: steady.terms,
    start: async () => ({ steady: await steady.start(), mayFollow: isAllowed }),
    step,
    status: (state) => ({ ...steady.status(state.steady), ...(state.following && { ending: undefined }) }),
    conclude: (state, stopReason) => steady.conclude(state.steady, stopReason),
  };
}
