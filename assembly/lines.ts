// Substitution for eight right-hand sides at once. Each entry of the vector is a line that holds all eight, so the
// factor is read once for all of them.
import { multiplyAdd } from "./matmul";
import { LINE_BYTES } from "./opcodes";

function finish(line: usize, sum: v128, scale: v128): void {
  v128.store(line, f64x2.mul(f64x2.sub(v128.load(line), sum), scale));
}

/** line = (line − Σ entry × other) / pivot, over the lines from `other` up to `end`. Entries lie `step` apart. */
function reduce(line: usize, entry: usize, step: usize, other: usize, end: usize, pivot: f64): void {
  let s0 = f64x2.splat(0);
  let s1 = s0,
    s2 = s0,
    s3 = s0;
  for (; other < end; other += LINE_BYTES, entry += step) {
    const factor = v128.load64_splat(entry);
    s0 = inline.always(multiplyAdd<f64>(s0, factor, v128.load(other)));
    s1 = inline.always(multiplyAdd<f64>(s1, factor, v128.load(other, 16)));
    s2 = inline.always(multiplyAdd<f64>(s2, factor, v128.load(other, 32)));
    s3 = inline.always(multiplyAdd<f64>(s3, factor, v128.load(other, 48)));
  }
  const scale = f64x2.splat(1 / pivot);
  inline.always(finish(line, s0, scale));
  inline.always(finish(line + 16, s1, scale));
  inline.always(finish(line + 32, s2, scale));
  inline.always(finish(line + 48, s3, scale));
}

/** With a factor of `rows` by `pivots`, whose top is lower triangular: solves for the pivots, and updates the rest. */
export function forwardLines(factor: usize, rows: usize, pivots: usize, v: usize): void {
  for (let i: usize = 0; i < rows; i++) {
    const row = factor + 8 * i * pivots;
    reduce(v + LINE_BYTES * i, row, 8, v, v + LINE_BYTES * min(i, pivots), i < pivots ? load<f64>(row + 8 * i) : 1);
  }
}

/** The factor is read down its columns, so this many rows at a time stay in the first cache. */
const PANEL_ROWS: usize = 32;

/** The transpose of that, once the rest is known. */
export function backLines(factor: usize, rows: usize, pivots: usize, v: usize): void {
  const stride = 8 * pivots;
  for (let end = rows; end > 0; ) {
    const first = end - min(end, PANEL_ROWS);
    for (let j = min(end, pivots); j-- > 0; ) {
      const top = max(first, j + 1);
      const pivot = j >= first ? load<f64>(factor + j * (stride + 8)) : 1;
      reduce(
        v + LINE_BYTES * j,
        factor + top * stride + 8 * j,
        stride,
        v + LINE_BYTES * top,
        v + LINE_BYTES * end,
        pivot,
      );
    }
    end = first;
  }
}

/** Adds a short vector to the lines of a long one that `map` lists, or fills it from them. */
export function exchangeLines(isGather: bool, short: usize, long: usize, map: usize, size: usize): void {
  for (let index: usize = 0; index < size; index++, short += LINE_BYTES) {
    const far = long + LINE_BYTES * load<usize>(map + 4 * index);
    for (let at: usize = 0; at < <usize>LINE_BYTES; at += 16) {
      if (isGather) v128.store(short + at, v128.load(far + at));
      else v128.store(far + at, f64x2.add(v128.load(far + at), v128.load(short + at)));
    }
  }
}
