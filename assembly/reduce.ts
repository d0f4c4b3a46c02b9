import { copyBytes } from "./copy";
import { Frame, Instruction, resolve } from "./instruction";

/** From [outer, extent, inner] to [outer, inner]. */
@unmanaged
export class ReduceInstruction extends Instruction {
  input: usize;
  out: usize;
  extent: usize;
  inner: usize;
  accumulates: i32;
}

function join<T>(isSum: bool, a: T, b: T): T {
  return isSum ? <T>(a + b) : max<T>(a, b);
}

function joinLanes<T>(isSum: bool, a: v128, b: v128): v128 {
  return isSum ? v128.add<T>(a, b) : v128.max<T>(a, b);
}

/** Longer rows are halved, so that rounding grows with the logarithm of their length. */
const LONGEST_DIRECT_BYTES: usize = 4096;

function reduceRow<T>(isSum: bool, row: usize, bytes: usize): T {
  if (bytes > LONGEST_DIRECT_BYTES) {
    const half = (bytes >> 1) & ~63;
    return join<T>(isSum, reduceRow<T>(isSum, row, half), reduceRow<T>(isSum, row + half, bytes - half));
  }
  let total = load<T>(row);
  let done: usize = sizeof<T>();
  if (bytes >= 32) {
    let even = v128.load(row);
    let odd = v128.load(row, 16);
    for (done = 32; done + 32 <= bytes; done += 32) {
      even = inline.always(joinLanes<T>(isSum, even, v128.load(row + done)));
      odd = inline.always(joinLanes<T>(isSum, odd, v128.load(row + done, 16)));
    }
    even = inline.always(joinLanes<T>(isSum, even, odd));
    if (sizeof<T>() === 4) even = inline.always(joinLanes<T>(isSum, even, i64x2.shuffle(even, even, 1, 0)));
    total = inline.always(join<T>(isSum, v128.extract_lane<T>(even, 0), v128.extract_lane<T>(even, 1)));
  }
  for (; done < bytes; done += sizeof<T>()) total = inline.always(join<T>(isSum, total, load<T>(row + done)));
  return total;
}

/** Joins a row into `out`, element by element. */
export function joinRow<T>(isSum: bool, out: usize, row: usize, bytes: usize): void {
  let i: usize = 0;
  for (; i + 16 <= bytes; i += 16)
    v128.store(out + i, inline.always(joinLanes<T>(isSum, v128.load(out + i), v128.load(row + i))));
  for (; i < bytes; i += sizeof<T>())
    store<T>(out + i, inline.always(join<T>(isSum, load<T>(out + i), load<T>(row + i))));
}

/** A unit is one outer index. */
export function runReduce<T>(isSum: bool, step: ReduceInstruction, frame: Frame, from: usize, to: usize): void {
  const rowBytes = step.inner * sizeof<T>();
  const slabBytes = step.extent * rowBytes;
  let input = resolve(frame, step.input) + from * slabBytes;
  let out = resolve(frame, step.out) + from * rowBytes;
  for (; from < to; from++) {
    if (step.inner === 1) {
      const total = reduceRow<T>(isSum, input, slabBytes);
      store<T>(out, step.accumulates ? <T>(load<T>(out) + total) : total);
    } else {
      if (!step.accumulates) copyBytes(out, input, rowBytes);
      for (let i: usize = step.accumulates ? 0 : rowBytes; i < slabBytes; i += rowBytes)
        joinRow<T>(isSum, out, input + i, rowBytes);
    }
    input += slabBytes;
    out += rowBytes;
  }
}
