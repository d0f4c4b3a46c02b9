// How a run went, in words for someone who knows no numerics. The dashboard adds figures and warnings.
import type { FittedModel, Solution } from "../index.js";

export interface Verdict {
  tone: "busy" | "good" | "doubtful" | "bad" | "outdated" | "idle";
  headline: string;
  text?: string;
}

const STOPPED = { tone: "doubtful", headline: "Stopped." } as const;
const WHOLES = ["a thousand", "a million", "a billion", "a trillion"];

/** A relative error as a share, to the one digit that an estimate is good for. */
export function inWords(error: number): string {
  const rounded = Number(error.toPrecision(1));
  if (rounded >= 1) return "as much as its own size or more";
  if (rounded >= 0.01) return `about ${Math.round(100 * rounded)}%`;
  for (const [index, whole] of WHOLES.entries()) {
    const parts = Number((rounded * 1000 ** (index + 1)).toPrecision(1));
    if (parts >= 1) return `about ${parts} ${parts === 1 ? "part" : "parts"} in ${whole}`;
  }
  return "less than 1 part in a trillion";
}

function errorOf({ errorEstimate }: Solution, subject = "It"): string {
  if (!Number.isFinite(errorEstimate)) return "Its error is not known.";
  return `${subject} is estimated to be off by ${inWords(errorEstimate)} (${errorEstimate.toExponential(1)}).`;
}

function onSolution(solution: Solution, wasStopped: boolean): Verdict {
  const { converged, unknowns } = solution;
  const error = errorOf(solution);
  if (wasStopped) return { ...STOPPED, text: `The answer so far is kept. ${error}` };
  if (!converged) return { tone: "doubtful", headline: "Not converged.", text: `Do not rely on this answer. ${error}` };
  const noise = Object.keys(unknowns).length > 0 ? " That leaves out the noise in the data." : "";
  return { tone: "good", headline: "Converged.", text: `${errorOf(solution, "The answer")}${noise}` };
}

function onOperator({ history }: FittedModel, wasStopped: boolean): Verdict {
  if (wasStopped) return { ...STOPPED, text: "The model so far is kept." };
  const [error] = history.validation.loss.slice(-1);
  const text = `On fields that it never saw, it is off by ${(100 * error).toFixed(1)}% on average. Now paint your own.`;
  return { tone: "good", headline: "Trained.", text };
}

export function verdictOn(fitted: Solution | FittedModel, wasStopped = fitted.stopReason === "aborted"): Verdict {
  return fitted.kind === "solution" ? onSolution(fitted, wasStopped) : onOperator(fitted, wasStopped);
}

export function verdictOnRough(solution: Solution): Verdict {
  return { tone: "busy", headline: "Sharpening…", text: `This is a rough answer. ${errorOf(solution)}` };
}
