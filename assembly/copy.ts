// Moves between strided views and dense blocks.
import { Dimensions, offsetAt } from "./instruction";

/** Writes exactly `bytes`, a multiple of 4. */
export function copyBytes(to: usize, from: usize, bytes: usize): void {
  let i: usize = 0;
  for (; i + 16 <= bytes; i += 16) v128.store(to + i, v128.load(from + i));
  for (; i < bytes; i += 4) store<u32>(to + i, load<u32>(from + i));
}

/** Writes whole lines. */
export function splat<T>(to: usize, from: usize, bytes: usize): void {
  const value = v128.load_splat<T>(from);
  for (const end = to + bytes; to < end; to += 64) {
    v128.store(to, value);
    v128.store(to, value, 16);
    v128.store(to, value, 32);
    v128.store(to, value, 48);
  }
}

function copyStrided<T>(to: usize, toStride: usize, from: usize, fromStride: usize, count: usize): void {
  for (; count > 0; count--) {
    store<T>(to, load<T>(from));
    to += toStride;
    from += fromStride;
  }
}

/** Copies `count` elements of a view, from element `first` on, to a block or back. A load may overrun the block. */
export function transfer<T>(
  isLoad: bool,
  block: usize,
  view: usize,
  dimensions: Dimensions,
  first: usize,
  count: usize,
): void {
  const extent = load<usize>(dimensions);
  const stride = load<usize>(dimensions, 4);
  let row = first / extent;
  let column = first - row * extent;
  while (count > 0) {
    const run = min(extent - column, count);
    const bytes = run * sizeof<T>();
    const strided = view + inline.always(offsetAt(dimensions + 8, row)) + column * stride;
    if (stride === sizeof<T>()) inline.always(copyBytes(isLoad ? block : strided, isLoad ? strided : block, bytes));
    else if (!isLoad) copyStrided<T>(strided, stride, block, sizeof<T>(), run);
    else if (stride === 0) inline.always(splat<T>(block, strided, bytes));
    else copyStrided<T>(block, sizeof<T>(), strided, stride, run);
    block += bytes;
    count -= run;
    column = 0;
    row++;
  }
}

/** Stands in for `memory.fill`, which engines run a byte at a time on shared memory. */
export function clear(to: usize, bytes: usize): void {
  const zero = i32x4.splat(0);
  const end = to + bytes;
  for (; to + 32 <= end; to += 32) {
    v128.store(to, zero);
    v128.store(to, zero, 16);
  }
  for (; to < end; to += 4) store<u32>(to, 0);
}
