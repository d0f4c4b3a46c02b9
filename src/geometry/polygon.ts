import { hullOf } from "../models/boxes.js";
import { common, distance, type Patch, type Solid, type Vector } from "./primitives.js";

type Edge = readonly [Vector, Vector];

/** Positive to the left of the edge, and negative to its right. */
function side([a, b]: Edge, point: Vector): number {
  return (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0]);
}

function isBetween([a, b]: Edge, point: Vector, tolerance = 0): boolean {
  return point.every(
    (x, axis) => x >= Math.min(a[axis], b[axis]) - tolerance && x <= Math.max(a[axis], b[axis]) + tolerance,
  );
}

const touches = (edge: Edge, point: Vector): boolean => side(edge, point) === 0 && isBetween(edge, point);
const straddles = (edge: Edge, [a, b]: Edge): boolean => Math.sign(side(edge, a)) * Math.sign(side(edge, b)) < 0;

/** Each edge is asked about the far end of the other, so neighbours that share a corner and no more do not meet. */
function meet(edge: Edge, other: Edge): boolean {
  const strays = (own: Edge, ends: Edge): boolean => ends.some((end) => !own.includes(end) && touches(own, end));
  return (straddles(edge, other) && straddles(other, edge)) || strays(edge, other) || strays(other, edge);
}

function patchOf(edge: Edge): Patch {
  const [a, b] = edge;
  const measure = distance(a, b);
  const normal = [(b[1] - a[1]) / measure, (a[0] - b[0]) / measure];
  /** Where the edge's line meets that through a point along an axis. */
  const positionAt = (point: Vector, axis: number): number =>
    a[axis] + ((point[1 - axis] - a[1 - axis]) / (b[1 - axis] - a[1 - axis])) * (b[axis] - a[axis]);
  return {
    names: [],
    measure,
    at: (share) => ({ point: a.map((x, axis) => x + share * (b[axis] - x)), normal }),
    holds: (point, tolerance) =>
      Math.abs(side(edge, point)) <= tolerance * measure && isBetween(edge, point, tolerance),
    clip(box) {
      const part = common(hullOf(edge.map((end) => ({ min: end, max: end }))), box);
      if (!part || a.some((x, axis) => x === b[axis])) return part;
      const reach = [0, 1].map((axis) => [part.min, part.max].map((corner) => positionAt(corner, axis)));
      return common({ min: reach.map((ends) => Math.min(...ends)), max: reach.map((ends) => Math.max(...ends)) }, part);
    },
    crossings: (point, axis) =>
      a[1 - axis] > point[1 - axis] !== b[1 - axis] > point[1 - axis]
        ? [{ position: positionAt(point, axis), normal }]
        : [],
  };
}

/** Of either winding. A corner may be repeated at once, as when the first also closes the list. */
export function polygon(given: readonly Vector[], invalid: (problem: string) => Error): Solid {
  const corners = given.filter((corner, index) => distance(corner, given[(index + 1) % given.length]) > 0);
  if (corners.length < 3) throw invalid(`needs at least three different corners, but has ${corners.length}`);
  const edges = corners.map((corner, index): Edge => [corner, corners[(index + 1) % corners.length]]);
  for (const [index, edge] of edges.entries()) {
    const other = edges.find((later, position) => position > index && meet(edge, later));
    const show = ([a, b]: Edge): string => `from (${a.join(", ")}) to (${b.join(", ")})`;
    if (other)
      throw invalid(
        `crosses itself: the edge ${show(edge)} meets that ${show(other)}. List the corners in order around it`,
      );
  }
  const extreme = (pick: typeof Math.min): Vector =>
    [0, 1].map((axis) => pick(...corners.map((corner) => corner[axis])));
  return {
    min: extreme(Math.min),
    max: extreme(Math.max),
    contains(point) {
      let isInside = false;
      for (const edge of edges) {
        const rises = edge[1][1] > point[1];
        if (rises !== edge[0][1] > point[1] && rises === side(edge, point) > 0) isInside = !isInside;
      }
      return isInside;
    },
    patches: edges.map(patchOf),
  };
}
