// How points are distributed over a place.
import { range } from "../../core/array.js";
import type { Random } from "../../core/random.js";
import { normalKey } from "../../expression/tree.js";
import { type Coordinate, type Domain, type Place, spaceIn } from "../places.js";
import type { Points } from "./points.js";
import { halton, type Sequence } from "./sequences.js";

export interface Placement {
  readonly random: Random;
  readonly sequence?: Sequence;
  /** Keeps the points to this first share of the time. */
  readonly horizon?: number;
  /** Pairs the points with the samples that training never sees. */
  readonly isHeldOut?: boolean;
}

export function freeIn(place: Place, coordinates: readonly Coordinate[]): Coordinate[] {
  return coordinates.filter(({ name }) => !Object.hasOwn(place.fixed, name));
}

/** Points inside a geometry of over three coordinates, which even many points of the domain's box may all miss. */
export function innerPoints({ coordinates, geometry }: Domain, count: number, random: Random): Points | undefined {
  if (!geometry || spaceIn(coordinates).length <= 3) return undefined;
  const place = { label: "", fixed: {}, locus: geometry.interior };
  const points = placePoints(place, coordinates, count, { random });
  return Object.fromEntries(coordinates.map(({ name }) => [name, points[name]]));
}

export function placePoints(
  place: Place,
  coordinates: readonly Coordinate[],
  count: number,
  { random, sequence = halton, horizon = 1 }: Placement,
): Points {
  const { locus } = place;
  const space = spaceIn(coordinates);
  const free = freeIn(place, coordinates).filter((axis) => !(locus && space.includes(axis)));
  const points: Points = {};
  for (const { name } of coordinates) points[name] = new Float64Array(count).fill(place.fixed[name] ?? 0);
  for (const { name } of space)
    points[normalKey(name)] = new Float64Array(count).fill(place.normal?.along === name ? place.normal.sign : 0);

  const inSpace = locus?.dimensions ?? 0;
  for (let [filled, round] = [0, 0]; filled < count; round++) {
    const tries = locus ? Math.min(1 << 20, Math.ceil((1.05 * (count - filled) + 8) / locus.acceptance)) : count;
    const shares = sequence(tries, inSpace + free.length, random.fork("round", round));
    const spatial = shares.slice(0, inSpace);
    const accepted = locus ? [] : range(count);
    for (let row = 0; locus && row < tries && filled + accepted.length < count; row++) {
      const found = locus.at(spatial.map((column) => column[row]));
      if (!found) continue;
      for (const [axis, x] of found.point.entries()) {
        points[space[axis].name][filled + accepted.length] = x;
        points[normalKey(space[axis].name)][filled + accepted.length] = found.normal?.[axis] ?? 0;
      }
      accepted.push(row);
    }
    for (const [index, { name, min, max, role }] of free.entries()) {
      const [column, source, width] = [
        points[name],
        shares[inSpace + index],
        (max - min) * (role === "time" ? horizon : 1),
      ];
      for (let i = 0; i < accepted.length; i++) column[filled + i] = min + width * source[accepted[i]];
    }
    filled += accepted.length;
  }
  return points;
}
