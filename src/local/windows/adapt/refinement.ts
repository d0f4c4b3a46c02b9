// What to do once a fit of the lower degree has settled: shorten its window, refine its cells, or accept it.

import { type Mesh, Space } from "../../../cells/space.js";
import { norm, range } from "../../../core/array.js";
import { hullOf, widthOf } from "../../../models/boxes.js";
import { largest, NEAR_ROUNDING, type Summary } from "../discrete/level.js";
import { degreeAbove, hasRoomFor, type Marching, type Setting } from "../discrete/setting.js";
import { refined, splitsOf } from "../mesh.js";
import { affordable } from "./budget.js";
import { type Descent, descentOf } from "./descent.js";
import { resolvingMesh, shortfalls } from "./layers.js";
import type { Coarse, Progress, Standing } from "./progress.js";
import { roughnessOf } from "./roughness.js";
import { growthFor, isDeep, shortestWindow, type Window, windowOn } from "./windows.js";

/** Cells with these shares of the worst misfit are refined: the first that the budget allows. */
const MARKS = [0.1, 0.3, 0.7];
/** In a nonlinear window, a misfit above this is more likely a false minimum than a lack of cells. */
const LOST = 1e-2;
/** Iterations after a refinement. So many mean that it has moved a front, which crosses too many cells of the window. */
const RESTLESS = 3;
/** The weight of observations falls to this, so that the equations hold far more tightly than noisy data. */
const LEAST_DATA_WEIGHT = 1e-4;
/** Halving the cells across a jump leaves 0.71 of the misfit of observations, and noise leaves all of it. */
const DATA_GAIN = 0.85;
/** Where the leading coefficient vanishes on a wall, the cell there seems too wide at any size. */
const MOST_GRADINGS = 2;
/** Refinement is in vain if the defect has not halved while the cells grew by this factor, and then this many more. */
const [VAIN_GROWTH, VAIN_CELLS] = [8, 100];

/** The share of its length with which a window should be tried again, if it should. */
async function shortening(
  setting: Setting,
  { tolerance, misfits, fit, window }: Progress,
  { axis }: Marching,
  summary: Summary,
): Promise<number | undefined> {
  const [worst, axes] = [largest(summary.indicators), setting.domain.min.length];
  if (summary.isSettled && worst <= tolerance) return undefined;
  if (axes === 1) {
    const share = summary.isSettled ? Math.min(0.7, growthFor(worst, tolerance, setting.degrees[0])) : 0.25;
    // One that fails again is far too long, as at a stiff start, and windows soon grow back.
    return window?.isShortened ? share * share : share;
  }
  if (!summary.isSettled) return summary.misfits.length > 1 ? 0.5 : 0.25;
  const { boxes } = summary.cells.mesh[0];
  if (misfits.length > 0 && fit.iterations >= RESTLESS && isDeep(boxes, axis)) return 0.5;
  // With two axes of space, a window that is several cells deep costs far more than as many short ones.
  if (axes === 2 && (setting.isLinear || worst < LOST || misfits.length > 0)) return undefined;
  const cell = summary.indicators.indexOf(worst);
  const [rough] = (await roughnessOf(setting, summary, [cell]))[cell];
  return rough[axis] === Math.max(...rough) ? 0.5 : undefined;
}

/** The weight stays well above what the cells cannot resolve, or fields that vanish would fit best. */
function lighterData({ dataWeight }: Progress, { misfits }: Summary, hasSlowed: boolean): number | undefined {
  const least = Math.min(10 * largest(misfits), hasSlowed ? dataWeight / 3 : 1);
  const wanted = Math.max(LEAST_DATA_WEIGHT, dataWeight / 10, least);
  return wanted <= dataWeight / 2 ? wanted : undefined;
}

/** From the widest choice of cells to the narrowest. Nothing if they are as small as they can be. */
async function finerMeshes(setting: Setting, summary: Summary, tolerance: number, descent?: Descent): Promise<Mesh[]> {
  const { cells, indicators } = summary;
  const worst = largest(indicators);
  const marks = MARKS.map((mark) =>
    range(indicators.length).filter((cell) => indicators[cell] >= Math.max(mark * worst, tolerance / 2)),
  );
  const roughness = await roughnessOf(setting, summary, marks[0]);
  const holders = new Space(cells.mesh, cells.degree).blocks.map((block) => block.holders);
  const choices = marks
    .map((marked) => splitsOf(setting, cells.mesh, holders, marked, roughness))
    .filter((splits) => splits.flat(2).length > 0);
  const meshes = choices.map((splits) => refined(setting, cells.mesh, splits));
  if (!descent?.isSteady || choices.length === 0) return meshes;
  const { gradedToCorners } = await import("./singularities.js");
  const graded = gradedToCorners(setting, summary, choices[0], descent.rate as number, tolerance);
  return graded ? [refined(setting, cells.mesh, choices[0], graded), ...meshes] : meshes;
}

