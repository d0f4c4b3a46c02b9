// How a run went, in words for someone who knows no numerics. The dashboard adds figures and warnings.
import type { FittedModel, Solution } from "../index.js";

export interface Verdict {
  tone: "busy" | "good" | "doubtful" | "bad";
  headline: string;
  text?: string;
}

const STOPPED = { tone: "doubtful", headline: "Stopped." } as const;

const METHODS = {
  local: "polynomials on small cells (the local method)",
  deep: "one neural network (the deep method)",
};

function onSolution({ converged, errorEstimate, method, stopReason }: Solution): Verdict {
  const error = Number.isFinite(errorEstimate)
    ? `Its relative error is estimated at ${errorEstimate.toExponential(1)}; 0 would be exact.`
    : "Its error is not known.";
  if (stopReason === "aborted") return { ...STOPPED, text: `The answer so far is kept. ${error}` };
  if (converged)
    return { tone: "good", headline: "Converged.", text: `The answer is made of ${METHODS[method]}. ${error}` };
  return { tone: "doubtful", headline: "Not converged.", text: `Do not rely on this answer. ${error}` };
}

function onOperator({ history, stopReason }: FittedModel): Verdict {
  if (stopReason === "aborted") return { ...STOPPED, text: "The model so far is kept." };
  const [error] = history.validation.loss.slice(-1);
  const text = `On fields that it never saw, it is off by ${(100 * error).toFixed(1)}% on average. Now paint your own.`;
  return { tone: "good", headline: "Trained.", text };
}

export function verdictOn(fitted: Solution | FittedModel): Verdict {
  return fitted.kind === "solution" ? onSolution(fitted) : onOperator(fitted);
}
