// MAT-files of version 5, which MATLAB writes with -v6 and -v7: a header, then one tagged element for each variable.
import { sizeOf } from "../core/array.js";
import { invalidFile } from "../storage/safetensors.js";
import { decode, ELEMENTS, type Entry, viewOf } from "./elements.js";
import { inflate } from "./inflate.js";
import { checkCount, MAX_ARRAYS } from "./limits.js";
import { ascii } from "./text.js";

const HEADER = 128;
const [MATRIX, COMPRESSED] = [14, 15];
const [COMPLEX, LOGICAL] = [0x800, 0x200];
const OPAQUE = 17;
/** Holds a variable's flags, extents and name. */
const HEAD = 512;

const STORAGE: Record<number, string> = {
  1: "I8",
  2: "U8",
  3: "I16",
  4: "U16",
  5: "I32",
  6: "U32",
  7: "F32",
  9: "F64",
  12: "I64",
  13: "U64",
};
const CLASSES: Record<number, string> = {
  6: "F64",
  7: "F32",
  8: "I8",
  9: "U8",
  10: "I16",
  11: "U16",
  12: "I32",
  13: "U32",
  14: "I64",
  15: "U64",
};
const OTHERS: Record<number, string> = { 1: "a cell array", 2: "a struct", 4: "text", 5: "a sparse matrix" };

interface Tagged {
  readonly type: number;
  /** Shorter than `size` where the input ends early. */
  readonly bytes: Uint8Array;
  readonly size: number;
  readonly next: number;
}

function tagAt(input: Uint8Array, at: number, little: boolean): Tagged {
  const first = viewOf(input).getUint32(at, little);
  // Up to four bytes may share eight with their tag.
  const isSmall = first >>> 16 !== 0;
  const type = first & 0xffff;
  const [size, start] = isSmall ? [first >>> 16, at + 4] : [viewOf(input).getUint32(at + 4, little), at + 8];
  const next = isSmall ? at + 8 : start + (type === COMPRESSED ? size : Math.ceil(size / 8) * 8);
  return { type, size, next, bytes: input.subarray(start, start + size) };
}

function adler32(bytes: Uint8Array): number {
  let [low, high] = [1, 0];
  for (let i = 0; i < bytes.length; i++) {
    low = (low + bytes[i]) % 65521;
    high = (high + low) % 65521;
  }
  return high * 65536 + low;
}

function expand(zlib: Uint8Array, size: number, name: string): Uint8Array {
  const bytes = inflate(zlib.subarray(2), size);
  if (adler32(bytes) === viewOf(zlib).getUint32(zlib.length - 4)) return bytes;
  throw invalidFile(`"${name}" does not match its checksum`);
}

function entryOf(outer: Tagged, little: boolean): Entry {
  const isCompressed = outer.type === COMPRESSED;
  const { type, size, bytes: head } = isCompressed ? tagAt(inflate(outer.bytes.subarray(2), HEAD), 0, little) : outer;
  if (type !== MATRIX) throw invalidFile(`it has an element of type ${type} where a variable should be`);
  const flagsTag = tagAt(head, 0, little);
  const flags = viewOf(flagsTag.bytes).getUint32(0, little);
  const kind = flags & 0xff;
  const extents = tagAt(head, flagsTag.next, little);
  // Objects such as strings and tables have no extents.
  const label = kind === OPAQUE ? extents : tagAt(head, extents.next, little);
  const name = ascii(label.bytes, 0, HEAD);
  const Result = ELEMENTS.get(CLASSES[kind] && flags & LOGICAL ? "BOOL" : CLASSES[kind])?.Result;
  if (!Result) return { name, size: 0, read: () => OTHERS[kind] ?? "an object" };

  const length = Math.min(extents.size, HEAD) / 4;
  const shape = Array.from({ length }, (_, axis) => viewOf(extents.bytes).getUint32(4 * axis, little));
  const components = flags & COMPLEX ? 2 : 1;
  const read: Entry["read"] = () => {
    const body = isCompressed ? expand(outer.bytes, 8 + size, name).subarray(8) : head;
    let at = label.next;
    const parts = Array.from({ length: components }, () => {
      // MATLAB stores whole numbers in the narrowest type that holds them, whatever their class.
      const { type, bytes, next } = tagAt(body, at, little);
      const element = ELEMENTS.get(STORAGE[type]);
      if (!element) throw invalidFile(`"${name}" is stored in the unknown type ${type}`);
      at = next;
      return { bytes, element };
    });
    return decode({ name, shape, parts, Result, isBigEndian: !little, isColumnMajor: true });
  };
  return { name, size: Math.max(size, sizeOf(shape) * components * Result.BYTES_PER_ELEMENT), read };
}

export function isMat(file: Uint8Array): boolean {
  return ["\0\x01IM", "\x01\0MI"].includes(ascii(file, HEADER - 4, HEADER));
}

export function listMat(file: Uint8Array): Entry[] {
  const little = ascii(file, HEADER - 2, HEADER) === "IM";
  const entries: Entry[] = [];
  for (let at = HEADER; at < file.length; ) {
    const element = tagAt(file, at, little);
    if (element.bytes.length < element.size) throw invalidFile("it ends inside a variable");
    checkCount(entries.push(entryOf(element, little)), MAX_ARRAYS, "variables");
    at = element.next;
  }
  // The variable without a name is MATLAB's own store of objects.
  return entries.filter(({ name }) => name !== "");
}
