import { range, type Shape, sameShape, showShape, sizeOf } from "../core/array.js";
import { AnsatzError, describe } from "../core/errors.js";

export function shapeError(message: string): AnsatzError {
  return new AnsatzError("shape-mismatch", message);
}

export function checkShape(shape: Shape): Shape {
  if (Array.isArray(shape) && shape.every((extent) => Number.isInteger(extent) && extent >= 1)) return [...shape];
  throw shapeError(`A shape is a list of whole numbers of at least 1, but got ${describe(shape)}.`);
}

/** Negative axes count from the end. */
export function checkAxis(axis: number, shape: Shape): number {
  if (Number.isInteger(axis) && axis >= -shape.length && axis < shape.length)
    return (axis + shape.length) % shape.length;
  throw shapeError(`A tensor of shape ${showShape(shape)} has no axis ${describe(axis)}.`);
}

export function broadcastShapes(shapes: readonly Shape[], operation: string): Shape {
  if (shapes.every((shape) => sameShape(shape, shapes[0]))) return shapes[0] ?? [];
  const rank = Math.max(...shapes.map((shape) => shape.length));
  return range(rank).map((axis) => {
    const extents = shapes.map((shape) => shape[axis - rank + shape.length] ?? 1);
    const extent = Math.max(...extents);
    if (extents.every((other) => other === 1 || other === extent)) return extent;
    throw shapeError(
      `${operation} cannot broadcast ${shapes.map(showShape).join(" with ")}: counted from the last axis, sizes must be equal or 1.`,
    );
  });
}

/** Fills in the one extent that may be given as -1. */
export function resolveShape(shape: Shape, from: Shape): Shape {
  const known = checkShape(Array.isArray(shape) ? shape.filter((_, axis) => axis !== shape.indexOf(-1)) : shape);
  const resolved = shape.map((extent) => (extent === -1 ? Math.floor(sizeOf(from) / sizeOf(known)) : extent));
  if (sizeOf(resolved) === sizeOf(from)) return resolved;
  throw shapeError(`Cannot reshape ${showShape(from)}, which holds ${sizeOf(from)} values, to ${showShape(shape)}.`);
}

/** Puts `extents` where `axis` was. */
export function replaceAxis(shape: Shape, axis: number, ...extents: number[]): Shape {
  return [...shape.slice(0, axis), ...extents, ...shape.slice(axis + 1)];
}

/** Groups axes into runs of neighbours, each as [first, one past the last]. */
export function axisRuns(axes: readonly number[]): [number, number][] {
  const runs: [number, number][] = [];
  for (const axis of [...new Set(axes)].sort((a, b) => a - b)) {
    const last = runs.at(-1);
    if (last?.[1] === axis) last[1]++;
    else runs.push([axis, axis + 1]);
  }
  return runs;
}
