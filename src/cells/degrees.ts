// The degree of the fit that is refined, and the higher one that gives the answer and its error.
import { featureCount } from "../models/cells.js";
import type { Outline } from "./mesh.js";

export type Degrees = { readonly low: number; readonly high: number };

/** For cells of one, two and three axes. */
const DEGREES: readonly Degrees[] = [
  { low: 15, high: 18 },
  { low: 11, high: 13 },
  { low: 7, high: 9 },
];
/** A cell costs the cube of its columns, so many fields take lower degrees, though none below this. */
const [MOST_COLUMNS, LEAST_DEGREE] = [500, 5];

/** Whether a cell can afford a degree. */
export function hasRoomFor({ groups: [{ axes, outputs }] }: Pick<Outline, "groups">, degree: number): boolean {
  const isOnOffer = DEGREES.some(({ high }) => degree <= high);
  return isOnOffer && outputs.length * featureCount(axes.length, degree) <= MOST_COLUMNS;
}

export function degreesOf(outline: Pick<Outline, "groups">): Degrees {
  const axes = outline.groups[0].axes.length;
  let { low, high } = DEGREES[axes - 1];
  while (axes > 1 && low > LEAST_DEGREE && !hasRoomFor(outline, high)) [low, high] = [low - 1, high - 1];
  return { low, high };
}
