// What the fit of the higher degree shows about a mesh, and about the problem.

import type { Outline } from "../../../cells/mesh.js";
import { cellsOf, type Mesh } from "../../../cells/space.js";
import { spaceIn } from "../../../geometry/places.js";
import { type Fault, singularSlopes } from "../../../verdict/faults.js";
import { missingConditions } from "../../../verdict/missing-conditions.js";
import { compare } from "../../adapt/estimate.js";
import { operatorMesh, shortScales } from "../../adapt/layers.js";
import { defectBesidePoles } from "../../adapt/poles.js";
import type { Refinement } from "../../adapt/refine.js";
import type { Context } from "../../discrete/context.js";
import { RIDGE } from "../../discrete/discretisation.js";
import { largest, NEAR_ROUNDING } from "../../discrete/residual-norms.js";
import { showPlace } from "../../discrete/start.js";
import { type Fit, worstPlace } from "../../solvers/iteration.js";
import { BLURRED, type WeakestMode } from "../../solvers/weakest-mode.js";
import type { Accepted, Costed, Course } from "../course.js";
import { type Candidate, contradictionAt, type Defect, GRAVE_DEFECT } from "../results.js";
import { ambiguities, describe, hasWeakTies } from "../uniqueness.js";
import { type Conditioning, conditioningOf } from "./conditioning.js";

/** The further nodes of the higher degree have met a source that the others missed, if its residual is this much larger. */
const SURPRISE = 10;
/** Of the lower degree's defect. The higher one keeps more than the first at a singularity, and the second in a contradiction. */
const [PERSISTENT, UNMOVED] = [0.5, 0.85];
/** A singular edge fills too little of the domain to leave a larger defect. */
const EDGE_DEFECT = 0.1;
/** Two degrees that agree this well have found the best that any function can do. */
const AGREEMENT = 0.1;

/** Each refit halves cells, so after this many they show waves that are thousands of times shorter. */
const MOST_REFITS = 12;
/** Cells were chosen for another function, if the polish has moved it by this share of its size. */
const FAR = 1e-2;
/** A mode that only the ridge holds has a lower value than this. */
const ABOVE_RIDGE = 10 * RIDGE;

type State = Course & { readonly isUnique: boolean; readonly coarse: Accepted };

