// Matrix products with the lanes along the columns: each element of A is spread over a vector and
// meets two vectors of a row of B. A may have any strides.
import { Dimensions, Frame, Instruction, offsetAt, resolve } from "./instruction";
import { MATMUL_UNIT, PANEL_DEPTH } from "./opcodes";

/** `count` products follow it. The result is dense. */
@unmanaged
export class MatmulInstruction extends Instruction {
  out: usize;
  rows: usize;
  columns: usize;
  accumulates: i32;
  /** Room for a packed panel of B, and for the rows of a tile that is cut short. */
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

const PANEL_BYTES: usize = 32;
/** Rows further apart than this fall into few sets of the cache, and are packed. */
const LONGEST_UNPACKED_STRIDE: usize = 512;

function finishRow<T>(out: usize, low: v128, high: v128, accumulates: bool): void {
  v128.store(out, accumulates ? v128.add<T>(v128.load(out), low) : low);
  v128.store(out, accumulates ? v128.add<T>(v128.load(out, 16), high) : high, 16);
}

/** `height` is a constant from 1 to 5: ten sums are as many as the registers hold. */
function tiles<T>(
  height: usize,
  count: usize,
  out: usize,
  outRow: usize,
  aStart: usize,
  aRow: usize,
  aDepth: usize,
  bStart: usize,
  bDepth: usize,
  bEnd: usize,
  accumulates: bool,
): void {
  for (; count > 0; count--) {
    const zero = i32x4.splat(0);
    let low0 = zero,
      high0 = zero,
      low1 = zero,
      high1 = zero,
      low2 = zero,
      high2 = zero,
      low3 = zero,
      high3 = zero,
      low4 = zero,
      high4 = zero;
    let a = aStart;
    let b = bStart;
    do {
      const low = v128.load(b);
      const high = v128.load(b, 16);
      let row = a;
      let x = v128.load_splat<T>(row);
      low0 = inline.always(multiplyAdd<T>(low0, x, low));
      high0 = inline.always(multiplyAdd<T>(high0, x, high));
      if (height > 1) {
        row += aRow;
        x = v128.load_splat<T>(row);
        low1 = inline.always(multiplyAdd<T>(low1, x, low));
        high1 = inline.always(multiplyAdd<T>(high1, x, high));
      }
      if (height > 2) {
        row += aRow;
        x = v128.load_splat<T>(row);
        low2 = inline.always(multiplyAdd<T>(low2, x, low));
        high2 = inline.always(multiplyAdd<T>(high2, x, high));
      }
      if (height > 3) {
        row += aRow;
        x = v128.load_splat<T>(row);
        low3 = inline.always(multiplyAdd<T>(low3, x, low));
        high3 = inline.always(multiplyAdd<T>(high3, x, high));
      }
      if (height > 4) {
        row += aRow;
        x = v128.load_splat<T>(row);
        low4 = inline.always(multiplyAdd<T>(low4, x, low));
        high4 = inline.always(multiplyAdd<T>(high4, x, high));
      }
      a += aDepth;
      b += bDepth;
    } while (b !== bEnd);
    inline.always(finishRow<T>(out, low0, high0, accumulates));
    if (height > 1) inline.always(finishRow<T>(out + outRow, low1, high1, accumulates));
    if (height > 2) inline.always(finishRow<T>(out + 2 * outRow, low2, high2, accumulates));
    if (height > 3) inline.always(finishRow<T>(out + 3 * outRow, low3, high3, accumulates));
    if (height > 4) inline.always(finishRow<T>(out + 4 * outRow, low4, high4, accumulates));
    out += height * outRow;
    aStart += height * aRow;
  }
}

/** All rows of a panel two vectors wide, in tiles of five and four rows where the count allows. */
function panel<T>(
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
  const fours = min<usize>((5 - (rows % 5)) % 5, rows / 4);
  const fives = (rows - 4 * fours) / 5;
  inline.always(tiles<T>(5, fives, out, outRow, a, aRow, aDepth, b, bDepth, bEnd, accumulates));
  let done: usize = 5 * fives;
  inline.always(
    tiles<T>(4, fours, out + done * outRow, outRow, a + done * aRow, aRow, aDepth, b, bDepth, bEnd, accumulates),
  );
  done += 4 * fours;
  const twos = (rows - done) / 2;
  inline.always(
    tiles<T>(2, twos, out + done * outRow, outRow, a + done * aRow, aRow, aDepth, b, bDepth, bEnd, accumulates),
  );
  done += 2 * twos;
  inline.always(
    tiles<T>(1, rows - done, out + done * outRow, outRow, a + done * aRow, aRow, aDepth, b, bDepth, bEnd, accumulates),
  );
}

function pack<T>(packed: usize, b: usize, product: Product, depth: usize, width: usize): void {
  const zero = i32x4.splat(0);
  const isWhole = product.bColumn === sizeof<T>() && width * sizeof<T>() === PANEL_BYTES;
  for (const end = packed + depth * PANEL_BYTES; packed < end; packed += PANEL_BYTES) {
    v128.store(packed, isWhole ? v128.load(b) : zero);
    v128.store(packed, isWhole ? v128.load(b, 16) : zero, 16);
    if (!isWhole) {
      for (let j: usize = 0; j < width; j++) store<T>(packed + j * sizeof<T>(), load<T>(b + j * product.bColumn));
    }
    b += product.bDepth;
  }
}

/** A panel that is cut short goes through the workspace, so that nothing is written past a row's end. */
function narrowPanel<T>(
  step: MatmulInstruction,
  product: Product,
  out: usize,
  a: usize,
  packed: usize,
  packedEnd: usize,
  width: usize,
  accumulates: bool,
): void {
  for (let first: usize = 0; first < step.rows; first += PANEL_DEPTH) {
    const rows = min<usize>(PANEL_DEPTH, step.rows - first);
    panel<T>(
      rows,
      packedEnd,
      PANEL_BYTES,
      a + first * product.aRow,
      product.aRow,
      product.aDepth,
      packed,
      PANEL_BYTES,
      packedEnd,
      false,
    );
    for (let i: usize = 0; i < rows; i++) {
      for (let j: usize = 0; j < width; j++) {
        const place = out + ((first + i) * step.columns + j) * sizeof<T>();
        const sum = load<T>(packedEnd + i * PANEL_BYTES + j * sizeof<T>());
        store<T>(place, accumulates ? load<T>(place) + sum : sum);
      }
    }
  }
}

function multiplyColumns<T>(
  step: MatmulInstruction,
  product: Product,
  frame: Frame,
  batch: usize,
  from: usize,
  to: usize,
  accumulates: bool,
): void {
  const fullWidth = PANEL_BYTES / sizeof<T>();
  const outRow = step.columns * sizeof<T>();
  const out = resolve(frame, step.out) + batch * step.rows * outRow;
  const packed = resolve(frame, step.workspace);
  const isFar = product.bDepth > LONGEST_UNPACKED_STRIDE && step.rows > 5;
  const needsPacking = product.bColumn !== sizeof<T>() || product.bDepth === 0 || isFar;
  let a = resolve(frame, product.a) + offsetAt(product.aBatch, batch);
  let b = resolve(frame, product.b) + offsetAt(product.bBatch, batch);
  for (let done: usize = 0; done < product.depth; done += PANEL_DEPTH) {
    const depth = min<usize>(PANEL_DEPTH, product.depth - done);
    const packedEnd = packed + depth * PANEL_BYTES;
    for (let column = from; column < to; column += fullWidth) {
      const width = min(fullWidth, to - column);
      const source = b + column * product.bColumn;
      const target = out + column * sizeof<T>();
      if (needsPacking || width < fullWidth) pack<T>(packed, source, product, depth, width);
      if (width < fullWidth) narrowPanel<T>(step, product, target, a, packed, packedEnd, width, accumulates);
      else if (needsPacking)
        panel<T>(
          step.rows,
          target,
          outRow,
          a,
          product.aRow,
          product.aDepth,
          packed,
          PANEL_BYTES,
          packedEnd,
          accumulates,
        );
      else
        panel<T>(
          step.rows,
          target,
          outRow,
          a,
          product.aRow,
          product.aDepth,
          source,
          product.bDepth,
          source + depth * product.bDepth,
          accumulates,
        );
    }
    a += depth * product.aDepth;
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
    for (let index = 0; index < step.count; index++) {
      multiplyColumns<T>(step, productOf(step, index), frame, batch, first, last, step.accumulates !== 0 || index > 0);
    }
  }
}
