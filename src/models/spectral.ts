// The spectral layer of an FNO. Only a few frequencies are kept, so each transform is a small matrix
// product: exact for any grid size, and as fast as the matrix kernel on either backend.
import { type DType, range, type Shape, sizeOf } from "../core/array.js";
import { cosTurn } from "../core/math.js";
import { tensor } from "../ir/leaves.js";
import type { Tensor } from "../ir/tensor.js";

/** 0, -1, 1, -2, 2, ... -m: with fewer modes the list is a beginning of this, so a layer can grow. */
function frequenciesOf(modes: number, isLast: boolean): number[] {
  return isLast ? range(modes) : range(2 * modes).map((index) => (index % 2 === 0 ? index / 2 : -(index + 1) / 2));
}

/** The shape of the weights: the modes, the input channels, real and imaginary, the output channels. */
export function spectralShape(modes: readonly number[], channels: number): Shape {
  return [...modes.map((count, axis) => frequenciesOf(count, axis === modes.length - 1).length), channels, 2, channels];
}

/**
 * The transform along one axis and its inverse, as real matrices. Frequencies are listed as all real parts and then
 * all imaginary ones. The last axis is that of a real signal; along the others each point has two parts.
 */
function transformsOf(
  size: number,
  modes: number,
  isLast: boolean,
  dtype: DType,
): { forward: Tensor; inverse: Tensor } {
  const frequencies = frequenciesOf(modes, isLast);
  const parts = isLast ? 1 : 2;
  const shape = [2 * frequencies.length, parts * size];
  const forward = new Float64Array(sizeOf(shape));
  const inverse = new Float64Array(forward.length);
  for (const row of range(shape[0])) {
    const frequency = frequencies[row % frequencies.length];
    // A real signal's negative frequencies mirror the positive ones, which therefore count twice.
    const count = isLast && frequency > 0 && 2 * frequency < size ? 2 : 1;
    for (const column of range(shape[1])) {
      const turn = ((((frequency * Math.floor(column / parts)) % size) + size) % size) / size;
      // The real part of e^(-2πi turn), with a quarter turn more for an imaginary row and one less for an imaginary column.
      const entry = cosTurn(turn + 1 + (Math.floor(row / frequencies.length) - (column % parts)) / 4);
      forward[row * shape[1] + column] = entry / size;
      inverse[column * shape[0] + row] = entry * count;
    }
  }
  return {
    forward: tensor({ data: forward, shape }, dtype),
    inverse: tensor({ data: inverse, shape: shape.toReversed() }, dtype),
  };
}

/** From the products rr, ri, ir and ii to the real and imaginary part. */
const COMPLEX_PRODUCT = [
  [1, 0, 0, -1],
  [0, 1, 1, 0],
];

/**
 * The layer for one grid, from `[batch, points, inputs]` and weights of `[modes, inputs, 2 * outputs]` to
 * `[batch, points, outputs]`. With channels last, nothing is transposed.
 */
export function spectralLayer(
  grid: Shape,
  modes: readonly number[],
  dtype: DType,
): (x: Tensor, weights: Tensor) => Tensor {
  const transforms = grid.map((size, axis) => transformsOf(size, modes[axis], axis === grid.length - 1, dtype));
  const complexProduct = tensor(COMPLEX_PRODUCT, dtype);
  return (x, weights) => {
    const [[batch, points, inputs], outputs] = [x.shape, weights.shape[2] / 2];
    const along = (axis: number, matrix: Tensor, values: Tensor): Tensor =>
      matrix.matmul(values.reshape([batch * sizeOf(grid.slice(0, axis)), matrix.shape[1], -1]));
    const spectrum = transforms.reduceRight((values, { forward }, axis) => along(axis, forward, values), x);
    // One product for each mode, in which real and imaginary parts are rows of their own.
    const products = spectrum
      .reshape([2 * batch, -1, inputs])
      .transpose([1, 0, 2])
      .matmul(weights);
    const mixed = complexProduct
      .matmul(products.reshape([-1, 4, outputs]))
      .reshape([-1, 2 * batch, outputs])
      .transpose([1, 0, 2]);
    return transforms
      .reduce((values, { inverse }, axis) => along(axis, inverse, values), mixed)
      .reshape([batch, points, outputs]);
  };
}
