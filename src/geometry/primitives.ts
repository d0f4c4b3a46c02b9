import { cosTurn } from "../core/math.js";
import type { Box } from "../models/boxes.js";

export type Vector = readonly number[];

/** A smooth piece of a shape's surface. */
export interface Patch {
  /** The second side of a slit, which lies where the first does. */
  readonly isTwin?: boolean;
  readonly names: readonly string[];
  /** Its length in two dimensions and its area in three, over the share of tries in which `at` gives a point. */
  readonly measure: number;
  /** Maps uniform values between 0 and 1 to uniform points. The unit normal may point either way. */
  at(first: number, second: number): { point: number[]; normal: number[] } | undefined;
  holds(point: Vector, tolerance: number): boolean;
  /** A tight box around its part in a box, if it has any there. */
  clip(box: Box): Box | undefined;
  /** Where it meets the line through a point along an axis. */
  crossings(point: Vector, axis: number): { position: number; normal: number[] }[];
}

export interface Solid {
  /** A box around it. */
  readonly min: Vector;
  readonly max: Vector;
  contains(point: Vector): boolean;
  /** Its boundary lies within these. */
  readonly patches: readonly Patch[];
  /** Boxes around the simple shapes that it is made of, unless it is one. */
  readonly pieces?: readonly Box[];
}

export const piecesOf = ({ pieces, min, max }: Solid): readonly Box[] => pieces ?? [{ min, max }];

export function distance(a: Vector, b: Vector): number {
  let sum = 0;
  for (let axis = 0; axis < a.length; axis++) sum += (a[axis] - b[axis]) * (a[axis] - b[axis]);
  return Math.sqrt(sum);
}

/** A distance too small to matter, as a share of a box's diagonal, and large enough to survive rounding. */
export function stepAcross({ min, max }: Box, share = 1e-8): number {
  return share * distance(min, max) + 1e-13 * Math.max(...[...min, ...max].map(Math.abs));
}

/** What two boxes share, which may be flat. */
export function common(a: Box, b: Box): Box | undefined {
  const min = a.min.map((low, axis) => Math.max(low, b.min[axis]));
  const max = a.max.map((high, axis) => Math.min(high, b.max[axis]));
  return min.every((low, axis) => low <= max[axis]) ? { min, max } : undefined;
}

/** Its patches are the low and then the high face of each axis in turn. */
export function box(min: Vector, max: Vector): Solid {
  const within = (point: Vector, tolerance: number): boolean =>
    point.every((x, axis) => x >= min[axis] - tolerance && x <= max[axis] + tolerance);
  const face = (axis: number, position: number): Patch => ({
    names: [],
    measure: min.reduce((area, low, other) => (other === axis ? area : area * (max[other] - low)), 1),
    at: (...shares) => ({
      point: min.map((low, other) =>
        other === axis ? position : low + (max[other] - low) * shares[other < axis ? other : other - 1],
      ),
      normal: min.map((_, other) => Number(other === axis)),
    }),
    holds: (point, tolerance) => Math.abs(point[axis] - position) <= tolerance && within(point, tolerance),
    clip: (other) => common({ min: min.with(axis, position), max: max.with(axis, position) }, other),
    crossings: (point, along) =>
      along === axis && within(point.with(axis, position), 0)
        ? [{ position, normal: min.map((_, other) => Number(other === axis)) }]
        : [],
  });
  return {
    min,
    max,
    contains: (point) => within(point, 0),
    patches: min.flatMap((low, axis) => [face(axis, low), face(axis, max[axis])]),
  };
}

export function ball(center: Vector, radius: number): Solid {
  const isSphere = center.length === 3;
  /** Of the line through a point along an axis; NaN if it misses. */
  const halfChord = (point: Vector, axis: number): number => {
    const away = distance(point.with(axis, center[axis]), center);
    return Math.sqrt((radius - away) * (radius + away));
  };
  const surface: Patch = {
    names: [],
    measure: 2 * Math.PI * radius * (isSphere ? 2 * radius : 1),
    at(turn, height) {
      // Slices of equal height have equal area.
      const z = isSphere ? 2 * height - 1 : 0;
      const ring = Math.sqrt(1 - z * z);
      const normal = [ring * cosTurn(turn), ring * cosTurn(turn + 0.75), z].slice(0, center.length);
      return { point: center.map((x, axis) => x + radius * normal[axis]), normal };
    },
    holds: (point, tolerance) => Math.abs(distance(point, center) - radius) <= tolerance,
    clip({ min, max }) {
      const nearest = center.map((x, axis) => Math.max(min[axis], Math.min(max[axis], x)));
      const farthest = center.map((x, axis) => (x - min[axis] > max[axis] - x ? min[axis] : max[axis]));
      if (distance(nearest, center) > radius || distance(farthest, center) < radius) return undefined;
      const sides = center.map((x, axis) => {
        const [least, most] = [farthest, nearest].map((point) => halfChord(point, axis) || 0);
        return [min[axis] <= x - least ? x - most : x + least, max[axis] >= x + least ? x + most : x - least];
      });
      return common({ min: sides.map(([low]) => low), max: sides.map(([, high]) => high) }, { min, max });
    },
    crossings(point, axis) {
      const half = halfChord(point, axis);
      return (half > 0 ? [center[axis] - half, center[axis] + half] : []).map((position) => ({
        position,
        normal: point.with(axis, position).map((x, other) => (x - center[other]) / radius),
      }));
    },
  };
  return {
    min: center.map((x) => x - radius),
    max: center.map((x) => x + radius),
    contains: (point) => distance(point, center) <= radius,
    patches: [surface],
  };
}
