// The cells of a function that was stepped through time, in a few arrays. Steps are many, and mostly share their meshes.
import { range } from "../core/array.js";
import type { Box } from "./boxes.js";

/** Boxes are numbered step by step, and within a step as in its mesh. */
export type Steps = {
  /** For each step, in order of time: its interval, and the number of its mesh. */
  readonly starts: Float64Array;
  readonly ends: Float64Array;
  readonly meshes: Int32Array;
  /** For each mesh, how many cells it has. */
  readonly sizes: Int32Array;
  /** For the cells of all meshes: `[cells, 2, axes]`, in which time runs from 0 to 1, and the material or -1. */
  readonly corners: Float64Array;
  readonly materials: Int32Array;
  /** For each box, how many terms it has in time. */
  readonly terms: Int32Array;
};

/** Where each part begins, and the last ends. */
export function offsetsOf(sizes: ArrayLike<number>): Int32Array {
  const offsets = new Int32Array(sizes.length + 1);
  for (let index = 0; index < sizes.length; index++) offsets[index + 1] = offsets[index] + sizes[index];
  return offsets;
}

function isSameCell(a: Box, b: Box, time: number): boolean {
  for (let axis = 0; axis < a.min.length; axis++)
    if (axis !== time && (a.min[axis] !== b.min[axis] || a.max[axis] !== b.max[axis])) return false;
  return a.material === b.material;
}

/** From boxes in any order, whose coefficients have a row for each term. */
export function packSteps(
  boxes: readonly Box[],
  terms: readonly number[],
  coefficients: Float64Array,
  time: number,
): { steps: Steps; coefficients: Float64Array } {
  const compare = (a: number, b: number): number =>
    boxes[a].min[time] - boxes[b].min[time] || boxes[a].max[time] - boxes[b].max[time];
  const order = boxes.map((_, box) => box).sort(compare);
  const [starts, ends, meshes, sizes, corners, materials] = range(6).map((): number[] => []);
  for (let [first, next] = [0, 0]; first < order.length; first = next) {
    while (next < order.length && compare(order[first], order[next]) === 0) next++;
    const size = next - first;
    let isShared = size === sizes.at(-1);
    for (let at = first; isShared && at < next; at++)
      isShared = isSameCell(boxes[order[at]], boxes[order[at - size]], time);
    if (!isShared) sizes.push(size);
    for (let at = first; !isShared && at < next; at++) {
      const { min, max, material = -1 } = boxes[order[at]];
      corners.push(...min.with(time, 0), ...max.with(time, 1));
      materials.push(material);
    }
    starts.push(boxes[order[first]].min[time]);
    ends.push(boxes[order[first]].max[time]);
    meshes.push(sizes.length - 1);
  }
  return {
    steps: {
      starts: new Float64Array(starts),
      ends: new Float64Array(ends),
      meshes: new Int32Array(meshes),
      sizes: new Int32Array(sizes),
      corners: new Float64Array(corners),
      materials: new Int32Array(materials),
      terms: new Int32Array(order.map((box) => terms[box])),
    },
    coefficients: order.every((box, at) => box === at) ? coefficients : reordered(coefficients, terms, order),
  };
}

function reordered(coefficients: Float64Array, terms: readonly number[], order: readonly number[]): Float64Array {
  const rows = offsetsOf(terms);
  const [sorted, width] = [new Float64Array(coefficients.length), coefficients.length / rows[terms.length]];
  let next = 0;
  for (const box of order)
    for (let at = rows[box] * width; at < rows[box + 1] * width; at++) sorted[next++] = coefficients[at];
  return sorted;
}

/** Whether the arrays agree with each other, as those from a file may not. */
export function areSound({ starts, ends, meshes, sizes, corners, materials, terms }: Steps, axes: number): boolean {
  const isPositive = (count: number): boolean => count > 0;
  const isInOrder = (start: number, step: number): boolean =>
    Number.isFinite(ends[step] - start) && start <= ends[step] && !(start < starts[step - 1]);
  const dimension = corners.length / (2 * materials.length);
  return (
    [meshes, sizes, materials, terms].every((array) => array instanceof Int32Array) &&
    [starts, ends, corners].every((array) => array instanceof Float64Array) &&
    [ends, meshes].every(({ length }) => length > 0 && length === starts.length) &&
    starts.every(isInOrder) &&
    sizes.every(isPositive) &&
    terms.every(isPositive) &&
    sizes.reduce((sum, size) => sum + size, 0) === materials.length &&
    meshes.reduce((sum, mesh) => sum + sizes[mesh], 0) === terms.length &&
    Number.isInteger(dimension) &&
    dimension >= axes &&
    corners.every((low, at) => at % (2 * dimension) >= dimension || low < corners[at + dimension])
  );
}
