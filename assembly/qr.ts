// Householder's QR of a matrix that is stored by columns, below a ridge: a multiple of the identity.
// Reflection j touches only row j of the ridge, which then is row j of R. So the ridge is never stored, and the
// reflection's vector is column j as it stands.
import { clear } from "./copy";
import { addScaled, addStrip } from "./dense";
import { multiplyAdd } from "./matmul";
import { dot } from "./vectors";

/** Adds multiples of four columns to the one at `y` and the one `gap` bytes on. Each has four of the `factors`. */
function addColumns(y: usize, gap: usize, factors: usize, v: usize, stride: usize, bytes: usize): void {
  const top0 = v128.load64_splat(factors);
  const top1 = v128.load64_splat(factors, 8);
  const top2 = v128.load64_splat(factors, 16);
  const top3 = v128.load64_splat(factors, 24);
  const bottom0 = v128.load64_splat(factors, 32);
  const bottom1 = v128.load64_splat(factors, 40);
  const bottom2 = v128.load64_splat(factors, 48);
  const bottom3 = v128.load64_splat(factors, 56);
  const end = y + bytes;
  do {
    const v0 = v128.load(v);
    const v1 = v128.load(v + stride);
    const v2 = v128.load(v + 2 * stride);
    const v3 = v128.load(v + 3 * stride);
    let sum = multiplyAdd<f64>(multiplyAdd<f64>(f64x2.mul(top0, v0), top1, v1), top2, v2);
    v128.store(y, f64x2.add(multiplyAdd<f64>(sum, top3, v3), v128.load(y)));
    sum = multiplyAdd<f64>(multiplyAdd<f64>(f64x2.mul(bottom0, v0), bottom1, v1), bottom2, v2);
    v128.store(y + gap, f64x2.add(multiplyAdd<f64>(sum, bottom3, v3), v128.load(y + gap)));
    v += 16;
    y += 16;
  } while (y < end);
}

/** Columns that stay in the second cache while all earlier reflections pass them. */
const BLOCK: usize = 16;

/**
 * The transpose of R goes to the lower triangle of `l`. A line of zeros must follow each column. There go its dot
 * products with the four vectors of its panel, the inverse of its norm, and the scale of its reflection.
 */
export function factorQr(
  a: usize,
  stride: usize,
  rows: usize,
  columns: usize,
  l: usize,
  ridge: f64,
  spare: usize,
): void {
  const bytes: usize = 8 * (rows + (rows & 1));
  const lStride: usize = 8 * columns;
  for (let block: usize = 0; block < columns; block += BLOCK) {
    const blockEnd = min<usize>(block + BLOCK, columns);
    for (let first: usize = 0; first < blockEnd; first += 4) {
      const end = min<usize>(first + 4, columns);
      const panel = a + first * stride;
      for (let j = max(first, block); j < end; j++) {
        const v = a + j * stride;
        const norm = sqrt(dot(v, v, bytes) + ridge * ridge);
        const scale = -1 / (norm * (norm + ridge));
        store<f64>(l + j * (lStride + 8), norm);
        store<f64>(v + bytes, 1 / norm, 32);
        store<f64>(v + bytes, scale, 40);
        for (let k = j + 1; k < end; k++) {
          const overlap = dot(v, a + k * stride, bytes);
          store<f64>(l + k * lStride + 8 * j, overlap / norm);
          addScaled(a + k * stride, scale * overlap, v, bytes);
        }
      }
      if (first >= block && end < columns) addStrip(panel + bytes, stride, panel, panel, stride, 4, 4, bytes, 1);
      for (let k = max(end, block); k < blockEnd; k += 2) {
        const count = min<usize>(2, columns - k);
        clear(spare, 64);
        addStrip(spare, 32, a + k * stride, panel, stride, count, 4, bytes, 1);
        for (let column: usize = 0; column < count; column++) {
          const factors = spare + 32 * column;
          for (let j: usize = 0, notes = panel + bytes; j < 32; j += 8, notes += stride) {
            // Each reflection sees a column as the earlier ones have left it.
            let overlap = load<f64>(factors + j);
            for (let i: usize = 0; i < j; i += 8) overlap += load<f64>(factors + i) * load<f64>(notes + i);
            store<f64>(l + (k + column) * lStride + 8 * first + j, overlap * load<f64>(notes, 32));
            store<f64>(factors + j, overlap * load<f64>(notes, 40));
          }
        }
        if (bytes) addColumns(a + k * stride, (count - 1) * stride, spare, panel, stride, bytes);
      }
    }
  }
}
