import { AnsatzError, describe } from "../core/errors.js";
import { suggestion } from "../core/nearest.js";
import { listed, TIME } from "./expression/names.js";

export interface Coordinate {
  name: string;
  min: number;
  max: number;
}

/** The part of the domain on which some coordinates are fixed and the others run free. */
export interface Place {
  /** Equal places have equal labels. */
  label: string;
  fixed: Record<string, number>;
  /** The outward normal, on a face in space. */
  normal?: { along: string; sign: 1 | -1 };
}

type Where = string | ReadonlyMap<string, number>;

function face(coordinate: Coordinate, end: "min" | "max"): Place {
  const { name } = coordinate;
  const place = { label: `${name}.${end}`, fixed: { [name]: coordinate[end] } };
  return name === TIME ? place : { ...place, normal: { along: name, sign: end === "min" ? -1 : 1 } };
}

function byName(name: string, faces: readonly Place[], subject: string): Place[] {
  const places = faces.filter(({ label, normal }) => (name === "boundary" ? normal !== undefined : label === name));
  if (places.length > 0) return places;
  if (name === "boundary") {
    throw new AnsatzError(
      "invalid-problem",
      `There is no "boundary" for ${subject}: it means the faces in space, and t is time. Use "t.min" or "t.max".`,
    );
  }
  const labels = [...faces.map(({ label }) => label), ...(faces.some(({ normal }) => normal) ? ["boundary"] : [])];
  const hint = suggestion(name === "initial" ? `${TIME}.min` : name, labels);
  throw new AnsatzError(
    "unknown-name",
    `Unknown place ${describe(name)} in ${subject}.${hint} The places are ${listed(labels)}, ` +
      `and fixed coordinates such as { ${Object.entries(faces[0].fixed)[0].join(": ")} }.`,
  );
}

/** Throws unless `name` is one of the coordinates. */
export function findCoordinate(name: string, coordinates: readonly Coordinate[], subject: string): Coordinate {
  const names = coordinates.map((coordinate) => coordinate.name);
  if (names.includes(name)) return coordinates[names.indexOf(name)];
  throw new AnsatzError(
    "unknown-name",
    `Unknown coordinate ${describe(name)} in ${subject}.${suggestion(name, names)} The coordinates are ${listed(names)}.`,
  );
}

function byValues(values: ReadonlyMap<string, number>, coordinates: readonly Coordinate[], subject: string): Place {
  if (values.size === 0) {
    throw new AnsatzError(
      "invalid-problem",
      `The place {} in ${subject} fixes no coordinate. Fix one or more; what holds everywhere belongs in "equations".`,
    );
  }
  for (const [name, value] of values) {
    const coordinate = findCoordinate(name, coordinates, subject);
    const { min, max } = coordinate;
    if (value < min || value > max) {
      throw new AnsatzError(
        "invalid-problem",
        `The place ${name} = ${value} in ${subject} is outside the domain, where ${name} runs from ${min} to ${max}.`,
      );
    }
    if (values.size === 1 && (value === min || value === max)) return face(coordinate, value === min ? "min" : "max");
  }
  return { label: [...values].map((entry) => entry.join(" = ")).join(", "), fixed: Object.fromEntries(values) };
}

/** The distinct places that the `on` of a condition names. */
export function resolvePlaces(on: Where | Where[], coordinates: readonly Coordinate[], subject: string): Place[] {
  const faces = coordinates.flatMap((coordinate) => [face(coordinate, "min"), face(coordinate, "max")]);
  const places = [on]
    .flat()
    .flatMap((where) =>
      typeof where === "string" ? byName(where, faces, subject) : byValues(where, coordinates, subject),
    );
  if (places.length > 0) return [...new Map(places.map((place) => [place.label, place])).values()];
  throw new AnsatzError(
    "invalid-problem",
    `The "on" of ${subject} is empty. Name a place, such as "${faces[0].label}".`,
  );
}
