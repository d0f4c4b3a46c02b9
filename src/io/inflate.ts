import { Inflate } from "fflate/browser";
import { invalidFile } from "../storage/safetensors.js";

/** Deflate expands by at most about 1000, so a piece of this size cannot overshoot by much. */
const PIECE = 1 << 14;
/** Longer than any block: input that yields nothing for so long lies past the stream's end. */
const LONGEST_SILENCE = 1 << 18;

/** The first `size` bytes of a deflate stream, or all of a shorter one. What follows them is never expanded. */
export function inflate(stream: Uint8Array, size: number): Uint8Array {
  const result = new Uint8Array(size);
  const step = Math.min(PIECE, size);
  let [filled, silence] = [0, 0];
  const inflater = new Inflate((chunk) => {
    result.set(chunk.subarray(0, size - filled), filled);
    filled = Math.min(size, filled + chunk.length);
    silence = chunk.length > 0 ? 0 : silence + step;
  });
  try {
    for (let at = 0; at < stream.length && filled < size && silence < LONGEST_SILENCE; at += step)
      inflater.push(stream.subarray(at, at + step), at + step >= stream.length);
  } catch (cause) {
    throw invalidFile("its compressed data is not sound", cause);
  }
  return result.subarray(0, filled);
}
