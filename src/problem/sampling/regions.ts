// The parts of the domain on which relations hold, and how many points each gets.
import { range } from "../../core/array.js";
import { AnsatzError } from "../../core/errors.js";
import { TIME } from "../../expression/names.js";
import { call } from "../../expression/tree.js";
import { type Coordinate, type Place, spaceIn } from "../../geometry/places.js";
import { freeIn, type Placement, placePoints } from "../../geometry/sampling/placement.js";
import {
  apportion,
  countOf,
  joinPoints,
  observedKey,
  type Points,
  pickPoints,
} from "../../geometry/sampling/points.js";
import type { CheckedProblem, Relation } from "../statement/check.js";
import { withSamples } from "../statement/inputs.js";

type TermKind = "physics" | "boundary" | "initial" | "data" | "conservation";

/** Relations that hold in the same places, and so share their points. */
export interface Region {
  readonly kind: TermKind;
  readonly relations: readonly Relation[];
  /** Its size in faces of a box, by which it shares in the points of its kind. */
  readonly faces: number;
  /** For a region that is a number of given points. */
  readonly fixedCount?: number;
  /** Gives at least one point for each place. */
  draw(count: number, placement: Placement): Points;
}

/** Faces in space share by their area, down to a floor that keeps the ends of a thin domain in sight. */
function sharesOf(places: readonly Place[], coordinates: readonly Coordinate[]): number[] {
  const areaOf = (place: Place): number =>
    freeIn(place, coordinates).reduce((area, { min, max }) => area * (max - min), 1);
  const faces = places.filter(({ normal }) => normal);
  const meanArea = faces.reduce((sum, face) => sum + areaOf(face), 0) / faces.length;
  return places.map((place) =>
    place.isSurface ? 2 * spaceIn(coordinates).length : place.normal ? Math.max(areaOf(place) / meanArea, 0.1) : 1,
  );
}

function region(
  kind: TermKind,
  places: readonly Place[],
  relations: readonly Relation[],
  { coordinates, inputs }: CheckedProblem,
): Region {
  const shares = sharesOf(places, coordinates);
  return {
    kind,
    relations,
    faces: Math.round(shares.reduce((sum, share) => sum + share)),
    // With inputs, even a single point has a row for many samples.
    fixedCount:
      inputs.length === 0 && places.every((place) => freeIn(place, coordinates).length === 0)
        ? places.length
        : undefined,
    draw: (count, placement) =>
      withSamples(
        inputs,
        joinPoints(
          apportion(count, shares).map((share, index) =>
            placePoints(places[index], coordinates, share, {
              ...placement,
              random: placement.random.fork("place", index),
            }),
          ),
        ),
        placement,
      ),
  };
}

export function interiorOf({ geometry }: CheckedProblem): Place {
  return { label: "interior", fixed: {}, locus: geometry?.interior };
}

function observed({ points, fields }: NonNullable<CheckedProblem["observations"]>): Region {
  const total = countOf(points);
  return {
    kind: "data",
    relations: fields.map((name) => ({
      name: `observed ${name}`,
      residual: call("sub", { kind: "field", name }, { kind: "column", name: observedKey(name) }),
    })),
    faces: 0,
    fixedCount: total,
    draw: (count, { random }) =>
      count === total
        ? points
        : pickPoints(
            points,
            range(count).map(() => random.below(total)),
          ),
  };
}

/** The interior, the places of the conditions, and the observations. */
export function regionsOf(problem: CheckedProblem): Region[] {
  const { coordinates, equations, conditions, observations } = problem;
  const start = coordinates.find(({ role }) => role === "time")?.min;
  const groups = new Map<string, { places: Place[]; relations: Relation[] }>();
  for (const condition of conditions) {
    const key = JSON.stringify(condition.places.map(({ label }) => label).sort());
    const { places, relations } = groups.get(key) ?? { places: condition.places, relations: [] };
    groups.set(key, { places, relations: [...relations, condition] });
  }
  const conditioned = [...groups.values()].map(({ places, relations }) => {
    const isInitial = start !== undefined && places.every(({ fixed }) => fixed[TIME] === start);
    return region(isInitial ? "initial" : "boundary", places, relations, problem);
  });
  return [
    region("physics", [interiorOf(problem)], equations, problem),
    ...conditioned,
    ...(observations ? [observed(observations)] : []),
  ];
}

export interface PointCounts {
  readonly interior?: number;
  readonly boundary?: number;
  readonly initial?: number;
}

/** For one, two, three, and four or more coordinates. */
const DEFAULT_INTERIOR = [512, 3072, 4096, 6144];
const DEFAULT_PER_FACE = [1, 128, 256, 384];

/** Points times coordinates. A sampler looks at ten times as many, which then take about a gigabyte. */
const MOST_VALUES = 4e6;

export function limitPoints(count: number, dimensions: number, asker: string): void {
  if (count * dimensions <= MOST_VALUES) return;
  const message = `${asker} asks for ${count} points, but the limit for this domain is ${Math.floor(MOST_VALUES / dimensions)}. Use fewer, and a sampler that draws them anew.`;
  throw new AnsatzError("limit-exceeded", message);
}

/** How many points each region gets. */
export function countsFor(regions: readonly Region[], dimensions: number, totals: PointCounts = {}): number[] {
  limitPoints((totals.interior ?? 0) + (totals.boundary ?? 0) + (totals.initial ?? 0), dimensions, "options.points");
  for (const kind of ["boundary", "initial"] as const) {
    if (totals[kind] && !regions.some((region) => region.kind === kind))
      throw new AnsatzError("invalid-argument", `The problem has no ${kind} condition. Remove options.points.${kind}.`);
  }
  const tier = Math.min(dimensions, DEFAULT_INTERIOR.length) - 1;
  return regions.map((region) => {
    const { kind, faces, fixedCount } = region;
    if (kind === "physics") return totals.interior ?? DEFAULT_INTERIOR[tier];
    if (fixedCount) return fixedCount;
    const total = kind === "initial" ? totals.initial : totals.boundary;
    if (total === undefined) return DEFAULT_PER_FACE[tier] * faces * (kind === "initial" ? 2 : 1);
    const peers = regions.filter((other) => other.kind === kind && !other.fixedCount);
    return Math.max(
      faces,
      apportion(
        total,
        peers.map((peer) => peer.faces),
      )[peers.indexOf(region)],
    );
  });
}
