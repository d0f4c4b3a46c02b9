// Dense products and factorisations in f64. Strides are in bytes.
// Most of their work is dot products of two rows with four, with the lanes along the rows, so nothing is packed.
import { multiplyAdd } from "./matmul";
import { dot } from "./vectors";

/** The totals of a and b, side by side. */
function totals(a: v128, b: v128): v128 {
  return f64x2.add(f64x2.shuffle(a, b, 0, 2), f64x2.shuffle(a, b, 1, 3));
}

/** Adds the first `width` of four values to a row. */
function addFour(to: usize, width: usize, signs: v128, left: v128, right: v128): void {
  left = multiplyAdd<f64>(v128.load(to), signs, left);
  right = multiplyAdd<f64>(v128.load(to, 16), signs, right);
  if (width > 1) v128.store(to, left);
  else v128.store64_lane(to, left, 0);
  if (width > 3) v128.store(to, right, 16);
  else if (width > 2) v128.store64_lane(to, right, 0, 16);
}

/** C += sign A Bᵀ, for a B of up to four rows. Past the last row of A or B go copies of it, which are never stored. */
export function addStrip(
  c: usize,
  cStride: usize,
  a: usize,
  b: usize,
  stride: usize,
  rows: isize,
  width: usize,
  bytes: usize,
  sign: f64,
): void {
  if (bytes === 0) return;
  const signs = f64x2.splat(sign);
  const second = min<usize>(1, width - 1) * stride;
  const third = min<usize>(2, width - 1) * stride;
  const fourth = (width - 1) * stride;
  // The sums start from the last vector of each row, which may hold only one value.
  const last = (bytes - 1) & ~15;
  const end = b + last;
  const mask = i64x2.replace_lane(i64x2.splat(-1), 1, bytes & 8 ? 0 : -1);
  for (; rows > 0; rows -= 2, a += 2 * stride, c += 2 * cStride) {
    const gap = rows > 1 ? stride : 0;
    let top = v128.and(mask, v128.load(a + last));
    let bottom = v128.and(mask, v128.load(a + last + gap));
    let other = v128.and(mask, v128.load(end));
    let top0 = f64x2.mul(top, other);
    let bottom0 = f64x2.mul(bottom, other);
    other = v128.and(mask, v128.load(end + second));
    let top1 = f64x2.mul(top, other);
    let bottom1 = f64x2.mul(bottom, other);
    other = v128.and(mask, v128.load(end + third));
    let top2 = f64x2.mul(top, other);
    let bottom2 = f64x2.mul(bottom, other);
    other = v128.and(mask, v128.load(end + fourth));
    let top3 = f64x2.mul(top, other);
    let bottom3 = f64x2.mul(bottom, other);
    let x = a;
    let y = b;
    if (y !== end) {
      do {
        top = v128.load(x);
        bottom = v128.load(x + gap);
        other = v128.load(y);
        top0 = inline.always(multiplyAdd<f64>(top0, top, other));
        bottom0 = inline.always(multiplyAdd<f64>(bottom0, bottom, other));
        other = v128.load(y + second);
        top1 = inline.always(multiplyAdd<f64>(top1, top, other));
        bottom1 = inline.always(multiplyAdd<f64>(bottom1, bottom, other));
        other = v128.load(y + third);
        top2 = inline.always(multiplyAdd<f64>(top2, top, other));
        bottom2 = inline.always(multiplyAdd<f64>(bottom2, bottom, other));
        other = v128.load(y + fourth);
        top3 = inline.always(multiplyAdd<f64>(top3, top, other));
        bottom3 = inline.always(multiplyAdd<f64>(bottom3, bottom, other));
        x += 16;
        y += 16;
      } while (y !== end);
    }
    inline.always(addFour(c, width, signs, totals(top0, top1), totals(top2, top3)));
    if (rows > 1) inline.always(addFour(c + cStride, width, signs, totals(bottom0, bottom1), totals(bottom2, bottom3)));
  }
}

/** Four rows of this length stay in the first cache while all rows of A pass them. */
const DEPTH_BYTES: usize = 4096;

/** C += sign A Bᵀ. Where A's rows are among B's the product is symmetric, and C is left incomplete above its diagonal. */
export function addProduct(
  c: usize,
  cStride: usize,
  a: usize,
  b: usize,
  stride: usize,
  rows: usize,
  columns: usize,
  depth: usize,
  sign: f64,
): void {
  const diagonal = a - b < columns * stride ? (a - b) / stride : columns;
  for (let done: usize = 0; done < 8 * depth; done += DEPTH_BYTES) {
    for (let column: usize = 0; column < columns; column += 4) {
      const top = column - min(column, diagonal);
      addStrip(
        c + top * cStride + 8 * column,
        cStride,
        a + top * stride + done,
        b + column * stride + done,
        stride,
        rows - top,
        min<usize>(4, columns - column),
        min<usize>(DEPTH_BYTES, 8 * depth - done),
        sign,
      );
    }
  }
}

