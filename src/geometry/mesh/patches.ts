// A mesh's patches are its smooth pieces, and not its triangles, so a cell has as many nodes on a fine mesh as on a coarse one.
import { distance, type Patch } from "../primitives.js";
import { dot, type Triangles, TriangleTree } from "./triangles.js";

/** The cosine of 37°. Facets that turn by less, as those of a hole of ten sides do, stand for a smooth surface. */
const CREASE = 0.8;
/** A rough surface is all creases. Beyond this many pieces, the smallest share a patch for each set of names. */
const MOST_PIECES = 128;

/** The triangles that have a normal. That of one no wider than `gap` is rounding. */
export function facetsOf(triangles: Triangles, gap: number): number[] {
  const facets: number[] = [];
  for (let triangle = 0; triangle < triangles.count; triangle++) {
    const [a, b, c] = triangles.pointsOf(triangle);
    const longest = Math.max(distance(a, b), distance(b, c), distance(c, a));
    if (2 * triangles.areas[triangle] > gap * longest) facets.push(triangle);
  }
  return facets;
}

/** Facets that have the same label, and are joined by edges that are no creases. */
export function piecesOf(
  triangles: Triangles,
  facets: readonly number[],
  edges: Uint32Array,
  labels: Uint32Array,
): number[][] {
  const parents = new Uint32Array(triangles.count).map((_, triangle) => triangle);
  const rootOf = (triangle: number): number => {
    let root = triangle;
    while (parents[root] !== root) root = parents[root] = parents[parents[root]];
    return root;
  };
  const owners = new Int32Array(edges.length).fill(-1);
  for (const facet of facets) {
    for (let edge = 3 * facet; edge < 3 * facet + 3; edge++) {
      const other = owners[edges[edge]];
      owners[edges[edge]] = facet;
      if (other < 0 || labels[other] !== labels[facet]) continue;
      if (Math.abs(dot(triangles.normalOf(facet), triangles.normalOf(other))) > CREASE)
        parents[rootOf(facet)] = rootOf(other);
    }
  }
  const pieces = grouped(facets, rootOf)
    .map((members) => ({ members, area: members.reduce((sum, facet) => sum + triangles.areas[facet], 0) }))
    .sort((a, b) => b.area - a.area)
    .map(({ members }) => members);
  return [...pieces.slice(0, MOST_PIECES), ...grouped(pieces.slice(MOST_PIECES).flat(), (facet) => labels[facet])];
}

function grouped(facets: readonly number[], keyOf: (facet: number) => number): number[][] {
  const groups = new Map<number, number[]>();
  for (const facet of facets) {
    const key = keyOf(facet);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)?.push(facet);
  }
  return [...groups.values()];
}

/** Uniform points on some facets, which lie end to end along the first value. */
export function uniformOn(
  triangles: Triangles,
  facets: readonly number[],
): { measure: number; at(first: number, second: number): { point: number[]; normal: number[]; triangle: number } } {
  const starts = new Float64Array(facets.length + 1);
  for (const [index, facet] of facets.entries()) starts[index + 1] = starts[index] + triangles.areas[facet];
  const measure = starts[facets.length];
  return {
    measure,
    at(first, second) {
      let [low, high] = [0, facets.length - 1];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (starts[middle + 1] > first * measure) high = middle;
        else low = middle + 1;
      }
      const triangle = facets[low];
      const [a, b, c] = triangles.pointsOf(triangle);
      const reach = Math.sqrt(Math.min(1, (first * measure - starts[low]) / triangles.areas[triangle]));
      const point = a.map((x, axis) => x + reach * (b[axis] - x + second * (c[axis] - b[axis])));
      return { point, normal: triangles.normalOf(triangle), triangle };
    },
  };
}

export function patchOf(triangles: Triangles, facets: readonly number[], names: readonly string[]): Patch {
  const tree = new TriangleTree(triangles, facets);
  return {
    names,
    ...uniformOn(triangles, facets),
    holds: (point, tolerance) =>
      tree.clip({ min: point.map((x) => x - tolerance), max: point.map((x) => x + tolerance) }) !== undefined,
    clip: (box) => tree.clip(box),
    crossings: (point, axis) =>
      tree.crossings(point, axis).map(({ position, triangle }) => ({ position, normal: triangles.normalOf(triangle) })),
  };
}
