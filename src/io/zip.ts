// The members of a zip archive, which is what .npz and .pt files are.
import { crc32 } from "../storage/crc.js";
import { invalidFile } from "../storage/safetensors.js";
import { Unusable, viewOf } from "./elements.js";
import { inflate } from "./inflate.js";
import { checkCount, MAX_ARRAYS } from "./limits.js";

export interface Member {
  readonly path: string;
  /** The bytes that reading it will take. */
  readonly size: number;
  read(): Uint8Array;
}

const [END, END_64_LOCATOR, MEMBER] = [0x06054b50, 0x07064b50, 0x02014b50];
const IN_64_BITS = 0xffffffff;
const [STORED, DEFLATED] = [0, 8];

function findDirectory(view: DataView): { count: number; start: number } {
  const earliest = Math.max(0, view.byteLength - 22 - 0xffff);
  for (let end = view.byteLength - 22; end >= earliest; end--) {
    if (view.getUint32(end, true) !== END) continue;
    if (end < 20 || view.getUint32(end - 20, true) !== END_64_LOCATOR)
      return { count: view.getUint16(end + 10, true), start: view.getUint32(end + 16, true) };
    const wide = (at: number): number => Number(view.getBigUint64(at, true));
    return { count: wide(wide(end - 12) + 32), start: wide(wide(end - 12) + 48) };
  }
  throw invalidFile("it is a zip archive without its directory");
}

/** The size, stored size and position of a member, from its zip64 field where they are marked as being there. */
function extentOf(view: DataView, member: number, extras: number, end: number): number[] {
  let at = extras;
  while (at < end && view.getUint16(at, true) !== 1) at += 4 + view.getUint16(at + 2, true);
  let taken = 0;
  return [24, 20, 42].map((field) => {
    const value = view.getUint32(member + field, true);
    return value === IN_64_BITS ? Number(view.getBigUint64(at + 4 + 8 * taken++, true)) : value;
  });
}

/** fflate's own reader of archives checks no CRC, and expands a member past the size that it declares. */
export function listZip(file: Uint8Array): Member[] {
  const view = viewOf(file);
  const short = (at: number): number => view.getUint16(at, true);
  const { count, start } = findDirectory(view);
  checkCount(count, MAX_ARRAYS, "arrays");
  let next = start;
  return Array.from({ length: count }, (): Member => {
    const at = next;
    if (view.getUint32(at, true) !== MEMBER) throw invalidFile("its zip directory is not sound");
    const extras = at + 46 + short(at + 28);
    next = extras + short(at + 30) + short(at + 32);
    const path = new TextDecoder().decode(file.slice(at + 46, extras));
    const [size, storedSize, local] = extentOf(view, at, extras, extras + short(at + 30));
    const read = (): Uint8Array => {
      const method = short(at + 10);
      if (short(at + 8) & 1 || (method !== STORED && method !== DEFLATED)) {
        const message = `"${path}" is encrypted, or compressed by another method than deflate. Save it again with numpy.savez_compressed or torch.save.`;
        throw new Unusable("invalid-file", message);
      }
      const begin = local + 30 + short(local + 26) + short(local + 28);
      const stored = file.subarray(begin, begin + storedSize);
      const bytes = method === STORED ? stored : inflate(stored, size);
      if (bytes.length !== size || crc32(bytes) !== view.getUint32(at + 16, true))
        throw invalidFile(`"${path}" does not match its checksum`);
      return bytes;
    };
    return { path, size: Math.max(size, storedSize), read };
  });
}
