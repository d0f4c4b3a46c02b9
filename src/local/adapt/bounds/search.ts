// Branch and bound: halves a box until bounds clear each part, or a point shows that they are right not to.
import { halved } from "../../../cells/mesh.js";
import { type Box, widthOf } from "../../../models/boxes.js";
import { changeOver, type Enclosure, type Range } from "./enclosure.js";

export interface Query {
  /** How far the ranges of a box go past what is allowed. The box is cleared unless that is positive. */
  excess(ranges: readonly Range[]): number;
  /** How many boxes as small as rounding end the search. */
  readonly mostSingular?: number;
  /** For a box that is not cleared: the point that was sought, or that none can be there. */
  probe(box: Box): readonly number[] | "empty" | undefined;
}

/** Without a point: all was cleared, or all but boxes as small as rounding, as at a pole. Or the work ran out. */
export type Outcome = readonly number[] | "clear" | "singular" | "undecided";

/** Enough to follow some dozens of features down to rounding. */
const MOST_BOXES = 4000;
/** More boxes than this, all as small as rounding, lie along a singular curve. */
const MOST_SINGULAR = 8;
const ROUNDING = 8 * Number.EPSILON;

export const middleOf = ({ min, max }: Box): number[] => min.map((low, axis) => low + (max[axis] - low) / 2);

/** `finest` is the least width along each axis, which matters near 0. The deepest box goes first, so a point is soon found. */
export function search(enclosure: Enclosure, whole: Box, finest: readonly number[], query: Query): Outcome {
  const judged = (box: Box): { box: Box; ranges: Range[]; excess: number } => {
    const ranges = enclosure.over(box);
    return { box, ranges, excess: query.excess(ranges) };
  };
  const waiting = [judged(whole)];
  let [count, singular] = [0, 0];
  for (let next = waiting.pop(); next && singular < (query.mostSingular ?? MOST_SINGULAR); next = waiting.pop()) {
    const { box, ranges } = next;
    if (!(query.excess(ranges) > 0)) continue;
    const found = query.probe(box);
    if (found === "empty") continue;
    if (found) return found;
    if (++count > MOST_BOXES) return singular > 0 ? "singular" : "undecided";
    const axis = axisToHalve(enclosure, box, whole, finest, ranges);
    if (axis === undefined) singular++;
    else
      waiting.push(
        ...halved(box, [axis])
          .map(judged)
          .sort((a, b) => a.excess - b.excess || 0),
      );
  }
  return singular > 0 ? "singular" : "clear";
}

/** That along which the operands change most or, where their slopes have no bound, that which has been halved least. */
function axisToHalve(
  { term }: Enclosure,
  box: Box,
  whole: Box,
  finest: readonly number[],
  [, ...operands]: readonly Range[],
): number | undefined {
  let best: { axis: number; change: number; share: number } | undefined;
  for (const [axis, least] of finest.entries()) {
    const width = widthOf(box, axis);
    if (!((term.axes >> axis) & 1) || width <= Math.max(least, ROUNDING * Math.abs(box.min[axis]))) continue;
    const move = finest.map((_, other) => (other === axis ? width : 0));
    const change = operands.reduce((total, operand) => total + changeOver(operand, move), 0);
    const share = width / widthOf(whole, axis);
    if (!best || change > best.change || (change === best.change && share > best.share)) best = { axis, change, share };
  }
  return best?.axis;
}
