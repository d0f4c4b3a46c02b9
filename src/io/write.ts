import { zipSync } from "fflate/browser";
import * as v from "valibot";
import { type ArrayInput, bytesIn, type NdArray, readArray, showShape } from "../core/array.js";
import { AnsatzError, describe } from "../core/errors.js";
import { keys, validate } from "../core/validate.js";
import { textCell } from "../storage/csv.js";
import { MAX_ARRAYS } from "./limits.js";

const DESCRIPTORS = [
  [Float32Array, "<f4"],
  [Int8Array, "|i1"],
  [Int16Array, "<i2"],
  [Int32Array, "<i4"],
  [Uint8Array, "|u1"],
  [Uint8ClampedArray, "|u1"],
  [Uint16Array, "<u2"],
  [Uint32Array, "<u4"],
  [Float64Array, "<f8"],
] as const;

/** The magic string, version 1.0 and the header's length. */
const PREAMBLE = 10;

function encodeNpy({ data, shape }: NdArray<ArrayLike<number>>): Uint8Array<ArrayBuffer> {
  const descriptor = DESCRIPTORS.find(([type]) => data instanceof type)?.[1];
  const values = bytesIn(descriptor && ArrayBuffer.isView(data) ? data : Float64Array.from(data));
  const extents = shape.join(", ") + (shape.length === 1 ? "," : "");
  const fields = `{'descr': '${descriptor ?? "<f8"}', 'fortran_order': False, 'shape': (${extents}), }`;
  const start = Math.ceil((PREAMBLE + fields.length + 1) / 64) * 64;
  const header = `${fields.padEnd(start - PREAMBLE - 1)}\n`;
  const file = new Uint8Array(start + values.length);
  file.set(Array.from(`\x93NUMPY\x01\0\0\0${header}`, (letter) => letter.charCodeAt(0)));
  new DataView(file.buffer).setUint16(8, header.length, true);
  file.set(values, start);
  return file;
}

function readNamed(input: unknown, subject: string): [string, NdArray<ArrayLike<number>>][] {
  const isRecord = typeof input === "object" && input !== null && !(Symbol.iterator in input);
  const entries = isRecord ? Object.entries(input) : [];
  if (entries.length === 0 || entries.length > MAX_ARRAYS) {
    const message = `${subject} must be an object with 1 to ${MAX_ARRAYS} arrays by name, as in { x, u }, but is ${isRecord ? `one with ${entries.length}` : describe(input)}.`;
    throw new AnsatzError("invalid-argument", message);
  }
  return entries.map(([name, array]) => [name, readArray(array, `${subject}.${name}`)]);
}

/** One array as a .npy file. A typed array keeps its type; plain numbers are float64. */
export function writeNpy(array: ArrayInput): Uint8Array<ArrayBuffer> {
  return encodeNpy(readArray(array, "array"));
}

/** Named arrays as a .npz file. The same arrays always give the same bytes. */
export function writeNpz(
  arrays: Readonly<Record<string, ArrayInput>>,
  options: { readonly compress?: boolean } = {},
): Uint8Array<ArrayBuffer> {
  const { compress } = validate(keys({ compress: v.optional(v.boolean("true or false")) }), options, "options");
  const files = readNamed(arrays, "arrays").map(([name, array]) => [`${name}.npy`, encodeNpy(array)]);
  const archive = zipSync(Object.fromEntries(files), { level: compress ? 6 : 0, mtime: new Date(1980, 0, 2) });
  return archive as Uint8Array<ArrayBuffer>;
}

/** Named columns as CSV in UTF-8, with the fewest digits that read back to the same number. */
export function writeCsv(columns: Readonly<Record<string, ArrayInput>>): Uint8Array<ArrayBuffer> {
  const named = readNamed(columns, "columns");
  const [first, { data: rows }] = named[0];
  for (const [name, { data, shape }] of named) {
    if (data.length === rows.length && shape.slice(1).every((extent) => extent === 1)) continue;
    const message = `columns.${name} has the shape ${showShape(shape)}, but must be one column of ${rows.length} values, as many as columns.${first} holds. For arrays of any shape use writeNpz.`;
    throw new AnsatzError("shape-mismatch", message);
  }
  const lines = [named.map(([name]) => textCell(name)).join(",")];
  for (let row = 0; row < rows.length; row++) lines.push(named.map(([, { data }]) => data[row]).join(","));
  return new TextEncoder().encode(`${lines.join("\n")}\n`);
}
