// The parts of the domain on which relations hold, and how to spread points over them.
import { AnsatzError } from "../core/errors.js";
import type { Random } from "../core/random.js";
import type { CheckedProblem, Coordinate, Place, Relation } from "./check.js";
import { spaceOf, TIME } from "./expression/names.js";
import { apportion, joinPoints, normalKey, type Points } from "./points.js";
import { halton } from "./sequences.js";

/** Relations that hold in the same places, and so share their points. */
export interface Region {
  readonly kind: "physics" | "boundary" | "initial";
  readonly places: readonly Place[];
  readonly relations: readonly Relation[];
  /** Every place is a single point. */
  readonly isDiscrete: boolean;
  /** Gives at least one point for each place. `horizon` keeps them to that first share of the time. */
  draw(count: number, random: Random, horizon?: number): Points;
}

const INTERIOR: Place = { label: "interior", fixed: {} };

function freeIn(place: Place, coordinates: readonly Coordinate[]): Coordinate[] {
  return coordinates.filter(({ name }) => !Object.hasOwn(place.fixed, name));
}

function drawOn(place: Place, coordinates: readonly Coordinate[], count: number, random: Random): Points {
  const free = freeIn(place, coordinates);
  const unit = halton(count, free.length, random);
  const points: Points = {};
  for (const coordinate of coordinates) {
    const { name, min, max } = coordinate;
    points[name] =
      unit[free.indexOf(coordinate)]?.map((u) => min + (max - min) * u) ??
      new Float64Array(count).fill(place.fixed[name]);
  }
  for (const name of spaceOf(coordinates.map((coordinate) => coordinate.name))) {
    points[normalKey(name)] = new Float64Array(count).fill(place.normal?.along === name ? place.normal.sign : 0);
  }
  return points;
}

/** Faces in space share by their area, down to a floor that keeps the ends of a thin domain in sight. */
function sharesOf(places: readonly Place[], coordinates: readonly Coordinate[]): number[] {
  const areaOf = (place: Place): number =>
    freeIn(place, coordinates).reduce((area, { min, max }) => area * (max - min), 1);
  const faces = places.filter(({ normal }) => normal);
  const meanArea = faces.reduce((sum, face) => sum + areaOf(face), 0) / faces.length;
  return places.map((place) => (place.normal ? Math.max(areaOf(place) / meanArea, 0.1) : 1));
}

function region(places: readonly Place[], relations: readonly Relation[], coordinates: readonly Coordinate[]): Region {
  const start = coordinates.find(({ name }) => name === TIME)?.min;
  const isInitial = start !== undefined && places.every(({ fixed }) => fixed[TIME] === start);
  return {
    kind: places[0] === INTERIOR ? "physics" : isInitial ? "initial" : "boundary",
    places,
    relations,
    isDiscrete: places.every((place) => freeIn(place, coordinates).length === 0),
    draw: (count, random, horizon = 1) =>
      joinPoints(
        apportion(count, sharesOf(places, coordinates)).map((share, index) =>
          drawOn(
            places[index],
            coordinates.map((axis) =>
              axis.name === TIME ? { ...axis, max: axis.min + horizon * (axis.max - axis.min) } : axis,
            ),
            share,
            random.fork("place", index),
          ),
        ),
      ),
  };
}

/** The interior comes first. */
export function regionsOf({ coordinates, equations, conditions }: CheckedProblem): Region[] {
  const groups = new Map<string, { places: Place[]; relations: Relation[] }>();
  for (const condition of conditions) {
    const key = JSON.stringify(condition.places.map(({ label }) => label).sort());
    const { places, relations } = groups.get(key) ?? { places: condition.places, relations: [] };
    groups.set(key, { places, relations: [...relations, condition] });
  }
  return [{ places: [INTERIOR], relations: equations }, ...groups.values()].map(({ places, relations }) =>
    region(places, relations, coordinates),
  );
}

export interface PointCounts {
  readonly interior?: number;
  readonly boundary?: number;
  readonly initial?: number;
}

/** For one, two, three, and four or more coordinates. */
const DEFAULT_INTERIOR = [512, 3072, 4096, 6144];
const DEFAULT_PER_PLACE = [1, 128, 256, 384];

/** Points times coordinates. A sampler looks at ten times as many, which then take about a gigabyte. */
const MOST_VALUES = 4e6;

/** How many points each region gets. A kind's total is shared by the number of places. */
export function countsFor(regions: readonly Region[], dimensions: number, totals: PointCounts = {}): number[] {
  const asked = (totals.interior ?? 0) + (totals.boundary ?? 0) + (totals.initial ?? 0);
  if (asked * dimensions > MOST_VALUES) {
    const message = `options.points asks for ${asked} points, but the limit for this domain is ${Math.floor(MOST_VALUES / dimensions)}. Use fewer, and a sampler that draws them anew.`;
    throw new AnsatzError("limit-exceeded", message);
  }
  const tier = Math.min(dimensions, DEFAULT_INTERIOR.length) - 1;
  return regions.map((region) => {
    const { kind, places, isDiscrete } = region;
    if (kind === "physics") return totals.interior ?? DEFAULT_INTERIOR[tier];
    if (isDiscrete) return places.length;
    const total = totals[kind];
    if (total === undefined) return DEFAULT_PER_PLACE[tier] * places.length * (kind === "initial" ? 2 : 1);
    const peers = regions.filter((other) => other.kind === kind && !other.isDiscrete);
    const shares = apportion(
      total,
      peers.map((peer) => peer.places.length),
    );
    return Math.max(places.length, shares[peers.indexOf(region)]);
  });
}
