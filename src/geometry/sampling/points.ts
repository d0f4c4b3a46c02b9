import type { Coordinate } from "../places.js";

/** Columns of equal length: each coordinate by its name and, on a boundary, the outward normal by `normalKey`. */
export type Points = Record<string, Float64Array>;

export function observedKey(field: string): string {
  return `observed(${field})`;
}

export const QUADRATURE_WEIGHT = "quadrature weight";
/** The column that says which sample of the inputs a row belongs to. */
export const SAMPLE = "sample number";

/** The material of a row, and that across the interface on which it lies. */
export const MATERIAL = "own material";
export const OPPOSITE = "opposite material";

export function countOf(points: Points): number {
  return Object.values(points)[0].length;
}

export function showValue({ name, stretch }: Coordinate, value: number, digits = 4): string {
  return `${name} = ${Number((stretch?.fromBox(value) ?? value).toPrecision(digits))}`;
}

/** One row, for a message. */
export function showPoint(points: Points, coordinates: readonly Coordinate[], row: number): string {
  return coordinates.map((one) => showValue(one, points[one.name][row])).join(", ");
}

export function mapColumns<From, To>(
  columns: Record<string, From>,
  change: (column: From, name: string) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(columns).map(([name, column]) => [name, change(column, name)]));
}

export function pickPoints(points: Points, rows: ArrayLike<number>): Points {
  return mapColumns(points, (column) => new Float64Array(rows.length).map((_, i) => column[rows[i]]));
}

export function concatenate(arrays: readonly Float64Array[]): Float64Array {
  const joined = new Float64Array(arrays.reduce((total, { length }) => total + length, 0));
  let start = 0;
  for (const array of arrays) {
    joined.set(array, start);
    start += array.length;
  }
  return joined;
}

export function joinPoints(parts: readonly Points[]): Points {
  return mapColumns(parts[0], (_, name) => concatenate(parts.map((part) => part[name])));
}

/** Splits a total in proportion to the weights, giving each share at least one. */
export function apportion(total: number, weights: readonly number[]): number[] {
  const whole = weights.reduce((sum, weight) => sum + weight, 0);
  const spare = Math.max(0, total - weights.length);
  let [reached, given] = [0, 0];
  return weights.map((weight) => {
    reached += weight;
    const share = Math.round((spare * reached) / whole) - given;
    given += share;
    return share + 1;
  });
}
