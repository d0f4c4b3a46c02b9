// Householder's QR of a matrix that is stored by columns, below a ridge: a multiple of the identity.
// Reflection j touches only row j of the ridge, which then is row j of R. So the ridge is never stored, and the
// reflection's vector is column j as it stands.
import { addScaled, addStrip, divideStrip } from "./dense";
import { multiplyAdd } from "./matmul";
import { dot } from "./vectors";

/** Columns that stay in the second cache while all earlier reflections pass them. */
const BLOCK: usize = 16;

/**
 * Reflects the column at `y` and the one `gap` bytes on, given their four entries of R at `r` and `other`.
 * The scale of each vector lies half a line past its end.
 */
function reflectPair(y: usize, gap: usize, r: usize, other: usize, v: usize, stride: usize, bytes: usize): void {
  const scale0 = v128.load64_splat(v + bytes, 32);
  const scale1 = v128.load64_splat(v + bytes + stride, 32);
  const scale2 = v128.load64_splat(v + bytes + 2 * stride, 32);
  const scale3 = v128.load64_splat(v + bytes + 3 * stride, 32);
  const top0 = f64x2.mul(scale0, v128.load64_splat(r));
  const top1 = f64x2.mul(scale1, v128.load64_splat(r, 8));
  const top2 = f64x2.mul(scale2, v128.load64_splat(r, 16));
  const top3 = f64x2.mul(scale3, v128.load64_splat(r, 24));
  const bottom0 = f64x2.mul(scale0, v128.load64_splat(other));
  const bottom1 = f64x2.mul(scale1, v128.load64_splat(other, 8));
  const bottom2 = f64x2.mul(scale2, v128.load64_splat(other, 16));
  const bottom3 = f64x2.mul(scale3, v128.load64_splat(other, 24));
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

/**
 * The transpose of R goes to the lower triangle of `l`, which must hold zeros. A line of zeros follows each column.
 * There go its scale and its row of a triangle, which tells how each of a panel of four reflections alters later ones.
 */
export function factorQr(a: usize, stride: usize, rows: usize, columns: usize, l: usize, ridge: f64): void {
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
        const scale = -1 / (norm + ridge);
        store<f64>(l + j * (lStride + 8), norm);
        store<f64>(v + bytes + 8 * (j - first), norm);
        store<f64>(v + bytes, scale, 32);
        for (let k = first, other = panel; k < end; k++, other += stride) {
          if (k === j) continue;
          const overlap = dot(v, other, bytes);
          if (k < j) store<f64>(v + bytes + 8 * (k - first), -overlap * load<f64>(other + bytes, 32));
          else {
            store<f64>(l + k * lStride + 8 * j, overlap / norm);
            addScaled(other, (scale * overlap) / norm, v, bytes);
          }
        }
      }
      let k = max(end, block);
      if (k === blockEnd || bytes === 0) continue;
      let r = l + k * lStride + 8 * first;
      addStrip(r, lStride, a + k * stride, panel, stride, blockEnd - k, 4, bytes, 1);
      divideStrip(r, l + blockEnd * lStride, lStride, panel + bytes, stride);
      for (; k < blockEnd; k += 2, r += 2 * lStride) {
        // An odd column is its own partner, with zeros from above the diagonal.
        const isPair = k + 1 < columns;
        reflectPair(a + k * stride, isPair ? stride : 0, r, isPair ? r + lStride : l + 8, panel, stride, bytes);
      }
    }
  }
}
