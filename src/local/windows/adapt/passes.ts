import type { Fault } from "../../../verdict/faults.js";
// What a pass over the domain has found, and whether another is worth its work.

import { type Field, join } from "../../../cells/space.js";
import { pow } from "../../../core/math.js";
import type { Random } from "../../../core/random.js";
import { concatenate, showValue } from "../../../geometry/sampling/points.js";
import type { StopReason } from "../../../training/fitted/fitted.js";
import { UNKNOWN_ERROR } from "../../../verdict/estimate.js";
import { floatingWarnings } from "../../../verdict/floating.js";
import { DEFAULT_ACCURACY, type Findings, type Goal, TRUSTED_ERROR } from "../../../verdict/verdict.js";
import type { Setting } from "../discrete/setting.js";
import { showPlace } from "../discrete/start.js";
import { workLeft } from "./budget.js";
import { estimateFrom } from "./comparison.js";
import { blowUp, GRAVE_DEFECT, noSolution } from "./faults.js";
import type { Progress } from "./progress.js";
import { driftsOf, misfitOf, survey } from "./survey.js";

/** A drift beyond this many errors is that of the equations, and no cells will lower it. */
const DRIFT_PER_ERROR = 100;
const LOST = 0.1;
const LEAST_TOLERANCE = 1e-14;
/** A pass aims for this share of the error allowed. */
const SAFETY = 0.3;
/** The most that it lowers the tolerance by. Where it need not begin anew, short strides keep an answer ready for a stop. */
const [STEADY_STRIDE, MARCHING_STRIDE] = [1e-2, 1e-5];

/** The best answer so far. Without a whole pass it is the windows that are done, or the fit that is under way. */
export function answerOf({ best, pass, fit }: Progress): Field {
  return best?.cells ?? (pass.slabs.length > 0 ? join(pass.slabs) : fit.cells);
}

function withFloating(
  { stated, pins, interfaces }: Setting,
  causes: readonly Fault[],
): Pick<Findings, "causes" | "remarks"> {
  const floating = floatingWarnings(
    stated,
    pins.map(({ name }) => name),
  );
  return {
    causes: causes.length > 0 ? causes : floating.causes,
    remarks: [...floating.remarks, ...(interfaces?.remarks ?? [])],
  };
}

const ADVICE: Partial<Record<StopReason, string>> = {
  epochs:
    "The budget of work or memory is spent. Ask for less accuracy, shorten the domain, or smooth what is rough there.",
  tolerance: "The run had already ended at a looser tolerance. Solve again without its checkpoints.",
  plateau: "Finer cells no longer lower it. Look there for a singularity, or for errors that grow in time.",
};

const UNSETTLED =
  "The steps do not settle. Give better first guesses, more conditions, or a near solution as the model.";

export function findingsOf(setting: Setting, state: Progress, stopReason: StopReason): Findings {
  const { best, window, causes } = state;
  const { marching, problem } = setting;
  const advice =
    (stopReason === "plateau" && state.unsettled > 1 ? UNSETTLED : ADVICE[stopReason]) ??
    "The run was stopped. Let it go on for longer.";
  const time = marching && problem.coordinates[marching.axis];
  const where =
    time && window && state.before && `the span after ${showValue(time, window.start)}, which was not reached`;
  const unjudged = {
    residual: Number.NaN,
    worstTerm: "",
    misfit: 0,
    conservation: {},
    estimate: { ...UNKNOWN_ERROR, where: where ?? state.roughest },
  };
  return { ...(best?.findings ?? unjudged), ...withFloating(setting, causes), advice };
}

export function giveUp(setting: Setting, state: Progress, reason: StopReason): void {
  const fault = state.causes.length === 0 && !state.best && blowUp(setting, state);
  if (fault) state.causes = [fault];
  state.ending = reason;
}

