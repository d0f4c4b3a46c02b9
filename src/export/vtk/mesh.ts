// Cells that fill a box, or the part of it inside a shape, in one, two or three dimensions.
import { range, sizeOf } from "../../core/array.js";

type Point = readonly number[];

export interface Mesh {
  readonly dimensions: number;
  readonly points: readonly Point[];
  /** How many points each cell has. */
  readonly corners: number;
  /** The numbers of those points, cell after cell, in VTK's order. */
  readonly cells: Int32Array;
}

export interface Inside {
  contains(point: Point): boolean;
  /** Also true on the surface, whichever way rounding falls. It costs more. */
  touches(point: Point): boolean;
}

/** The corners of a cell of the grid, with a bit for each axis. Fewer dimensions take the beginning. */
const BOX_CORNERS = [0, 1, 3, 2, 4, 5, 7, 6];

/** The simplices of such a cell, by its dimension. Each walks along the axes in one order, so neighbours share whole faces. */
const SIMPLICES = [
  [],
  [[0, 1]],
  [
    [0, 1, 3],
    [0, 2, 3],
  ],
  [
    [0, 1, 3, 7],
    [0, 1, 5, 7],
    [0, 2, 3, 7],
    [0, 2, 6, 7],
    [0, 4, 5, 7],
    [0, 4, 6, 7],
  ],
];

const BISECTIONS = 24;
/** A cut within this share of an edge from its inner end is taken to be that end. */
const SNAP = 1e-4;

/** The points of a grid with these values along its axes, and for each cell the point at each of its corners. */
function gridOf(axes: readonly Point[]): { points: Point[]; origins: number[]; offsets: number[] } {
  const lengths = axes.map(({ length }) => length);
  const strides = axes.map((_, axis) => sizeOf(lengths.slice(0, axis)));
  const placeOf = (index: number, axis: number): number => Math.floor(index / strides[axis]) % lengths[axis];
  const indices = range(sizeOf(lengths));
  return {
    points: indices.map((index) => axes.map((values, axis) => values[placeOf(index, axis)])),
    origins: indices.filter((index) => lengths.every((length, axis) => placeOf(index, axis) < length - 1)),
    offsets: range(1 << axes.length).map((bits) =>
      strides.reduce((offset, stride, axis) => offset + stride * ((bits >> axis) & 1), 0),
    ),
  };
}

export function boxMesh(axes: readonly Point[]): Mesh {
  const { points, origins, offsets } = gridOf(axes);
  const corners = offsets.length;
  const cells = new Int32Array(origins.length * corners).map(
    (_, index) => origins[Math.floor(index / corners)] + offsets[BOX_CORNERS[index % corners]],
  );
  return { dimensions: axes.length, points, corners, cells };
}

/** Every way through a table from its first entry to its last, by steps down or to the right. */
function staircases(table: readonly (readonly number[])[], row = 0, column = 0): number[][] {
  const onward = [
    ...(row + 1 < table.length ? staircases(table, row + 1, column) : []),
    ...(column + 1 < table[0].length ? staircases(table, row, column + 1) : []),
  ];
  return (onward.length > 0 ? onward : [[]]).map((rest) => [table[row][column], ...rest]);
}

/** The signed length, area or volume of a simplex. */
function measureOf([origin, ...others]: readonly Point[]): number {
  const [a, b, c] = others.map((point) => point.map((x, axis) => x - origin[axis]));
  if (!b) return a[0];
  const cross = (i: number, j: number): number => a[i] * b[j] - a[j] * b[i];
  return c ? (cross(1, 2) * c[0] + cross(2, 0) * c[1] + cross(0, 1) * c[2]) / 6 : cross(0, 1) / 2;
}

/** Simplices, cut where their edges cross the surface, with the volume that they fill. Every point is inside or on the surface. */
export function clippedMesh(axes: readonly Point[], inside: Inside): Mesh & { volume: number } {
  const grid = gridOf(axes);
  const isWithin = grid.points.map(inside.contains);
  const isKept = grid.points.map((point, index) => isWithin[index] || inside.touches(point));
  const points = [...grid.points];

  const cuts = new Map<number, number>();
  const cut = (inner: number, outer: number): number => {
    const key = inner * grid.points.length + outer;
    const known = cuts.get(key);
    if (known !== undefined) return known;
    const at = (share: number): Point => points[inner].map((x, axis) => x + share * (points[outer][axis] - x));
    // An edge that begins on the surface may run along it.
    const holds = isWithin[inner] ? inside.contains : inside.touches;
    let share = 0;
    for (let count = 0, step = 0.5; count < BISECTIONS; count++, step /= 2) if (holds(at(share + step))) share += step;
    const index = share < SNAP ? inner : points.push(at(share)) - 1;
    cuts.set(key, index);
    return index;
  };

  const numbers = new Map<number, number>();
  const cells: number[] = [];
  let volume = 0;
  const add = (simplex: number[]): void => {
    const vertices = simplex.map((index) => points[index]);
    const measure = measureOf(vertices);
    const middle = axes.map((_, axis) => vertices.reduce((sum, point) => sum + point[axis], 0) / vertices.length);
    // Corners that are all on the surface may span a notch.
    if (measure === 0 || new Set(simplex).size < simplex.length || !inside.touches(middle)) return;
    volume += Math.abs(measure);
    for (const index of measure > 0 ? simplex : [simplex[1], simplex[0], ...simplex.slice(2)]) {
      if (!numbers.has(index)) numbers.set(index, numbers.size);
      cells.push(numbers.get(index) as number);
    }
  };

  for (const origin of grid.origins) {
    for (const corners of SIMPLICES[axes.length]) {
      const simplex = corners.map((corner) => origin + grid.offsets[corner]);
      const [inner, outer] = [true, false].map((side) => simplex.filter((index) => isKept[index] === side));
      // What is left has a row of points for each inner corner: itself, and its cut towards each outer one. The staircases
      // through those rows are simplices that fill it, and as corners come in a fixed order, neighbours agree on their faces.
      const rows = inner.map((from) => [from, ...outer.map((to) => cut(from, to))]);
      if (rows.length > 0) for (const piece of outer.length > 0 ? staircases(rows) : [simplex]) add(piece);
    }
  }
  const used = [...numbers.keys()].map((index) => points[index]);
  return { dimensions: axes.length, points: used, corners: axes.length + 1, cells: Int32Array.from(cells), volume };
}
