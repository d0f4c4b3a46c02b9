// What the fit of the higher degree shows about a mesh, and about the problem.

import type { Outline } from "../../../cells/mesh.js";
import { spaceIn } from "../../../geometry/places.js";
import type { Fault } from "../../../verdict/faults.js";
import { compare } from "../../adapt/estimate.js";
import { shortScales } from "../../adapt/layers.js";
import type { Context } from "../../discrete/context.js";
import { largest, NEAR_ROUNDING } from "../../discrete/residual-norms.js";
import { type Fit, worstPlace } from "../../solvers/iteration.js";
import type { WeakestMode } from "../../solvers/weakest-mode.js";
import type { Accepted, Course } from "../course.js";
import { type Candidate, contradictionAt, GRAVE_DEFECT } from "../results.js";
import { ambiguities } from "../uniqueness.js";

/** The further nodes of the higher degree have met a source that the others missed, if its residual is this much larger. */
const SURPRISE = 10;
/** Of the lower degree's defect. The higher one keeps more than the first at a singularity, and the second in a contradiction. */
const [PERSISTENT, UNMOVED] = [0.5, 0.85];
/** A singular edge fills too little of the domain to leave a larger defect. */
const EDGE_DEFECT = 0.1;
/** Two degrees that agree this well have found the best that any function can do. */
const AGREEMENT = 0.1;

/** Either the cells must be refined further, by these indicators, or there is a candidate for the answer. */
export type Diagnosis = { readonly causes: readonly Fault[]; readonly isUnique: boolean } & (
  | { readonly kind: "too-coarse"; readonly indicators: Float64Array }
  | ({ readonly kind: "candidate" } & Omit<Candidate, "coarse" | "fine" | "shown">)
);

/**
 * Along a re-entrant edge cells multiply as fast as they shrink, so the few halvings that three dimensions afford do
 * not show the defect falling. There a singularity shows in a small defect that the higher degree lowers.
 */
function mayBeEdge({ coordinates }: Outline, coarse: Fit, fine: Fit): boolean {
  return spaceIn(coordinates).length === 3 && fine.defect < Math.min(EDGE_DEFECT, UNMOVED * coarse.defect);
}

/** `trial` is the first of `ambiguities`, if it has been made already. */
export async function diagnose(
  context: Context,
  state: Course & { readonly isUnique: boolean },
  coarse: Accepted,
  fine: Fit,
  trial?: WeakestMode,
): Promise<Diagnosis> {
  const { magnitudes, refinement } = state;
  let [{ causes }, { isUnique }] = [state.results, state];
  const [isStalled, isStuck] = [coarse.reason === "stalled", coarse.reason === "stalled" || coarse.reason === "finest"];
  const expected = Math.max(NEAR_ROUNDING, refinement.tolerance, SURPRISE * largest(coarse.indicators));
  if (coarse.reason === "resolved" && fine.isSettled && largest(fine.indicators) > expected)
    return { kind: "too-coarse", indicators: fine.indicators, causes, isUnique };

  const comparisons = await compare(context, coarse.field, fine.field);
  const isPersistent = fine.defect > Math.max(NEAR_ROUNDING, PERSISTENT * coarse.defect);
  const scales = isPersistent ? (await shortScales(context, fine)).flat() : [];
  const defect = {
    size: fine.defect,
    place: worstPlace(fine),
    mayHideLayers: scales.some(({ depth }) => depth > 0),
    mayBeEdge: mayBeEdge(context.outline, coarse, fine),
  };
  const isGrave = fine.defect >= GRAVE_DEFECT;
  const isUnexplained = isPersistent && !defect.mayHideLayers;
  const agree = comparisons.every(
    ({ distance }, output) => distance < AGREEMENT * Math.max(fine.sizes[output], magnitudes.natural[output]),
  );
  if (isStuck && isGrave && isUnexplained && !defect.mayBeEdge && agree)
    causes = [contradictionAt(context, fine, defect.place)];
  else if (!isUnique && causes.length === 0) {
    const found = await ambiguities(context, fine.field, magnitudes, trial);
    // A free mode can make the fields as large as it likes, and so any residual small beside them.
    causes = found.length > 0 && isStalled && isPersistent ? [contradictionAt(context, fine, defect.place)] : found;
    isUnique = found.length === 0;
  }
  // A slight contradiction, as of data that agree to four digits, leaves an answer that is as good as any.
  const isAtBest = isStalled && isUnexplained && !isGrave;
  if (causes.length === 0 && isStalled && !isAtBest)
    return { kind: "too-coarse", indicators: coarse.indicators, causes, isUnique };

  const counts = isPersistent && (isGrave || fine.defect > UNMOVED * coarse.defect) && (isAtBest || !isStuck);
  // Cells that are too wide for the waves absorb them, at both degrees alike.
  const isSettled = coarse.isSettled && fine.isSettled && !scales.some(({ isWavy }) => isWavy);
  return { kind: "candidate", causes, isUnique, comparisons, isSettled, isAtBest, defect: counts ? defect : undefined };
}
