// What a pass over the domain has found, and whether another is worth its work.
import { pow } from "../../core/math.js";
import type { Random } from "../../core/random.js";
import { hullOf } from "../../models/boxes.js";
import type { StopReason } from "../../training/fitted/fitted.js";
import { UNKNOWN_ERROR } from "../verdict/estimate.js";
import { floatingWarnings } from "../verdict/floating.js";
import { DEFAULT_ACCURACY, type Findings, type Goal, TRUSTED_ERROR, warning } from "../verdict/verdict.js";
import { workLeft } from "./budget.js";
import { compare, EMPTY_TALLY, estimateFrom } from "./comparison.js";
import type { Magnitudes, Summary } from "./level.js";
import { concatenate, join, type Piecewise } from "./piecewise.js";
import { degreesFor, type Pass, type Progress } from "./progress.js";
import type { Setting } from "./setting.js";
import { showPlace } from "./start.js";
import { driftsOf, misfitOf, survey } from "./survey.js";

/** A misfit in the problem's own units that is above this, and that refinement does not lower, is a contradiction. */
export const GRAVE_DEFECT = 1e-3;
/** Two degrees that agree this well have found the best that any function can do. */
const AGREEMENT = 0.1;
/** A field that has grown this much while its windows shrank to nothing is on its way to infinity. */
const BLOW_UP = 5;
const LEAST_TOLERANCE = 1e-14;
/** A pass aims for this share of the error allowed, and lowers the tolerance by no more than this factor. */
const [SAFETY, LONGEST_STRIDE] = [0.3, 1e-5];

export function newPass(start: number): Pass {
  return {
    start,
    slabs: [],
    misfits: [],
    tally: EMPTY_TALLY,
    seen: [],
    relevant: [],
    worst: 0,
    inherited: 0,
    defect: { size: 0, place: [] },
    isAtBest: false,
    stuckWindows: 0,
    isSettled: true,
    isLast: false,
  };
}

/** The best answer so far. Without a whole pass it is the windows that are done, or the fit that is under way. */
export function answerOf({ best, pass, fit }: Progress): Piecewise {
  return best?.cells ?? (pass.slabs.length > 0 ? join(pass.slabs) : fit.cells);
}

export function noSolution(setting: Setting, { terms }: Pick<Summary, "terms">, place: readonly number[]): string {
  const named = terms.slice(0, -1);
  const worst = setting.terms[named.indexOf(Math.max(...named))].name;
  const remedy = setting.isLinear ? "" : " If it does have one, give a solution that is near it as the model.";
  return warning(
    "No solution",
    `the residual does not fall under refinement. It is largest in ${worst}, near ${showPlace(setting, place)}. Look for conditions or equations that contradict each other.${remedy}`,
  );
}

/** For a fit that refinement no longer helps. */
export async function contradiction(
  setting: Setting,
  { natural }: Progress,
  coarse: Summary,
  fine: Summary,
  place: readonly number[],
): Promise<string | undefined> {
  // A field that starts from zero as a root does has a large misfit, but only against its own tiny size.
  const share = Math.min(1, Math.max(...fine.sizes.map((size, output) => size / natural[output])));
  if (fine.defect * (setting.marching ? share : 1) < GRAVE_DEFECT || fine.defect < coarse.defect / 2) return undefined;
  const tally = await compare(setting, coarse, fine, EMPTY_TALLY);
  const agrees = tally.outputs.every(
    ({ gap }, output) => Math.sqrt(gap / tally.volume) < AGREEMENT * Math.max(fine.sizes[output], natural[output]),
  );
  return agrees ? noSolution(setting, fine, place) : undefined;
}

export function blowUp(
  setting: Setting,
  { window, before, natural, pass }: Progress,
  coarse?: Progress["coarse"],
): string | undefined {
  const { marching, names, problem } = setting;
  if (!marching || !window || !before || (coarse && !coarse.isStuck)) return undefined;
  const growths = pass.seen.map((size, output) => size / natural[output]);
  const growth = Math.max(...growths);
  const [first] = pass.slabs;
  const { min, max } = hullOf(first.mesh[0].boxes);
  // Without a window that has shrunk to nothing, the growth must speak for itself.
  const isSudden = coarse || (window.length < 1e-3 * (max[marching.axis] - min[marching.axis]) && growth > 100);
  if (growth < BLOW_UP || !isSudden) return undefined;
  const time = `${problem.coordinates[marching.axis].name} = ${Number(window.start.toPrecision(coarse ? 6 : 3))}`;
  return warning(
    "Blows up",
    `${names[growths.indexOf(growth)]} becomes infinite at about ${time}. End the interval before that.`,
  );
}

function withFloating({ stated, pins }: Setting, causes: readonly string[]): Pick<Findings, "causes" | "remarks"> {
  const floating = floatingWarnings(
    stated,
    pins.map(({ name }) => name),
  );
  return { causes: causes.length > 0 ? causes : floating.causes, remarks: floating.remarks };
}

