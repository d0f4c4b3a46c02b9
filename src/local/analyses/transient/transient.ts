// An initial-value problem with space. A march steps from the start to the end, on cells that follow the solution. If
// its error has grown too large on the way, another follows with a tighter tolerance. An epoch is one try at a step.

import type { Field } from "../../../cells/space.js";
import { showValue } from "../../../geometry/sampling/points.js";
import { UNKNOWN_ERROR } from "../../../verdict/estimate.js";
import { floatingWarnings } from "../../../verdict/floating.js";
import { missingConditions } from "../../../verdict/missing-conditions.js";
import { isAccurate, verdictOf } from "../../../verdict/verdict.js";
import { isOutOfMemory } from "../../adapt/budget.js";
import type { Analysis, AnalysisMaker } from "../analysis.js";
import { adviceFor } from "../course.js";
import { startOf } from "../first-guess.js";
import { advance } from "./advance.js";
import { begin } from "./beginning.js";
import {
  afterLackOfMemory,
  type Course,
  courseOf,
  failed,
  firstTolerance,
  judge,
  measuredOf,
  paced,
  starting,
  type Transient,
} from "./course.js";
import { evolvingOf, spanOf } from "./evolving.js";
import { Meshes } from "./meshes.js";
import { fieldOf } from "./record/stored.js";

/** Of a cell. */
const MOST_AXES = 3;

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
    problem.events.length > 0
      ? (await import("./restarts/events.js")).watcherOf(evolving, magnitudes.natural)
      : undefined;
  const meshes = new Meshes(evolving, magnitudes, watcher);

  const analysis: Analysis<Transient> = {
    terms: forms.terms,
    async start() {
      const course = { work: 0, judged: [], faults: [...causes, ...missingConditions(forms.stated)] };
      return starting(evolving, course, guess.mesh, firstTolerance(goal, guess.mesh));
    },
    async step(state) {
      if (state.kind === "finished") return state;
      const withWork = (): Course => ({ ...courseOf(state), work: Math.max(state.work, workspace.work) });
      try {
        const open = await meshes.open(state.kind === "starting" ? state : state.march.present);
        const parts = { evolving, magnitudes, meshes, open };
        workspace.work = state.work;
        const progress =
          state.kind === "starting" ? await begin(parts, guess, state.tolerance) : await advance(parts, state.march);
        if (progress.kind === "arrived") return judge(evolving, goal, withWork(), progress.march, guess.mesh);
        if (progress.kind === "failed") return failed(withWork(), progress);
        return paced(evolving, goal, state, withWork(), progress.march);
      } catch (error) {
        const looser = isOutOfMemory(error) && afterLackOfMemory(evolving, withWork(), guess.mesh);
        if (!looser) throw error;
        return looser;
      }
    },
    status(state) {
      const march = ("march" in state && state.march) || (state.kind === "finished" ? state.best : undefined);
      const reached = march?.time ?? stops[0];
      const losses = forms.terms.map((_, term) =>
        march?.tally.duration ? march.tally.residuals[term] / march.tally.duration : 1,
      );
      return {
        losses,
        share: Math.abs(reached - stops[0]) / spanOf(evolving),
        judged: state.judged,
        time: reached,
        ending: state.kind === "finished" ? state.ending : undefined,
        weights: march?.present.starts.fine[0],
        residuals: Float64Array.from(losses, Math.sqrt),
        stepLength: march?.planned,
        rows: meshes.rows,
      };
    },
    conclude(state, stopReason) {
      const march = state.best ?? ("march" in state ? state.march : undefined);
      const coordinate = context.outline.coordinates[time.axis];
      const where = `the span after ${showValue(coordinate, march?.time ?? stops[0])}, which was not reached`;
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
      const cells = march?.stored.steps.length ? fieldOf(march.stored, time.axis) : heldStill(guess, time.axis);
      const isOpen =
        faults.length > 0
          ? !forms.isLinear && faults.every(({ kind }) => kind === "no-solution")
          : !isAccurate(measured.estimate, {});
      return {
        answer: {
          cells,
          sizes: magnitudes.natural,
          verdict: { ...verdict, events: march?.events.fired, reached: march?.time ?? stops[0] },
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
