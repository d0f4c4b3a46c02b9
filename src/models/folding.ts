// Even frequencies see only the sum of the two halves of an axis, and odd ones their difference, as in the first pass
// of an FFT. Kept as those sums and differences, a field takes half the work to transform.
import { range, type Shape, sizeOf } from "../core/array.js";
import type { Tensor } from "../ir/tensor.js";

/** From pieces to classes, or back. Done twice, it multiplies by their number. */
export function butterflies(parts: readonly Tensor[]): readonly Tensor[] {
  if (parts.length === 1) return parts;
  const half = parts.length / 2;
  const [low, high] = [parts.slice(0, half), parts.slice(half)].map(butterflies);
  return [...low.map((part, i) => part.add(high[i])), ...low.map((part, i) => part.sub(high[i]))];
}

export const partsOf = (x: Tensor): Tensor[] => range(x.shape[0]).map((part) => x.slice(0, part, part + 1));

/**
 * Cuts each axis into as many pieces as it has classes. `cut` takes `[batch, points, channels]` to
 * `[pieces, batch, points of a piece, channels]`, and `join` takes it back.
 */
export function piecesOf(grid: Shape, classes: Shape): Record<"cut" | "join", (x: Tensor) => Tensor> {
  const axes = range(grid.length);
  const extents = [-1, ...axes.flatMap((axis) => [classes[axis], grid[axis] / classes[axis]])];
  const order = [...axes.map((axis) => 2 * axis + 1), 0, ...axes.map((axis) => 2 * axis + 2), extents.length];
  return {
    cut: (x) =>
      x
        .reshape([...extents, x.shape[2]])
        .transpose(order)
        .reshape([sizeOf(classes), x.shape[0], -1, x.shape[2]]),
    join: (x) =>
      x
        .reshape(order.map((axis) => extents[axis] ?? x.shape[3]))
        .transpose(order.map((_, axis) => order.indexOf(axis)))
        .reshape([x.shape[1], -1, x.shape[3]]),
  };
}
