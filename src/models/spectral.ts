// The spectral layer of an FNO. Only a few frequencies are kept, so each transform is a small matrix
// product: exact for any grid size, and as fast as the matrix kernel on either backend.
import { type DType, range, type Shape, sizeOf } from "../core/array.js";
import { cosTurn } from "../core/math.js";
import { tensor } from "../ir/leaves.js";
import type { Tensor } from "../ir/tensor.js";

/** 0, -1, -2, 1, 2, -3, ...: even and odd take turns, and fewer modes are a beginning of the list, so a layer can grow. */
function frequenciesOf(modes: number, isLast: boolean): number[] {
  return isLast ? range(modes) : range(modes).flatMap((k) => (k % 2 === 0 ? [k, -k - 1] : [-k - 1, k]));
}

/** The shape of the weights: the modes, the input channels, real and imaginary, the output channels. */
export function spectralShape(modes: readonly number[], channels: number): Shape {
  return [...modes.map((count, axis) => frequenciesOf(count, axis === modes.length - 1).length), channels, 2, channels];
}

/** With fewer frequencies, folding an axis costs more than it saves. */
const FEWEST_FOLDED = 8;

/** For each axis, 2 if it is folded into even and odd frequencies, and otherwise 1. */
export function classesOf(grid: Shape, modes: readonly number[]): Shape {
  return spectralShape(modes, 1)
    .slice(0, grid.length)
    .map((count, axis) => (count >= FEWEST_FOLDED && count % 2 === 0 && grid[axis] % 2 === 0 ? 2 : 1));
}

/**
 * The transform along one axis and its inverse, as real matrices for each class of frequencies. A class lists all its
 * real parts and then all imaginary ones. The last axis is that of a real signal; along the others each point has two parts.
 */
interface Transform {
  readonly perClass: number;
  readonly forward: Tensor;
  readonly inverse: Tensor;
}

function transformOf(size: number, modes: number, classes: number, isLast: boolean, dtype: DType): Transform {
  const frequencies = frequenciesOf(modes, isLast);
  const [perClass, parts] = [frequencies.length / classes, isLast ? 1 : 2];
  const [rows, columns] = [2 * perClass, (parts * size) / classes];
  const forward = new Float64Array(classes * rows * columns);
  const inverse = new Float64Array(forward.length);
  for (const index of forward.keys()) {
    const [group, row, column] = [
      Math.floor(index / (rows * columns)),
      Math.floor(index / columns) % rows,
      index % columns,
    ];
    const frequency = frequencies[classes * (row % perClass) + group];
    // A real signal's negative frequencies mirror the positive ones, which therefore count twice.
    const count = isLast && frequency > 0 && 2 * frequency < size ? 2 : 1;
    const turn = ((((frequency * Math.floor(column / parts)) % size) + size) % size) / size;
    // The real part of e^(-2πi turn), with a quarter turn more for an imaginary row and one less for an imaginary column.
    const entry = cosTurn(turn + 1 + (Math.floor(row / perClass) - (column % parts)) / 4);
    forward[index] = entry / size;
    inverse[(group * columns + column) * rows + row] = entry * count;
  }
  return {
    perClass,
    forward: tensor({ data: forward, shape: [1, classes, 1, rows, columns] }, dtype),
    inverse: tensor({ data: inverse, shape: [1, classes, 1, columns, rows] }, dtype),
  };
}

/** From the products rr, ri, ir and ii to the real and imaginary part. */
const COMPLEX_PRODUCT = [
  [1, 0, 0, -1],
  [0, 1, 1, 0],
];

/**
 * The layer for one grid, from `[classes, batch, points of a class, inputs]` and weights of `[modes, inputs, 2 * outputs]`
 * to the same with outputs. The input is the butterflies of a field's pieces, and those of the output are the result's pieces.
 */
export function spectralLayer(
  grid: Shape,
  modes: readonly number[],
  dtype: DType,
): (x: Tensor, weights: Tensor) => Tensor {
  const [rank, classes] = [grid.length, classesOf(grid, modes)];
  const transforms = grid.map((size, axis) => transformOf(size, modes[axis], classes[axis], axis === rank - 1, dtype));
  const complexProduct = tensor(COMPLEX_PRODUCT, dtype);
  // From [...classes, batch, parts, ...perClass, channels] to the weights' order of modes, and then the rest.
  const byMode = [...range(rank).flatMap((axis) => [rank + 2 + axis, axis]), rank, rank + 1, 2 * rank + 2];
  const byRow = byMode.map((_, axis) => byMode.indexOf(axis));
  return (x, weights) => {
    const [[, batch, , inputs], outputs] = [x.shape, weights.shape[2] / 2];
    const along = (direction: "forward" | "inverse") => (values: Tensor, transform: Transform, axis: number) => {
      const [matrices, before] = [transform[direction], sizeOf(classes.slice(0, axis))];
      const lines = (batch * sizeOf([...grid.slice(0, axis), ...classes.slice(axis + 1)])) / before;
      return matrices.matmul(values.reshape([before, classes[axis], lines, matrices.shape[4], -1]));
    };
    const byModes = transforms
      .reduceRight(along("forward"), x)
      .reshape([...classes, batch, 2, ...transforms.map(({ perClass }) => perClass), inputs])
      .transpose(byMode);
    // One product for each mode, in which real and imaginary parts are rows of their own.
    const products = byModes.reshape([-1, 2 * batch, inputs]).matmul(weights);
    const mixed = complexProduct.matmul(products.reshape([...byModes.shape.slice(0, -2), 4, outputs])).transpose(byRow);
    return transforms.reduce(along("inverse"), mixed).reshape(x.shape.with(3, outputs));
  };
}
