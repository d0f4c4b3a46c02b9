// Undoes the filters that h5py combines with its own compression, LZF, which the HDF5 library lacks.
import { invalidFile } from "../storage/safetensors.js";
import { viewOf } from "./elements.js";

export const LZF = 32000;
const [SHUFFLE, FLETCHER32] = [2, 3];

/** A control byte below 32 begins a run of literal bytes; any other, a copy of earlier output. */
function expandLzf(input: Uint8Array, size: number): Uint8Array {
  const output = new Uint8Array(size);
  let [at, filled] = [0, 0];
  while (at < input.length) {
    const control = input[at++];
    const isLiteral = control < 32;
    const length = isLiteral ? control + 1 : 2 + (control >> 5) + (control >> 5 === 7 ? input[at++] : 0);
    const from = isLiteral ? at : filled - ((control & 31) << 8) - input[at] - 1;
    at += isLiteral ? length : 1;
    if (!(at <= input.length && from >= 0 && filled + length <= size)) throw invalidFile("its LZF data is not sound");
    // Byte by byte, since a copy may overlap what it writes.
    const source = isLiteral ? input : output;
    for (let i = 0; i < length; i++) output[filled++] = source[from + i];
  }
  return output.subarray(0, filled);
}

function unshuffle(input: Uint8Array, width: number): Uint8Array {
  const count = Math.floor(input.length / width);
  const output = Uint8Array.from(input);
  for (let byte = 0; byte < width; byte++)
    for (let i = 0; i < count; i++) output[i * width + byte] = input[byte * count + i];
  return output;
}

function withoutChecksum(input: Uint8Array): Uint8Array {
  const bytes = input.subarray(0, -4);
  let [low, high] = [0, 0];
  for (let at = 0; at < bytes.length; at += 2) {
    low = (low + 256 * bytes[at] + (bytes[at + 1] ?? 0)) % 65535;
    high = (high + low) % 65535;
  }
  const stored = viewOf(input).getUint32(bytes.length, true);
  if ((stored & 0xffff) % 65535 === low && (stored >>> 16) % 65535 === high) return bytes;
  throw invalidFile("a chunk of it does not match its checksum");
}

/** By HDF5's number for the filter. `size` is that of a whole chunk, and `width` that of an element. */
export const UNDO: Readonly<Record<number, (input: Uint8Array, size: number, width: number) => Uint8Array>> = {
  [SHUFFLE]: (input, _, width) => unshuffle(input, width),
  [FLETCHER32]: withoutChecksum,
  // A checksum may have been added before the compression.
  [LZF]: (input, size) => expandLzf(input, size + 4),
};
