// NumPy's .npy, and .npz, which is a zip archive of them.
import { type NdArray, sizeOf } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { invalidFile } from "../storage/safetensors.js";
import { decode, ELEMENTS, type Entry, leftOut, type Numbers, Unusable, viewOf } from "./elements.js";
import { checkCount } from "./limits.js";
import { ascii } from "./text.js";
import type { Member } from "./zip.js";

export const NPY_MAGIC = "\x93NUMPY";
const LONGEST_HEADER = 65_535;

export function pickled(subject: string): AnsatzError {
  const message = `${subject} is a Python pickle, which can run code and is never read. Save plain numeric arrays with numpy.savez or safetensors.`;
  return new Unusable("invalid-file", message);
}

export function readNpy(file: Uint8Array, name: string): NdArray<Numbers> | string {
  if (ascii(file, 0, 6) !== NPY_MAGIC || file.length < 12) throw invalidFile(`"${name}" has no .npy header`);
  if (file[6] < 1 || file[6] > 3) throw invalidFile(`"${name}" has .npy version ${file[6]}, not 1, 2 or 3`);
  const [start, length] = file[6] === 1 ? [10, viewOf(file).getUint16(8, true)] : [12, viewOf(file).getUint32(8, true)];
  checkCount(length, LONGEST_HEADER, "bytes in a .npy header");
  const header = ascii(file, start, start + length).replaceAll('"', "'");
  if (/'descr'\s*:\s*'\|?O|, '\|O\d*'/.test(header)) throw pickled(`The object array "${name}"`);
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
  const shape = (extents[1].match(/\d+/g) ?? []).map(Number);
  const bytes = file.subarray(start + length);
  const end = sizeOf(shape) * element.width * (isPaired ? 2 : 1);
  if (ascii(bytes, end, end + NPY_MAGIC.length) === NPY_MAGIC) {
    const message =
      "This .npy file holds several arrays, one after another, as numpy.save leaves them when it is called again on an open file. Save them by name with numpy.savez, or each in its own file.";
    throw new AnsatzError("invalid-file", message);
  }
  return decode({
    name,
    shape,
    parts: [{ bytes, element }],
    isPaired,
    isBigEndian: byteOrder === ">",
    isColumnMajor: order[1] === "True",
  });
}

export function listNpz(members: readonly Member[]): Entry[] {
  return members.map(({ path, size, read }) => {
    if (!path.endsWith(".npy") || path.startsWith("__MACOSX/")) return leftOut(path, "not a .npy file");
    const name = path.slice(0, -".npy".length);
    return { name, size, read: () => readNpy(read(), name) };
  });
}
