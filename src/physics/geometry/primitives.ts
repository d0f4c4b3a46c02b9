import { cosTurn } from "../../core/math.js";

export type Vector = readonly number[];

/** A smooth piece of a shape's surface. */
export interface Patch {
  readonly names: readonly string[];
  /** Its length in two dimensions, and its area in three. */
  readonly measure: number;
  /** Maps uniform values between 0 and 1 to uniform points. The unit normal may point either way. */
  at(first: number, second: number): { point: number[]; normal: number[] };
  holds(point: Vector, tolerance: number): boolean;
}

export interface Solid {
  /** A box around it. */
  readonly min: Vector;
  readonly max: Vector;
  contains(point: Vector): boolean;
  /** Its boundary lies within these. */
  readonly patches: readonly Patch[];
}

export function distance(a: Vector, b: Vector): number {
  let sum = 0;
  for (let axis = 0; axis < a.length; axis++) sum += (a[axis] - b[axis]) * (a[axis] - b[axis]);
  return Math.sqrt(sum);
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
  };
  return {
    min: center.map((x) => x - radius),
    max: center.map((x) => x + radius),
    contains: (point) => distance(point, center) <= radius,
    patches: [surface],
  };
}
