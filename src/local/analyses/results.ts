// A round refines the cells to one tolerance, and ends with a candidate for the answer. This judges the candidate, keeps
// the best, and says whether another round is worth its work.
import type { Field } from "../../cells/space.js";
import { Random } from "../../core/random.js";
import type { Extras } from "../../solution/solution.js";
import type { StopReason } from "../../training/fitted/fitted.js";
import { type ErrorEstimate, estimateOf, UNKNOWN_ERROR } from "../../verdict/estimate.js";
import { contradiction, type Fault, illConditioned, singularSlopes, tooNarrow } from "../../verdict/faults.js";
import { DEFAULT_ACCURACY, type Findings, type Goal, TRUSTED_ERROR } from "../../verdict/verdict.js";
import { knownFunctionsOf, resolveData } from "../adapt/data.js";
import { type Comparison, errorsOf } from "../adapt/estimate.js";
import { heldOutResiduals } from "../adapt/held-out.js";
import { afresh, type Refinement } from "../adapt/refine.js";
import type { Context } from "../discrete/context.js";
import { largest } from "../discrete/residual-norms.js";
import type { ExtraNode } from "../discrete/rows.js";
import { showPlace } from "../discrete/start.js";
import type { Fit } from "../solvers/iteration.js";
import type { WeakestMode } from "../solvers/weakest-mode.js";
import type { LocalGoal } from "./analysis.js";
import type { Accepted, Course } from "./course.js";
import { driftsOf, misfitOf } from "./measures.js";
import { hasWeakTies } from "./uniqueness.js";

/** A residual in the problem's own units that the higher degree did not lower, with the place of the worst cell. */
export type Defect = {
  readonly size: number;
  readonly place: readonly number[];
  /** Either would explain it without a contradiction. */
  readonly mayHideLayers?: boolean;
  readonly mayBeEdge?: boolean;
};

/** Errors in the rows move the solution along the weakest mode, by as much over its value. */
export type Amplification = {
  readonly mode: WeakestMode;
  /** As shares of the outputs' sizes: how far rounding moves it, and what the steps have left. */
  readonly rounding: number;
  readonly left: number;
};

export type Candidate = {
  readonly coarse: Accepted;
  readonly fine: Fit;
  /** What the user would get. */
  readonly shown: { readonly field: Field; readonly extras?: Extras };
  /** What the solver may have left of a residual, where that is more than rounding. */
  readonly solverError?: number;
  /** For each output. */
  readonly comparisons: readonly Comparison[];
  /** The solvers settled at both degrees, on cells that can show the waves. */
  readonly isSettled: boolean;
  readonly defect?: Defect;
  /** If it is large enough to count. */
  readonly amplification?: Amplification;
  /** No finer cells would do better. */
  readonly isAtBest: boolean;
};

export type Measured = Omit<Findings, "causes" | "remarks" | "advice">;

export type Results = {
  /** `excess` is how many times too large the error was, and `defect` is 0 unless it was grave. */
  readonly rounds: readonly {
    readonly excess: number;
    readonly defect: number;
    readonly residual: number;
    readonly error: number;
  }[];
  readonly best?: Candidate["shown"] & { readonly measured: Measured; readonly excess: number };
  readonly extraNodes: readonly ExtraNode[];
  readonly causes: readonly Fault[];
};

/** The run ends, the fit is made again with nodes where it had missed something, or cells are refined to a tighter tolerance. */
export type Sequel =
  | { readonly kind: "end"; readonly ending: StopReason }
  | { readonly kind: "add-nodes" }
  | { readonly kind: "tighten"; readonly tolerance: number };

/** A defect above this that refinement does not lower is a contradiction. */
export const GRAVE_DEFECT = 1e-3;
/** A drift beyond this many errors is that of the equations, and no cells will lower it. */
const DRIFT_PER_ERROR = 100;
/** An error above this says little of how fast it falls. */
export const LOST = 0.1;
/** Sound problems lose this much to rounding, and an accuracy beyond it is no fault of theirs. */
const ORDINARY_ROUNDING = 1e-11;
/** Below the first a residual does not count, unless it is amplified. Below the second it is rounding. */
const [LEAST_TOLERANCE, LEAST_AMPLIFIED] = [1e-14, 2e-16];
/** A round aims for this share of the error allowed. */
const SAFETY = 0.3;
/** The most that a round lowers the tolerance by. Short strides keep an answer ready for a stop. */
const STRIDE = 1e-2;

