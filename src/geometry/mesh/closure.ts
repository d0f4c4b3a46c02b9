// Makes sure that triangles bound a volume, and mends the slips that leave no doubt about which.

import { invalidProblem } from "../../core/errors.js";
import { Random } from "../../core/random.js";
import { distinctPoints, firstEqual } from "../../io/surface.js";
import { searchOf } from "../box-tree.js";
import { distance, type Patch, type Vector } from "../primitives.js";
import { halton } from "../sampling/sequences.js";
import { cross, dot, minus, type Triangles, type TriangleTree } from "./triangles.js";

/** Of a mesh's size: what single precision, or the seven digits of a text file, may move a vertex by. */
export const ROUNDING = 1e-6;
/** Points of the surface at which overlaps are looked for. */
const LOOKS = 4096;
const MOST_PAIRS = 500_000;

const show = (point: Vector): string => `(${point.map((x) => Number(x.toPrecision(6))).join(", ")})`;

/** An edge is known by the corner at which it begins, and this is the one at which it ends. */
const endOf = (edge: number): number => (edge % 3 === 2 ? edge - 2 : edge + 1);

/** For each edge of each triangle, the first that joins the same vertices. */
function firstEdges(corners: Uint32Array): Uint32Array {
  const ends = new Uint32Array(2 * corners.length);
  for (let edge = 0; edge < corners.length; edge++) {
    ends[2 * edge] = Math.min(corners[edge], corners[endOf(edge)]);
    ends[2 * edge + 1] = Math.max(corners[edge], corners[endOf(edge)]);
  }
  return firstEqual(ends, 2);
}

/** Those with an odd number of triangles. Four meet where two bodies touch. */
function openEdges(corners: Uint32Array, edges: Uint32Array): number[] {
  const isOdd = new Uint8Array(edges.length);
  for (const first of edges) isOdd[first] ^= 1;
  const open: number[] = [];
  for (let edge = 0; edge < edges.length; edge++)
    if (isOdd[edge] && corners[edge] !== corners[endOf(edge)]) open.push(edge);
  return open;
}

/** Makes one vertex of those on open edges that only rounding keeps apart. */
function welded(vertices: Float64Array, corners: Uint32Array, open: readonly number[], gap: number): Uint32Array {
  const loose = [...new Set(open.flatMap((edge) => [corners[edge], corners[endOf(edge)]]))].map((vertex) => {
    const point = [...vertices.subarray(3 * vertex, 3 * vertex + 3)];
    return { vertex, min: point.map((x) => x - gap / 2), max: point.map((x) => x + gap / 2) };
  });
  const [near, homes] = [searchOf(loose), new Map<number, number>()];
  for (const one of loose)
    if (!homes.has(one.vertex))
      for (const { vertex } of near(one)) if (!homes.has(vertex)) homes.set(vertex, one.vertex);
  return corners.map((vertex) => homes.get(vertex) ?? vertex);
}

/** Shrinks each repeat of a triangle to a point, so that the others keep their numbers. */
function withoutRepeats(corners: Uint32Array): Uint32Array {
  const sorted = corners.slice();
  for (let first = 0; first < sorted.length; first += 3) sorted.subarray(first, first + 3).sort();
  const firsts = firstEqual(sorted, 3);
  return corners.map((vertex, corner) => {
    const triangle = Math.floor(corner / 3);
    return firsts[triangle] === triangle ? vertex : corners[3 * triangle];
  });
}

