import { type Shape, sameShape, sizeOf } from "../core/array.js";
import type { Buffer } from "../ir/buffer.js";

/** Elements of a buffer, seen as a tensor. Offset and strides count elements, and no stride is negative. */
export interface View {
  readonly buffer: Buffer;
  readonly offset: number;
  readonly shape: Shape;
  readonly strides: readonly number[];
}

export interface Dimension {
  readonly extent: number;
  readonly stride: number;
}

export function denseView(buffer: Buffer, shape: Shape, offset = 0): View {
  return { buffer, offset, shape, strides: shape.map((_, axis) => sizeOf(shape.slice(axis + 1))) };
}

/** With its last two axes swapped. */
export function transposedView({ shape, strides, ...rest }: View): View {
  const swap = (list: readonly number[]): number[] => [...list.slice(0, -2), ...list.slice(-2).reverse()];
  return { ...rest, shape: swap(shape), strides: swap(strides) };
}

/** The fewest dimensions that visit the same elements in the same order, outermost first. */
export function dimensionsOf({ shape, strides }: Pick<View, "shape" | "strides">): Dimension[] {
  const dimensions: Dimension[] = [];
  for (const [axis, extent] of shape.entries()) {
    if (extent === 1) continue;
    const stride = strides[axis];
    const outer = dimensions.at(-1)?.stride === stride * extent ? dimensions.pop() : undefined;
    dimensions.push({ extent: extent * (outer?.extent ?? 1), stride });
  }
  return dimensions;
}

export function isDense(view: View): boolean {
  return dimensionsOf(view).every(({ stride }) => stride === 1);
}

/** The same elements under another shape, if strides can express that. */
export function reshapeView(view: View, shape: Shape): View | undefined {
  const dimensions = dimensionsOf(view);
  const strides: number[] = [];
  let left = { extent: 1, stride: 1 };
  for (const extent of [...shape].reverse()) {
    if (left.extent === 1 && extent > 1) left = dimensions.pop() as Dimension;
    if (left.extent % extent !== 0) return undefined;
    strides.unshift(left.stride);
    left = { extent: left.extent / extent, stride: left.stride * extent };
  }
  return { ...view, shape, strides };
}

export function sliceView(view: View, axis: number, start: number, shape: Shape): View {
  return { ...view, shape, offset: view.offset + start * view.strides[axis] };
}

/** One past the last element that the view reaches. */
export function endOf({ offset, shape, strides }: View): number {
  return shape.reduce((end, extent, axis) => end + (extent - 1) * strides[axis], offset + 1);
}

/** May be true of interleaved views that share no element. */
export function overlap(a: View, b: View): boolean {
  return a.buffer === b.buffer && a.offset < endOf(b) && b.offset < endOf(a);
}

export function sameView(a: View, b: View): boolean {
  const sameSteps = a.shape.every((extent, axis) => extent === 1 || a.strides[axis] === b.strides[axis]);
  return a.buffer === b.buffer && a.offset === b.offset && sameShape(a.shape, b.shape) && sameSteps;
}