/** y += factor x. It goes from the end, so that back substitution reads its factor as one stream. */
export function addScaled(y: usize, factor: f64, x: usize, bytes: usize): void {
  const factors = f64x2.splat(factor);
  if (bytes & 8) {
    bytes -= 8;
    store<f64>(y + bytes, load<f64>(y + bytes) + factor * load<f64>(x + bytes));
  }
  while (bytes > 0) {
    bytes -= 16;
    v128.store(y + bytes, multiplyAdd<f64>(v128.load(y + bytes), factors, v128.load(x + bytes)));
  }
}

/** A pivot that rounding has taken below this share of its diagonal entry is set to it. */
const LEAST_PIVOT = 1e-15;

/** Substitutes in four columns of each row from `row` up to `end`, with the triangle at `l`. */
export function divideStrip(row: usize, end: usize, stride: usize, l: usize, lStride: usize): void {
  const l1 = l + lStride;
  const l2 = l1 + lStride;
  const l3 = l2 + lStride;
  const inverse0 = 1 / load<f64>(l);
  const inverse1 = 1 / load<f64>(l1, 8);
  const inverse2 = 1 / load<f64>(l2, 16);
  const inverse3 = 1 / load<f64>(l3, 24);
  const l10 = load<f64>(l1),
    l20 = load<f64>(l2),
    l21 = load<f64>(l2, 8),
    l30 = load<f64>(l3),
    l31 = load<f64>(l3, 8),
    l32 = load<f64>(l3, 16);
  for (; row < end; row += stride) {
    const x0 = load<f64>(row) * inverse0;
    const x1 = (load<f64>(row, 8) - x0 * l10) * inverse1;
    const x2 = (load<f64>(row, 16) - x0 * l20 - x1 * l21) * inverse2;
    const x3 = (load<f64>(row, 24) - x0 * l30 - x1 * l31 - x2 * l32) * inverse3;
    store<f64>(row, x0);
    store<f64>(row, x1, 8);
    store<f64>(row, x2, 16);
    store<f64>(row, x3, 24);
  }
}

/** X becomes X L⁻ᵀ. If X is L itself, it is first a symmetric matrix, and becomes its Cholesky factor. */
export function eliminate(x: usize, rows: usize, l: usize, columns: usize, stride: usize, spare: usize): void {
  // A narrow strip comes first, where it needs no product.
  for (let first: usize = 0, width = ((columns - 1) & 3) + 1; first < columns; first += width, width = 4) {
    const top = x === l ? first : 0;
    const block = l + first * (stride + 8);
    const end = x + rows * stride;
    let row = x + top * stride + 8 * first;
    for (let j: usize = 0; j < width; j++) store<f64>(spare + 8 * j, load<f64>(block + j * (stride + 8)));
    addStrip(row, stride, x + top * stride, l + first * stride, stride, rows - top, width, 8 * first, -1);
    for (const last = width < 4 ? end : x === l ? block + 4 * stride : row; row < last; row += stride) {
      for (let j: usize = 0, pivotRow = block; j < 8 * width; j += 8, pivotRow += stride) {
        let value = load<f64>(row + j);
        for (let k: usize = 0; k < j; k += 8) value -= load<f64>(row + k) * load<f64>(pivotRow + k);
        if (row === pivotRow) {
          store<f64>(row + j, sqrt(max(abs(value), LEAST_PIVOT * load<f64>(spare + j) + 1e-30)));
          break;
        }
        store<f64>(row + j, value / load<f64>(pivotRow + j));
      }
    }
    if (width === 4) divideStrip(row, end, stride, block, stride);
  }
}

/** With a factor of `rows` by `pivots`, whose top is lower triangular: solves for the pivots, and updates the rest. */
export function substituteForward(factor: usize, rows: usize, pivots: usize, v: usize): void {
  for (let i: usize = 0; i < rows; i++) {
    const row = factor + 8 * i * pivots;
    const value = load<f64>(v + 8 * i) - dot(row, v, 8 * min(i, pivots));
    store<f64>(v + 8 * i, i < pivots ? value / load<f64>(row + 8 * i) : value);
  }
}

/** The transpose of that, once the rest is known. */
export function substituteBack(factor: usize, rows: usize, pivots: usize, v: usize): void {
  for (let i = rows; i-- > 0; ) {
    const row = factor + 8 * i * pivots;
    if (i < pivots) store<f64>(v + 8 * i, load<f64>(v + 8 * i) / load<f64>(row + 8 * i));
    addScaled(v, -load<f64>(v + 8 * i), row, 8 * min(i, pivots));
  }
}
