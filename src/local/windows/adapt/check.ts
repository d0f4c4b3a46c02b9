// What the fit of the higher degree shows about a mesh, and about the problem.

import { largest, NEAR_ROUNDING, type Summary, worstPlace } from "../discrete/level.js";
import type { Setting } from "../discrete/setting.js";
import { compare } from "./comparison.js";
import { blowUp, contradiction, GRAVE_DEFECT, mayBeEdge, noSolution, PERSISTENT, UNMOVED } from "./faults.js";
import { shortfalls } from "./layers.js";
import { type Coarse, magnitudesOf, type Progress } from "./progress.js";
import { ambiguities, type Mode } from "./uniqueness.js";

/** The further nodes of the higher degree have met a source that the others missed, if its misfit is this much larger. */
const SURPRISE = 10;

/** Adds the fit to the pass, and notes any fault of the problem. If it should be refined further, gives what to go on from. */
export async function check(
  setting: Setting,
  state: Progress,
  coarse: Coarse,
  fine: Summary,
  trial?: Mode,
): Promise<Coarse | undefined> {
  const { pass } = state;
  const worst = largest(coarse.indicators);
  const [isStuck, isInVain] = [coarse.standing !== "enough", coarse.standing === "in vain"];
  const hasSeenMore = largest(fine.indicators) > Math.max(NEAR_ROUNDING, state.tolerance, SURPRISE * worst);
  if (hasSeenMore && fine.isSettled && !isStuck && !pass.isLast) return { ...coarse, indicators: fine.indicators };

  const place = worstPlace(fine);
  const isPersistent = fine.defect > Math.max(NEAR_ROUNDING, PERSISTENT * coarse.defect);
  const lacking = isPersistent ? (await shortfalls(setting, fine)).flat() : [];
  const mayHideLayers = lacking.some(({ depth }) => depth > 0);
  const fault =
    (isStuck && blowUp(setting, state, true)) ||
    (isStuck && !mayHideLayers && (await contradiction(setting, state, coarse, fine)));
  if (fault) state.causes = [fault];
  else if (!state.isUnique && state.causes.length === 0) {
    const found = await ambiguities(setting, fine.cells, magnitudesOf(state), trial);
    // A free mode can make the fields as large as it likes, and so any residual small beside them.
    state.causes = found.length > 0 && isInVain && isPersistent ? [noSolution(setting, fine, place)] : found;
    state.isUnique = found.length === 0;
  }
  // A slight contradiction, as of data that agree to four digits, leaves an answer that is as good as any.
  const isAtBest = isInVain && isPersistent && !mayHideLayers && fine.defect < GRAVE_DEFECT;
  if (state.causes.length === 0 && isInVain && !isAtBest) return coarse;

  const counts = isPersistent && (fine.defect > GRAVE_DEFECT || fine.defect > UNMOVED * coarse.defect);
  if (counts && fine.defect > pass.defect.size && (isAtBest || !isStuck))
    pass.defect = { size: fine.defect, place, mayHideLayers, mayBeEdge: mayBeEdge(setting, coarse, fine) };
  const rival = coarse.rival ?? coarse;
  // Cells that are too wide for the waves absorb them, at both degrees alike.
  const isSettled = [coarse, rival, fine].every((fit) => fit.isSettled) && !lacking.some(({ isWavy }) => isWavy);
  Object.assign(pass, {
    tally: await compare(setting, rival, fine, pass.tally),
    slabs: [...pass.slabs, fine.cells],
    misfits: [...pass.misfits, coarse.misfits],
    seen: fine.sizes.map((size, output) => Math.max(size, pass.seen[output] ?? 0)),
    relevant: fine.relevant.map((size, output) => Math.max(size, pass.relevant[output] ?? 0)),
    worst: Math.max(pass.worst, worst),
    inherited: worst,
    isSettled: pass.isSettled && isSettled,
    isAtBest: pass.isAtBest || isAtBest,
    stuckWindows: isStuck ? pass.stuckWindows + 1 : 0,
    isBroken: Boolean(fault) || !fine.isSettled,
  });
  return undefined;
}
