// Where a formula changes its sign: along a line, and within boxes. Intervals rule out the rest, so nothing narrow is missed.
import { range } from "../core/array.js";
import { hasBothSigns } from "../expression/intervals.js";
import { type Box, hullOf, widthOf, withSide } from "../models/boxes.js";
import type { Bounds, Formula } from "./formula.js";
import type { Vector } from "./primitives.js";

/** Boxes that one search may look at. Only a line or a face that lies along the surface needs as many. */
const [MOST_ON_A_LINE, MOST_IN_A_HULL] = [200, 2000];
/** The search for a hull ends when no box reaches past it by this share of its width. Its error is about the square. */
export const HULL_SLACK = 1 / 32;

export const mayChangeSign = ({ value }: Bounds): boolean => value[0] < 0 && value[1] >= 0;

export const cornersOf = ({ min, max }: Box): number[][] =>
  range(1 << min.length).map((bits) => min.map((low, axis) => ((bits >> axis) & 1 ? max[axis] : low)));

export function halves(box: Box, axes: readonly number[]): Box[] {
  const split = (parts: Box[], axis: number): Box[] => {
    const [low, high] = [box.min[axis], box.max[axis]];
    const middle = (low + high) / 2;
    return parts.flatMap((part) => [withSide(part, axis, low, middle), withSide(part, axis, middle, high)]);
  };
  return axes.reduce(split, [box]);
}

/** The axes along which it helps to halve a box. */
export const activeAxes = (box: Box, { slopes }: Bounds): number[] =>
  range(slopes.length).filter((axis) => widthOf(box, axis) > 0 && slopes[axis].some((end) => end !== 0));

/** The zero between two ends of unlike sign, to rounding, by the Illinois method. */
export function zeroBetween(formula: Formula, point: Vector, axis: number, low: number, high: number): number[] {
  const moved = [...point];
  const valueAt = (x: number): number => {
    moved[axis] = x;
    return formula.at(moved);
  };
  let [a, b, atA, atB] = [low, high, valueAt(low), valueAt(high)];
  if (atA < 0 === atB < 0) return [];
  const rounding = Number.EPSILON * Math.max(Math.abs(low), Math.abs(high));
  if (atA === 0) return [a];
  for (let step = 0; atB !== 0 && Math.abs(b - a) > 2 * rounding && step < 200; step++) {
    const share = atB / (atB - atA);
    // Bisection takes over where the secant is slow, as at a multiple zero.
    const move = (a - b) * (share > 0 && share <= 1 && (step < 12 || step % 2) ? share : 0.5);
    const x = b + Math.sign(a - b) * Math.min(Math.max(Math.abs(move), rounding), Math.abs(a - b) - rounding);
    const atX = valueAt(x);
    if (atX < 0 === atB < 0) atA /= 2;
    else [a, atA] = [b, atB];
    [b, atB] = [x, atX];
  }
  return [b];
}

/** All the zeros on a part of the line through a point along an axis. */
export function zerosAlong(formula: Formula, point: Vector, axis: number, from: number, to: number): number[] {
  const [spans, zeros] = [[[from, to]], [] as number[]];
  for (const [low, high] of spans) {
    const bounds = formula.over({ min: point.with(axis, low), max: point.with(axis, high) });
    const middle = (low + high) / 2;
    if (!mayChangeSign(bounds)) continue;
    if (hasBothSigns(bounds.slopes[axis]) && spans.length < MOST_ON_A_LINE) spans.push([low, middle], [middle, high]);
    else zeros.push(...zeroBetween(formula, point, axis, low, high));
  }
  return zeros;
}

/** A zero for each edge of a box whose ends have unlike signs. */
export function zerosOnEdges(formula: Formula, box: Box): Vector[] {
  const corners = cornersOf(box);
  const signs = corners.map((corner) => formula.at(corner) < 0);
  const zeros: Vector[] = [];
  for (const [bits, corner] of corners.entries()) {
    for (let axis = 0; axis < corner.length; axis++) {
      if (signs[bits] === signs[bits | (1 << axis)]) continue;
      zeros.push(corner.with(axis, zeroBetween(formula, corner, axis, box.min[axis], box.max[axis])[0]));
    }
  }
  return zeros;
}

export function padded(box: Box, share: number): Box {
  return {
    min: box.min.map((low, axis) => low - share * widthOf(box, axis)),
    max: box.max.map((high, axis) => high + share * widthOf(box, axis)),
  };
}

/** A tight box around the zeros in some boxes. Where the formula is monotonic, their extremes lie on edges. */
export function hullOfZeros(formula: Formula, boxes: readonly Box[]): Box | undefined {
  const waiting = [...boxes];
  let [hull, reach]: (Box | undefined)[] = [];
  const isCovered = ({ min, max }: Box): boolean =>
    min.every((low, axis) => reach && low >= reach.min[axis] && max[axis] <= reach.max[axis]);
  for (const box of waiting) {
    if (isCovered(box)) continue;
    const bounds = formula.over(box);
    if (!mayChangeSign(bounds)) continue;
    const zeros = zerosOnEdges(formula, box).map((zero): Box => ({ min: zero, max: zero }));
    if (zeros.length > 0) {
      hull = hullOf(hull ? [hull, ...zeros] : zeros);
      reach = padded(hull, HULL_SLACK);
    }
    const axes = activeAxes(box, bounds);
    const turning = axes.filter((axis) => hasBothSigns(bounds.slopes[axis]));
    if (turning.length > 0 && waiting.length < boxes.length + MOST_IN_A_HULL) waiting.push(...halves(box, axes));
  }
  return hull;
}
