// MAT-files of version 5, which MATLAB writes with -v6 and -v7: a header, then one tagged element for each variable.
import { sizeOf } from "../core/array.js";
import { invalidFile } from "../storage/safetensors.js";
import { decode, ELEMENTS, type Entry, leftOut, viewOf } from "./elements.js";
import { inflate } from "./inflate.js";
import { checkCount, checkNesting, expansionBudget, MAX_ARRAYS, MAX_NAME } from "./limits.js";
import { ascii } from "./text.js";

const HEADER = 128;
const [MATRIX, COMPRESSED] = [14, 15];
const [COMPLEX, LOGICAL] = [0x800, 0x200];
const [STRUCT, OPAQUE] = [2, 17];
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
const OTHERS: Record<number, string> = { 1: "a cell array", 4: "text", 5: "a sparse matrix" };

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

/** A variable, or a field of a struct. */
interface Variable {
  readonly name: string;
  readonly flags: number;
  readonly shape: number[];
  readonly size: number;
  /** What follows the name. */
  contents(): Uint8Array;
}

function variableOf(outer: Tagged, little: boolean): Variable {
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
  const length = kind === OPAQUE ? 0 : Math.min(extents.size, HEAD) / 4;
  const shape = Array.from({ length }, (_, axis) => viewOf(extents.bytes).getUint32(4 * axis, little));
  const contents = (): Uint8Array =>
    (isCompressed ? expand(outer.bytes, 8 + size, name).subarray(8) : head).subarray(label.next);
  return { name, flags, shape, size, contents };
}

const isStruct = ({ flags, shape }: Variable): boolean => (flags & 0xff) === STRUCT && sizeOf(shape) === 1;

/** A struct holds the width of its fields' names, the names, and then a variable without a name for each. */
function* fieldsOf(struct: Variable, little: boolean): Generator<Variable> {
  const body = struct.contents();
  const widthTag = tagAt(body, 0, little);
  const [width, names] = [viewOf(widthTag.bytes).getUint32(0, little), tagAt(body, widthTag.next, little)];
  for (let from = 0, at = names.next; from < names.size; from += width) {
    const field = tagAt(body, at, little);
    if (field.type !== MATRIX) throw invalidFile(`a field of "${struct.name}" is not sound`);
    const [name] = ascii(names.bytes, from, from + Math.min(width, MAX_NAME)).split("\0");
    // A field that was never set has no contents at all.
    if (field.size > 0) yield { ...variableOf(field, little), name: `${struct.name}.${name}` };
    at = field.next;
  }
}

function entryOf(variable: Variable, little: boolean): Entry {
  const { name, flags, shape, size } = variable;
  const kind = flags & 0xff;
  if (kind === STRUCT) return isStruct(variable) ? structEntry(name) : leftOut(name, "an array of structs");
  const Result = ELEMENTS.get(CLASSES[kind] && flags & LOGICAL ? "BOOL" : CLASSES[kind])?.Result;
  if (!Result) return leftOut(name, OTHERS[kind] ?? "an object");

  const components = flags & COMPLEX ? 2 : 1;
  const read: Entry["read"] = () => {
    const body = variable.contents();
    let at = 0;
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

export const structEntry = (name: string): Entry => leftOut(name, `a struct, whose fields have names like "${name}.x"`);

export function isMat(file: Uint8Array): boolean {
  return ["\0\x01IM", "\x01\0MI"].includes(ascii(file, HEADER - 4, HEADER));
}

/** A struct must be expanded to be listed, so one that `only` does not ask for stays closed. */
export function listMat(file: Uint8Array, only?: readonly string[]): Entry[] {
  const little = ascii(file, HEADER - 2, HEADER) === "IM";
  const entries: Entry[] = [];
  const spend = expansionBudget(file.length);
  const add = (variable: Variable, depth: number): void => {
    const { name, size } = variable;
    checkNesting(name, depth);
    checkCount(entries.push(entryOf(variable, little)), MAX_ARRAYS, "variables");
    if (!isStruct(variable) || only?.every((wanted) => !wanted.startsWith(`${name}.`))) return;
    if (depth === 0) spend(size);
    for (const field of fieldsOf(variable, little)) add(field, depth + 1);
  };
  for (let at = HEADER; at < file.length; ) {
    const element = tagAt(file, at, little);
    if (element.bytes.length < element.size) throw invalidFile("it ends inside a variable");
    const variable = variableOf(element, little);
    // The variable without a name is MATLAB's own store of objects.
    if (variable.name !== "") add(variable, 0);
    at = element.next;
  }
  return entries;
}