/** Judges the pass, and keeps it if it is the best. True if another should follow, and then the tolerance is set for it. */
export async function finishPass(setting: Setting, state: Progress, goal: Goal, random: Random): Promise<boolean> {
  const { pass } = state;
  const cells = join(pass.slabs);
  const { witnesses, ...surveyed } = await survey(
    setting,
    cells,
    concatenate(pass.misfits),
    pass.seen,
    state.floors,
    random,
  );
  const [misfit, conservation] = [await misfitOf(setting, cells, pass.seen), await driftsOf(setting, cells)];
  const compared = estimateFrom(setting, pass.tally, pass.relevant);
  // Errors that have grown to the size of the fields say nothing of where their source is, or how small it must be.
  const isLost = Boolean(setting.marching) && compared.relative > LOST;
  const known = new Set(state.witnesses.map(({ point }) => `${point}`));
  const unseen = isLost ? [] : witnesses.filter(({ point }) => !known.has(`${point}`));
  const isGrave = pass.defect.size > GRAVE_DEFECT && !pass.defect.mayHideLayers && unseen.length === 0;
  const defect = isGrave ? pass.defect.size : 0;
  const isKnown = pass.isSettled && unseen.length === 0 && surveyed.residual < Infinity;
  const least = Math.max(pass.defect.size, (await setting.nonlocal?.gap(setting, cells, pass.seen)) ?? 0);
  const estimate = isKnown
    ? {
        ...compared,
        relative: Math.max(compared.relative, least),
        ofVariation: Math.max(compared.ofVariation, least),
      }
    : {
        ...UNKNOWN_ERROR,
        where: unseen[0] ? `the source near ${showPlace(setting, unseen[0].point)}` : compared.where,
      };
  const findings = { ...surveyed, estimate, misfit, conservation, causes: [], remarks: [], advice: "" };
  // Noise in the observations moves the answer by far more than a hundredth of itself.
  const aim =
    goal.accuracy ?? (goal.tolerance ? Infinity : Math.min(TRUSTED_ERROR, Math.max(DEFAULT_ACCURACY, misfit / 100)));
  const excess = Math.max(
    estimate.relative / aim || 0,
    goal.accuracy ? 0 : estimate.ofVariation / TRUSTED_ERROR,
    surveyed.residual / (goal.tolerance ?? Infinity) || 0,
    ...Object.values(conservation).map(
      ({ drift, tolerance }) => Math.min(drift, DRIFT_PER_ERROR * estimate.relative) / tolerance,
    ),
  );
  // Finer cells that find a somewhat larger error have more likely seen what the others missed.
  if (!state.best || excess <= 10 * state.best.excess || unseen.length > 0 || state.causes.length > 0)
    state.best = { cells, findings, excess, extras: pass.extras };
  const earlier = state.history;
  state.history = [...earlier, { excess, defect, residual: surveyed.residual }];
  state.witnesses = [...state.witnesses, ...unseen];
  state.work = setting.workspace.work;
  const end = (reason: StopReason): false => {
    state.ending = reason;
    return false;
  };
  if (defect > (earlier.at(-1)?.defect || Infinity) / 2 && !pass.defect.mayBeEdge && state.causes.length === 0)
    state.causes = [noSolution(setting, { terms: state.terms }, pass.defect.place)];
  if (state.causes.length > 0) return end("plateau");
  if (excess <= 1) return end("tolerance");
  if (pass.isLast) return end("epochs");
  if (unseen.length > 0) return true;
  const hasStalled = estimate.relative < LOST && earlier.length > 1 && excess > earlier[earlier.length - 2].excess / 2;
  if (hasStalled || pass.isAtBest || Math.min(state.tolerance, pass.worst) <= LEAST_TOLERANCE) return end("plateau");
  let stride = Math.max(setting.marching ? MARCHING_STRIDE : STEADY_STRIDE, Math.min(SAFETY, SAFETY / excess));
  if (setting.marching) {
    // The next pass begins anew, and is worth nothing unless it ends. Its work grows as a power of the stride.
    const room = workLeft(state) / (state.work - pass.start) / 1.5;
    stride = Math.max(stride, pow(Math.max(room, 1), -setting.degrees[0] / (1.5 * setting.domain.min.length)));
    if (stride > SAFETY) return end("epochs");
  }
  state.tolerance = Math.max(LEAST_TOLERANCE, Math.min(state.tolerance, pass.worst) * stride);
  return true;
}
