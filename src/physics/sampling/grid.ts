// Grids of points, and which points lie in a domain.
import { range, sizeOf } from "../../core/array.js";
import { AnsatzError } from "../../core/errors.js";
import type { CheckedProblem } from "../statement/check.js";
import { spaceIn } from "../statement/places.js";
import { countOf, mapColumns, type Points } from "./points.js";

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

/** Shares of the domain's width: what arithmetic loses, and what a file's rounded numbers do. */
const SLACK = { computed: 1e-9, written: 1e-4 };

/** In the plane, this many directions find the inside of a corner of 5 degrees. */
const SPOKES = 72;

/** The steps that lead from a point on the boundary into the shape. None runs along an axis, and so along a face. */
function stepsIn(dimensions: number): number[][] {
  if (dimensions === 2)
    return range(SPOKES).map((spoke) =>
      [Math.cos, Math.sin].map((part) => part((2 * Math.PI * (spoke + 0.5)) / SPOKES)),
    );
  return range(8).map((signs) => range(3).map((axis) => (1 + axis / 3) * ((signs >> axis) & 1 ? 1 : -1)));
}

/** For each row, whether it lies in the domain or on its boundary. */
export function insideRows(
  { coordinates, geometry }: CheckedProblem,
  points: Points,
  slack = SLACK.written,
): boolean[] {
  const bounded = coordinates.filter(({ name, isPeriodic }) => points[name] && !isPeriodic);
  const space = spaceIn(coordinates);
  const shape = space.every(({ name }) => points[name]) ? geometry : undefined;
  const steps = stepsIn(space.length);
  const nudged = (row: number, step: readonly number[]): number[] =>
    space.map(({ name, min, max, isPeriodic }, axis) => {
      const x = points[name][row] + slack * (max - min) * step[axis];
      return isPeriodic ? x - (max - min) * Math.floor((x - min) / (max - min)) : x;
    });
  return range(countOf(points)).map(
    (row) =>
      bounded.every(
        ({ name, min, max }) => Math.max(min - points[name][row], points[name][row] - max) <= slack * (max - min),
      ) &&
      (!shape || steps.some((step) => shape.contains(nudged(row, step)))),
  );
}

/** An even grid that includes the faces, less what lies outside the geometry. */
export function evenGrid(problem: CheckedProblem): Points {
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
  return keepRows(grid, insideRows(problem, grid, SLACK.computed));
}
