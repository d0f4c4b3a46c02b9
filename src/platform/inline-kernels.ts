import { KERNELS_TEXT, MEMORY_FLAGS_OFFSET } from "../../build/kernels.js";

const SHARED_FLAG = 2;

/** One binary serves both kinds of memory: they differ in one bit of its import. */
export function kernelBytes(isShared: boolean): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(KERNELS_TEXT.length);
  let length = 0;
  // Codes from 48 up hold the low six bits of a byte. One below that goes before them, with the high bits if there are any.
  for (let position = 0; position < KERNELS_TEXT.length; position++) {
    const code = KERNELS_TEXT.charCodeAt(position);
    if (code < 48) bytes[length] = (code - 34) << 6;
    else bytes[length++] |= code - 48;
  }
  if (isShared) bytes[MEMORY_FLAGS_OFFSET] |= SHARED_FLAG;
  return bytes.subarray(0, length);
}
