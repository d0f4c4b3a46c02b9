// From axes, and arrays over them, to one row a point.
import { type NdArray, showShape, sizeOf } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { mapColumns, type Points } from "../geometry/sampling/points.js";
import { product } from "../problem/sampling/grid.js";

export type Arrays = Record<string, NdArray<ArrayLike<number>>>;

/** One way to read a file. On a grid, `axes` is the order of the coordinates in its arrays. */
export interface Reading {
  readonly axes?: readonly string[];
  readonly points: Points;
  readonly values: Points;
}

/** Past this many axes there are too many orders to try. */
const MOST_AXES = 5;

function orders(names: readonly string[]): string[][] {
  if (names.length < 2) return [[...names]];
  return names.flatMap((name) => orders(names.filter((other) => other !== name)).map((rest) => [name, ...rest]));
}

/** MATLAB's rows and columns are both vectors. */
const squeezed = (shape: readonly number[]): number[] => shape.filter((extent) => extent !== 1);

/** Every reading that the shapes allow. Coordinates are axes, or have the shape of the values, as from `meshgrid`. */
export function readingsOf(coordinates: Arrays, fields: Arrays, order?: readonly string[]): Reading[] {
  const [points, values] = [coordinates, fields].map((arrays) =>
    mapColumns(arrays, ({ data }) => Float64Array.from(data)),
  );
  const [places, shapes] = [coordinates, fields].map((arrays) =>
    Object.values(arrays).map(({ shape }) => squeezed(shape)),
  );
  const spanned = [...places, ...shapes].filter(({ length }) => length > 0);
  const isPointwise =
    new Set(spanned.map(String)).size <= 1 && shapes.every((shape) => `${shape}` === `${spanned[0] ?? ""}`);
  if (isPointwise) {
    const count = sizeOf(spanned[0] ?? []);
    return [{ points: mapColumns(points, (x) => (x.length === 1 ? new Float64Array(count).fill(x[0]) : x)), values }];
  }
  const names = Object.keys(points);
  const [long, single] = [true, false].map((isLong) => names.filter((name) => points[name].length > 1 === isLong));
  const fits = (axes: readonly string[]): boolean =>
    `${axes.toSorted()}` === `${long.toSorted()}` &&
    shapes.every((shape) => `${shape}` === `${axes.map((name) => points[name].length)}`);
  const isOpen = !order && shapes.length > 0 && long.length <= MOST_AXES;
  const candidates = isOpen ? orders(long) : [order?.filter((name) => !single.includes(name)) ?? long];
  const fitting = places.every(({ length }) => length <= 1) ? candidates.filter(fits) : [];
  if (fitting.length > 0)
    return fitting.map((axes) => ({ axes, points: product(points, [...axes, ...single]), values }));
  const found = Object.entries({ ...coordinates, ...fields }).map(
    ([name, { shape }]) => `${name} is ${showShape(shape)}`,
  );
  throw new AnsatzError(
    "shape-mismatch",
    `The arrays do not form a grid${order ? ` with the axes ${order}` : ""}: ${found.join(", ")}. ` +
      "Give a vector for each coordinate and values with one axis for each, or arrays of one shape.",
  );
}
