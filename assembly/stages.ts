// The features of a cell for up to eight stages of a step, which lie along the lanes. The sum over the features is taken
// one axis at a time, and nodes in a row that share a coordinate share that sum, as those of a grid do.
import { clear } from "./copy";
import { recurrence, TABLE_BYTES, tabulate } from "./legendre";
import { multiplyAdd } from "./matmul";
import { JOB_SPARE_BYTES, LINE_BYTES } from "./opcodes";

const LINE: usize = LINE_BYTES;

/** to += factor × from, over `count` lines. */
function addLines(to: usize, factor: v128, from: usize, count: usize): void {
  for (const end = to + count * LINE; to < end; to += LINE, from += LINE) {
    v128.store(to, inline.always(multiplyAdd<f64>(v128.load(to), factor, v128.load(from))));
    v128.store(to, inline.always(multiplyAdd<f64>(v128.load(to, 16), factor, v128.load(from, 16))), 16);
    v128.store(to, inline.always(multiplyAdd<f64>(v128.load(to, 32), factor, v128.load(from, 32))), 32);
    v128.store(to, inline.always(multiplyAdd<f64>(v128.load(to, 48), factor, v128.load(from, 48))), 48);
  }
}

/** Sums a triangle of terms along its first axis into a row, or in transpose spreads the row over the triangle. */
function foldTriangle(
  isTransposed: bool,
  triangle: usize,
  row: usize,
  degree: usize,
  order: usize,
  table: usize,
): void {
  for (let j: usize = 0; j <= degree; triangle += (degree - j + 1) * LINE, j++) {
    if (j < order) continue;
    const factor = v128.load64_splat(table + (j - order) * LINE);
    inline.always(addLines(isTransposed ? triangle : row, factor, isTransposed ? row : triangle, degree - j + 1));
  }
}

/** The same between a pyramid of terms and a triangle. */
function foldPyramid(
  isTransposed: bool,
  pyramid: usize,
  triangle: usize,
  degree: usize,
  order: usize,
  table: usize,
): void {
  for (let i: usize = 0; i <= degree; i++) {
    for (let j: usize = 0, row = triangle; i + j <= degree; row += (degree - j + 1) * LINE, j++) {
      const count = degree - i - j + 1;
      if (i >= order) {
        const factor = v128.load64_splat(table + (i - order) * LINE);
        inline.always(addLines(isTransposed ? pyramid : row, factor, isTransposed ? row : pyramid, count));
      }
      pyramid += count * LINE;
    }
  }
}

/** line = scale × the sum of `count` lines from `row` on, each times its entry of a table. */
function sumRow(line: usize, scale: v128, row: usize, count: usize, table: usize): void {
  let s0 = f64x2.splat(0);
  let s1 = s0,
    s2 = s0,
    s3 = s0;
  for (const end = row + count * LINE; row < end; row += LINE, table += LINE) {
    const factor = v128.load64_splat(table);
    s0 = inline.always(multiplyAdd<f64>(s0, factor, v128.load(row)));
    s1 = inline.always(multiplyAdd<f64>(s1, factor, v128.load(row, 16)));
    s2 = inline.always(multiplyAdd<f64>(s2, factor, v128.load(row, 32)));
    s3 = inline.always(multiplyAdd<f64>(s3, factor, v128.load(row, 48)));
  }
  v128.store(line, f64x2.mul(scale, s0));
  v128.store(line, f64x2.mul(scale, s1), 16);
  v128.store(line, f64x2.mul(scale, s2), 32);
  v128.store(line, f64x2.mul(scale, s3), 48);
}

/** The transpose of that, which adds to the row. */
function spreadRow(line: usize, scale: v128, row: usize, count: usize, table: usize): void {
  const s0 = f64x2.mul(scale, v128.load(line));
  const s1 = f64x2.mul(scale, v128.load(line, 16));
  const s2 = f64x2.mul(scale, v128.load(line, 32));
  const s3 = f64x2.mul(scale, v128.load(line, 48));
  for (const end = row + count * LINE; row < end; row += LINE, table += LINE) {
    const factor = v128.load64_splat(table);
    v128.store(row, inline.always(multiplyAdd<f64>(v128.load(row), factor, s0)));
    v128.store(row, inline.always(multiplyAdd<f64>(v128.load(row, 16), factor, s1)), 16);
    v128.store(row, inline.always(multiplyAdd<f64>(v128.load(row, 32), factor, s2)), 32);
    v128.store(row, inline.always(multiplyAdd<f64>(v128.load(row, 48), factor, s3)), 48);
  }
}

/** Copies `[stages, count]`, whose rows lie `stride` apart, into `count` lines. */
function toLines(lines: usize, rows: usize, stride: usize, stages: usize, count: usize): void {
  for (let stage: usize = 0; stage < stages; stage++, rows += stride, lines += 8)
    for (let i: usize = 0; i < count; i++) store<f64>(lines + i * LINE, load<f64>(rows + 8 * i));
}

