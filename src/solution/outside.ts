// Cells hold a function only on the domain. Beyond it their polynomials mean nothing.
import * as v from "valibot";
import { keys, oneOf } from "../core/validate.js";
import { type Domain, spaceIn } from "../geometry/places.js";
import type { Points } from "../geometry/sampling/points.js";

export interface PredictOptions {
  /** A local solution gives NaN outside its domain, unless this asks for a number from the nearest cell. A network always extends. */
  readonly outside?: "extend";
}

export const predictOptionsSchema = keys({ outside: v.optional(oneOf(["extend"])) });

/** Of the domain's width. It covers rounded coordinates, and the chords that a mesh draws across a curved wall. */
const SLACK = 1e-3;

/** Sets the values to NaN where a point is clearly outside, as far as the `given` coordinates tell. */
export async function blankOutside(
  { coordinates, geometry }: Domain,
  given: (name: string) => boolean,
  points: Points,
  columns: readonly Float64Array[],
): Promise<void> {
  const blank = (row: number): void => {
    for (const column of columns) column[row] = Number.NaN;
  };
  for (const { name, min, max, isPeriodic } of coordinates) {
    if (isPeriodic) continue;
    const [column, low, high] = [points[name], min - SLACK * (max - min), max + SLACK * (max - min)];
    for (let row = 0; row < column.length; row++) if (column[row] < low || column[row] > high) blank(row);
  }
  const space = spaceIn(coordinates);
  if (!geometry || !space.every(({ name }) => given(name))) return;
  // Loaded on demand, as most problems have no geometry.
  const { rowsOutside } = await import("./outside-geometry.js");
  for (const row of rowsOutside(geometry, space, points, SLACK)) blank(row);
}
