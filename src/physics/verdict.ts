import type { StopReason } from "../training/fitted.js";
import type { Assessment } from "./assessment.js";

/** Whether a solution can be trusted. */
export interface Verdict {
  readonly residual: number;
  readonly converged: boolean;
  readonly warnings: readonly string[];
}

export const UNJUDGED: Verdict = { residual: Number.NaN, converged: false, warnings: ["Training had not finished."] };

/** Above this residual, errors of a percent have been seen on problems with known solutions. */
const TRUSTED_RESIDUAL = 1e-3;

export function verdictOf(
  { residual, worstTerm }: Assessment,
  stopReason: StopReason,
  tolerance = TRUSTED_RESIDUAL,
): Verdict {
  const limit = Math.min(tolerance, TRUSTED_RESIDUAL);
  if (residual <= limit) return { residual, converged: true, warnings: [] };
  const advice =
    stopReason === "plateau"
      ? "It has stopped falling: check the conditions, or try a larger model."
      : "Train for longer.";
  const warning = `Not converged: the residual of ${worstTerm} is ${residual.toExponential(1)}, above ${limit.toExponential(0)}. ${advice}`;
  return { residual, converged: false, warnings: [warning] };
}
