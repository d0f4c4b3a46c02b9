import type { CheckedProblem } from "./check.js";
import type { Retry, Trial } from "./recipe.js";

export function retry(_problem: CheckedProblem, _trials: readonly Trial[]): Retry | undefined {
  return undefined;
}
