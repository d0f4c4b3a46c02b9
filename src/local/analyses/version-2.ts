// Checkpoints of format version 2 hold the state of a loop that no analysis can go on with. Their function can be a first guess.

import { type Field, join } from "../../cells/space.js";
import type { State } from "../../core/state.js";
import { evolutionOf } from "../../problem/forms/initial-value.js";
import type { CheckedProblem } from "../../problem/statement/check.js";
import type { Solution } from "../../solution/solution.js";
import type { Outcome } from "../../training/fitted/fitted.js";
import { UNJUDGED } from "../../verdict/verdict.js";
import { localSolution } from "./answer.js";

type Progress = {
  readonly natural: readonly number[];
  /** The best answer that was judged, the spans of time that were done, and the fit that was under way. */
  readonly best?: { readonly cells: Field };
  readonly pass: { readonly slabs: readonly Field[] };
  readonly fit: { readonly cells: Field };
};

/** `saved` is what such a checkpoint holds for the routine "refinement". */
export function resumeVersion2(
  problem: CheckedProblem,
  saved: State,
  outcome: Outcome,
  options: { readonly threads?: number },
): { start: Solution; remark: string } {
  const progress = saved as Progress;
  const { slabs } = progress.pass;
  const cells = progress.best?.cells ?? (slabs.length > 0 ? join(slabs) : progress.fit.cells);
  const from = evolutionOf(problem)
    ? "from its initial conditions"
    : "with the checkpoint's solution as its first guess";
  return {
    start: localSolution(problem, { cells, sizes: progress.natural, verdict: UNJUDGED }, outcome, options),
    remark: `The checkpoint is of an earlier release, so the solve began again ${from}.`,
  };
}