/** Names the relation with the largest residual. Cells that barely hold together prove no contradiction. */
export function contradictionAt(context: Context, { terms }: Fit, place: readonly number[]): Fault {
  const { forms, outline } = context;
  if (hasWeakTies(context)) return tooNarrow(showPlace(outline, place));
  const named = terms.filter((_, term) => term !== forms.jumpTerm);
  return contradiction(forms.terms[terms.indexOf(Math.max(...named))].name, showPlace(outline, place), forms.isLinear);
}

/** The error in each output, if the solution is off along the weakest mode by this share of the sizes. */
const alongMode = ({ fine, amplification }: Candidate, share: number): number[] =>
  fine.sizes.map((size, output) => share * size * (amplification?.mode.shares[output] || 0));

function estimateFrom(
  { forms, outline }: Context,
  { fine, comparisons }: Candidate,
  errors: readonly number[],
): ErrorEstimate {
  return estimateOf(
    comparisons.flatMap(({ norm, deviation, point }, output) => {
      if (forms.isIntegral(output)) return [];
      const [name, isField] = [forms.names[output], output < forms.problem.fields.length];
      return {
        error: errors[output],
        norm,
        deviation: isField ? deviation : norm,
        naturalSize: fine.relevant[output],
        where: isField ? `${name} at ${showPlace(outline, point)}` : name,
      };
    }),
  );
}

/** Also says what the nodes have missed: by bounds or, for a function that has none, by outliers that no fit has had as nodes. */
async function measure(
  context: Context,
  { seed }: LocalGoal,
  { results, magnitudes }: Course,
  candidate: Candidate,
): Promise<{ measured: Measured; unseen: ExtraNode[]; isBlind: boolean; fault?: Fault }> {
  const { field, sizes } = candidate.fine;
  const random = Random.seeded(seed).fork("held out");
  const expected = candidate.coarse.residuals.map((residual) => residual + (candidate.solverError ?? 0));
  const { outliers, ...heldOut } = await heldOutResiduals(context, field, expected, sizes, magnitudes.floors, random);
  const [misfit, conservation] = [await misfitOf(context, field, sizes), await driftsOf(context, field)];
  const known = new Set(results.extraNodes.map(({ point }) => `${point}`));
  const isBounded = (await knownFunctionsOf(context.forms.stated))?.isComplete ?? true;
  const unseen = isBounded ? [] : outliers.filter(({ point }) => !known.has(`${point}`));
  const { mesh, fault } = await resolveData(context, candidate.coarse.field.mesh, candidate.coarse.field.degree);
  const isBlind = unseen.length > 0 || mesh !== candidate.coarse.field.mesh || fault !== undefined;
  const { coarse, fine, comparisons, amplification } = candidate;
  const amplified = alongMode(candidate, amplification ? amplification.rounding + amplification.left : 0);
  const errors = errorsOf(context.outline.domain, coarse, fine, comparisons).map(
    (own, output) => own + amplified[output],
  );
  const { relative, ofVariation, where } = estimateFrom(context, candidate, errors);
  const least = Math.max(candidate.defect?.size ?? 0, (await context.forms.nonlocal?.gap(context, field, sizes)) ?? 0);
  const estimate =
    candidate.isSettled && !isBlind && heldOut.residual < Infinity
      ? { relative: Math.max(relative, least), ofVariation: Math.max(ofVariation, least), where }
      : {
          ...UNKNOWN_ERROR,
          where: unseen[0] ? `the source near ${showPlace(context.outline, unseen[0].point)}` : where,
        };
  const patterned = context.forms.problem.observations
    ? await (await import("./fit/pattern.js")).patternedFields(context, field, sizes, estimate.ofVariation)
    : [];
  return { measured: { ...heldOut, estimate, misfit, patterned, conservation }, unseen, isBlind, fault };
}

