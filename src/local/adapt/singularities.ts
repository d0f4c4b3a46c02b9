// At a singular corner or edge the residual falls by the same factor with each halving, so several can be made at once.
import { halved, leastWidth, type Outline, type Splits } from "../../cells/mesh.js";
import { cellsOf } from "../../cells/space.js";
import { log } from "../../core/math.js";
import { common } from "../../geometry/primitives.js";
import { type Box, widthOf } from "../../models/boxes.js";
import { largest } from "../discrete/residual-norms.js";
import type { Fit } from "../solvers/iteration.js";

/** Halvings in a row towards one end that make it a corner. */
const LEAST_RUN = 2;

/** The end of a box that its last halvings along an axis have all kept, and their number. */
function runOf(breakpoints: readonly number[], box: Box, axis: number): { end: number; count: number } {
  const segment = breakpoints.findLastIndex((x) => x <= box.min[axis]);
  let [low, high] = [breakpoints[segment], breakpoints[segment + 1]];
  let run = { end: Number.NaN, count: 0 };
  while (high - low > 1.5 * widthOf(box, axis)) {
    const middle = low + (high - low) / 2;
    const end = box.min[axis] < middle ? low : high;
    [low, high] = end === low ? [low, middle] : [middle, high];
    run = { end, count: end === run.end ? run.count + 1 : 1 };
  }
  return low === box.min[axis] && high === box.max[axis] ? run : { ...run, count: 0 };
}

/** The cells of the first group, with those at corners halved as often as the tolerance will need. Nothing if there are none. */
export function gradedToCorners(
  { breakpoints, domain }: Outline,
  { field, indicators }: Fit,
  [splits]: Splits,
  rate: number,
  tolerance: number,
): Box[] | undefined {
  const boxes = cellsOf(field.mesh);
  const halvings = Math.ceil(log(tolerance / largest(indicators)) / log(rate));
  const graded = boxes.map((box, cell) => {
    const axes = splits[cell];
    const runs = axes.map((axis) => runOf(breakpoints[axis], box, axis));
    const run = Math.min(...runs.map(({ count }) => count));
    if (axes.length === 0 || run < LEAST_RUN) return undefined;
    // A singularity may lie near the corner and not at it, so the run can at most double.
    const needed = Math.min(run, halvings);
    const isAtCorner = (part: Box): boolean =>
      axes.every(
        (axis, index) =>
          [part.min[axis], part.max[axis]].includes(runs[index].end) &&
          widthOf(part, axis) > leastWidth(part.min[axis], widthOf(domain, axis)),
      );
    let parts = halved(box, axes);
    for (let done = 1; done < needed; done++)
      parts = parts.flatMap((part) => (isAtCorner(part) ? halved(part, axes) : part));
    return parts;
  });
  if (!graded[indicators.indexOf(largest(indicators))]) return undefined;
  // The cells around them only share their residual, through the jumps.
  const corners = boxes.filter((_, cell) => graded[cell]);
  return boxes.flatMap(
    (box, cell) =>
      graded[cell] ??
      (splits[cell].length > 0 && corners.some((one) => common(one, box)) ? box : halved(box, splits[cell])),
  );
}
