// Calls to the dense f64 kernels, as data. Addresses and strides are in bytes, and matrices are stored by rows.
import { Call } from "../../assembly/opcodes.js";
import { floatBits } from "../backends/wasm/encoding.js";

export interface KernelCall {
  readonly kind: Call;
  /** Three addresses, and then sizes. */
  readonly args: readonly number[];
  /** In multiply-adds at the speed of the matrix product. */
  readonly work: number;
}

/** Calls that run in turn on one thread. */
export type Job = readonly KernelCall[];

/** An address, the step from one row to the next, and that from one column to the next. */
export type Strided = readonly [address: number, row: number, column: number];

/** An element that is moved alone costs about this many multiply-adds of a product. */
const ELEMENT_WORK = 8;

export const clear = (address: number, bytes: number): KernelCall => ({
  kind: Call.Clear,
  args: [address, 0, 0, bytes],
  work: bytes / 4,
});

/** to += factor from. The factor is rounded to f32. */
export const add = (to: Strided, from: Strided, rows: number, columns: number, factor = 1): KernelCall => ({
  kind: Call.Add,
  args: [to[0], from[0], 0, rows, columns, to[1], to[2], from[1], from[2], floatBits(factor)],
  work: ELEMENT_WORK * rows * columns,
});

/** C += sign A Bᵀ. A and B have one stride. If A's rows are among B's, C is valid only up to its diagonal. */
export const addProduct = (
  [c, cStride]: readonly [number, number],
  [a, b, stride]: readonly [number, number, number],
  [rows, columns, depth]: readonly [number, number, number],
  sign: 1 | -1,
): KernelCall => ({
  kind: Call.Product,
  args: [c, a, b, rows, columns, depth, cStride, stride, sign],
  work: rows * columns * (depth + ELEMENT_WORK),
});

/**
 * Of a matrix stored by columns, with a line of zeros after each, and of the identity times the number at `ridge`.
 * Rᵀ goes to the square of zeros at `l`.
 */
export const qr = (a: number, stride: number, rows: number, columns: number, l: number, ridge: number): KernelCall => ({
  kind: Call.Qr,
  args: [a, l, ridge, rows, columns, stride],
  work: (rows + 2 * ELEMENT_WORK) * columns * (columns + ELEMENT_WORK),
});

/** X becomes X L⁻ᵀ. With `x` equal to `l`, this is Cholesky's factorisation. */
export const eliminate = (x: number, rows: number, l: number, columns: number, stride: number): KernelCall => ({
  kind: Call.Eliminate,
  args: [x, l, 0, rows, columns, stride],
  work: rows * columns * (columns / 2 + 2 * ELEMENT_WORK),
});

/** The right-hand sides that one entry of a vector holds: one, or a line of them. */
export type Lanes = 1 | 8;

/** Substitutes forward or back in `vector`, with a factor of `rows` by `pivots`. */
export const substitute = (
  isBack: boolean,
  factor: number,
  rows: number,
  pivots: number,
  vector: number,
  lanes: Lanes = 1,
): KernelCall => ({
  kind: (lanes === 1 ? [Call.Forward, Call.Back] : [Call.ForwardLines, Call.BackLines])[Number(isBack)],
  args: [factor, vector, 0, rows, pivots],
  work: Math.max(4, lanes) * rows * (pivots + ELEMENT_WORK),
});

/** Adds a symmetric matrix at the places that `map` lists to some rows of one held as a factor and the rest. */
export const extendAdd = (
  [from, size, map]: readonly [number, number, number],
  [factor, pivots]: readonly [number, number],
  [rest, others]: readonly [number, number],
  [first, rows]: readonly [number, number],
): KernelCall => ({
  kind: Call.ExtendAdd,
  args: [factor, rest, from, size, map, pivots, others, first, rows],
  work: (ELEMENT_WORK * size * size * rows) / (pivots + others),
});

/** Adds a short vector to the entries of a long one that `map` lists, or fills it from them. */
export const exchange = (
  isGather: boolean,
  short: number,
  long: number,
  map: number,
  size: number,
  lanes: Lanes = 1,
): KernelCall => ({
  kind: (lanes === 1 ? [Call.ScatterAdd, Call.Gather] : [Call.ScatterAddLines, Call.GatherLines])[Number(isGather)],
  args: [short, long, map, size],
  work: ELEMENT_WORK * size,
});
