// The cells, degrees and stages of the two solutions.
import { degreesOf } from "../../../cells/degrees.js";
import type { Mesh } from "../../../cells/space.js";
import { log } from "../../../core/math.js";
import { featureCount } from "../../../models/cells.js";
import type { Evolving, Pair } from "./evolving.js";

export type Grid = { readonly mesh: Mesh; readonly degrees: Pair<number>; readonly stages: Pair<number> };

/** The kernels solve for eight stages at once, so fewer than five save little. */
const [FEWEST_STAGES, MOST_STAGES] = [5, 8];
/** A step costs the square of a cell's columns, which pays only where many digits are wanted. */
const COLUMNS_PER_DIGIT = 55;
/** Within this many degrees of the highest derivative, the ties between cells leave a polynomial next to no freedom. */
const SPARE_DEGREES = 6;

export function firstGrid({ context: { forms, outline }, time }: Evolving, mesh: Mesh, tolerance: number): Grid {
  const digits = Math.round(-log(tolerance) / Math.LN10);
  const { axes, outputs } = mesh[0];
  const least = SPARE_DEGREES + Math.max(2, ...forms.orders.flatMap((own) => own.with(time.axis, 0)));
  let { low, high } = degreesOf(outline);
  while (low > least && outputs.length * featureCount(axes.length, high) > COLUMNS_PER_DIGIT * digits)
    [low, high] = [low - 1, high - 1];
  const stages = Math.max(FEWEST_STAGES, Math.min(MOST_STAGES - 1, digits));
  return { mesh, degrees: { coarse: low, fine: high }, stages: { coarse: stages, fine: stages + 1 } };
}

export const raised = ({ degrees: { coarse, fine }, ...grid }: Grid, by: number): Grid => ({
  ...grid,
  degrees: { coarse: coarse + by, fine: fine + by },
});