/** The same triangles on shared vertices, and for each of their edges the first that equals it. */
export function closed(
  points: Float64Array,
  given: Uint32Array,
  size: number,
  path: string,
): { vertices: Float64Array; corners: Uint32Array; edges: Uint32Array } {
  const { vertices, indices } = distinctPoints(points);
  const stateOf = (corners: Uint32Array): { corners: Uint32Array; edges: Uint32Array; open: number[] } => {
    const edges = firstEdges(corners);
    return { corners, edges, open: openEdges(corners, edges) };
  };
  let state = stateOf(given.map((point) => indices[point]));
  if (state.open.length > 0) state = stateOf(welded(vertices, state.corners, state.open, ROUNDING * size));
  if (state.open.length > 0) {
    const single = stateOf(withoutRepeats(state.corners));
    if (single.open.length < state.open.length) state = single;
  }
  const { corners, edges, open } = state;
  if (open.length === 0) return { vertices, corners, edges };
  const [from, to] = [open[0], endOf(open[0])].map((corner) =>
    show([...vertices.subarray(3 * corners[corner], 3 * corners[corner] + 3)]),
  );
  const sharing = edges.filter((first) => first === open[0]).length;
  throw invalidProblem(
    `${path} is not closed: the edge from ${from} to ${to} belongs to ${sharing === 1 ? "only one triangle" : `${sharing} triangles`}, and needs two. ` +
      `Edges like it: ${open.length}. Close the surface there, or export the part again as a solid.`,
  );
}

/** The ends of the line along which a triangle passes through the plane of another, if it does by more than `gap`. */
function chord(triangles: Triangles, own: number, other: number, gap: number): number[][] {
  const [points, normal, [origin]] = [triangles.pointsOf(own), triangles.normalOf(other), triangles.pointsOf(other)];
  const heights = points.map((point) => dot(minus(point, origin), normal));
  if (!(Math.min(...heights) < -gap && Math.max(...heights) > gap)) return [];
  return points.flatMap((a, corner) => {
    const next = (corner + 1) % 3;
    const share = heights[corner] / (heights[corner] - heights[next]);
    return heights[corner] > 0 === heights[next] > 0 ? [] : [a.map((x, axis) => x + share * (points[next][axis] - x))];
  });
}

/** A point at which two triangles pass through each other. */
function piercing(triangles: Triangles, a: number, b: number, gap: number): Vector | undefined {
  const first = chord(triangles, a, b, gap);
  const second = first.length > 0 ? chord(triangles, b, a, gap) : [];
  if (second.length === 0) return undefined;
  const line = cross(triangles.normalOf(a), triangles.normalOf(b));
  const inOrder = (points: number[][]): number[][] => points.toSorted((p, q) => dot(minus(p, q), line));
  const [[lowA, highA], [lowB, highB]] = [inOrder(first), inOrder(second)];
  const [start, end] = [inOrder([lowA, lowB])[1], inOrder([highA, highB])[0]];
  return dot(minus(end, start), line) > 0 && distance(start, end) > gap ? start : undefined;
}

/**
 * Where bodies overlap, a ray would count their common part as outside. Their facets then pass through each other, or
 * lie on each other with nothing on either side.
 */
export function checkOverlaps(
  triangles: Triangles,
  tree: TriangleTree,
  draw: (first: number, second: number) => NonNullable<ReturnType<Patch["at"]>> & { triangle: number },
  size: number,
  path: string,
): void {
  const refuse = (point: Vector): never => {
    throw invalidProblem(
      `${path} overlaps itself at ${show(point)}, so it has no clear inside. Merge its bodies before you export them, or give each as a mesh of its own in a union.`,
    );
  };
  const [firsts, seconds] = halton(Math.min(LOOKS, 16 * triangles.count), 2, Random.seeded(0));
  const [gap, seen] = [ROUNDING * size, new Set<number>()];
  for (const [row, first] of firsts.entries()) {
    const { point, normal, triangle } = draw(first, seconds[row]);
    // A wall as thin as a foil still has its inside at the shorter step, and one with a rounded twin at the longer.
    const steps = [gap, -gap, gap / 1e3, -gap / 1e3];
    if (!steps.some((step) => tree.encloses(point.map((x, axis) => x + step * normal[axis])))) refuse(point);
    if (seen.has(triangle)) continue;
    seen.add(triangle);
    const points = triangles.pointsOf(triangle);
    const [min, max] = [Math.min, Math.max].map((end) => point.map((_, axis) => end(...points.map((p) => p[axis]))));
    const near = tree.near({ min, max });
    // The box of a long sliver holds much of the mesh.
    const stride = Math.ceil((near.length * Math.min(LOOKS, triangles.count)) / MOST_PAIRS);
    for (let index = row % stride; index < near.length; index += stride) {
      const found = piercing(triangles, triangle, near[index], 10 * gap);
      if (found) refuse(found);
    }
  }
}