/** A fault, if rounding alone is amplified past the accuracy asked. No cells would mend that. */
function conditioningFault(context: Context, goal: Goal, candidate: Candidate): Fault | undefined {
  if (!candidate.amplification) return undefined;
  const { mode, rounding, left } = candidate.amplification;
  const { relative } = estimateFrom(context, candidate, alongMode(candidate, rounding));
  const aim = goal.accuracy ?? (goal.tolerance ? TRUSTED_ERROR : DEFAULT_ACCURACY);
  if (!(relative > Math.max(aim, ORDINARY_ROUNDING) && relative < Infinity)) return undefined;
  const output = mode.shares.indexOf(Math.max(...mode.shares.filter(Number.isFinite)));
  const place = showPlace(context.outline, mode.peaks[output]);
  if (!context.forms.isLinear && left > Math.max(LOST, rounding)) return singularSlopes(place);
  return illConditioned(relative / Number.EPSILON, context.forms.names[output], place);
}

export function excessOf({ estimate, residual, misfit, conservation }: Measured, goal: Goal): number {
  // Noise in the observations moves the answer by far more than a hundredth of itself.
  const aim =
    goal.accuracy ?? (goal.tolerance ? Infinity : Math.min(TRUSTED_ERROR, Math.max(DEFAULT_ACCURACY, misfit / 100)));
  return Math.max(
    estimate.relative / aim || 0,
    goal.accuracy ? 0 : estimate.ofVariation / TRUSTED_ERROR,
    residual / (goal.tolerance ?? Infinity) || 0,
    ...Object.values(conservation).map(
      ({ drift, tolerance }) => Math.min(drift, DRIFT_PER_ERROR * estimate.relative) / tolerance,
    ),
  );
}

export async function judge(
  context: Context,
  goal: LocalGoal,
  course: Course,
  candidate: Candidate,
): Promise<{ results: Results; sequel: Sequel }> {
  const { rounds, best, extraNodes } = course.results;
  const { coarse, fine, defect } = candidate;
  const { measured, unseen, isBlind, fault } = await measure(context, goal, course, candidate);
  const [excess, error] = [excessOf(measured, goal), measured.estimate.relative];
  const grave = defect && defect.size > GRAVE_DEFECT && !defect.mayHideLayers && !isBlind ? defect : undefined;
  const isContradiction = grave && !grave.mayBeEdge && grave.size > (rounds.at(-1)?.defect || Infinity) / 2;
  const known = course.results.causes.length === 0 && fault ? [fault] : course.results.causes;
  const found = isContradiction
    ? contradictionAt(context, fine, grave.place)
    : !grave && conditioningFault(context, goal, candidate);
  const causes = known.length === 0 && found ? [found] : known;
  // Finer cells that find a somewhat larger error have more likely seen what the others missed.
  const isBest = !best || excess <= 10 * best.excess || isBlind || known.length > 0;
  const results = {
    rounds: [...rounds, { excess, defect: grave?.size ?? 0, residual: measured.residual, error }],
    best: isBest ? { ...candidate.shown, measured, excess } : best,
    extraNodes: [...extraNodes, ...unseen],
    causes,
  };
  const end = (ending: StopReason): { results: Results; sequel: Sequel } => ({
    results,
    sequel: { kind: "end", ending },
  });
  if (causes.length > 0) return end("plateau");
  if (excess <= 1) return end("tolerance");
  if (coarse.reason === "unaffordable") return end("epochs");
  if (isBlind) return { results, sequel: { kind: "add-nodes" } };
  const reached = Math.min(course.refinement.tolerance, largest(coarse.indicators));
  const hasStalled = error < LOST && excess > (rounds.at(-2)?.excess ?? Infinity) / 2;
  const least = candidate.amplification ? LEAST_AMPLIFIED : LEAST_TOLERANCE;
  if (hasStalled || candidate.isAtBest || reached <= least) return end("plateau");
  const tolerance = Math.max(least, reached * Math.max(STRIDE, Math.min(SAFETY, SAFETY / excess)));
  return { results, sequel: { kind: "tighten", tolerance } };
}

/** The refinement with which the next round begins. */
export function nextRound(refinement: Refinement, sequel: Sequel): Refinement {
  return afresh({
    ...refinement,
    gradings: 0,
    tolerance: sequel.kind === "tighten" ? sequel.tolerance : refinement.tolerance,
  });
}
