// Points and weights for the part of a box that lies in a geometry, and for the boundary inside a box. Both come
// from lines along the axes, and where those cross the patches.
import { range } from "../core/array.js";
import { type Box, hullOf, widthOf } from "../models/boxes.js";
import { common, type Patch, piecesOf, type Solid, type Vector } from "./primitives.js";
import { asShares, gaussGrid, gaussRule, type Node } from "./sampling/gauss.js";

/** A share of a box's width that is more than rounding, and less than any feature. */
export const NUDGE = 1e-9;

/** Few lines cross what is less than this share of their range. */
const NARROW = 1 / 4;

const freeAxes = (box: Box): number[] => range(box.min.length).filter((axis) => widthOf(box, axis) > 0);

/** On a box that is flat along an axis, a point must have the solid on both sides. */
function holder(solid: Solid, box: Box, step: number): (point: Vector) => boolean {
  const flat = box.min.findIndex((_, axis) => widthOf(box, axis) === 0);
  if (flat < 0) return solid.contains;
  // At the end of the domain, where a periodic seam lies, there is only one side.
  const sides = [-step, step].map((shift) =>
    Math.max(solid.min[flat], Math.min(solid.max[flat], box.min[flat] + shift)),
  );
  return (point) => sides.every((side) => solid.contains(point.with(flat, side)));
}

/** Weights are shares of the box's measure. `isCut` says that the boundary passes through it. */
export function nodesInside(solid: Solid, box: Box, count: number, step: number): { nodes: Node[]; isCut: boolean } {
  const [free, contains] = [freeAxes(box), holder(solid, box, step)];
  const inner = (axis: number, side: number): number =>
    side ? box.max[axis] - NUDGE * widthOf(box, axis) : box.min[axis] + NUDGE * widthOf(box, axis);
  const cutting = solid.patches.flatMap((patch) => {
    const part = patch.clip(box);
    return part && free.every((axis) => part.max[axis] > inner(axis, 0) && part.min[axis] < inner(axis, 1))
      ? { patch, part }
      : [];
  });
  const corners = range(1 << box.min.length)
    .map((bits) => box.min.map((_, axis) => inner(axis, (bits >> axis) & 1)))
    .filter(contains);
  if (cutting.length === 0) return { nodes: corners.length > 0 ? gaussGrid(box, count) : [], isCut: false };
  // The hull of the part inside, so that a sliver gets as many points as any cell.
  const hull = hullOf([...cutting.map(({ part }) => part), ...corners.map((corner) => ({ min: corner, max: corner }))]);
  const along = free[free.length - 1];
  const nodesOver = (hull: Box): Node[] => {
    const share = free.reduce(
      (product, axis) => (product * (axis === along ? 1 : widthOf(hull, axis))) / widthOf(box, axis),
      1,
    );
    const lines = gaussGrid(
      { min: hull.min, max: hull.max.with(along, hull.min[along]) },
      free.length === 2 ? count + (count >> 1) : count,
    );
    return lines.flatMap(({ point, weight }) => {
      const ends = cutting
        .flatMap(({ patch }) => patch.crossings(point, along).map(({ position }) => position))
        .filter((position) => position > box.min[along] && position < box.max[along])
        .concat(box.min[along], box.max[along])
        .sort((a, b) => a - b);
      return ends.slice(1).flatMap((end, index) => {
        const [start, length] = [ends[index], end - ends[index]];
        if (length <= NUDGE * widthOf(box, along) || !contains(point.with(along, start + length / 2))) return [];
        const rule = gaussRule(Math.ceil(count * Math.sqrt(Math.min(1, length / widthOf(hull, along)))));
        return rule.shares.map((at, node) => ({
          point: point.with(along, start + length * at),
          weight: weight * share * length * rule.weights[node],
        }));
      });
    });
  };
  // Lines may pass on both sides of a small solid, or of each of its pieces, and the box would then count as empty.
  const isNarrow = (part: Box): boolean => free.some((axis) => widthOf(part, axis) < NARROW * widthOf(hull, axis));
  const shared = common(hull, solid);
  const own = shared && free.every((axis) => widthOf(shared, axis) > 0) ? shared : undefined;
  let nodes = nodesOver(own && isNarrow(own) ? own : hull);
  for (const piece of piecesOf(solid)) {
    const part = nodes.length === 0 && own && common(own, piece);
    if (part && isNarrow(part)) nodes = nodesOver(part).filter(({ weight }) => weight > 0);
  }
  const isWhole = nodes.reduce((total, { weight }) => total + weight, 0) > 1 - 1e3 * NUDGE;
  return isWhole ? { nodes: gaussGrid(box, count), isCut: false } : { nodes, isCut: true };
}

/** Points of a patch within a box, with either normal. Weights are shares of its area there. */
export function nodesOn(patch: Patch, exact: Box, count: number): (Node & { normal: Vector })[] {
  const [min, max] = [-1, 1].map((sign) =>
    (sign < 0 ? exact.min : exact.max).map((x, axis) => x + sign * NUDGE * widthOf(exact, axis)),
  );
  const box = { min, max };
  const part = patch.clip(box);
  if (!part) return [];
  const axes = range(box.min.length);
  const extent = Math.max(...axes.map((axis) => widthOf(part, axis) / widthOf(box, axis)));
  // Lines along every axis cross it. Each crossing counts by the square of the normal's component, and those sum to 1.
  const nodes = axes.flatMap((along) => {
    const area = axes.reduce((product, axis) => product * (axis === along ? 1 : widthOf(part, axis)), 1);
    if (area === 0 || extent < 10 * NUDGE) return [];
    const plane = { min: part.min, max: part.max.with(along, part.min[along]) };
    return gaussGrid(plane, Math.ceil(count * Math.sqrt(Math.sqrt(extent)))).flatMap(({ point, weight }) =>
      patch
        .crossings(point, along)
        .filter(({ position }) => position >= box.min[along] && position <= box.max[along])
        .map(({ position, normal }) => ({
          point: point.with(along, position),
          normal,
          weight: weight * area * Math.abs(normal[along]),
        })),
    );
  });
  return asShares(nodes);
}
