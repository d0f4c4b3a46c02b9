// NumPy's .npy, and .npz, which is a zip archive of them.
import type { NdArray } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { crc32 } from "../storage/crc.js";
import { invalidFile } from "../storage/safetensors.js";
import { decode, ELEMENTS, type Entry, type Numbers, viewOf } from "./elements.js";
import { inflate } from "./inflate.js";
import { checkCount, MAX_ARRAYS } from "./limits.js";
import { ascii } from "./text.js";

export const NPY_MAGIC = "\x93NUMPY";
const LONGEST_HEADER = 65_535;

export function pickled(subject: string, alternative = ""): AnsatzError {
  const message = `${subject} is a Python pickle, which can run code and is never read. Save plain numeric arrays with numpy.savez or safetensors${alternative}.`;
  return new AnsatzError("invalid-file", message);
}

export function readNpy(file: Uint8Array, name: string): NdArray<Numbers> | string {
  if (ascii(file, 0, 6) !== NPY_MAGIC || file.length < 12) throw invalidFile(`"${name}" has no .npy header`);
  if (file[6] < 1 || file[6] > 3) throw invalidFile(`"${name}" has .npy version ${file[6]}, not 1, 2 or 3`);
  const [start, length] = file[6] === 1 ? [10, viewOf(file).getUint16(8, true)] : [12, viewOf(file).getUint32(8, true)];
  checkCount(length, LONGEST_HEADER, "bytes in a .npy header");
  const header = ascii(file, start, start + length).replaceAll('"', "'");
  if (/'descr'\s*:\s*'\|?O|, '\|O\d*'/.test(header))
    throw pickled(`The object array "${name}"`, ', or name the other arrays in the option "only"');
  if (/'descr'\s*:\s*\[/.test(header)) return "a structured array";
  const type = /'descr'\s*:\s*'([<>|=]?)([a-zA-Z])(\d*)/.exec(header);
  const order = /'fortran_order'\s*:\s*(True|False)/.exec(header);
  const extents = /'shape'\s*:\s*\(([\d\sL,]*)\)/.exec(header);
  if (!type || !order || !extents || start + length > file.length)
    throw invalidFile(`the .npy header of "${name}" is not sound`);
  const [, byteOrder, kind, width] = type;
  const isPaired = kind === "c";
  const element = ELEMENTS.get(kind === "b" ? "BOOL" : isPaired ? `F${4 * +width}` : kind.toUpperCase() + 8 * +width);
  if (!element || !"biufc".includes(kind)) return `of the NumPy type ${kind}${width}`;
  return decode({
    name,
    shape: (extents[1].match(/\d+/g) ?? []).map(Number),
    parts: [{ bytes: file.subarray(start + length), element }],
    isPaired,
    isBigEndian: byteOrder === ">",
    isColumnMajor: order[1] === "True",
  });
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
export function listNpz(file: Uint8Array): Entry[] {
  const view = viewOf(file);
  const short = (at: number): number => view.getUint16(at, true);
  const { count, start } = findDirectory(view);
  checkCount(count, MAX_ARRAYS, "arrays");
  let next = start;
  return Array.from({ length: count }, (): Entry => {
    const at = next;
    if (view.getUint32(at, true) !== MEMBER) throw invalidFile("its zip directory is not sound");
    const extras = at + 46 + short(at + 28);
    next = extras + short(at + 30) + short(at + 32);
    const path = new TextDecoder().decode(file.slice(at + 46, extras));
    if (/(^|\/)data\.pkl$/.test(path)) throw pickled("This PyTorch file");
    if (!path.endsWith(".npy") || path.startsWith("__MACOSX/"))
      return { name: path, size: 0, read: () => "not a .npy file" };
    const name = path.slice(0, -4);
    const [size, storedSize, local] = extentOf(view, at, extras, extras + short(at + 30));
    const read: Entry["read"] = () => {
      const method = short(at + 10);
      if (short(at + 8) & 1 || (method !== STORED && method !== DEFLATED)) {
        const message = `"${name}" is encrypted, or compressed by another method than deflate. Save it again with numpy.savez_compressed.`;
        throw new AnsatzError("invalid-file", message);
      }
      const begin = local + 30 + short(local + 26) + short(local + 28);
      const stored = file.subarray(begin, begin + storedSize);
      const bytes = method === STORED ? stored : inflate(stored, size);
      if (bytes.length !== size || crc32(bytes) !== view.getUint32(at + 16, true))
        throw invalidFile(`"${name}" does not match its checksum`);
      return readNpy(bytes, name);
    };
    return { name, size: Math.max(size, storedSize), read };
  });
}
