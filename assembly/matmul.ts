// Matrix products with the lanes along the columns: each element of A is spread over a vector and
// meets four vectors of a row of B. A may have any strides.

import { copyBytes } from "./copy";
import { Dimensions, Frame, Instruction, offsetAt, resolve } from "./instruction";
import { LINE_BYTES, LONGEST_PACKED_COLUMN, MATMUL_UNIT, PANEL_DEPTH } from "./opcodes";
import { joinRow } from "./reduce";

/** `count` products follow it. The result is dense. */
@unmanaged
export class MatmulInstruction extends Instruction {
  out: usize;
  rows: usize;
  columns: usize;
  accumulates: i32;
  /** Room for a packed panel of B, for the rows of a panel that is cut short, and for a packed block of A. */
  workspace: usize;
  count: i32;
}

/** Strides are in bytes. */
@unmanaged
export class Product {
  depth: usize;
  a: usize;
  aBatch: Dimensions;
  aRow: usize;
  aDepth: usize;
  b: usize;
  bBatch: Dimensions;
  bDepth: usize;
  bColumn: usize;
}

export function productOf(step: MatmulInstruction, index: i32): Product {
  return changetype<Product>(changetype<usize>(step) + offsetof<MatmulInstruction>() + index * offsetof<Product>());
}

export function multiplyAdd<T>(sum: v128, a: v128, b: v128): v128 {
  return v128.add<T>(sum, v128.mul<T>(a, b));
}

const PANEL_BYTES: usize = LINE_BYTES;
/** Lines that span more than this, at a stride that is often a power of two, crowd into few sets of the cache. */
const WIDEST_UNPACKED_SPAN: usize = 16384;
/** So many rows of A and of the result stay in cache from one panel to the next. */
const BLOCK_ROWS: usize = 256;

function storeLine(out: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(out, a);
  v128.store(out, b, 16);
  v128.store(out, c, 32);
  v128.store(out, d, 48);
}

/** What is there already is added last, so that the sums need not wait for it to arrive from memory. */
function finishLine<T>(out: usize, a: v128, b: v128, c: v128, d: v128, accumulates: bool): void {
  if (accumulates) {
    a = v128.add<T>(a, v128.load(out));
    b = v128.add<T>(b, v128.load(out, 16));
    c = v128.add<T>(c, v128.load(out, 32));
    d = v128.add<T>(d, v128.load(out, 48));
  }
  inline.always(storeLine(out, a, b, c, d));
}

/**
 * One or two rows by four vectors; `isPair` is a constant. V8 issues all loads of an iteration before its
 * arithmetic, so eight sums and six loads are as many as the registers hold.
 */
function tile<T>(
  isPair: bool,
  out: usize,
  outRow: usize,
  a: usize,
  aRow: usize,
  aDepth: usize,
  b: usize,
  bDepth: usize,
  bEnd: usize,
  accumulates: bool,
): void {
  let top0 = i32x4.splat(0);
  let top1 = top0,
    top2 = top0,
    top3 = top0,
    bottom0 = top0,
    bottom1 = top0,
    bottom2 = top0,
    bottom3 = top0;
  do {
    const top = v128.load_splat<T>(a);
    const bottom = isPair ? v128.load_splat<T>(a + aRow) : top;
    let y = v128.load(b);
    top0 = inline.always(multiplyAdd<T>(top0, top, y));
    bottom0 = inline.always(multiplyAdd<T>(bottom0, bottom, y));
    y = v128.load(b, 16);
    top1 = inline.always(multiplyAdd<T>(top1, top, y));
    bottom1 = inline.always(multiplyAdd<T>(bottom1, bottom, y));
    y = v128.load(b, 32);
    top2 = inline.always(multiplyAdd<T>(top2, top, y));
    bottom2 = inline.always(multiplyAdd<T>(bottom2, bottom, y));
    y = v128.load(b, 48);
    top3 = inline.always(multiplyAdd<T>(top3, top, y));
    bottom3 = inline.always(multiplyAdd<T>(bottom3, bottom, y));
    a += aDepth;
    b += bDepth;
  } while (b !== bEnd);
  inline.always(finishLine<T>(out, top0, top1, top2, top3, accumulates));
  if (isPair) inline.always(finishLine<T>(out + outRow, bottom0, bottom1, bottom2, bottom3, accumulates));
}

