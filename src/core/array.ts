import { AnsatzError, describe } from "./errors.js";

export type FloatType = "f32" | "f64";
export type DType = FloatType | "i32";
export type Shape = readonly number[];
export type Values = Float32Array | Float64Array | Int32Array;

// The default is spelt out, as a user's own declarations could not name `Values`.
/** Row-major values with their shape. */
export interface NdArray<Data = Float32Array | Float64Array | Int32Array> {
  data: Data;
  shape: number[];
}

type Nested = ArrayLike<number> | readonly Nested[];
export type ArrayInput = { readonly data: ArrayLike<number>; readonly shape: Shape } | Nested;

export const ARRAY_OF = { f32: Float32Array, f64: Float64Array, i32: Int32Array } as const;

export function bytesOf(dtype: DType): number {
  return ARRAY_OF[dtype].BYTES_PER_ELEMENT;
}

export function sizeOf(shape: Shape): number {
  return shape.reduce((size, extent) => size * extent, 1);
}

export function sameShape(a: Shape, b: Shape): boolean {
  return a.length === b.length && a.every((extent, axis) => extent === b[axis]);
}

export function showShape(shape: Shape): string {
  return `[${shape.join(", ")}]`;
}

export function range(length: number): number[] {
  // Many times faster than Array.from, and tracing calls it for every node.
  const indices: number[] = [];
  for (let index = 0; index + 1 <= length; index++) indices.push(index);
  return indices;
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

function showIndex(flat: number, shape: Shape): string {
  return shape.map((extent, axis) => `[${Math.floor(flat / sizeOf(shape.slice(axis + 1))) % extent}]`).join("");
}

const MAX_RANK = 16;

function flatten(input: unknown, name: string): NdArray<unknown[]> {
  const shape: number[] = [];
  let level: unknown[] = [input];
  while (isList(level[0]) && shape.length < MAX_RANK) {
    const extent = level[0].length;
    const next: unknown[] = [];
    for (const [index, row] of level.entries()) {
      if (!isList(row) || row.length !== extent) {
        const found = isList(row) ? `has ${row.length} entries` : `is ${describe(row)}`;
        const message = `${name}${showIndex(index, shape)} ${found}, but the first has ${extent}. Give every row the same length.`;
        throw new AnsatzError("shape-mismatch", message);
      }
      for (let i = 0; i < extent; i++) next.push(row[i]);
    }
    shape.push(extent);
    level = next;
  }
  return { data: level, shape };
}

function unpack(input: unknown, name: string): NdArray<ArrayLike<unknown>> {
  if (typeof input === "number") return { data: [input], shape: [] };
  if (isList(input) && ArrayBuffer.isView(input)) return { data: input, shape: [input.length] };
  if (isList(input)) return flatten(input, name);
  const { data, shape } = (input ?? {}) as { data?: unknown; shape?: unknown };
  if (!isList(data) || !Array.isArray(shape) || !shape.every((extent) => Number.isInteger(extent) && extent >= 0)) {
    const message = `${name} must be nested arrays of numbers or { data, shape }, but is ${describe(input)}.`;
    throw new AnsatzError("invalid-data", message);
  }
  if (sizeOf(shape) !== data.length) {
    const message = `${name} has ${data.length} values, but its shape ${showShape(shape)} holds ${sizeOf(shape)}.`;
    throw new AnsatzError("shape-mismatch", message);
  }
  return { data, shape: [...shape] };
}

/** Reads any accepted form of array. The result may share the caller's memory, so it is never written to. */
export function readArray(input: unknown, name: string): NdArray<ArrayLike<number>> {
  const { data, shape } = unpack(input, name);
  const checked = ArrayBuffer.isView(data) ? Math.min(1, data.length) : data.length;
  for (let i = 0; i < checked; i++) {
    if (typeof data[i] !== "number") {
      throw new AnsatzError("invalid-data", `${name}${showIndex(i, shape)} is ${describe(data[i])}, not a number.`);
    }
  }
  return { data: data as ArrayLike<number>, shape };
}

/** Like `readArray`, for data that a model trains on or is asked about. */
export function readFiniteArray(input: unknown, name: string): NdArray<ArrayLike<number>> {
  const { data, shape } = readArray(input, name);
  for (let i = 0; i < data.length; i++) {
    if (!Number.isFinite(data[i])) {
      const row = Math.floor(i / sizeOf(shape.slice(1)));
      const message = `${name} holds ${data[i]} in row ${row} (${name}${showIndex(i, shape)}). Every value must be finite: mend or remove that row.`;
      throw new AnsatzError("invalid-data", message);
    }
  }
  return { data, shape };
}

export function norm(values: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i] * values[i];
  return Math.sqrt(sum);
}

/** The dtype of a typed array; anything else is f32. */
export function dtypeOf(data: ArrayLike<number>): DType {
  if (data instanceof Float64Array) return "f64";
  return data instanceof Int32Array ? "i32" : "f32";
}

export function bytesIn({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}
