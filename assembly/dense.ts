// Dense factorisations in f64, blocked so that most of their work is the matrix product. Strides are in bytes.
import { clear, copyBytes } from "./copy";
import { narrowPanel, panels } from "./matmul";
import { LINE_BYTES, PANEL_DEPTH, QR_PANEL } from "./opcodes";
import { dot } from "./vectors";

/** C += sign A B, for a C whose rows are contiguous. */
export function addProduct(
  c: usize,
  cRow: usize,
  a: usize,
  aRow: usize,
  aDepth: usize,
  b: usize,
  bDepth: usize,
  bColumn: usize,
  rows: usize,
  columns: usize,
  depth: usize,
  sign: f64,
  packed: usize,
): void {
  if (rows === 0) return;
  const signs = f64x2.splat(sign);
  for (let done: usize = 0; done < depth; done += PANEL_DEPTH) {
    const end = packed + min<usize>(PANEL_DEPTH, depth - done) * LINE_BYTES;
    for (let column: usize = 0; column < columns; column += 8) {
      const width = min<usize>(8, columns - column);
      for (let j: usize = 0; j < 8; j += 2) {
        // Past the last column go copies of it, whose products are never stored.
        const first = b + done * bDepth + (column + min(j, width - 1)) * bColumn;
        const gap = j + 1 < width ? bColumn : 0;
        for (let to = packed + 8 * j, from = first; to < end; to += LINE_BYTES, from += bDepth)
          v128.store(to, f64x2.mul(signs, v128.load64_lane(from + gap, v128.load64_zero(from), 1)));
      }
      const out = c + 8 * column;
      const left = a + done * aDepth;
      if (width < 8) narrowPanel<f64>(rows, out, cRow, left, aRow, aDepth, packed, end, 8 * width, true);
      else panels<f64>(1, rows, out, cRow, left, aRow, aDepth, packed, LINE_BYTES, end, true);
    }
  }
}

/** y += factor x */
export function addScaled(y: usize, factor: f64, x: usize, bytes: usize): void {
  const factors = f64x2.splat(factor);
  let i: usize = 0;
  for (; i + 16 <= bytes; i += 16) v128.store(y + i, f64x2.add(v128.load(y + i), f64x2.mul(factors, v128.load(x + i))));
  if (i < bytes) store<f64>(y + i, load<f64>(y + i) + factor * load<f64>(x + i));
}

/**
 * Householder's QR of `columns` contiguous columns, each of `rows` values and then a diagonal block, the ridge.
 * The transpose of R goes to the lower triangle of `l`. `spare` holds `QR_PANEL` values for each column.
 */
export function factorQr(
  a: usize,
  stride: usize,
  rows: usize,
  columns: usize,
  l: usize,
  spare: usize,
  packed: usize,
): void {
  const spareRow: usize = 8 * QR_PANEL;
  for (let first: usize = 0; first < columns; first += QR_PANEL) {
    const width = min<usize>(QR_PANEL, columns - first);
    const height = rows + width;
    const panel = a + first * (stride + 8);
    for (let j: usize = 0; j < width; j++) {
      const v = panel + j * (stride + 8);
      const bytes = 8 * (height - j);
      const square = dot(v, v, bytes);
      const head = load<f64>(v);
      const diagonal = -copysign(sqrt(square), head);
      const above = 8 * (first + j);
      const row = l + above * columns;
      copyBytes(row, v - above, above);
      store<f64>(row + above, diagonal);
      clear(v - 8 * j, 8 * j);
      // Scaled so that the reflection is I - v vᵀ.
      store<f64>(v, head - diagonal);
      const scale = 1 / sqrt(square - head * diagonal);
      for (let i = v; i < v + bytes; i += 8) store<f64>(i, scale * load<f64>(i));
      for (let k = j + 1, other = v + stride; k < width; k++, other += stride)
        addScaled(other, -dot(v, other, bytes), v, bytes);
    }
    const left = columns - first;
    if (left === width) break;
    clear(spare, left * spareRow);
    addProduct(spare, spareRow, panel, stride, 8, panel, 8, stride, left, width, height, 1, packed);
    const later = spare + width * spareRow;
    // Each reflection sees a column as the earlier ones have left it.
    for (let row = later; row < spare + left * spareRow; row += spareRow)
      for (let j: usize = 1; j < width; j++)
        store<f64>(row + 8 * j, load<f64>(row + 8 * j) - dot(spare + j * spareRow, row, 8 * j));
    addProduct(
      panel + width * stride,
      stride,
      later,
      spareRow,
      8,
      panel,
      stride,
      8,
      left - width,
      height,
      width,
      -1,
      packed,
    );
  }
}

/** A pivot that rounding has taken below this share of its diagonal entry is set to it. */
const LEAST_PIVOT = 1e-15;

/** X becomes X L⁻ᵀ. If X is L itself, it is first a symmetric matrix, and becomes its Cholesky factor. */
export function eliminate(x: usize, rows: usize, l: usize, columns: usize, stride: usize, packed: usize): void {
  for (let first: usize = 0; first < columns; first += 8) {
    const width = min<usize>(8, columns - first);
    const top = x === l ? first : 0;
    const block = l + first * (stride + 8);
    const start = x + top * stride;
    addProduct(
      start + 8 * first,
      stride,
      start,
      stride,
      8,
      l + first * stride,
      8,
      stride,
      rows - top,
      width,
      first,
      -1,
      packed,
    );
    for (let j: usize = 0; j < width; j++) {
      const pivotRow = block + j * stride;
      let row = start + 8 * first;
      if (x === l) {
        const before = dot(pivotRow - 8 * first, pivotRow - 8 * first, 8 * (first + j));
        const pivot = load<f64>(pivotRow + 8 * j) - dot(pivotRow, pivotRow, 8 * j);
        store<f64>(pivotRow + 8 * j, sqrt(max(abs(pivot), LEAST_PIVOT * before + 1e-30)));
        row = pivotRow + stride;
      }
      const inverse = 1 / load<f64>(pivotRow + 8 * j);
      for (const end = x + rows * stride; row < end; row += stride) {
        let value = load<f64>(row + 8 * j);
        for (let k: usize = 0; k < 8 * j; k += 8) value -= load<f64>(row + k) * load<f64>(pivotRow + k);
        store<f64>(row + 8 * j, value * inverse);
      }
    }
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

/** Adds a symmetric matrix to the rows and columns that `map` lists of a larger one, held as a factor and the rest. */
export function extendAdd(
  from: usize,
  size: usize,
  map: usize,
  factor: usize,
  pivots: usize,
  rest: usize,
  others: usize,
): void {
  for (let i: usize = 0; i < size; i++) {
    const own = load<usize>(map + 4 * i);
    for (let j: usize = 0; j <= i; j++) {
      const other = load<usize>(map + 4 * j);
      const row = max(own, other);
      const column = min(own, other);
      const to =
        column < pivots ? factor + 8 * (row * pivots + column) : rest + 8 * ((row - pivots) * others + column - pivots);
      const value = load<f64>(from + 8 * (i * size + j));
      // An entry and its mirror image can both land on the diagonal.
      store<f64>(to, load<f64>(to) + (row === column && i !== j ? 2 * value : value));
    }
  }
}
