import { AnsatzError } from "../../core/errors.js";
import { type Domain, spaceIn } from "../../geometry/places.js";
import { observedKey, type Points } from "../../geometry/sampling/points.js";
import { checkInside, inBox, readColumns } from "./given-points.js";

/** The points, with the values of each observed field under its `observedKey`. */
export function readObservations(
  given: ReadonlyMap<string, unknown>,
  { coordinates, geometry }: Domain,
  fields: readonly { name: string; dependsOn: readonly string[] }[],
): { points: Points; fields: string[] } {
  const subject = "problem.observations";
  const columns = inBox(
    readColumns(
      given,
      [...coordinates, ...fields].map(({ name }) => name),
      subject,
    ),
    { coordinates },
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
