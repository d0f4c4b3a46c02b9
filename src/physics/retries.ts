// What `solve` tries next when an attempt has stopped short.
import type { ModelDescription } from "../models/model.js";
import { modelFrom } from "../models/registry.js";
import { LARGEST_DENSE_SIZE } from "../optim/broyden.js";
import { WeightLayout } from "../training/weights.js";
import type { CheckedProblem } from "./check.js";
import { OSCILLATORY, oscillatoryModel, type Retry, type Trial } from "./recipe.js";
import { NEAR_RESIDUAL, TRUSTED_RESIDUAL } from "./verdict.js";

/** A fifth of what is trusted, so that an answer is seldom just barely so. */
const GOOD_RESIDUAL = 2e-4;
const MOST_ATTEMPTS = 4;
const GROWTHS = [2, 1.5, 1.25];
const MISJUDGED_SCALE = 5;

function widened({ attempt, residual }: Trial): Retry | undefined {
  const models = GROWTHS.slice(residual > TRUSTED_RESIDUAL ? 0 : 1).map((growth) =>
    modelFrom(attempt.model as ModelDescription)?.coarsen?.(growth),
  );
  const wider = models.find((model) => model && new WeightLayout(model.parameters).size <= LARGEST_DENSE_SIZE);
  if (!wider) return undefined;
  return { attempt: { ...attempt, model: wider.description }, goesOn: true, reason: "Going on with a wider network." };
}

function rescaled({ attempt, spreads }: Trial): Retry | undefined {
  const ratios = spreads.map(({ scale }, field) => scale / (attempt.scales?.[field].scale as number));
  if (!ratios.every((ratio) => ratio > 0 && Number.isFinite(ratio))) return undefined;
  if (ratios.every((ratio) => Math.max(ratio, 1 / ratio) < MISJUDGED_SCALE)) return undefined;
  return { attempt: { ...attempt, scales: spreads }, reason: "Starting again at the scale that the fields showed." };
}

function oscillating(problem: CheckedProblem, { attempt, wavenumbers }: Trial): Retry | undefined {
  if (attempt.model?.type !== "mlp" || !(Math.max(...wavenumbers) > OSCILLATORY / 2)) return undefined;
  return {
    attempt: { ...attempt, model: oscillatoryModel(problem, wavenumbers).description },
    reason: "Starting again with Fourier features.",
  };
}

function firmer({ attempt }: Trial): Retry | undefined {
  if (attempt.lossWeights) return undefined;
  return {
    attempt: { ...attempt, lossWeights: { boundary: 100, initial: 100, data: 100 } },
    reason: "Starting again with more weight on the conditions.",
  };
}

export function retry(problem: CheckedProblem, trials: readonly Trial[]): Retry | undefined {
  const [last, before] = trials.toReversed();
  if (
    trials.length >= MOST_ATTEMPTS ||
    trials.some(({ residual, misfit }) => residual <= Math.max(GOOD_RESIDUAL, misfit / 4))
  )
    return undefined;
  if (!(last.residual < NEAR_RESIDUAL))
    return oscillating(problem, last) ?? rescaled(last) ?? firmer(last) ?? widened(last);
  // Where width has not helped, as at a singular corner, more of it will not.
  return !before || last.residual < before.residual / 2 ? widened(last) : undefined;
}