const ADVICE: Partial<Record<StopReason, string>> = {
  epochs:
    "The budget of work or memory is spent. Ask for less accuracy, shorten the domain, or smooth what is rough there.",
  plateau: "Finer cells no longer lower it. Look there for a singularity, or for errors that grow in time.",
};

export function findingsOf(setting: Setting, state: Progress, stopReason: StopReason): Findings {
  const { best, window, causes } = state;
  const { marching, problem } = setting;
  const advice = ADVICE[stopReason] ?? "The run was stopped. Let it go on for longer.";
  const name = marching && problem.coordinates[marching.axis].name;
  const where =
    window && state.before && `the span after ${name} = ${Number(window.start.toPrecision(4))}, which was not reached`;
  const unjudged = {
    residual: Number.NaN,
    worstTerm: "",
    misfit: 0,
    conservation: {},
    estimate: { ...UNKNOWN_ERROR, where: where ?? state.roughest },
  };
  return { ...(best?.findings ?? unjudged), ...withFloating(setting, causes), advice };
}

export function gaveUp(setting: Setting, state: Progress, reason: StopReason): void {
  const fault = state.causes.length === 0 && !state.best && blowUp(setting, state);
  if (fault) state.causes = [fault];
  state.ending = reason;
}

/** Judges the pass, and keeps it if it is the best. True if another should follow, and then the tolerance is set for it. */
export async function finishPass(
  setting: Setting,
  state: Progress,
  goal: Goal,
  magnitudes: Magnitudes,
  random: Random,
): Promise<boolean> {
  const { pass } = state;
  const cells = join(pass.slabs);
  const { witnesses, ...surveyed } = await survey(
    setting,
    cells,
    concatenate(pass.misfits),
    pass.seen,
    magnitudes,
    random,
  );
  const [misfit, conservation] = [await misfitOf(setting, cells, pass.seen), await driftsOf(setting, cells)];
  const compared = estimateFrom(setting, pass.tally, pass.relevant);
  const unseen = witnesses.filter(({ point }) => !state.witnesses.some((known) => `${known.point}` === `${point}`));
  const isGrave = pass.defect.size > GRAVE_DEFECT && !pass.defect.mayHideLayers && unseen.length === 0;
  const defect = isGrave ? pass.defect.size : 0;
  const isKnown = pass.isSettled && unseen.length === 0 && surveyed.residual < Infinity;
  const estimate = isKnown
    ? {
        ...compared,
        relative: Math.max(compared.relative, pass.defect.size),
        ofVariation: Math.max(compared.ofVariation, pass.defect.size),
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
    ...Object.values(conservation).map(({ drift, tolerance }) => drift / tolerance),
  );
  if (process.env.TRACE)
    console.log(
      `pass tol=${state.tolerance.toExponential(1)} est=${compared.relative.toExponential(1)} var=${compared.ofVariation.toExponential(1)} ${compared.where} ratio=${Math.sqrt(pass.tally.misfits[1] / pass.tally.misfits[0]).toFixed(2)} defect=${pass.defect.size.toExponential(1)} witnesses=${unseen.length} res=${surveyed.residual.toExponential(1)} cells=${cells.mesh[0].boxes.length} settled=${pass.isSettled} s=${process.uptime().toFixed(2)}`,
    );
  if (!state.best || excess <= state.best.excess || unseen.length > 0 || state.causes.length > 0)
    state.best = { cells, findings, excess };
  const earlier = state.history;
  state.history = [...earlier, { excess, defect, residual: surveyed.residual }];
  state.witnesses = [...state.witnesses, ...unseen];
  state.work = setting.workspace.work;
  const end = (reason: StopReason): false => {
    state.ending = reason;
    return false;
  };
  if (defect > (earlier.at(-1)?.defect || Infinity) / 2 && state.causes.length === 0)
    state.causes = [noSolution(setting, { terms: state.terms }, pass.defect.place)];
  if (state.causes.length > 0) return end("plateau");
  if (excess <= 1) return end("tolerance");
  if (pass.isLast) return end("epochs");
  if (unseen.length > 0) return true;
  // Errors that have grown to the size of the fields say nothing of how much tighter the tolerance must be.
  const isLost = estimate.relative > 0.1;
  const hasStalled = !isLost && earlier.length > 1 && excess > earlier[earlier.length - 2].excess / 2;
  if (hasStalled || pass.isAtBest || Math.min(state.tolerance, pass.worst) <= LEAST_TOLERANCE) return end("plateau");
  let stride = Math.max(isLost && !setting.marching ? 1e-2 : LONGEST_STRIDE, Math.min(SAFETY, SAFETY / excess));
  if (setting.marching) {
    // The next pass begins anew, and is worth nothing unless it ends. Its work grows as a power of the stride.
    const room = workLeft(state) / (state.work - pass.start) / 1.5;
    stride = Math.max(stride, pow(Math.max(room, 1), -degreesFor(setting)[0] / (1.5 * setting.domain.min.length)));
    if (stride > SAFETY) return end("epochs");
  }
  state.tolerance = Math.max(LEAST_TOLERANCE, Math.min(state.tolerance, pass.worst) * stride);
  return true;
}
