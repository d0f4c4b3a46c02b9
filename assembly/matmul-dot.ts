// Matrix products with the lanes along the depth, for operands that are both contiguous in it.
// Weight gradients have this form: their depth is the points of a tile.
import { clear } from "./copy";
import { Frame, offsetAt, resolve } from "./instruction";
import { MatmulInstruction, multiplyAdd, productOf } from "./matmul";
import { MATMUL_UNIT } from "./opcodes";

/** The totals of a and b, side by side in f64; in f32, their half-totals interleaved. */
function fold<T>(a: v128, b: v128): v128 {
  if (sizeof<T>() === 8) return f64x2.add(f64x2.shuffle(a, b, 0, 2), f64x2.shuffle(a, b, 1, 3));
  else return f32x4.add(f32x4.shuffle(a, b, 0, 4, 1, 5), f32x4.shuffle(a, b, 2, 6, 3, 7));
}

/** Adds the totals of four vectors to the first `width` elements at `out`. */
function addTotals<T>(out: usize, spare: usize, width: usize, a: v128, b: v128, c: v128, d: v128): void {
  let left = inline.always(fold<T>(a, b));
  const right = inline.always(fold<T>(c, d));
  if (sizeof<T>() === 4) left = f32x4.add(i64x2.shuffle(left, right, 0, 2), i64x2.shuffle(left, right, 1, 3));
  if (width === 4) {
    v128.store(out, v128.add<T>(v128.load(out), left));
    if (sizeof<T>() === 8) v128.store(out, v128.add<T>(v128.load(out, 16), right), 16);
  } else {
    v128.store(spare, left);
    v128.store(spare, right, 16);
    for (let j: usize = 0; j < width * sizeof<T>(); j += sizeof<T>())
      store<T>(out + j, load<T>(out + j) + load<T>(spare + j));
  }
}

/** Two rows of the result. At an edge the last row or column is computed again and not stored. */
function rowPair<T>(
  out: usize,
  outRow: usize,
  height: usize,
  columns: usize,
  aStart: usize,
  aRow: usize,
  bStart: usize,
  bColumn: usize,
  bytes: usize,
  spare: usize,
): void {
  for (let column: usize = 0; column < columns; column += 4) {
    const width = min<usize>(4, columns - column);
    const b0 = bStart + column * bColumn;
    const b1 = width > 1 ? b0 + bColumn : b0;
    const b2 = width > 2 ? b1 + bColumn : b1;
    const b3 = width > 3 ? b2 + bColumn : b2;
    const a1 = height > 1 ? aStart + aRow : aStart;
    const zero = i32x4.splat(0);
    let top0 = zero,
      top1 = zero,
      top2 = zero,
      top3 = zero,
      bottom0 = zero,
      bottom1 = zero,
      bottom2 = zero,
      bottom3 = zero;
    let k: usize = 0;
    do {
      const top = v128.load(aStart + k);
      const bottom = v128.load(a1 + k);
      let y = v128.load(b0 + k);
      top0 = inline.always(multiplyAdd<T>(top0, top, y));
      bottom0 = inline.always(multiplyAdd<T>(bottom0, bottom, y));
      y = v128.load(b1 + k);
      top1 = inline.always(multiplyAdd<T>(top1, top, y));
      bottom1 = inline.always(multiplyAdd<T>(bottom1, bottom, y));
      y = v128.load(b2 + k);
      top2 = inline.always(multiplyAdd<T>(top2, top, y));
      bottom2 = inline.always(multiplyAdd<T>(bottom2, bottom, y));
      y = v128.load(b3 + k);
      top3 = inline.always(multiplyAdd<T>(top3, top, y));
      bottom3 = inline.always(multiplyAdd<T>(bottom3, bottom, y));
      k += 16;
    } while (k !== bytes);
    const place = out + column * sizeof<T>();
    inline.always(addTotals<T>(place, spare, width, top0, top1, top2, top3));
    if (height > 1) inline.always(addTotals<T>(place + outRow, spare, width, bottom0, bottom1, bottom2, bottom3));
  }
}

/** The last few elements of a depth that does not fill a vector. */
function addRemainder<T>(out: usize, columns: usize, a: usize, b: usize, bColumn: usize, bytes: usize): void {
  for (const end = out + columns * sizeof<T>(); out < end; out += sizeof<T>()) {
    let sum = load<T>(out);
    for (let k: usize = 0; k < bytes; k += sizeof<T>()) sum += load<T>(a + k) * load<T>(b + k);
    store<T>(out, sum);
    b += bColumn;
  }
}

/** Keeps the rows of B in cache, and a long sum accurate. */
const BLOCK_BYTES = 1024;

function multiplyRows<T>(step: MatmulInstruction, frame: Frame, batch: usize, from: usize, to: usize): void {
  const outRow = step.columns * sizeof<T>();
  const out = resolve(frame, step.out) + batch * step.rows * outRow;
  const spare = resolve(frame, step.workspace);
  if (!step.accumulates) clear(out + from * outRow, (to - from) * outRow);
  for (let index = 0; index < step.count; index++) {
    const product = productOf(step, index);
    const a = resolve(frame, product.a) + offsetAt(product.aBatch, batch);
    const b = resolve(frame, product.b) + offsetAt(product.bBatch, batch);
    const bytes = product.depth * sizeof<T>();
    const whole = bytes & ~15;
    for (let k: usize = 0; k < whole; k += BLOCK_BYTES) {
      const block = min<usize>(BLOCK_BYTES, whole - k);
      for (let row = from; row < to; row += 2) {
        rowPair<T>(
          out + row * outRow,
          outRow,
          to - row,
          step.columns,
          a + row * product.aRow + k,
          product.aRow,
          b + k,
          product.bColumn,
          block,
          spare,
        );
      }
    }
    for (let row = from; row < to && whole < bytes; row++) {
      addRemainder<T>(
        out + row * outRow,
        step.columns,
        a + row * product.aRow + whole,
        b + whole,
        product.bColumn,
        bytes - whole,
      );
    }
  }
}

/** A unit is a strip of rows of one matrix of the batch. */
export function runMatmulDot<T>(step: MatmulInstruction, frame: Frame, from: usize, to: usize): void {
  const strips = (step.rows + MATMUL_UNIT - 1) / MATMUL_UNIT;
  for (let batch = from / strips; batch * strips < to; batch++) {
    const first = (max(from, batch * strips) - batch * strips) * MATMUL_UNIT;
    multiplyRows<T>(step, frame, batch, first, min((to - batch * strips) * MATMUL_UNIT, step.rows));
  }
}
