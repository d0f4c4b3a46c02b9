import type { Machine } from "../../backends/machine.js";
import { Random } from "../../core/random.js";
import { countOf } from "../../geometry/sampling/points.js";
import { full } from "../../ir/tensor.js";
import { RowFunction } from "../../training/fitted/row-function.js";
import { columnTypes, halfWidth, toColumns } from "../forms/columns.js";
import { type FieldSource, Tile } from "../forms/tile.js";
import { regionsOf } from "../sampling/regions.js";
import type { CheckedProblem } from "../statement/check.js";

const POINTS = 1024;

/**
 * Radians for each unit of the mapped coordinate. A wave's mean slope over its range gives that, while a
 * single bump or front, which a plain network fits well, counts as about one swing however sharp it is.
 */
export function wavenumberOf(values: ArrayLike<number>, slopes: ArrayLike<number>): number {
  let [low, high, travel] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, 0];
  for (let row = 0; row < values.length; row++) {
    if (!Number.isFinite(values[row] + slopes[row])) continue;
    [low, high] = [Math.min(low, values[row]), Math.max(high, values[row])];
    travel += Math.abs(slopes[row]);
  }
  // A range at the level of rounding, as of sin(pi*x) at x = 1, is no wave.
  return high - low > 1e-9 * Math.max(Math.abs(high), Math.abs(low))
    ? (Math.PI * travel) / values.length / (high - low)
    : 0;
}

/** For each coordinate, how fast the source terms and the conditions oscillate along it. */
export async function forcingWavenumbers(problem: CheckedProblem, machine: Machine): Promise<number[]> {
  const { coordinates, fields, unknowns } = problem;
  const rest: FieldSource = {
    raw: ([x]) => fields.map(() => x.filledWith(0)),
    unknown: (index) => full([], Math.sign(unknowns[index].guess), "f64"),
  };
  const fastest = coordinates.map(() => 0);
  for (const region of regionsOf(problem).filter(({ fixedCount }) => !fixedCount)) {
    const points = region.draw(POINTS, { random: Random.seeded(0) });
    const run = new RowFunction(columnTypes(problem, "f64"), POINTS, machine.tiling, (columns) => {
      const tile = new Tile(problem, columns, rest);
      const forcings = region.relations.map((relation) => tile.residual(relation));
      return forcings.flatMap((forcing) => [
        forcing,
        ...coordinates.map((axis) => tile.derivative(forcing, axis.name).mul(halfWidth(axis))),
      ]);
    }).on(machine);
    const columns = await run(toColumns(problem, points), countOf(points));
    for (let first = 0; first < columns.length; first += coordinates.length + 1) {
      for (const [axis, { name }] of coordinates.entries()) {
        const runsAlong = new Set(points[name]).size > 2;
        if (runsAlong) fastest[axis] = Math.max(fastest[axis], wavenumberOf(columns[first], columns[first + 1 + axis]));
      }
    }
  }
  return fastest;
}
