// What NetCDF-4 adds to HDF5: packed values, marks for missing ones, and data sets that only name a dimension.
import type * as H5 from "h5wasm";
import { ELEMENTS, type Element, Unusable, viewOf } from "./elements.js";

type Attributes = H5.Dataset["attrs"];
type Value = number | bigint;

/** What the NetCDF library leaves where nothing was written. Bytes have none, as any of their values may be data. */
const DEFAULT_FILLS: Readonly<Record<string, Value>> = {
  I16: -32767,
  U16: 65535,
  I32: -2147483647,
  U32: 4294967295,
  I64: -9223372036854775806n,
  U64: 18446744073709551614n,
  F32: 9.969209968386869e36,
  F64: 9.969209968386869e36,
};

export const isNetcdf = (root: Attributes): boolean => "_NCProperties" in root || "_nc3_strict" in root;

/** Its values were never written, and would read as zeros. */
export const isBareDimension = ({ NAME }: Attributes): boolean =>
  Boolean(NAME) && String(NAME.value).startsWith("This is a netCDF dimension but not a netCDF variable");

/** In other HDF5 files `scale_factor` may mean anything, such as the size of the universe. */
const followsConventions = (attrs: Attributes): boolean =>
  ["_FillValue", "_Netcdf4Dimid", "_Netcdf4Coordinates", "DIMENSION_LIST"].some((mark) => mark in attrs);

function numbersOf(attribute: H5.Attribute | undefined): Value[] {
  const value: unknown = attribute?.value;
  const items = ArrayBuffer.isView(value) ? Array.from(value as unknown as ArrayLike<Value>) : [value].flat();
  return items.flatMap((item) => {
    if (typeof item === "number" || typeof item === "bigint") return [item];
    return typeof item === "string" && item.trim() && Number.isFinite(Number(item)) ? [Number(item)] : [];
  });
}

interface Packing {
  readonly isScaled: boolean;
  /** How to read these bytes. Values that are neither scaled nor missing keep their type. */
  elementFor(bytes: Uint8Array, littleEndian: boolean): Element;
}

/** The CF conventions for a variable whose type has this name in `ELEMENTS`; undefined where they do not apply. */
export function packingOf(name: string, attrs: Attributes, type: string, inNetcdf: boolean): Packing | undefined {
  if (!inNetcdf && !followsConventions(attrs)) return undefined;
  const isScaled = "scale_factor" in attrs || "add_offset" in attrs;
  const coefficient = (key: string, absent: number): number => {
    const values = key in attrs ? numbersOf(attrs[key]) : [absent];
    if (values.length === 1) return Number(values[0]);
    throw new Unusable("invalid-data", `The ${key} of "${name}" is not one number. Save the variable unpacked.`);
  };
  const elementFor: Packing["elementFor"] = (bytes, littleEndian) => {
    const [scale, offset] = [coefficient("scale_factor", 1), coefficient("add_offset", 0)];
    const stored = ELEMENTS.get(type) as Element;
    const isUnsigned = type[0] === "I" && /^true$/i.test(String(attrs._Unsigned?.value));
    const meant = isUnsigned ? (ELEMENTS.get(`U${type.slice(1)}`) as Element) : stored;
    const fills = "_FillValue" in attrs || !inNetcdf ? numbersOf(attrs._FillValue) : (DEFAULT_FILLS[type] ?? []);
    // A mark may be given in another type than the values that it marks.
    const asStored = (mark: Value): Value => {
      if (type === "F32") return Math.fround(Number(mark));
      return /^[IU]64$/.test(type) && Number.isInteger(Number(mark)) ? BigInt(mark) : Number(mark);
    };
    const marks = new Set<Value | undefined>([fills, numbersOf(attrs.missing_value)].flat().map(asStored));
    const isMissing = (view: DataView, at: number): boolean =>
      marks.has(stored.read(view, at, littleEndian)) || (isUnsigned && marks.has(meant.read(view, at, littleEndian)));

    const all = viewOf(bytes);
    let hasGaps = false;
    for (let at = 0; at < bytes.length && !hasGaps; at += stored.width) hasGaps = isMissing(all, at);
    if (!isScaled && !hasGaps) return meant;
    return {
      width: stored.width,
      Result: !isScaled && (type === "F32" || stored.width <= 2) ? Float32Array : Float64Array,
      read(view, at) {
        if (isMissing(view, at)) return Number.NaN;
        const value = meant.read(view, at, littleEndian);
        return isScaled && value !== undefined ? Number(value) * scale + offset : value;
      },
    };
  };
  return { isScaled, elementFor };
}