/** Where a higher degree gains this much, the fields are smooth, and a higher one still is far cheaper than more cells. */
const SMOOTH_GAIN = 10;

/** Whether a fit of the higher degree meets the next tolerance, and can be checked by a further degree. */
export function servesAsCoarse(setting: Setting, state: Progress, coarse: Coarse, fine: Coarse): boolean {
  const worst = largest(fine.indicators);
  return (
    fine.isSettled &&
    worst <= Math.min(state.tolerance, largest(coarse.indicators) / SMOOTH_GAIN) &&
    // Both fits would weigh them alike, and the estimate would not see their pull.
    !setting.problem.observations &&
    hasRoomFor(setting, degreeAbove(setting, fine.cells.degree)) &&
    affordable(setting, state, 1, fine.bytes)
  );
}

/** `bytes` is the memory that the fit took. */
export async function nextStep(
  setting: Setting,
  state: Progress,
  summary: Summary,
  bytes: number,
): Promise<{ window: Window } | { mesh: Mesh } | { standing: Standing }> {
  const { marching, problem } = setting;
  const { mesh } = summary.cells;
  const [worst, count] = [largest(summary.indicators), summary.indicators.length];
  const isAffordable = (finer: Mesh): boolean => affordable(setting, state, finer[0].boxes.length / count, bytes);
  const share = marching && (await shortening(setting, state, marching, summary));
  if (marching && share) {
    const whole = hullOf(mesh[0].boxes);
    const length = widthOf(whole, marching.axis);
    const shortest = shortestWindow(setting, marching, whole[marching.from][marching.axis]);
    if (length > 2 * shortest)
      return { window: { ...windowOn(mesh, marching, Math.max(shortest, share * length)), isShortened: true } };
  }
  // Cells that cannot follow the observations would lead the unknowns astray, so those come first, down to their noise.
  const dataMisfit = norm(summary.dataMisfits);
  if (dataMisfit < DATA_GAIN * state.dataMisfit) {
    const widest = largest(summary.dataMisfits);
    if (Math.max(worst, state.dataWeight * widest) <= state.tolerance) return { standing: "enough" };
    const indicators = summary.indicators.map((own, cell) => Math.max(own / worst, summary.dataMisfits[cell] / widest));
    const finer = (await finerMeshes(setting, { ...summary, indicators }, 0)).slice(1).find(isAffordable);
    state.dataMisfit = dataMisfit;
    if (finer) return { mesh: finer };
  }
  state.dataMisfit = 0;
  const [hasSlowed, hadSlowed] = [-1, -2].map((back) => worst > (state.misfits.at(back) ?? Infinity) / 2);
  const dataWeight = problem.observations && worst > state.tolerance && lighterData(state, summary, hasSlowed);
  if (dataWeight) {
    Object.assign(state, { dataWeight, misfits: [], mark: undefined });
    return { mesh };
  }
  state.misfits = [...state.misfits, worst];
  if (!marching) state.descent = descentOf(setting, summary, state.descent);
  const hasGained = !state.mark || summary.defect < state.mark.defect / 2;
  const wasResolving = state.mark?.isResolving;
  state.mark =
    !state.mark || hasGained ? { defect: summary.defect, cells: count } : { ...state.mark, isResolving: false };
  if ((wasResolving || !hasGained) && worst > state.tolerance) {
    const found = await shortfalls(setting, summary);
    const mayGrade = (state.pass.gradings ?? 0) < MOST_GRADINGS;
    const resolving = resolvingMesh(setting, mesh, found, mayGrade);
    if (resolving && isAffordable(resolving)) {
      state.mark = { ...state.mark, cells: resolving[0].boxes.length, isResolving: true };
      if (!found.flat().some(({ isWavy, isHole }) => isWavy || isHole))
        state.pass.gradings = (state.pass.gradings ?? 0) + 1;
      return { mesh: resolving };
    }
  }
  if (count > VAIN_GROWTH * state.mark.cells + VAIN_CELLS) return { standing: "in vain" };
  if (share) return { standing: "finest" };
  // Rounding, or the noise that the last window handed over.
  const isAtFloor = hasSlowed && hadSlowed && worst < Math.max(NEAR_ROUNDING, 3 * state.pass.inherited);
  if (worst <= state.tolerance || isAtFloor) return { standing: "enough" };
  const meshes = await finerMeshes(setting, summary, state.tolerance, state.descent);
  if (meshes.length === 0) return { standing: "finest" };
  const finer = meshes.find(isAffordable);
  state.pass.isLast ||= !finer;
  return finer ? { mesh: finer } : { standing: "enough" };
}