/** What is still to be fetched of the next block of B. Each thread has its own. */
let ahead: usize = 0;
let aheadEnd: usize = 0;
const FETCH_BYTES: usize = 4 * LINE_BYTES;

/**
 * A panel reads memory in strides that the processor does not foresee, and WASM has no prefetch. So each tile reads a
 * few lines of the next block in order, and they arrive during its arithmetic.
 */
function fetchAhead(): void {
  if (ahead >= aheadEnd) return;
  load<u8>(ahead);
  load<u8>(ahead, 64);
  load<u8>(ahead, 128);
  load<u8>(ahead, 192);
  ahead += FETCH_BYTES;
}

/** All rows of `lines` panels that lie side by side, each one line wide. */
function panels<T>(
  lines: usize,
  rows: usize,
  out: usize,
  outRow: usize,
  a: usize,
  aRow: usize,
  aDepth: usize,
  b: usize,
  bDepth: usize,
  bEnd: usize,
  accumulates: bool,
): void {
  do {
    let target = out;
    let source = a;
    let left = rows;
    for (; left >= 2; left -= 2) {
      inline.always(tile<T>(true, target, outRow, source, aRow, aDepth, b, bDepth, bEnd, accumulates));
      inline.always(fetchAhead());
      target += 2 * outRow;
      source += 2 * aRow;
    }
    if (left > 0) inline.always(tile<T>(false, target, outRow, source, aRow, aDepth, b, bDepth, bEnd, accumulates));
    out += PANEL_BYTES;
    b += PANEL_BYTES;
    bEnd += PANEL_BYTES;
  } while (--lines > 0);
}

/** Past the width of a narrow panel go whatever values follow it; their products are never stored. */
function pack<T>(packed: usize, b: usize, product: Product, depth: usize, width: usize): void {
  const bColumn = product.bColumn;
  for (const end = packed + depth * PANEL_BYTES; packed < end; packed += PANEL_BYTES) {
    if (bColumn === sizeof<T>()) storeLine(packed, v128.load(b), v128.load(b, 16), v128.load(b, 32), v128.load(b, 48));
    else for (let j: usize = 0; j < width; j++) store<T>(packed + j * sizeof<T>(), load<T>(b + j * bColumn));
    b += product.bDepth;
  }
}

/** A panel that is cut short goes through the workspace, so that nothing is written past a row's end. */
function narrowPanel<T>(
  height: usize,
  out: usize,
  outRow: usize,
  a: usize,
  aRow: usize,
  aDepth: usize,
  packed: usize,
  packedEnd: usize,
  bytes: usize,
  accumulates: bool,
): void {
  for (let first: usize = 0; first < height; first += PANEL_DEPTH) {
    const rows = min<usize>(PANEL_DEPTH, height - first);
    panels<T>(1, rows, packedEnd, PANEL_BYTES, a + first * aRow, aRow, aDepth, packed, PANEL_BYTES, packedEnd, false);
    for (let i: usize = 0; i < rows; i++) {
      const row = out + (first + i) * outRow;
      if (accumulates) joinRow<T>(true, row, packedEnd + i * PANEL_BYTES, bytes);
      else copyBytes(row, packedEnd + i * PANEL_BYTES, bytes);
    }
  }
}

