// A problem on its whole domain at once: a steady one, or one that couples all times. A step is one Gauss-Newton
// iteration and, if that ends a fit, the choice of the next.

import { concatenate } from "../../../geometry/sampling/points.js";
import type { Extras, Solution } from "../../../solution/solution.js";
import type { Goal } from "../../../verdict/verdict.js";
import { hiddenSidesOf } from "../../adapt/data.js";
import { type Context, contextOf } from "../../discrete/context.js";
import { Discretisation } from "../../discrete/discretisation.js";
import type { Operator } from "../../discrete/operator.js";
import type { Magnitudes } from "../../discrete/sizes.js";
import { type Fit, iterate, iterationFrom, worstPlace } from "../../solvers/iteration.js";
import { weakestMode } from "../../solvers/weakest-mode.js";
import type { Analysis, AnalysisMaker, LocalGoal, Status } from "../analysis.js";
import { conclusionOf, finished, firstCourse, isSpent, statusOf } from "../course.js";
import { startOf } from "../first-guess.js";
import { afterCheck, afterFit, type Checking, type Fitting, type SteadyState } from "./transitions.js";

/** Iterations of one fit. */
const MOST_ITERATIONS = 30;
/** Gauss-Newton steps end below this share of the tolerance. */
const PRECISION = 1e-4;

/** What else a fit of the higher degree shows, while its factors last. */
type ExtrasOf = (operator: Operator, fit: Fit, magnitudes: Magnitudes) => Promise<Extras>;

export async function firstState(
  context: Context,
  goal: Goal,
  solution?: Solution,
  multiples?: readonly number[],
): Promise<Fitting> {
  const start = await startOf(context, solution, multiples);
  const iteration = iterationFrom(start.field, !solution);
  return { ...firstCourse(context, goal, start), kind: "fitting", iteration, startWork: 0, isUnique: false };
}

function discretise(
  context: Context,
  { kind, iteration, refinement, results }: Fitting | Checking,
): Promise<Discretisation> {
  // The higher degree also weighs observations less, so that the estimate sees what their pull does.
  const dataWeight = refinement.dataWeight / (kind === "checking" ? 2 : 1);
  return Discretisation.open(context, iteration.field, { extraNodes: results.extraNodes, dataWeight });
}

export function steadyOn(
  context: Context,
  goal: LocalGoal,
  start?: Solution,
  extrasOf?: ExtrasOf,
): Analysis<SteadyState> {
  const { forms, workspace } = context;
  /** The rows and factors of the fit that is under way, and the state that they serve. */
  let open: { readonly discretisation: Discretisation; operator?: Operator; state?: SteadyState } | undefined;
  let details: Partial<Status> = {};

  function close(): void {
    open?.discretisation.release();
    open = undefined;
  }

  async function advance(before: Fitting | Checking): Promise<SteadyState> {
    if (open?.state !== before) close();
    open ??= { discretisation: await discretise(context, before) };
    // Building is left out of the count, as a run that resumes builds once more.
    workspace.work = before.work;
    const [{ discretisation, operator: earlier }, { magnitudes, refinement, results }] = [open, before];
    const precision = PRECISION * refinement.tolerance;
    const { fit, next, outcome } = await iterate(discretisation, before.iteration, { magnitudes, precision, earlier });
    const { operator, vector: weights, gradient, length: stepLength } = outcome;
    open.operator = operator;
    details = {
      weights,
      gradient: gradient.map((half) => 2 * half),
      residuals: fit.residuals,
      stepLength,
      rows: discretisation.rows,
    };
    const state = {
      ...before,
      iteration: next,
      latest: { field: fit.field, terms: fit.terms, place: worstPlace(fit) },
    };
    if (!fit.isSettled && next.count < MOST_ITERATIONS) return state;

    // From a settled fit, the next takes one iteration or two.
    const cost = { work: (workspace.work - state.startWork) / Math.max(1, next.count - 1), bytes: workspace.bytes };
    if (state.kind === "fitting") {
      close();
      return afterFit(context, goal, state, { ...fit, cost });
    }
    const extras = await extrasOf?.(operator, fit, magnitudes);
    // The rows of observations are weak by design, and standard errors say how well they fix the answer.
    const isMeasured = !forms.problem.observations && results.causes.length === 0;
    const mode = isMeasured ? await weakestMode(operator) : undefined;
    close();
    return afterCheck(context, goal, state, { ...fit, cost }, { extras, mode });
  }

  return {
    terms: forms.terms,
    start: () => firstState(context, goal, start),
    async step(before) {
      if (before.kind === "finished") return before;
      const state = { ...(await advance(before)), work: workspace.work };
      if (open) open.state = state;
      return state.kind !== "finished" && isSpent(state, goal, state.kind === "checking")
        ? finished(state, "epochs")
        : state;
    },
    status: (state) => ({
      weights: concatenate(state.latest.field.coefficients),
      ...details,
      ...statusOf(forms, goal, state),
    }),
    conclude: (state, stopReason) => conclusionOf(context, goal, state, stopReason),
  };
}

export const steadyAnalysis: AnalysisMaker = async (problem, workspace, goal, start) => {
  const context = await contextOf(problem, workspace, await hiddenSidesOf(problem));
  // Observations choose among the solutions.
  if (context.forms.isLinear || problem.observations) return steadyOn(context, goal, start);
  const others = problem.coordinates.every(({ role }) => role === "space") && (await import("./other-solutions.js"));
  const extrasOf: ExtrasOf = async (...last) => (others ? { remarks: await others.otherSolutions(...last) } : {});
  const steady = steadyOn(context, goal, start, extrasOf);
  // So does a model, and a path could end at another.
  return (await import("./continued.js")).withContinuation(context, goal, steady, !start);
};
