// A closed surface of triangles, as a solid.
import * as v from "valibot";
import { range, readFiniteArray, showShape } from "../../core/array.js";
import { AnsatzError, describe, invalidProblem } from "../../core/errors.js";
import { keys, named, validate } from "../../core/validate.js";
import type { Lookup } from "../../expression/tree.js";
import { MAX_TRIANGLES } from "../../io/surface.js";
import { type Box, widthOf } from "../../models/boxes.js";
import { distance, type Solid } from "../primitives.js";
import { checkOverlaps, closed, ROUNDING } from "./closure.js";
import { Inside } from "./inside.js";
import { facetsOf, patchOf, piecesOf, uniformOn } from "./patches.js";
import { Triangles, TriangleTree } from "./triangles.js";

const MOST_GROUPS = 512;
/** Of the domain's width: the farthest that a vertex is moved onto one of its faces. */
const MOST_SHIFT = 1e-4;

const schema = keys({
  vertices: v.unknown(),
  triangles: v.unknown(),
  groups: v.optional(named(v.unknown(), "an object with a list of triangles for each name"), {}),
});

function limit(count: number, most: number, what: string, path: string): void {
  if (count > most) throw new AnsatzError("limit-exceeded", `${path} has ${count} ${what}, but the limit is ${most}.`);
}

function triples(input: unknown, path: string): ArrayLike<number> {
  const { data, shape } = readFiniteArray(input, path);
  if (data.length > 0 && (shape.length === 1 ? data.length % 3 === 0 : shape.length === 2 && shape[1] === 3))
    return data;
  throw invalidProblem(
    `${path} must be rows of three numbers, or those in one list, but has shape ${showShape(shape)}.`,
  );
}

function indices(data: ArrayLike<number>, count: number, things: string, path: string): Uint32Array {
  const whole = Uint32Array.from(data);
  const wrong = whole.findIndex((index, at) => index !== data[at] || index >= count);
  if (wrong < 0) return whole;
  throw invalidProblem(`${path} holds ${data[wrong]}, but the ${things} are numbered from 0 to ${count - 1}.`);
}

/** A number for each triangle, and the names that each number stands for, with that of the smallest group first. */
function labelled(groups: Map<string, unknown>, count: number, path: string): [Uint32Array, string[][]] {
  limit(groups.size, MOST_GROUPS, "groups", path);
  const [labels, names] = [new Uint32Array(count), [[] as string[]]];
  const lists = [...groups].map(([name, given]) => {
    const own = `${path}.groups.${name}`;
    return { name, members: indices(readFiniteArray(given, own).data, count, "triangles", own) };
  });
  for (const { name, members } of lists.sort((a, b) => a.members.length - b.members.length)) {
    const widened = new Map<number, number>();
    for (const triangle of new Set(members)) {
      const label = labels[triangle];
      if (!widened.has(label)) widened.set(label, names.push([...names[label], name]) - 1);
      labels[triangle] = widened.get(label) as number;
    }
  }
  limit(new Set(labels).size, 2 * MOST_GROUPS, "combinations of groups", path);
  return [labels, names];
}

/** A file holds 0.1 as 0.100000001. A face of the domain at 0.1 would cut off that facet, and its name with it. */
function snapped(points: ArrayLike<number>, domain: Box): Float64Array {
  const reaches = domain.min.map((low, axis) =>
    Math.min(ROUNDING * Math.max(-low, domain.max[axis]), MOST_SHIFT * widthOf(domain, axis)),
  );
  return Float64Array.from(points).map((x, index) => {
    const [low, high, reach] = [domain.min[index % 3], domain.max[index % 3], reaches[index % 3]];
    return Math.abs(x - low) <= reach ? low : Math.abs(x - high) <= reach ? high : x;
  });
}

function sizeOf(points: Float64Array, corners: Uint32Array): number {
  const [min, max] = [Math.min, Math.max].map((end) =>
    range(3).map((axis) =>
      corners.reduce((most, vertex) => end(most, points[3 * vertex + axis]), points[3 * corners[0] + axis]),
    ),
  );
  return distance(min, max);
}

/** `inside` builds the test that a region needs. */
export function meshSolid(input: unknown, domain: Box, path: string): Solid & { inside(): Lookup } {
  if (typeof input === "string")
    throw invalidProblem(
      `${path} is ${describe(input)}, but only the command line opens files. Read it with readMesh from "ansatz/io", and give the result.`,
    );
  if (domain.min.length !== 3)
    throw invalidProblem(`${path} needs three coordinates of space, but there are ${domain.min.length}.`);
  const mesh = validate(schema, input, path, "invalid-problem");
  const points = snapped(triples(mesh.vertices, `${path}.vertices`), domain);
  const numbers = triples(mesh.triangles, `${path}.triangles`);
  limit(numbers.length / 3, MAX_TRIANGLES, "triangles", path);
  const given = indices(numbers, points.length / 3, "vertices", `${path}.triangles`);
  const [labels, names] = labelled(mesh.groups, given.length / 3, path);
  const size = sizeOf(points, given);
  const { vertices, corners, edges } = closed(points, given, size, path);
  const triangles = new Triangles(vertices, corners);
  const facets = facetsOf(triangles, ROUNDING * size);
  if (facets.length === 0) throw invalidProblem(`${path} has no triangle with an area.`);
  const tree = new TriangleTree(triangles, range(triangles.count));
  checkOverlaps(triangles, tree, uniformOn(triangles, facets).at, size, path);
  const { min, max } = tree.hull;
  // A ray counts a point on a lower face as inside. One on an upper face, such as a periodic seam, must be so too.
  const below = max.map((high) => high - 1e-13 * (size + Math.abs(high)));
  return {
    min,
    max,
    contains: (point) => tree.encloses(point.map((x, axis) => (x === max[axis] ? below[axis] : x))),
    patches: piecesOf(triangles, facets, edges, labels).map((own) => patchOf(triangles, own, names[labels[own[0]]])),
    inside: () => new Inside(triangles, tree.hull),
  };
}
