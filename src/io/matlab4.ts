// MAT-files of version 4: no header, and for each matrix five integers, a name and the values.
import { invalidFile } from "../storage/safetensors.js";
import { decode, ELEMENTS, type Element, type Entry, leftOut, viewOf } from "./elements.js";
import { checkCount, MAX_ARRAYS, MAX_NAME } from "./limits.js";
import { ascii } from "./text.js";

const HEADER = 20;
const PRECISIONS = ["F64", "F32", "I32", "I16", "U16", "U8"];
const OTHERS = [undefined, "text", "a sparse matrix"];

/** The matrix that begins at `at` and where it ends, or undefined if none does. */
function matrixAt(file: Uint8Array, at: number): { entry: Entry; end: number } | undefined {
  if (at + HEADER > file.length) return undefined;
  // The decimal digits of the first integer are the byte order, a zero, the precision and the kind of matrix.
  const isBigEndian = viewOf(file).getUint32(at, true) >= 100;
  const [type, rows, columns, isComplex, nameLength] = [0, 4, 8, 12, 16].map((field) =>
    viewOf(file).getUint32(at + field, !isBigEndian),
  );
  const [order, precision, kind] = [Math.floor(type / 100), Math.floor(type / 10) % 10, type % 10];
  const start = at + HEADER + nameLength;
  const hasName = nameLength > 1 && nameLength <= MAX_NAME && file[at + HEADER] > 32 && file[start - 1] === 0;
  if (order !== (isBigEndian ? 10 : 0) || precision > 5 || kind > 2 || isComplex > 1 || !hasName) return undefined;

  const [name] = ascii(file, at + HEADER, start).split("\0");
  const element = ELEMENTS.get(PRECISIONS[precision]) as Element;
  const length = rows * columns * element.width;
  const parts = Array.from({ length: 1 + isComplex }, (_, part) => ({
    bytes: file.subarray(start + part * length, start + (part + 1) * length),
    element,
  }));
  const [size, other] = [parts.length * length, OTHERS[kind]];
  const read: Entry["read"] = () => decode({ name, shape: [rows, columns], parts, isBigEndian, isColumnMajor: true });
  return { entry: other ? leftOut(name, other) : { name, size, read }, end: start + size };
}

export const isMat4 = (file: Uint8Array): boolean => matrixAt(file, 0) !== undefined;

export function listMat4(file: Uint8Array): Entry[] {
  const entries: Entry[] = [];
  for (let at = 0; at < file.length; ) {
    const matrix = matrixAt(file, at);
    if (!matrix || matrix.end > file.length) throw invalidFile("it ends inside a variable, or one has no sound header");
    checkCount(entries.push(matrix.entry), MAX_ARRAYS, "variables");
    at = matrix.end;
  }
  return entries;
}
