import { KERNELS_TEXT, MEMORY_FLAGS_OFFSET } from "../../build/kernels.js";

const SHARED_FLAG = 2;

/** One binary serves both kinds of memory: they differ in one bit of its import. */
export function withMemoryKind(bytes: Uint8Array<ArrayBuffer>, isShared: boolean): Uint8Array<ArrayBuffer> {
  if (isShared) bytes[MEMORY_FLAGS_OFFSET] |= SHARED_FLAG;
  return bytes;
}

/** From the text that a page downloads. */
export function kernelBytes(isShared: boolean): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(KERNELS_TEXT.length);
  let length = 0;
  // Each byte plus 3 is in base 88. Codes from 39 up are low digits, and a high digit, if there is one, goes before.
  for (let position = 0; position < KERNELS_TEXT.length; position++) {
    const code = KERNELS_TEXT.charCodeAt(position);
    if (code < 39) bytes[length] = (code - 34) * 88;
    else bytes[length++] += code - 39 - 3;
  }
  return withMemoryKind(bytes.subarray(0, length), isShared);
}
