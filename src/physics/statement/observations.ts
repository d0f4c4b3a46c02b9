import { readFiniteArray, showShape } from "../../core/array.js";
import { AnsatzError, describe } from "../../core/errors.js";
import { suggestion } from "../../core/nearest.js";
import { shapeError } from "../../ir/shapes.js";
import { observedKey, type Points } from "../sampling/points.js";
import { type Domain, spaceIn } from "./places.js";

/** Points may stray this far from the domain, as a share of its width, since files round their numbers. */
const SLACK = 1e-4;

/** Columns of equal length, each of them one of `names`. */
export function readColumns(given: ReadonlyMap<string, unknown>, names: readonly string[], subject: string): Points {
  const columns = [...given].map(([name, column]) => {
    if (names.includes(name)) return { name, ...readFiniteArray(column, `${subject}.${name}`) };
    throw new AnsatzError(
      "unknown-key",
      `Unknown column ${describe(name)} in ${subject}.${suggestion(name, names)} The names are ${names.join(", ")}.`,
    );
  });
  const rows = columns[0]?.shape[0];
  if (!rows || columns.some(({ shape, data }) => shape[0] !== rows || data.length !== rows)) {
    const shapes = columns.map(({ name, shape }) => `${name} has shape ${showShape(shape)}`).join(", ");
    throw shapeError(
      `${subject} must be columns of equal length, with one or more rows, but ${shapes || "it is empty"}.`,
    );
  }
  return Object.fromEntries(columns.map(({ name, data }) => [name, new Float64Array(data)]));
}

export function checkInside(points: Points, { coordinates, geometry }: Domain, subject: string): void {
  for (const { name, min, max, isPeriodic } of coordinates) {
    if (!points[name]) throw new AnsatzError("invalid-data", `${subject} needs a column for the coordinate "${name}".`);
    const row = isPeriodic ? -1 : points[name].findIndex((x) => Math.max(min - x, x - max) > SLACK * (max - min));
    if (row < 0) continue;
    throw new AnsatzError(
      "invalid-data",
      `${subject}.${name} is ${points[name][row]} in row ${row}, outside the domain, where it runs from ${min} to ${max}.`,
    );
  }
  if (!geometry) return;
  const space = spaceIn(coordinates);
  for (const row of points[space[0].name].keys()) {
    const point = space.map(({ name, min, max, isPeriodic }) => {
      const x = points[name][row];
      return isPeriodic && (x < min || x > max) ? x - (max - min) * Math.floor((x - min) / (max - min)) : x;
    });
    if (geometry.isNear(point, SLACK)) continue;
    const place = space.map(({ name }) => `${name} = ${points[name][row]}`).join(", ");
    const message = `${subject} has ${place} in row ${row}, outside problem.geometry. Remove that row, or check the shapes.`;
    throw new AnsatzError("invalid-data", message);
  }
}

/** The points, with the values of each observed field under its `observedKey`. */
export function readObservations(
  given: ReadonlyMap<string, unknown>,
  { coordinates, geometry }: Domain,
  fields: readonly { name: string; dependsOn: readonly string[] }[],
): { points: Points; fields: string[] } {
  const subject = "problem.observations";
  const columns = readColumns(
    given,
    [...coordinates, ...fields].map(({ name }) => name),
    subject,
  );
  const observed = fields.filter(({ name }) => given.has(name));
  if (observed.length === 0)
    throw new AnsatzError(
      "invalid-problem",
      `${subject} has no column for a field. Add one, such as "${fields[0].name}".`,
    );
  const rows = columns[observed[0].name].length;
  const points: Points = Object.fromEntries(observed.map(({ name }) => [observedKey(name), columns[name]]));
  for (const { name, min } of coordinates) {
    const isNeeded = observed.some(({ dependsOn }) => dependsOn.includes(name));
    if (given.has(name) || !isNeeded) points[name] = columns[name] ?? new Float64Array(rows).fill(min);
  }
  // A row that leaves out a coordinate of space is a whole line, and not a point of the geometry.
  const isPlaced = spaceIn(coordinates).every(({ name }) => given.has(name));
  checkInside(points, { coordinates, geometry: isPlaced ? geometry : undefined }, subject);
  return { points, fields: observed.map(({ name }) => name) };
}