function multiplyColumns<T>(
  step: MatmulInstruction,
  product: Product,
  frame: Frame,
  batch: usize,
  top: usize,
  from: usize,
  to: usize,
  accumulates: bool,
): void {
  const rows = min(BLOCK_ROWS, step.rows - top);
  const fullWidth: usize = PANEL_BYTES / sizeof<T>();
  const outRow = step.columns * sizeof<T>();
  const out = resolve(frame, step.out) + (batch * step.rows + top) * outRow;
  const packed = resolve(frame, step.workspace);
  const packedA = packed + 2 * PANEL_DEPTH * PANEL_BYTES;
  const deepest = min<usize>(PANEL_DEPTH, product.depth);
  const aRow = product.aRow;
  const columnBytes = rows * sizeof<T>();
  const packsB =
    product.bColumn !== sizeof<T>() ||
    product.bDepth === 0 ||
    (product.bDepth > WIDEST_UNPACKED_SPAN / deepest && rows > 4);
  const packsA =
    aRow === sizeof<T>() &&
    columnBytes <= <usize>LONGEST_PACKED_COLUMN &&
    product.aDepth > WIDEST_UNPACKED_SPAN / deepest &&
    to - from > fullWidth;
  // An odd number of lines spreads over all the sets.
  const aDepth = packsA ? ((columnBytes + LINE_BYTES - 1) & -LINE_BYTES) | LINE_BYTES : product.aDepth;
  // In a batch of dense matrices, each block of B is followed by the next.
  const isStreamed = product.bDepth === outRow && load<usize>(product.bBatch, 4) === product.depth * outRow;
  let aSource = resolve(frame, product.a) + offsetAt(product.aBatch, batch) + top * aRow;
  let b = resolve(frame, product.b) + offsetAt(product.bBatch, batch);
  for (let done: usize = 0; done < product.depth; done += PANEL_DEPTH) {
    const depth = min<usize>(PANEL_DEPTH, product.depth - done);
    const packedEnd = packed + depth * PANEL_BYTES;
    ahead = b + depth * outRow;
    aheadEnd = isStreamed ? min(ahead + depth * outRow, ((<usize>memory.size()) << 16) - FETCH_BYTES) : 0;
    const a = packsA ? packedA : aSource;
    for (let k: usize = 0; packsA && k < depth; k++)
      copyBytes(a + k * aDepth, aSource + k * product.aDepth, columnBytes);
    const lines = packsB ? 0 : (to - from) / fullWidth;
    if (lines > 0) {
      const source = b + from * sizeof<T>();
      const end = source + depth * product.bDepth;
      panels<T>(
        lines,
        rows,
        out + from * sizeof<T>(),
        outRow,
        a,
        aRow,
        aDepth,
        source,
        product.bDepth,
        end,
        accumulates,
      );
    }
    for (let column = from + lines * fullWidth; column < to; column += fullWidth) {
      const width = min(fullWidth, to - column);
      const target = out + column * sizeof<T>();
      pack<T>(packed, b + column * product.bColumn, product, depth, width);
      if (width < fullWidth)
        narrowPanel<T>(rows, target, outRow, a, aRow, aDepth, packed, packedEnd, width * sizeof<T>(), accumulates);
      else panels<T>(1, rows, target, outRow, a, aRow, aDepth, packed, PANEL_BYTES, packedEnd, accumulates);
    }
    aSource += depth * product.aDepth;
    b += depth * product.bDepth;
    accumulates = true;
  }
}

/** A unit is a strip of columns of one matrix of the batch. */
export function runMatmul<T>(step: MatmulInstruction, frame: Frame, from: usize, to: usize): void {
  const strips = (step.columns + MATMUL_UNIT - 1) / MATMUL_UNIT;
  for (let batch = from / strips; batch * strips < to; batch++) {
    const first = (max(from, batch * strips) - batch * strips) * MATMUL_UNIT;
    const last = min((to - batch * strips) * MATMUL_UNIT, step.columns);
    for (let top: usize = 0; top < step.rows; top += BLOCK_ROWS) {
      for (let index = 0; index < step.count; index++) {
        const accumulates = step.accumulates !== 0 || index > 0;
        multiplyColumns<T>(step, productOf(step, index), frame, batch, top, first, last, accumulates);
      }
    }
  }
}