function fromLines(lines: usize, rows: usize, stride: usize, stages: usize, count: usize, isAdded: bool): void {
  for (let stage: usize = 0; stage < stages; stage++, rows += stride, lines += 8)
    for (let i: usize = 0; i < count; i++)
      store<f64>(rows + 8 * i, load<f64>(lines + i * LINE) + (isAdded ? load<f64>(rows + 8 * i) : 0));
}

/** Whether the node at `at` has another coordinate along an axis than the one before it. */
function differs(x: usize, at: usize): bool {
  return x !== 0 && load<f64>(x + at) !== load<f64>(x + at - 8);
}

/**
 * As `runFeatures`: sets `values` to Φ c, or in transpose adds Φᵀ values to c. At `sizes` are the number of stages, and
 * the distances from one stage to the next in c and in the values.
 */
export function runStages(
  isTransposed: bool,
  count: usize,
  degree: i32,
  axes: usize,
  orders: i32,
  slopes: usize,
  values: usize,
  c: usize,
  sizes: usize,
  spare: usize,
): void {
  const stages = load<usize>(sizes);
  const valueStride = load<usize>(sizes, 8);
  const first = load<usize>(axes);
  const second = load<usize>(axes, 4);
  const third = load<usize>(axes, 8);
  const firstOrder = orders & 255;
  const secondOrder = (orders >> 8) & 255;
  const thirdOrder = orders >> 16;
  const rowLines: usize = third ? degree + 1 : 1;
  const triangleLines: usize = second ? (rowLines * (rowLines + 1)) / 2 : rowLines;
  const features: usize = first ? (triangleLines * (rowLines + 2)) / 3 : triangleLines;
  // Where an axis is missing, its sum is the terms themselves.
  const nodes = spare + JOB_SPARE_BYTES;
  const pyramid = nodes + 8 * LINE;
  const triangle = first ? pyramid + features * LINE : pyramid;
  const row = second ? triangle + triangleLines * LINE : triangle;
  const kept = <usize>max(0, <i32>rowLines - thirdOrder);
  clear(nodes, row + rowLines * LINE - nodes);
  if (!isTransposed) toLines(pyramid, c, load<usize>(sizes, 4), stages, features);
  for (let group: usize = 0; group < 8 * count; group += LINE) {
    if (isTransposed) toLines(nodes, values + group, valueStride, stages, 8);
    tabulate(
      spare + 2 * TABLE_BYTES,
      recurrence(thirdOrder, spare),
      third + group,
      third ? max(0, degree - thirdOrder) : 0,
    );
    let hasFirst = false;
    let hasSecond = false;
    for (let lane: usize = 0; lane < LINE; lane += 8) {
      const at = group + lane;
      const line = nodes + 8 * lane;
      const slope = v128.load64_splat(slopes + at);
      const terms = row + thirdOrder * LINE;
      if (isTransposed) spreadRow(line, slope, terms, kept, spare + 2 * TABLE_BYTES + lane);
      // A sum is made before the first node that needs it, and in transpose is spread after the last.
      const edge = isTransposed ? at + 8 : at;
      const isEnd = edge === 0 || edge === 8 * count;
      const foldsFirst = first !== 0 && (isEnd || differs(first, edge));
      const foldsSecond = second !== 0 && (isEnd || foldsFirst || differs(second, edge));
      if (foldsFirst && !hasFirst)
        tabulate(spare, recurrence(firstOrder, spare), first + group, max(0, degree - firstOrder));
      if (foldsSecond && !hasSecond)
        tabulate(spare + TABLE_BYTES, recurrence(secondOrder, spare), second + group, max(0, degree - secondOrder));
      hasFirst = hasFirst || foldsFirst;
      hasSecond = hasSecond || foldsSecond;
      if (isTransposed && foldsSecond)
        foldTriangle(true, triangle, row, degree, secondOrder, spare + TABLE_BYTES + lane);
      if (isTransposed && foldsFirst) foldPyramid(true, pyramid, triangle, degree, firstOrder, spare + lane);
      if (foldsFirst) clear(triangle, triangleLines * LINE);
      if (foldsSecond) clear(row, rowLines * LINE);
      if (isTransposed) continue;
      if (foldsFirst) foldPyramid(false, pyramid, triangle, degree, firstOrder, spare + lane);
      if (foldsSecond) foldTriangle(false, triangle, row, degree, secondOrder, spare + TABLE_BYTES + lane);
      sumRow(line, slope, terms, kept, spare + 2 * TABLE_BYTES + lane);
    }
    if (!isTransposed) fromLines(nodes, values + group, valueStride, stages, 8, false);
  }
  if (isTransposed) fromLines(pyramid, c, load<usize>(sizes, 4), stages, features, true);
}
