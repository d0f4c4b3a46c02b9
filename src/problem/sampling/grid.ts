// Grids of points.
import { range, sizeOf } from "../../core/array.js";
import { AnsatzError } from "../../core/errors.js";
import { Random } from "../../core/random.js";
import { innerPoints } from "../../geometry/sampling/placement.js";
import { mapColumns, type Points } from "../../geometry/sampling/points.js";
import type { CheckedProblem } from "../statement/check.js";
import { insideRows } from "../statement/given-points.js";

const MOST_POINTS = 2e7;

export function keepRows(columns: Points, keeps: readonly boolean[]): Points {
  return mapColumns(columns, (column) => column.filter((_, row) => keeps[row]));
}

/** Every combination of the axes' values; the last in `order` runs fastest. */
export function product(axes: Record<string, ArrayLike<number>>, order: readonly string[]): Points {
  const lengths = order.map((name) => axes[name].length);
  const count = sizeOf(lengths);
  if (count > MOST_POINTS)
    throw new AnsatzError("limit-exceeded", `The grid has ${count} points, but the limit is ${MOST_POINTS}.`);
  return mapColumns(axes, (values, name) => {
    const stride = sizeOf(lengths.slice(order.indexOf(name) + 1));
    return new Float64Array(count).map((_, row) => values[Math.floor(row / stride) % values.length]);
  });
}

/** Points along each axis of the even grid, for one coordinate, two, and so on. */
const SIDES = [201, 101, 31, 13, 7, 5, 3, 3, 3, 3];

/** What arithmetic loses, as a share of the domain's width. */
const ROUNDING = 1e-9;

const SCATTERED = 10_000;

/** An even grid that includes the faces, less what lies outside the geometry. One of many coordinates gets scattered points. */
export function evenGrid(problem: CheckedProblem): Points {
  const scattered = innerPoints(problem, SCATTERED, Random.seeded(0));
  if (scattered) return scattered;
  const { coordinates } = problem;
  const steps = (SIDES[coordinates.length - 1] ?? 2) - 1;
  const axes = coordinates.map(({ name, min, max }) => [
    name,
    // Fifteen digits turn 0.30000000000000004 back into 0.3.
    Float64Array.from(range(steps + 1), (i) => Number(((min * (steps - i) + max * i) / steps).toPrecision(15))),
  ]);
  const grid = product(
    Object.fromEntries(axes),
    coordinates.map(({ name }) => name),
  );
  return keepRows(grid, insideRows(problem, grid, ROUNDING));
}

/** That grid in the coordinates that the user wrote, which may have no end. */
export function defaultPoints(problem: CheckedProblem): Points {
  const stretchOf = (name: string) => problem.coordinates.find((one) => one.name === name)?.stretch;
  return mapColumns(evenGrid(problem), (column, name) => column.map((s) => stretchOf(name)?.fromBox(s) ?? s));
}
