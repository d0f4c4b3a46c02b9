// The part of a problem's domain that is written.
import { range } from "../../core/array.js";
import { AnsatzError, describe } from "../../core/errors.js";
import { suggestion } from "../../core/nearest.js";
import type { Coordinate } from "../../geometry/places.js";

/** For some coordinates, a value or an interval. */
export type Where = Readonly<Record<string, number | readonly number[]>>;

/** Gives columns of values at columns of points. */
export type Sampler = (points: Record<string, Float64Array>) => Promise<Float64Array[]>;

const boundsOf = ({ min, max, stretch }: Coordinate): readonly number[] => stretch?.bounds ?? [min, max];

export function checkWhere(where: Where, coordinates: readonly Coordinate[]): void {
  const names = coordinates.map(({ name }) => name);
  for (const [name, given] of Object.entries(where)) {
    if (!names.includes(name)) {
      const hint = `${suggestion(name, names)} The coordinates are ${names.join(", ")}.`;
      throw new AnsatzError("unknown-name", `Unknown coordinate ${describe(name)} in "where".${hint}`);
    }
    const coordinate = coordinates[names.indexOf(name)];
    const [min, max] = boundsOf(coordinate);
    const values = [given].flat();
    const fault =
      (values.some((value) => value < min || value > max) && `${name} runs from ${min} to ${max}`) ||
      (values[0] >= values[1] && "an interval must rise") ||
      (values.length > 1 && coordinate.role === "parameter" && "a parameter takes one value");
    if (fault) throw new AnsatzError("invalid-argument", `"where" gives ${describe(given)} for ${name}, but ${fault}.`);
  }
}

/** The value of a coordinate at a share of its interval, or of the finite one that stands for it. */
export function valueAt({ min, max, stretch }: Coordinate, share: number): number {
  const x = min + share * (max - min);
  return stretch?.fromBox(x) ?? x;
}

/** A field has settled once it stays within this share of its variation from its limit. */
const SETTLED = 0.01;
/** Distances from the origin, in lengths of its map: round numbers from 1e-12 to 7e8. */
const DISTANCES = range(21).flatMap((decade) => [1, 1.5, 2, 3, 5, 7].map((lead) => Number(`${lead}e${decade - 12}`)));
/** Where fields grow without end, or never vary. */
const USUAL_DISTANCE = 10;
/** The other coordinates are tried at these shares of their intervals. */
const SHARES = [0.03, 0.38, 0.5, 0.9];

/** The interval of a coordinate. An end at infinity is brought in to where the fields have settled. */
export async function finiteInterval(
  coordinate: Coordinate,
  coordinates: readonly Coordinate[],
  sample: Sampler,
): Promise<number[]> {
  const { stretch } = coordinate;
  if (!stretch) return [coordinate.min, coordinate.max];
  const endTowards = async (sign: number): Promise<number> => {
    const at = (distance: number): number => stretch.origin + sign * stretch.length * distance;
    const columns = coordinates.map((one) => [
      one.name,
      Float64Array.from(
        SHARES.flatMap((share) =>
          DISTANCES.map((distance) => (one === coordinate ? at(distance) : valueAt(one, share))),
        ),
      ),
    ]);
    const { length } = DISTANCES;
    let last = -1;
    for (const values of await sample(Object.fromEntries(columns))) {
      const gaps = values.map((value, row) => Math.abs(value - values[row - (row % length) + length - 1]));
      const tolerance = SETTLED * Math.max(...gaps);
      for (const [row, gap] of gaps.entries()) if (gap > tolerance) last = Math.max(last, row % length);
    }
    return at(last >= 0 && last + 2 < length ? DISTANCES[last + 1] : USUAL_DISTANCE);
  };
  const ends: number[] = [];
  for (const bound of stretch.bounds) ends.push(Number.isFinite(bound) ? bound : await endTowards(Math.sign(bound)));
  return ends;
}
