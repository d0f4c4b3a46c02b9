// Points as a machine holds them: the coordinates, the same mapped to [-1, 1], and whatever else a relation may read.
import type { FloatType } from "../../core/array.js";
import { normalKey } from "../../expression/tree.js";
import { type Coordinate, spaceIn } from "../../geometry/places.js";
import { countOf, observedKey, type Points, QUADRATURE_WEIGHT, SAMPLE } from "../../geometry/sampling/points.js";
import type { Tensor } from "../../ir/tensor.js";
import type { RowType } from "../../training/fitted/row-function.js";
import type { CheckedProblem } from "../statement/check.js";

export const halfWidth = ({ min, max }: Coordinate): number => (max - min) / 2;
export const centre = ({ min, max }: Coordinate): number => min / 2 + max / 2;

/** Brings a periodic coordinate back into its interval. */
export function wrapped({ min, max, isPeriodic }: Coordinate, x: Tensor): Tensor {
  const turns = x.sub(min).div(max - min);
  return isPeriodic ? x.sub(turns.floor().mul(max - min)) : x;
}

export function extraKeys({
  coordinates,
  observations,
  integrals,
  inputs,
  extraColumns = [],
}: CheckedProblem): string[] {
  const normals = spaceIn(coordinates).map(({ name }) => normalKey(name));
  return [
    ...normals,
    ...(observations?.fields ?? []).map(observedKey),
    ...(integrals.length > 0 ? [QUADRATURE_WEIGHT] : []),
    ...(inputs.length > 0 ? [SAMPLE] : []),
    ...extraColumns,
  ];
}

/** The map is made here in f64, so a narrow interval far from zero keeps its digits on any backend. */
export function toColumns(problem: CheckedProblem, points: Points): Float64Array[] {
  const { coordinates } = problem;
  const unit = coordinates.map((coordinate) => {
    const [middle, half] = [centre(coordinate), halfWidth(coordinate)];
    // A loop, as a typed array's `map` is many times slower.
    const column = points[coordinate.name].slice();
    for (let row = 0; row < column.length; row++) column[row] = (column[row] - middle) / half;
    return column;
  });
  const zeros = new Float64Array(countOf(points));
  return [
    ...coordinates.map(({ name }) => points[name]),
    ...unit,
    ...extraKeys(problem).map((key) => points[key] ?? zeros),
  ];
}

export function columnTypes(problem: CheckedProblem, dtype: FloatType): RowType[] {
  return Array.from({ length: 2 * problem.coordinates.length + extraKeys(problem).length }, () => ({
    dtype,
    shape: [],
  }));
}
