import { bytesOf } from "../core/array.js";
import type { Buffer } from "../ir/buffer.js";
import { readsOf, type Wave, writesOf } from "./steps.js";

/** Places in one stretch of memory, in bytes from its start. */
export interface Arena {
  readonly bytes: number;
  readonly offsets: ReadonlyMap<Buffer, number>;
}

const LINE_BYTES = 64;

/**
 * Whole cache lines and one to spare. Kernels may then run past a buffer's end, and buffers whose size
 * is a power of two do not compete for the same sets of the cache.
 */
export function paddedBytes({ dtype, length }: Buffer): number {
  return (Math.ceil((length * bytesOf(dtype)) / LINE_BYTES) + 1) * LINE_BYTES;
}

/** Gives each buffer the lowest place that is free from the first wave that uses it to the last. */
export function layOut(waves: readonly Wave[], buffers: ReadonlySet<Buffer>): Arena {
  const lives = new Map<Buffer, { first: number; last: number }>();
  for (const [time, wave] of waves.entries()) {
    for (const { buffer } of wave.flatMap((step) => [...writesOf(step), ...readsOf(step)])) {
      if (buffers.has(buffer)) lives.set(buffer, { first: lives.get(buffer)?.first ?? time, last: time });
    }
  }
  const offsets = new Map<Buffer, number>();
  let taken: { start: number; end: number; last: number }[] = [];
  let bytes = 0;
  for (const [buffer, { first, last }] of lives) {
    taken = taken.filter((place) => place.last >= first);
    const size = paddedBytes(buffer);
    let [start, position] = [0, 0];
    while (position < taken.length && taken[position].start < start + size) start = taken[position++].end;
    taken.splice(position, 0, { start, end: start + size, last });
    offsets.set(buffer, start);
    bytes = Math.max(bytes, start + size);
  }
  return { bytes, offsets };
}