/** The fit must be repeated on a mesh, or its cells refined by these indicators, or there is a candidate for the answer. */
export type Diagnosis = {
  readonly causes: readonly Fault[];
  readonly isUnique: boolean;
  readonly coarse: Accepted;
  readonly fine: Costed;
} & (
  | { readonly kind: "refit"; readonly mesh: Mesh; readonly refinement: Partial<Refinement> }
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

/** The residual of the higher degree, and whether it could be that of a contradiction. */
async function defectOf(
  context: Context,
  coarse: Fit,
  fine: Fit,
): Promise<{ defect: Defect; isPersistent: boolean; isWavy: boolean }> {
  const least = Math.max(NEAR_ROUNDING, PERSISTENT * coarse.defect);
  const size = fine.defect > least ? await defectBesidePoles(context, fine) : fine.defect;
  const isPersistent = size > (size < fine.defect ? PERSISTENT * (await defectBesidePoles(context, coarse)) : least);
  const scales = isPersistent ? (await shortScales(context, fine)).flat() : [];
  const defect = {
    size,
    place: worstPlace(fine),
    mayHideLayers: scales.some(({ depth }) => depth > 0),
    mayBeEdge: mayBeEdge(context.outline, coarse, fine),
  };
  return { defect, isPersistent, isWavy: scales.some(({ isWavy }) => isWavy) };
}

/** Faults, if other functions fit as well. */
async function freedomsOf(
  context: Context,
  { magnitudes, isUnique }: State,
  fine: Fit,
  conditioning?: Conditioning<Fit, Fit>,
): Promise<readonly Fault[]> {
  const missing = isUnique ? [] : missingConditions(context.forms.stated);
  if (conditioning?.kind === "singular") return describe(context, conditioning.mode, missing);
  // Beyond a line, cells on which a free mode falls to rounding cost too much, and the ridge on cut cells holds it.
  const isSuspect =
    context.outline.coordinates.length > 1 &&
    ((conditioning?.kind === "unresolved" && !(conditioning.mode.value > BLURRED)) ||
      (conditioning?.kind === "weak" && !(conditioning.amplification.mode.value > ABOVE_RIDGE)));
  const isOpen = !isUnique && (!conditioning || (isSuspect && !hasWeakTies(context)) || missing.length > 0);
  return isOpen ? ambiguities(context, fine.field, magnitudes) : [];
}

/** What the two fits show of the problem, given what its rows do. */
async function examine(
  context: Context,
  state: State,
  fine: Costed,
  conditioning?: Conditioning<Fit, Fit>,
): Promise<Diagnosis> {
  const { magnitudes, coarse } = state;
  let [{ causes }, { isUnique }] = [state.results, state];
  const [isStalled, isStuck] = [coarse.reason === "stalled", coarse.reason === "stalled" || coarse.reason === "finest"];
  const comparisons = await compare(context, coarse.field, fine.field);
  const { defect, isPersistent, isWavy } = await defectOf(context, coarse, fine);
  const isGrave = defect.size >= GRAVE_DEFECT;
  const isUnexplained = isPersistent && !defect.mayHideLayers;
  const agree = comparisons.every(
    ({ distance }, output) => distance < AGREEMENT * Math.max(fine.sizes[output], magnitudes.natural[output]),
  );
  if (isStuck && isGrave && isUnexplained && !defect.mayBeEdge && agree)
    causes = [contradictionAt(context, fine, defect.place)];
  else if (causes.length === 0) {
    const found = await freedomsOf(context, state, fine, conditioning);
    const { isLinear, stated } = context.forms;
    const isShort = !isLinear && isPersistent && !stated.observations && missingConditions(stated).length === 0;
    if (found.length > 0 && isShort && !(isStalled && isGrave))
      causes = [singularSlopes(showPlace(context.outline, defect.place))];
    // A free mode can make the fields as large as it likes, and so any residual small beside them.
    else
      causes = found.length > 0 && isStalled && isPersistent ? [contradictionAt(context, fine, defect.place)] : found;
    isUnique = found.length === 0 && conditioning?.kind !== "unresolved";
  }
  const common = { causes, isUnique, coarse, fine };
  // A slight contradiction, as of data that agree to four digits, leaves an answer that is as good as any.
  const isAtBest = isStalled && isUnexplained && !isGrave;
  if (causes.length === 0 && isStalled && !isAtBest)
    return { kind: "too-coarse", indicators: coarse.indicators, ...common };

  const counts = isPersistent && (isGrave || defect.size > UNMOVED * coarse.defect) && (isAtBest || !isStuck);
  // Cells that are too wide for the waves, or for the weakest mode, absorb them at both degrees alike.
  const isSettled = coarse.isSettled && fine.isSettled && !isWavy && conditioning?.kind !== "unresolved";
  const amplification = conditioning?.kind === "weak" ? conditioning.amplification : undefined;
  return {
    kind: "candidate",
    ...common,
    comparisons,
    isSettled,
    isAtBest,
    amplification,
    defect: counts ? defect : undefined,
  };
}

/** `mode` is the weakest by the last factors. `canGrow` says whether the budget allows so many times the cells. */
export async function diagnose(
  context: Context,
  state: State,
  checked: Costed,
  mode: WeakestMode | undefined,
  { accuracy, canGrow }: { readonly accuracy: number; readonly canGrow: (growth: number) => boolean },
): Promise<Diagnosis> {
  const { magnitudes, refinement, isUnique, coarse: accepted } = state;
  const before = { causes: state.results.causes, isUnique, coarse: accepted, fine: checked };
  const expected = Math.max(NEAR_ROUNDING, refinement.tolerance, SURPRISE * largest(accepted.indicators));
  if (
    accepted.reason === "resolved" &&
    checked.isSettled &&
    largest(checked.indicators) > expected &&
    refinement.restart !== "operator"
  )
    return { ...before, kind: "too-coarse", indicators: checked.indicators };
  // The slopes at a function that is far from a solution say nothing of one.
  const isFar = !checked.isSettled || checked.defect > Math.max(GRAVE_DEFECT, PERSISTENT * accepted.defect);
  if (!mode || (isFar && !context.forms.isLinear)) return examine(context, state, checked);

  // Least squares moves a residual to the smallest cells, so refinement can chase it far from the scales that it lacks.
  const isStuck = (accepted.reason === "stalled" || accepted.reason === "finest") && checked.defect > NEAR_ROUNDING;
  if (isStuck && !refinement.restart && context.forms.isLinear && context.outline.coordinates.length === 1) {
    const mesh = await operatorMesh(context, accepted.field);
    return {
      ...before,
      kind: "refit",
      mesh,
      isUnique: false,
      refinement: { restart: "operator", modeRefits: 0, gradings: 0 },
    };
  }

  const refits = refinement.modeRefits ?? 0;
  const conditioning = await conditioningOf(context, accepted, checked, mode, {
    magnitudes,
    accuracy,
    isKnown: isUnique,
    mayGrade: refits === 0,
  });
  const { coarse, fine } = conditioning.kind === "weak" ? conditioning : before;
  const hasMoved = conditioning.kind === "weak" && conditioning.change > FAR && conditioning.amplification.left < FAR;
  const mesh = conditioning.kind === "unresolved" ? conditioning.mesh : hasMoved && coarse.field.mesh;
  const again = mesh &&
    refits < MOST_REFITS &&
    canGrow(cellsOf(mesh).length / coarse.indicators.length) && { mesh, refinement: { modeRefits: refits + 1 } };
  if (refinement.restart === "operator") {
    const next = again || ({ mesh: coarse.field.mesh, refinement: { restart: "residual", modeRefits: 1 } } as const);
    return { ...before, kind: "refit", coarse, fine, ...next };
  }
  const diagnosis = await examine(context, { ...state, coarse }, fine, conditioning);
  return again && diagnosis.causes.length === 0 ? { ...diagnosis, kind: "refit", ...again } : diagnosis;
}
