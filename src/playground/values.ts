import type { Solution } from "../index.js";
import { writeCsv } from "../io.js";
import { spaceIn } from "../physics/statement/places.js";

/** Points along each coordinate, for one coordinate, two, and so on. */
const SIDES = [201, 101, 31, 13, 7, 5, 4, 3];

/** The fields on an even grid, less its points outside the geometry. */
export async function valuesCsv(solution: Solution): Promise<Uint8Array<ArrayBuffer>> {
  const { coordinates, geometry } = solution.problem;
  const side = SIDES[coordinates.length - 1] ?? 2;
  let rows: number[][] = [[]];
  for (const { min, max } of coordinates) {
    const axis = Array.from({ length: side }, (_, i) => (min * (side - 1 - i) + max * i) / (side - 1));
    rows = rows.flatMap((row) => axis.map((value) => [...row, value]));
  }
  const space = spaceIn(coordinates).map((coordinate) => coordinates.indexOf(coordinate));
  const inside = rows.filter((row) => geometry?.contains(space.map((axis) => row[axis])) ?? true);
  const points = Object.fromEntries(coordinates.map(({ name }, axis) => [name, inside.map((row) => row[axis])]));
  return writeCsv({ ...points, ...(await solution.predict(points)) });
}
