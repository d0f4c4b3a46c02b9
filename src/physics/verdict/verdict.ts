import type { StopReason } from "../../training/fitted/fitted.js";
import type { Assessment } from "../deep/assessment.js";
import type { Drift } from "../deep/conservation.js";

/** Whether a solution can be trusted. */
export type Verdict = {
  readonly residual: number;
  readonly conservation: Readonly<Record<string, Drift>>;
  readonly converged: boolean;
  readonly warnings: readonly string[];
};

export const UNJUDGED: Verdict = {
  residual: Number.NaN,
  conservation: {},
  converged: false,
  warnings: ["Training had not finished."],
};

/** Above this residual, errors of a percent have been seen on problems with known solutions. */
export const TRUSTED_RESIDUAL = 1e-3;
/** Half of a percent, to leave room for the error of the estimate itself. */
export const TRUSTED_ERROR = 5e-3;
/** Below this a solution has the right form, and lacks only detail. */
export const NEAR_RESIDUAL = 5e-2;
/** Observations may be noisy, but a solution that leaves this much of them unexplained describes something else. */
const TRUSTED_MISFIT = 0.25;

const show = (value: number): string => value.toExponential(1);

export function verdictOf(
  { residual, worstTerm, misfit, samples, error = 0 }: Assessment,
  conservation: Verdict["conservation"],
  floating: readonly string[],
  stopReason: StopReason,
  tolerance = Number.POSITIVE_INFINITY,
): Verdict {
  const warnings: string[] = [];
  // Noise pulls the solution a little way off its equations.
  const limit = Math.min(tolerance, Math.max(TRUSTED_RESIDUAL, misfit / 4));
  if (!(residual <= limit)) {
    const advice =
      stopReason === "plateau"
        ? "It has stopped falling: check the conditions, or try a larger model."
        : "Train for longer.";
    warnings.push(`Not converged: the residual of ${worstTerm} is ${show(residual)}, above ${show(limit)}. ${advice}`);
  } else if (error > TRUSTED_ERROR) {
    const size = error < 1 ? `about ${show(error)}` : "the size";
    warnings.push(
      `Not converged: the residual is small, but grows in time to an error of ${size} of a field. Try a shorter interval.`,
    );
  }
  if (misfit > TRUSTED_MISFIT) {
    warnings.push(
      `The solution misses the observations by ${Math.round(100 * misfit)} % of their spread. Check the equations, the units and the first guesses.`,
    );
  }
  for (const [name, integral] of Object.entries(conservation)) {
    if (!integral.held)
      warnings.push(
        `The drift of ${name} is ${show(integral.drift)}, above its tolerance of ${show(integral.tolerance)}. Raise its weight in lossWeights, or train for longer.`,
      );
  }
  // A pressure that floats leaves the flow as it is, so the other fields can still be trusted.
  const converged = warnings.length === 0 && floating.length < samples.length;
  for (const name of floating)
    warnings.push(`Too few conditions: ${name} is fixed only up to a constant. Give its value at one point.`);
  return { residual, conservation, converged, warnings };
}
