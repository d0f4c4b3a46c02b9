// Substitution for eight right-hand sides at once. Each entry of the vector is a line that holds all eight, so the
// factor is read once for all of them.
import { multiplyAdd } from "./matmul";
import { LINE_BYTES } from "./opcodes";

const LINE: usize = LINE_BYTES;

function subtract(line: usize, sum: v128): void {
  v128.store(line, f64x2.sub(v128.load(line), sum));
}

/**
 * Takes from a line, and from the next if there is a `gap`, the sum of the lines from `other` up to `end`, each times an
 * entry. The entries of one sum lie `step` apart, and those of the second `gap` after those of the first.
 */
function reducePair(line: usize, entry: usize, step: usize, gap: usize, other: usize, end: usize): void {
  let a0 = f64x2.splat(0);
  let a1 = a0,
    a2 = a0,
    a3 = a0,
    b0 = a0,
    b1 = a0,
    b2 = a0,
    b3 = a0;
  for (; other < end; other += LINE, entry += step) {
    const first = v128.load64_splat(entry);
    const second = v128.load64_splat(entry + gap);
    let value = v128.load(other);
    a0 = inline.always(multiplyAdd<f64>(a0, first, value));
    b0 = inline.always(multiplyAdd<f64>(b0, second, value));
    value = v128.load(other, 16);
    a1 = inline.always(multiplyAdd<f64>(a1, first, value));
    b1 = inline.always(multiplyAdd<f64>(b1, second, value));
    value = v128.load(other, 32);
    a2 = inline.always(multiplyAdd<f64>(a2, first, value));
    b2 = inline.always(multiplyAdd<f64>(b2, second, value));
    value = v128.load(other, 48);
    a3 = inline.always(multiplyAdd<f64>(a3, first, value));
    b3 = inline.always(multiplyAdd<f64>(b3, second, value));
  }
  inline.always(subtract(line, a0));
  inline.always(subtract(line + 16, a1));
  inline.always(subtract(line + 32, a2));
  inline.always(subtract(line + 48, a3));
  if (gap === 0) return;
  inline.always(subtract(line + 64, b0));
  inline.always(subtract(line + 80, b1));
  inline.always(subtract(line + 96, b2));
  inline.always(subtract(line + 112, b3));
}

/** line = (line − factor × other) / pivot */
function settle(line: usize, factor: f64, other: usize, pivot: f64): void {
  const factors = f64x2.splat(factor);
  const scale = f64x2.splat(1 / pivot);
  for (let at: usize = 0; at < LINE; at += 16)
    v128.store(line + at, f64x2.mul(scale, f64x2.sub(v128.load(line + at), f64x2.mul(factors, v128.load(other + at)))));
}

/** With a factor of `rows` by `pivots`, whose top is lower triangular: solves for the pivots, and updates the rest. */
export function forwardLines(factor: usize, rows: usize, pivots: usize, v: usize): void {
  const stride = 8 * pivots;
  for (let i: usize = 0; i < rows; ) {
    const isPair = i + 1 < (i < pivots ? pivots : rows);
    const row = factor + i * stride;
    const line = v + i * LINE;
    reducePair(line, row, 8, isPair ? stride : 0, v, v + LINE * min(i, pivots));
    if (i < pivots) {
      const pivot = row + 8 * i;
      settle(line, 0, line, load<f64>(pivot));
      if (isPair) settle(line + LINE, load<f64>(pivot + stride), line, load<f64>(pivot + stride, 8));
    }
    i += isPair ? 2 : 1;
  }
}

/** The factor is read down its columns, so this many rows at a time stay in the first cache. */
const PANEL_ROWS: usize = 32;

/** The transpose of that, once the rest is known. */
export function backLines(factor: usize, rows: usize, pivots: usize, v: usize): void {
  const stride = 8 * pivots;
  for (let end = rows; end > 0; ) {
    const first = end - min(end, PANEL_ROWS);
    for (let next = min(end, pivots); next > 0; ) {
      // Columns on the panel's diagonal are solved for, and those to its left are only updated.
      const isSolved = next > first;
      const isPair = next > (isSolved ? first + 1 : 1);
      const j = next - (isPair ? 2 : 1);
      const top = max(first, next);
      const line = v + j * LINE;
      reducePair(line, factor + top * stride + 8 * j, stride, isPair ? 8 : 0, v + top * LINE, v + end * LINE);
      const pivot = factor + j * (stride + 8);
      if (isSolved && isPair) settle(line + LINE, 0, line, load<f64>(pivot + stride, 8));
      if (isSolved) settle(line, isPair ? load<f64>(pivot + stride) : 0, isPair ? line + LINE : line, load<f64>(pivot));
      next = j;
    }
    end = first;
  }
}

/** Adds a short vector to the lines of a long one that `map` lists, or fills it from them. */
export function exchangeLines(isGather: bool, short: usize, long: usize, map: usize, size: usize): void {
  for (let index: usize = 0; index < size; index++, short += LINE) {
    const far = long + LINE * load<usize>(map + 4 * index);
    for (let at: usize = 0; at < LINE; at += 16) {
      if (isGather) v128.store(short + at, v128.load(far + at));
      else v128.store(far + at, f64x2.add(v128.load(far + at), v128.load(short + at)));
    }
  }
}
