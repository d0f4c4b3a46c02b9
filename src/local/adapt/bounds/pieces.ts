// A small shape in a wide cell may lie between the lines that carry the cell's nodes.
import type { Outline } from "../../../cells/mesh.js";
import { range } from "../../../core/array.js";
import { common } from "../../../geometry/primitives.js";
import { type Box, widthOf, withSide } from "../../../models/boxes.js";
import { middleOf } from "./search.js";
import type { Unseen } from "./unseen.js";

/** Several lines cross a shape that is wider than this share of a cell. */
const SMALL = 1 / 4;
/** The nodes' measure of it may be off by this factor, as rows need no exact weights. */
const MISMATCH = 2;

/** `pieces` are boxes of space around the simple shapes. Within each small one, the nodes must find its own measure. */
export function unseenPiece(
  { nodes, coordinates }: Outline,
  pieces: readonly Box[],
  cell: Box,
  count: number,
): Unseen | undefined {
  const space = range(coordinates.length).filter((axis) => coordinates[axis].role === "space");
  for (const piece of pieces) {
    const axes = space.filter((axis, k) => widthOf(piece, k) < SMALL * widthOf(cell, axis));
    const around = space.reduce((box, axis, k) => withSide(box, axis, piece.min[k], piece.max[k]), cell);
    const part = axes.length > 0 && common(around, cell);
    if (!part || space.some((axis) => widthOf(part, axis) === 0) || nodes.stateOf(cell) !== "cut") continue;
    const share = space.reduce((product, axis) => (product * widthOf(part, axis)) / widthOf(cell, axis), 1);
    const own = nodes.inside({ ...cell, ...part }, count).reduce((total, { weight }) => total + share * weight, 0);
    const found = nodes
      .inside(cell, count)
      .filter(({ point }) => space.every((axis) => point[axis] >= part.min[axis] && point[axis] <= part.max[axis]))
      .reduce((total, { weight }) => total + weight, 0);
    if (own > MISMATCH * found || found > MISMATCH * own) return { point: middleOf(part), axes };
  }
  return undefined;
}
