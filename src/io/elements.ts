// Turns stored numbers of any type, byte order and layout into a row-major typed array.
import { type NdArray, type Shape, showShape, sizeOf } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { invalidFile } from "../storage/safetensors.js";
import { checkCount, MAX_RANK } from "./limits.js";

export type Numbers =
  Float64Array | Float32Array | Int32Array | Int16Array | Int8Array | Uint32Array | Uint16Array | Uint8Array;

export interface Element {
  readonly width: number;
  readonly Result: { new (length: number): Numbers; readonly BYTES_PER_ELEMENT: number };
  /** A bigint is a whole number that a float64 may not hold; undefined is a pattern that the type does not have. */
  read(view: DataView, at: number, littleEndian: boolean): number | bigint | undefined;
}

/** What a file holds under one name, before its values are read. */
export interface Entry {
  readonly name: string;
  /** The bytes that reading it will take. */
  readonly size: number;
  /** Text says what it is, when it is not numbers. */
  read(): NdArray<Numbers> | string;
}

export const leftOut = (name: string, what: string): Entry => ({ name, size: 0, read: () => what });

/** An entry of a sound file that cannot be given as numbers. It stops a read only when it is asked for. */
export class Unusable extends AnsatzError {}

const scratch = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

function twoTo(exponent: number): number {
  scratch.setUint32(0, (Math.max(-1023, Math.min(1024, exponent)) + 1023) << 20);
  scratch.setUint32(4, 0);
  return scratch.getFloat64(0);
}

function smallFloat(bits: number, exponentBits: number, fractionBits: number, hasInfinity = true): number {
  const [top, one] = [(1 << exponentBits) - 1, 1 << fractionBits];
  const [exponent, fraction] = [(bits >> fractionBits) & top, bits & (one - 1)];
  const sign = bits >> (exponentBits + fractionBits) ? -1 : 1;
  if (exponent === top && (hasInfinity || fraction === one - 1)) return fraction ? Number.NaN : sign * Infinity;
  return sign * (exponent ? one + fraction : fraction) * twoTo(Math.max(exponent, 1) - (top >> 1) - fractionBits);
}

/** The 80 bits of x86. NumPy gives the 128 bits of other processors the same name; they fail the first check. */
function longDouble(view: DataView, at: number): number | undefined {
  const [mantissa, high] = [view.getBigUint64(at, true), view.getUint16(at + 8, true)];
  const [exponent, sign] = [high & 0x7fff, high >> 15 ? -1 : 1];
  if (mantissa >> 63n !== (exponent ? 1n : 0n)) return undefined;
  // A 128-bit number with a short fraction begins with ten zero bytes, and has an exponent near its bias.
  if (exponent === 0) return Math.abs((view.getUint16(at + 14, true) & 0x7fff) - 16383) < 1024 ? undefined : sign * 0;
  if (exponent === 0x7fff) return mantissa === 1n << 63n ? sign * Infinity : Number.NaN;
  const power = exponent - 16383 - 63;
  return sign * Number(mantissa) * twoTo(power >> 1) * twoTo(power - (power >> 1));
}

const element = (width: number, Result: Element["Result"], read: Element["read"]): Element => ({ width, Result, read });

/** By the names that safetensors gives them. */
export const ELEMENTS: ReadonlyMap<string, Element> = new Map([
  ["BOOL", element(1, Uint8Array, (view, at) => (view.getUint8(at) ? 1 : 0))],
  ["U8", element(1, Uint8Array, (view, at) => view.getUint8(at))],
  ["I8", element(1, Int8Array, (view, at) => view.getInt8(at))],
  ["U16", element(2, Uint16Array, (view, at, little) => view.getUint16(at, little))],
  ["I16", element(2, Int16Array, (view, at, little) => view.getInt16(at, little))],
  ["U32", element(4, Uint32Array, (view, at, little) => view.getUint32(at, little))],
  ["I32", element(4, Int32Array, (view, at, little) => view.getInt32(at, little))],
  ["U64", element(8, Float64Array, (view, at, little) => view.getBigUint64(at, little))],
  ["I64", element(8, Float64Array, (view, at, little) => view.getBigInt64(at, little))],
  ["F8_E4M3", element(1, Float32Array, (view, at) => smallFloat(view.getUint8(at), 4, 3, false))],
  ["F8_E5M2", element(1, Float32Array, (view, at) => smallFloat(view.getUint8(at), 5, 2))],
  ["F16", element(2, Float32Array, (view, at, little) => smallFloat(view.getUint16(at, little), 5, 10))],
  ["BF16", element(2, Float32Array, (view, at, little) => smallFloat(view.getUint16(at, little), 8, 7))],
  ["F32", element(4, Float32Array, (view, at, little) => view.getFloat32(at, little))],
  ["F64", element(8, Float64Array, (view, at, little) => view.getFloat64(at, little))],
  ["F128", element(16, Float64Array, (view, at, little) => (little ? longDouble(view, at) : undefined))],
]);

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

interface Stored {
  readonly name: string;
  readonly shape: Shape;
  /** The values, or the real and the imaginary parts where they are stored apart. */
  readonly parts: readonly { readonly bytes: Uint8Array; readonly element: Element }[];
  /** Each value is a real part followed by an imaginary one. */
  readonly isPaired?: boolean;
  readonly isBigEndian?: boolean;
  readonly isColumnMajor?: boolean;
  readonly Result?: Element["Result"];
}

function exactly(value: bigint | undefined, name: string): number {
  if (value !== undefined && BigInt(Number(value)) === value) return Number(value);
  const problem =
    value === undefined
      ? "holds long doubles that are not the 80-bit ones of x86"
      : `holds the 64-bit integer ${value}, which would lose precision as a JavaScript number`;
  throw new Unusable("invalid-data", `"${name}" ${problem}. Save it as float64.`);
}

/** A complex array gains a last axis of two: real and imaginary. */
export function decode(stored: Stored): NdArray<Numbers> {
  const { name, shape, parts, isPaired, isBigEndian, isColumnMajor, Result = parts[0].element.Result } = stored;
  checkCount(shape.length, MAX_RANK, "axes in one array");
  const [count, run] = [sizeOf(shape), isPaired ? 2 : 1];
  const isSound = shape.every((extent) => Number.isSafeInteger(extent) && extent >= 0);
  if (!isSound || parts.some(({ bytes, element }) => bytes.length !== count * run * element.width))
    throw invalidFile(`the ${parts[0].bytes.length} bytes of "${name}" do not match its shape ${showShape(shape)}`);
  const components = run * parts.length;
  const data = new Result(count * components);
  // The axes from fastest to slowest in the file, each with its stride in the result.
  const axes = isColumnMajor
    ? shape.map((extent, axis) => ({ extent, stride: components * sizeOf(shape.slice(axis + 1)) }))
    : [{ extent: count, stride: components }];
  if (isPaired) axes.unshift({ extent: 2, stride: 1 });
  for (const [part, { bytes, element }] of parts.entries()) {
    const [view, index] = [viewOf(bytes), axes.map(() => 0)];
    for (let at = 0, target = part; at < bytes.length; at += element.width) {
      const value = element.read(view, at, !isBigEndian);
      data[target] = typeof value === "number" ? value : exactly(value, name);
      for (let axis = 0; axis < axes.length; axis++) {
        target += axes[axis].stride;
        if (++index[axis] < axes[axis].extent) break;
        target -= axes[axis].stride * axes[axis].extent;
        index[axis] = 0;
      }
    }
  }
  return { data, shape: components === 2 ? [...shape, 2] : [...shape] };
}
