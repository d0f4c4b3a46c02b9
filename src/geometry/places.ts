import { AnsatzError, describe } from "../core/errors.js";
import { suggestion } from "../core/nearest.js";
import { listed, TIME } from "../expression/names.js";
import type { Tensor } from "../ir/tensor.js";
import type { AnyGeometry, Locus } from "./geometry.js";

/** The map from a finite interval to one with no end. */
export interface Stretch {
  readonly bounds: readonly number[];
  readonly origin: number;
  readonly length: number;
  /** For an axis of a plot. */
  readonly label: string;
  toBox(x: number): number;
  /** The same, on tensors. */
  traceToBox(x: Tensor): Tensor;
  fromBox(s: number): number;
  /** The coordinate, and the slope of the box's own in it. */
  trace(s: Tensor): [Tensor, Tensor];
}

/** An input of the solution. */
export interface Coordinate {
  name: string;
  min: number;
  max: number;
  role: "space" | "time" | "parameter";
  isPeriodic: boolean;
  /** With this, `min`, `max` and all points are those of the finite interval. */
  stretch?: Stretch;
}

/** The part of the domain on which some coordinates are fixed and the others run free. */
export interface Place {
  /** Equal places have equal labels. */
  label: string;
  fixed: Record<string, number>;
  /** The outward normal, on a face in space. */
  normal?: { along: string; sign: 1 | -1 };
  /** With a geometry: where in space it lies. */
  locus?: Locus;
  /** The locus is a part of the boundary, and gives the normal. */
  isSurface?: boolean;
}

export interface Domain {
  readonly coordinates: readonly Coordinate[];
  readonly geometry?: AnyGeometry;
}

export type Where = string | ReadonlyMap<string, number>;

function face(coordinate: Coordinate, end: "min" | "max"): Place {
  const { name, role } = coordinate;
  const place = { label: `${name}.${end}`, fixed: { [name]: coordinate[end] } };
  return role === "space" ? { ...place, normal: { along: name, sign: end === "min" ? -1 : 1 } } : place;
}

function facesOf(coordinates: readonly Coordinate[]): Place[] {
  return coordinates.flatMap((coordinate) =>
    coordinate.role === "parameter" ? [] : [face(coordinate, "min"), face(coordinate, "max")],
  );
}

function byName(name: string, { coordinates, geometry }: Domain, subject: string): Place[] {
  if (geometry && [...geometry.names, "boundary"].includes(name)) return [{ label: name, fixed: {}, isSurface: true }];
  const faces = facesOf(coordinates);
  const walls = facesOf(coordinates.filter(({ role, isPeriodic }) => role === "space" && !isPeriodic));
  const places = name === "boundary" ? walls : faces.filter(({ label }) => label === name);
  if (places.length > 0) return places;
  if (name === "boundary") {
    const message = `There is no "boundary" for ${subject}: it means the faces in space that are not periodic, and t is time. Use "t.min" or "t.max".`;
    throw new AnsatzError("invalid-problem", message);
  }
  const labels = [
    ...(geometry?.names ?? []),
    ...faces.map(({ label }) => label),
    ...(walls.length > 0 ? ["boundary"] : []),
  ];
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
  const fixed: Place["fixed"] = {};
  for (const [name, given] of values) {
    const coordinate = findCoordinate(name, coordinates, subject);
    const { min, max, stretch } = coordinate;
    const [low, high] = stretch?.bounds ?? [min, max];
    if (given < low || given > high) {
      throw new AnsatzError(
        "invalid-problem",
        `The place ${name} = ${given} in ${subject} is outside the domain, where ${name} runs from ${low} to ${high}.`,
      );
    }
    const value = stretch?.toBox(given) ?? given;
    fixed[name] = value;
    if (values.size === 1 && (value === min || value === max)) return face(coordinate, value === min ? "min" : "max");
  }
  return { label: [...values].map((entry) => entry.join(" = ")).join(", "), fixed };
}

/** Cuts places down to a geometry. All that are boundary become one, so that points fall evenly over them. */
function within(
  geometry: AnyGeometry,
  places: readonly Place[],
  coordinates: readonly Coordinate[],
  subject: string,
): Place[] {
  const seams = facesOf(coordinates.filter(({ isPeriodic }) => isPeriodic)).map(({ label }) => label);
  const surfaceOf = (labels: readonly string[]): Locus =>
    geometry.surface(
      (names) =>
        names.some((name) => labels.includes(name)) ||
        (labels.includes("boundary") && !names.some((name) => seams.includes(name))),
    );
  const checked = (label: string, locus: Locus): Locus => {
    if (locus.isFound || locus.acceptance > 0) return locus;
    throw new AnsatzError(
      "invalid-problem",
      `The place ${describe(label)} in ${subject} selects no boundary or point of the geometry. Move it, or remove it.`,
    );
  };
  const walls = places.filter(({ normal, isSurface }) => normal ?? isSurface);
  const sections = places
    .filter((place) => !walls.includes(place))
    .map((place) => ({ ...place, locus: checked(place.label, geometry.section(place.fixed)) }));
  const labels = walls.map(({ label }) => label).sort();
  const loci = labels.map((label) => checked(label, surfaceOf([label])));
  if (labels.length === 0) return sections;
  return [
    ...sections,
    { label: labels.join(", "), fixed: {}, isSurface: true, locus: loci.length === 1 ? loci[0] : surfaceOf(labels) },
  ];
}

/** The distinct places that the `on` of a condition names. */
export function resolvePlaces(on: Where | Where[], domain: Domain, subject: string): Place[] {
  const { coordinates, geometry } = domain;
  const listedPlaces = [on]
    .flat()
    .flatMap((where) =>
      typeof where === "string" ? byName(where, domain, subject) : byValues(where, coordinates, subject),
    );
  if (listedPlaces.length === 0) {
    throw new AnsatzError(
      "invalid-problem",
      `The "on" of ${subject} is empty. Name a place, such as "${facesOf(coordinates)[0].label}".`,
    );
  }
  const places = [...new Map(listedPlaces.map((place) => [place.label, place])).values()];
  return geometry ? within(geometry, places, coordinates, subject) : places;
}

export function spaceIn(coordinates: readonly Coordinate[]): Coordinate[] {
  return coordinates.filter(({ role }) => role === "space");
}
