// What `solve` tries next when an attempt has stopped short, or when a small residual is not proof enough.
import { range } from "../../core/array.js";
import type { ModelDescription } from "../../models/model.js";
import { modelFrom } from "../../models/registry.js";
import { LARGEST_DENSE_SIZE } from "../../optim/broyden.js";
import { WeightLayout } from "../../training/fitted/weights.js";
import { featureNames } from "../residuals/fields.js";
import { momentsOf, rms } from "../sampling/moments.js";
import type { CheckedProblem } from "../statement/check.js";
import { TRUSTED_ERROR } from "../verdict/verdict.js";
import { type Assessment, NEAR_RESIDUAL, TRUSTED_RESIDUAL } from "./assessment.js";
import { type Attempt, OSCILLATORY, oscillatoryModel, plainModel, type Retry, type Trial } from "./recipe.js";

/** A fifth of what is trusted, so that an answer is seldom just barely so. */
const [GOOD_RESIDUAL, GOOD_ERROR] = [2e-4, 1e-3];
const [MOST_REMEDIES, MOST_CHECKS] = [4, 3];
const GROWTHS = [2, 1.5, 1.25];
const MISJUDGED_SCALE = 5;
/** Two attempts agree when their fields differ by less than this share of their deviation. */
const AGREEMENT = 5e-3;
/** Past this `doubt`, a residual is too small a part of a stiff equation to prove anything, and f32 hides the rest. */
const GRAVE_DOUBT = 1e-2;

/** The residual, or where that grows in time, the residual that would be as bad elsewhere. */
function flawOf({ residual, error = 0 }: Trial): number {
  return Math.max(residual, (error * TRUSTED_RESIDUAL) / TRUSTED_ERROR);
}

function widened({ attempt, residual }: Trial): Retry | undefined {
  const models = GROWTHS.slice(residual > TRUSTED_RESIDUAL ? 0 : 1).map((growth) =>
    modelFrom(attempt.model as ModelDescription)?.coarsen?.(growth),
  );
  const wider = models.find((model) => model && new WeightLayout(model.parameters).size <= LARGEST_DENSE_SIZE);
  return (
    wider && {
      // A residual that is good and still not enough is near the rounding of f32.
      attempt: { ...attempt, model: wider.description, isPrecise: attempt.isPrecise || residual < GOOD_RESIDUAL },
      goesOn: true,
      reason: "Going on with a wider network.",
    }
  );
}

/** A failed attempt often collapses, so only fields that outgrew their scale say anything about it. */
function rescaled({ attempt, spreads }: Trial): Retry | undefined {
  const scales = attempt.scales?.map((old, field) =>
    spreads[field].scale > MISJUDGED_SCALE * old.scale ? { ...old, scale: spreads[field].scale } : old,
  );
  if (scales?.every((scale, field) => scale === attempt.scales?.[field])) return undefined;
  return { attempt: { ...attempt, scales }, reason: "Starting again at the scale that the fields showed." };
}

function oscillating(problem: CheckedProblem, { attempt, wavenumbers }: Trial): Retry | undefined {
  if (attempt.model?.type !== "mlp" || !(Math.max(...wavenumbers) > OSCILLATORY / 2)) return undefined;
  return {
    attempt: { ...attempt, model: oscillatoryModel(problem, wavenumbers).description },
    reason: "Starting again with Fourier features.",
  };
}

const LAYER_SLOPES = [10, 60, 360, 2160];

/** A network seldom finds a thin boundary layer by steepening, so some first units begin as layers at each wall. */
function layered(problem: CheckedProblem, { attempt }: Trial): Retry | undefined {
  const features = featureNames(problem);
  const walls = problem.coordinates
    .filter(({ role, isPeriodic }) => role === "space" && !isPeriodic)
    .map(({ name }) => features.indexOf(name));
  if (attempt.firstUnits || attempt.model?.type !== "mlp" || walls.length === 0 || walls.length > 2 || problem.geometry)
    return undefined;
  const units = walls.flatMap((feature) =>
    LAYER_SLOPES.flatMap((slope) => [-1, 1].map((side) => ({ feature, slope: side * slope }))),
  );
  const firstUnits = {
    "layers.0.weight": {
      data: new Float64Array(
        units.flatMap(({ feature, slope }) => range(features.length).map((input) => (input === feature ? slope : 0))),
      ),
      shape: [units.length, features.length],
    },
    "layers.0.bias": { data: new Float64Array(units.map(({ slope }) => -Math.abs(slope))), shape: [units.length] },
  };
  return {
    attempt: { ...attempt, model: plainModel(problem, 12 + units.length).description, firstUnits, isPrecise: true },
    reason: "Starting again with boundary layers.",
  };
}

