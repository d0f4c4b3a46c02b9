import { KERNELS_BASE64, MEMORY_FLAGS_OFFSET } from "../../build/kernels.js";

const SHARED_FLAG = 2;

/** One binary serves both kinds of memory: they differ in one bit of its import. */
export function kernelBytes(isShared: boolean): Uint8Array<ArrayBuffer> {
  const text = atob(KERNELS_BASE64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  if (isShared) bytes[MEMORY_FLAGS_OFFSET] |= SHARED_FLAG;
  return bytes;
}
