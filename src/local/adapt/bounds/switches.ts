// A test of one coordinate may hold only between two of the samples by which breakpoints are sought.
import type { Coordinate } from "../../../geometry/places.js";
import { closeness, SAMPLES } from "../../discrete/breakpoints.js";
import { Enclosure } from "./enclosure.js";
import type { Term } from "./terms.js";

/** For each gap between samples. Enough to follow a test that only touches its limit down to rounding. */
const MOST_HALVINGS = 100;

/** A point in each such stretch. */
export function hiddenSides(test: Term, coordinate: Coordinate, dimensions: number): number[] {
  const [enclosure, { min, max, stretch }] = [new Enclosure(test), coordinate];
  const pointAt = (x: number): number[] => Array(dimensions).fill(stretch?.fromBox(x) ?? x);
  const mayChange = (low: number, high: number): boolean => {
    const [{ value }] = enclosure.over({ min: pointAt(low), max: pointAt(high) });
    return value[0] < value[1];
  };
  const inGap = (from: number, to: number): number[] => {
    const side = enclosure.at(pointAt(from));
    const waiting = side === enclosure.at(pointAt(to)) ? [[from, to]] : [];
    for (let count = 0, next = waiting.pop(); next && count < MOST_HALVINGS; count++, next = waiting.pop()) {
      const [low, high] = next;
      const middle = low + (high - low) / 2;
      if (enclosure.at(pointAt(middle)) !== side) return [middle];
      if (high - low > closeness(coordinate))
        waiting.push(
          ...[
            [low, middle],
            [middle, high],
          ].filter(([a, b]) => mayChange(a, b)),
        );
    }
    return [];
  };
  const among = (first: number, last: number): number[] => {
    const [low, high] = [first, last].map((sample) => min + ((max - min) * sample) / SAMPLES);
    if (!mayChange(low, high)) return [];
    const middle = (first + last) >> 1;
    return middle === first ? inGap(low, high) : [...among(first, middle), ...among(middle, last)];
  };
  return among(0, SAMPLES);
}