function firmer({ attempt }: Trial): Retry | undefined {
  if (attempt.firmness) return undefined;
  return {
    attempt: { ...attempt, firmness: 100 },
    reason: "Starting again with more weight on the conditions.",
  };
}

/** A small residual that grows in time is often that of a jump to an equilibrium, or to another orbit. */
function patient({ attempt, error = 0 }: Trial): Retry | undefined {
  if (attempt.isPatient || error <= 2 * TRUSTED_ERROR) return undefined;
  return {
    attempt: { ...attempt, isPatient: true, isPrecise: true },
    reason: "Starting again with shorter strides in time.",
  };
}

function remedy(problem: CheckedProblem, trials: readonly Trial[]): Retry | undefined {
  const [last, before] = trials.toReversed();
  // Where width has not helped, as at a singular corner, more of it will not.
  const hasGained = !before || flawOf(last) < flawOf(before) / 2;
  const afresh = { attempt: { ...last.attempt, isPrecise: true }, reason: "Starting again from other weights." };
  if (flawOf(last) < NEAR_RESIDUAL) {
    const isKnownToErr = (last.error ?? 0) > GOOD_ERROR;
    return (hasGained ? widened(last) : undefined) ?? patient(last) ?? (isKnownToErr ? afresh : undefined);
  }
  return (
    patient(last) ??
    oscillating(problem, last) ??
    layered(problem, last) ??
    rescaled(last) ??
    (last.attempt.isPrecise ? firmer(last) : undefined) ??
    afresh
  );
}

export function bestOf(trials: readonly Trial[]): Trial {
  return trials.reduce((best, trial) => (flawOf(trial) < flawOf(best) || Number.isNaN(best.residual) ? trial : best));
}

function agree({ samples, misfit }: Trial, other: Pick<Trial, "samples">): boolean {
  return samples.every((values, field) => {
    const { scale, offset } = momentsOf(values);
    const gap = rms(values.map((value, point) => value - other.samples[field][point]));
    return gap <= Math.max(AGREEMENT, misfit) * scale + 1e-6 * (Math.abs(offset) || 1e-3);
  });
}

/** Whether an attempt from other first weights came to the same fields as the best. */
export function isConfirmed(trials: readonly Trial[]): boolean {
  const best = bestOf(trials);
  return trials.some((other) => other.origin !== best.origin && agree(best, other));
}

/** A check has done its work once it agrees, and f64, chosen for its range, need not be driven to its last digit. */
export function isEnough({ isCheck, isPrecise }: Attempt, trials: readonly Trial[], assessment: Assessment): boolean {
  if (isCheck && agree(bestOf(trials), assessment)) return true;
  const needsEveryDigit = trials.some((trial) => flawOf(trial) > trial.residual);
  return (
    isPrecise === true &&
    !needsEveryDigit &&
    assessment.residual < GOOD_RESIDUAL / 100 &&
    assessment.doubt < GRAVE_DOUBT / 10
  );
}

/** With one coordinate a second opinion costs seconds, and a small residual proves little unless its error is known. */
export function needsCheck({ coordinates, inputs }: CheckedProblem, { doubt, error }: Trial): boolean {
  return error === undefined && ((coordinates.length === 1 && inputs.length === 0) || doubt > GRAVE_DOUBT);
}

export function retry(problem: CheckedProblem, trials: readonly Trial[]): Retry | undefined {
  const best = bestOf(trials);
  const checks = trials.filter(({ attempt }) => attempt.isCheck).length;
  const isGood = flawOf(best) <= Math.max(GOOD_RESIDUAL, best.misfit / 4);
  const next = isGood || checks > 0 || trials.length > MOST_REMEDIES ? undefined : remedy(problem, trials);
  if (next || !(isGood || best.residual <= TRUSTED_RESIDUAL)) return next;
  if (!needsCheck(problem, best) || isConfirmed(trials) || checks >= MOST_CHECKS) return undefined;
  const isPrecise = best.attempt.isPrecise || checks > 0 || best.doubt > 10 * GRAVE_DOUBT;
  return {
    attempt: { ...best.attempt, isPrecise, isCheck: true },
    reason: "Solving again from other weights, to confirm it.",
  };
}
