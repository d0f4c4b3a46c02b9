import type { Fault } from "../../../verdict/faults.js";
// Signs that a problem has no solution, or none that stays finite.

import { spaceIn } from "../../../geometry/places.js";
import { showValue } from "../../../geometry/sampling/points.js";
import { hullOf, widthOf } from "../../../models/boxes.js";
import { type Summary, worstPlace } from "../discrete/level.js";
import type { Setting } from "../discrete/setting.js";
import { showPlace } from "../discrete/start.js";
import { compare, EMPTY_TALLY } from "./comparison.js";
import type { Progress } from "./progress.js";

/** A misfit in the problem's own units that is above this, and that refinement does not lower, is a contradiction. */
export const GRAVE_DEFECT = 1e-3;
/** Of the lower degree's defect. The higher one keeps more than the first at a singularity, and the second in a contradiction. */
export const [PERSISTENT, UNMOVED] = [0.5, 0.85];
/** A singular edge fills too little of the domain to leave a larger defect. */
const EDGE_DEFECT = 0.1;
/** Two degrees that agree this well have found the best that any function can do. */
const AGREEMENT = 0.1;
/** A field that has grown this much while its windows shrank to nothing is on its way to infinity. */
const BLOW_UP = 5;

export function noSolution(setting: Setting, { terms }: Pick<Summary, "terms">, place: readonly number[]): Fault {
  const named = terms.slice(0, -1);
  const worst = setting.terms[named.indexOf(Math.max(...named))].name;
  const remedy = setting.isLinear ? "" : " If it does have one, give a solution that is near it as the model.";
  return {
    kind: "no-solution",
    text: `the residual does not fall under refinement. It is largest in ${worst}, near ${showPlace(setting, place)}. Look for conditions or equations that contradict each other.${remedy}`,
  } as Fault;
}

/**
 * Along a re-entrant edge cells multiply as fast as they shrink, so the few halvings that three dimensions afford do
 * not show the defect falling. There a singularity shows in a small defect that the higher degree lowers.
 */
export function mayBeEdge({ problem }: Setting, coarse: Summary, fine: Summary): boolean {
  return spaceIn(problem.coordinates).length === 3 && fine.defect < Math.min(EDGE_DEFECT, UNMOVED * coarse.defect);
}

/** For a fit that refinement no longer helps. */
export async function contradiction(
  setting: Setting,
  { natural }: Progress,
  coarse: Summary,
  fine: Summary,
): Promise<Fault | undefined> {
  // A field that starts from zero as a root does has a large misfit, but only against its own tiny size.
  const share = Math.min(1, Math.max(...fine.sizes.map((size, output) => size / natural[output])));
  if (fine.defect * (setting.marching ? share : 1) < GRAVE_DEFECT || fine.defect < coarse.defect / 2) return undefined;
  if (mayBeEdge(setting, coarse, fine)) return undefined;
  const tally = await compare(setting, coarse, fine, EMPTY_TALLY);
  const agrees = tally.outputs.every(
    ({ gap }, output) => Math.sqrt(gap / tally.volume) < AGREEMENT * Math.max(fine.sizes[output], natural[output]),
  );
  return agrees ? noSolution(setting, fine, worstPlace(fine)) : undefined;
}

export function blowUp(
  setting: Setting,
  { window, before, natural, pass }: Progress,
  isStuck = false,
): Fault | undefined {
  const { marching, names, problem } = setting;
  if (!marching || !window || !before) return undefined;
  const growths = pass.seen.map((size, output) => size / natural[output]);
  const growth = Math.max(...growths);
  const firstLength = widthOf(hullOf(pass.slabs[0].mesh[0].boxes), marching.axis);
  // Without a window that has shrunk to nothing, the growth must speak for itself.
  const isSudden = isStuck || (window.length < 1e-3 * firstLength && growth > 100);
  if (growth < BLOW_UP || !isSudden) return undefined;
  const time = showValue(
    problem.coordinates[marching.axis],
    window.start,
    window.length < 1e-6 * Math.abs(window.start) ? 6 : 3,
  );
  return {
    kind: "blows-up",
    text: `${names[growths.indexOf(growth)]} becomes infinite at about ${time}. End the interval before that.`,
  } as Fault;
}
