// Sets that hold a shape and can be drawn from directly. In many dimensions a box will not do: a ball in twenty fills 2e-8 of it.
import { range } from "../core/array.js";
import { cosTurn, log, pow } from "../core/math.js";
import { type Box, widthOf } from "../models/boxes.js";
import { common, distance, type Vector } from "./primitives.js";
import type { Shape } from "./shapes.js";

export interface Cover {
  readonly measure: number;
  /** Uniform values, two more than space has coordinates, give a uniform point, or nothing. */
  at(shares: Vector): number[] | undefined;
  holds(point: Vector): boolean;
}

export const SPARE_SHARES = 2;

const NOTHING: Cover = { measure: 0, at: () => undefined, holds: () => false };

export function ballVolume(dimensions: number, radius: number): number {
  if (dimensions < 2) return dimensions === 0 ? 1 : 2 * radius;
  return (ballVolume(dimensions - 2, radius) * 2 * Math.PI * radius * radius) / dimensions;
}

/** Normal deviates, by Box and Muller's method, point every way alike. The first share is left for other uses. */
export function directionOf(shares: Vector, dimensions: number): number[] {
  const deviates = range(dimensions).map((axis) => {
    const pair = 1 + 2 * (axis >> 1);
    return Math.sqrt(-2 * log(shares[pair])) * cosTurn(shares[pair + 1] + 0.75 * (axis % 2));
  });
  const length = Math.sqrt(deviates.reduce((sum, x) => sum + x * x, 0));
  return deviates.map((x) => x / length);
}

/** Parts lie end to end along the first share, each as long as its measure. */
export function partAt(parts: readonly { measure: number }[], shares: Vector): { index: number; shares: Vector } {
  let left = shares[0] * parts.reduce((sum, { measure }) => sum + measure, 0);
  let index = 0;
  for (; index < parts.length - 1 && left >= parts[index].measure; index++) left -= parts[index].measure;
  return { index, shares: shares.with(0, Math.min(1, left / parts[index].measure)) };
}

function boxCover(box: Box | undefined, free: readonly number[]): Cover {
  if (!box) return NOTHING;
  return {
    measure: free.reduce((volume, axis) => volume * widthOf(box, axis), 1),
    at: (shares) => box.min.map((low, axis) => low + shares[axis] * widthOf(box, axis)),
    holds: (point) => point.every((x, axis) => x >= box.min[axis] && x <= box.max[axis]),
  };
}

const smallest = (covers: readonly Cover[]): Cover =>
  covers.reduce((best, cover) => (cover.measure < best.measure ? cover : best));

function ballCover(center: Vector, radius: number, bounds: Box, free: readonly number[]): Cover {
  const middle = center.map((x, axis) => (free.includes(axis) ? x : bounds.min[axis]));
  const away = distance(middle, center);
  if (away >= radius) return NOTHING;
  const reach = Math.sqrt((radius - away) * (radius + away));
  const round: Cover = {
    measure: ballVolume(free.length, reach),
    at(shares) {
      const [point, length] = [[...middle], reach * pow(shares[0], 1 / free.length)];
      for (const [index, part] of directionOf(shares, free.length).entries()) point[free[index]] += length * part;
      return point;
    },
    holds: (point) => distance(point, middle) <= reach,
  };
  const around = { min: middle.map((x) => x - reach), max: middle.map((x) => x + reach) };
  return smallest([round, boxCover(common(around, bounds), free)]);
}

function unionCover(covers: readonly Cover[]): Cover {
  const parts = covers.filter(({ measure }) => measure > 0);
  if (parts.length === 0) return NOTHING;
  return {
    measure: parts.reduce((sum, { measure }) => sum + measure, 0),
    at(all) {
      const { index, shares } = partAt(parts, all);
      const point = parts[index].at(shares);
      // Where parts overlap, the first has the point.
      return point && !parts.slice(0, index).some(({ holds }) => holds(point)) ? point : undefined;
    },
    holds: (point) => parts.some(({ holds }) => holds(point)),
  };
}

/** Covers the part of a shape within `bounds`, which is flat along any axis that is not `free`. */
export function coverOf(shape: Shape, bounds: Box, free: readonly number[]): Cover {
  const { box, ball, union, intersection, difference } = shape;
  if (box) return boxCover(common(box, bounds), free);
  if (ball) return ballCover(ball.center, ball.radius, bounds, free);
  const parts = (union ?? intersection ?? difference?.slice(0, 1) ?? []).map((part) => coverOf(part, bounds, free));
  return union ? smallest([unionCover(parts), boxCover(bounds, free)]) : smallest(parts);
}
