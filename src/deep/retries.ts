// What `solve` tries next when an attempt has stopped short.
import type { ModelDescription } from "../models/model.js";
import { modelFrom } from "../models/registry.js";
import { LARGEST_DENSE_SIZE } from "../optim/broyden.js";
import type { FieldScale } from "../problem/forms/fields.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import { WeightLayout } from "../training/fitted/weights.js";
import { type Assessment, NEAR_RESIDUAL, TRUSTED_RESIDUAL } from "./assessment.js";
import { OSCILLATORY, oscillatoryModel } from "./recipe.js";

/** How one attempt departs from the first. */
export type Attempt = {
  readonly model?: ModelDescription;
  readonly scales?: readonly FieldScale[];
  /** In f64, unless the user has chosen the dtype. */
  readonly isPrecise?: boolean;
};

export interface Retry {
  readonly attempt: Attempt;
  /** From the weights of the last attempt, and not afresh. */
  readonly goesOn?: boolean;
  readonly reason: string;
}

/** Of the width. The first that dense Broyden can hold is taken; a residual that is already trusted skips the first. */
const WIDENINGS = [2, 1.5, 1.25];
/** A residual this small that is still not enough is near the rounding of f32. */
const F32_RESIDUAL = 2e-4;
/** Fields this many times their expected scale have put the loss weights out of balance. */
const MISJUDGED_SCALE = 5;

function widened(attempt: Attempt, residual: number): Retry | undefined {
  const wider = WIDENINGS.slice(residual > TRUSTED_RESIDUAL ? 0 : 1)
    .map((factor) => modelFrom(attempt.model as ModelDescription)?.coarsen?.(factor))
    .find((model) => model && new WeightLayout(model.parameters).size <= LARGEST_DENSE_SIZE);
  return (
    wider && {
      attempt: { ...attempt, model: wider.description, isPrecise: attempt.isPrecise || residual < F32_RESIDUAL },
      goesOn: true,
      reason: "Going on with a wider network.",
    }
  );
}

/** With what the failed attempt showed of the fields. It often collapses, so only a larger scale says anything. */
function restarted(problem: CheckedProblem, attempt: Attempt, { wavenumbers, deviations }: Assessment): Retry {
  const scales = attempt.scales?.map((old, field) =>
    deviations[field] > MISJUDGED_SCALE * old.scale ? { ...old, scale: deviations[field] } : old,
  );
  // A failed attempt finds about half of the waves that there are.
  const oscillates = attempt.model?.type === "mlp" && Math.max(...wavenumbers) > OSCILLATORY / 2;
  return {
    attempt: {
      ...attempt,
      scales,
      model: oscillates ? oscillatoryModel(problem, wavenumbers).description : attempt.model,
    },
    reason: `Starting again ${oscillates ? "with Fourier features" : "from other weights"}.`,
  };
}

/** For an attempt that is not accurate enough. `earlier` are those before it. */
export function retry(
  problem: CheckedProblem,
  attempt: Attempt,
  assessment: Assessment,
  earlier: readonly { readonly residual: number }[],
): Retry | undefined {
  const { residual } = assessment;
  if (!(residual < NEAR_RESIDUAL)) return earlier.length === 0 ? restarted(problem, attempt, assessment) : undefined;
  // Where width has not helped, as at a singular corner, more of it will not.
  return earlier.some((trial) => trial.residual < 2 * residual) ? undefined : widened(attempt, residual);
}
