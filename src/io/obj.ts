// Wavefront OBJ: its vertices, faces, objects and groups.
import { describe } from "../core/errors.js";
import { checkCount } from "./limits.js";
import { narrowed } from "./numerals.js";
import { Coordinates, Groups, type Statement, type Surface, statementError, statementsOf } from "./surface.js";

/** Statements about looks, and about lines and points, which bound no volume. */
const IGNORED = /^(v[tnp]|[slp]|mg|usemtl|mtllib|usemap|maplib|bevel|[cd]_interp|lod|shadow_obj|trace_obj|[cs]tech)$/;
const MOST_CORNERS = 10_000;

type Corner = { readonly vertex: number; readonly u: number; readonly v: number };

const turn = (a: Corner, b: Corner, c: Corner): number => (b.u - a.u) * (c.v - a.v) - (b.v - a.v) * (c.u - a.u);

/** A face as seen along the axis from which it looks largest, and from the side on which it runs anticlockwise. */
function flattened(face: readonly number[], coordinates: readonly number[]): Corner[] {
  const views = [0, 1, 2].map((axis) => {
    const ring = face.map((vertex) => ({
      vertex,
      u: coordinates[3 * vertex + axis],
      v: coordinates[3 * vertex + ((axis + 1) % 3)],
    }));
    return { ring, area: ring.reduce((sum, b, i) => sum + turn(ring[0], b, ring[(i + 1) % ring.length]), 0) };
  });
  const { ring, area } = views.reduce((best, view) => (Math.abs(view.area) > Math.abs(best.area) ? view : best));
  return area < 0 ? ring.map((corner) => ({ ...corner, v: -corner.v })) : ring;
}

/** Cuts off ears, since a fan from one corner would cover the notch of a concave face. */
function triangulated(face: readonly number[], coordinates: readonly number[]): number[][] {
  const ring = flattened(face, coordinates);
  const around = (i: number): Corner[] => [0, 1, 2].map((k) => ring[(i + k) % ring.length]);
  const isEar = (ear: Corner[]): boolean => {
    const [a, b, c] = ear;
    const isIn = (p: Corner): boolean =>
      turn(a, b, p) >= 0 && turn(b, c, p) >= 0 && turn(c, a, p) >= 0 && !ear.some(({ u, v }) => u === p.u && v === p.v);
    return turn(a, b, c) > 0 && !ring.some(isIn);
  };
  const triangles: number[][] = [];
  let [at, misses] = [0, 0];
  while (ring.length > 2) {
    // What has no ear left has no area either, and any cut keeps the surface closed.
    if (misses < ring.length && !isEar(around(at))) misses++;
    else {
      triangles.push(around(at).map(({ vertex }) => vertex));
      ring.splice((at + 1) % ring.length, 1);
      if (misses <= ring.length) misses = 0;
    }
    at = (at + 1) % ring.length;
  }
  return triangles;
}

/** A corner is v, v/vt, v//vn or v/vt/vn. A negative one counts back from the last vertex so far. */
function cornersOf(statement: Statement, known: number): number[] {
  const cells =
    narrowed(statement.rest)
      .replaceAll("−", "-")
      .match(/[^\s,;]+/g) ?? [];
  if (cells.length < 3) throw statementError(statement, "needs three or more corners");
  checkCount(cells.length, MOST_CORNERS, "corners in one face");
  return cells.map((cell) => {
    const index = Number(/^[-+]?\d+(?=\/|$)/.exec(cell)?.[0]);
    if (index > 0) return index - 1;
    if (index < 0 && known + index >= 0) return known + index;
    throw statementError(statement, `has the corner ${describe(cell)}, which is no vertex. They count from 1`);
  });
}

export function readObj(text: string): Surface {
  const [coordinates, groups] = [new Coordinates(), new Groups()];
  const { values } = coordinates;
  const faces: { statement: Statement; corners: number[]; names: string[] }[] = [];
  let [object, names] = ["", [""]];
  for (const statement of statementsOf(text, (line) => line.split(/\s#/, 1))) {
    const { keyword, rest } = statement;
    // A weight or a colour may follow the coordinates.
    if (keyword === "v") coordinates.add(statement, [3, 4, 6, 7]);
    else if (keyword === "f") faces.push({ statement, corners: cornersOf(statement, values.length / 3), names });
    else if (keyword === "o") [object, names] = [rest, [rest]];
    else if (keyword === "g") names = [object, ...rest.split(/[\s,;]+/)];
    else if (!IGNORED.test(keyword))
      throw statementError(statement, "is not part of an OBJ file of polygons. Export the part as a mesh");
  }
  const triangles: number[] = [];
  for (const { statement, corners, names } of faces) {
    if (corners.some((vertex) => 3 * vertex >= values.length))
      throw statementError(statement, `has a corner beyond the ${values.length / 3} vertices of the file`);
    for (const triangle of corners.length === 3 ? [corners] : triangulated(corners, values)) {
      groups.add(names, triangles.length / 3);
      triangles.push(...triangle);
    }
  }
  return { vertices: Float64Array.from(values), triangles: Uint32Array.from(triangles), groups: groups.toRecord() };
}
