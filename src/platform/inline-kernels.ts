import { KERNELS_HEX, MEMORY_FLAGS_OFFSET } from "../../build/kernels.js";

const SHARED_FLAG = 2;

/** One binary serves both kinds of memory: they differ in one bit of its import. */
export function kernelBytes(isShared: boolean): Uint8Array<ArrayBuffer> {
  // The codes of 0 to 9 and of a to f leave 9 to 24 when divided by 39.
  const digit = (position: number): number => (KERNELS_HEX.charCodeAt(position) % 39) - 9;
  const bytes = new Uint8Array(KERNELS_HEX.length / 2);
  for (let i = 0; i < bytes.length; i++) bytes[i] = 16 * digit(2 * i) + digit(2 * i + 1);
  if (isShared) bytes[MEMORY_FLAGS_OFFSET] |= SHARED_FLAG;
  return bytes;
}
