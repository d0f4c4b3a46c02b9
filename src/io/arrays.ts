// Recognises a file of arrays by its content, and reads what is asked for.
import type { NdArray } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { keys, validate } from "../core/validate.js";
import { invalidFile, readSafetensors } from "../storage/safetensors.js";
import { decode, ELEMENTS, type Entry, type Numbers, Unusable } from "./elements.js";
import { isHdf5, withHdf5 } from "./hdf5.js";
import { type Bytes, bytesFrom, checkCount, checkExpansion, MAX_ARRAY_BYTES, MAX_ARRAYS } from "./limits.js";
import { isMat, listMat } from "./matlab.js";
import { isMat4, listMat4 } from "./matlab4.js";
import { listNpz, NPY_MAGIC, pickled, readNpy } from "./numpy.js";
import { onlySchema, select } from "./select.js";
import { ascii } from "./text.js";
import { isLegacyTorch, listLegacyTorch, listTorch } from "./torch.js";
import { listZip } from "./zip.js";

type Arrays = Record<string, NdArray<Numbers>>;

function listSafetensors(file: Uint8Array): Entry[] {
  const { tensors } = readSafetensors(file);
  checkCount(tensors.size, MAX_ARRAYS, "arrays");
  return Array.from(tensors, ([name, { dtype, shape, bytes }]) => {
    const isPaired = dtype === "C64";
    const element = ELEMENTS.get(isPaired ? "F32" : dtype);
    const read: Entry["read"] = () =>
      element ? decode({ name, shape, parts: [{ bytes, element }], isPaired }) : `of the type ${dtype}`;
    return { name, size: bytes.length, read };
  });
}

function listArchive(file: Uint8Array): Entry[] {
  const members = listZip(file);
  return listTorch(members, file.length) ?? listNpz(members);
}

interface Format {
  matches(file: Uint8Array): boolean;
  list(file: Uint8Array, only?: readonly string[]): Entry[];
}

/** All but HDF5, whose library must be awaited. */
const FORMATS: readonly Format[] = [
  // First, because safetensors begins with a length, which may look like any signature.
  { matches: (file) => ascii(file, 4, 9) === "\0\0\0\0{", list: listSafetensors },
  {
    matches: (file) => ascii(file, 0, 6) === NPY_MAGIC,
    list: (file) => [{ name: "array", size: file.length, read: () => readNpy(file, "array") }],
  },
  { matches: (file) => ["PK\x03\x04", "PK\x05\x06"].includes(ascii(file, 0, 4)), list: listArchive },
  { matches: isLegacyTorch, list: listLegacyTorch },
  { matches: isMat, list: listMat },
  { matches: isMat4, list: listMat4 },
];

const isPickle = (file: Uint8Array): boolean => file[0] === 0x80 && file[1] >= 2 && file[1] <= 5;
const isClassicNetcdf = (file: Uint8Array): boolean => ascii(file, 0, 3) === "CDF" && [1, 2, 5].includes(file[3]);

/** Whether `readArrays` is the one to read a file, or to say why it cannot be read. */
export const holdsArrays = (file: Uint8Array): boolean =>
  [...FORMATS.map(({ matches }) => matches), isHdf5, isPickle, isClassicNetcdf].some((matches) => matches(file));

function unknownFormat(file: Uint8Array): AnsatzError {
  if (isPickle(file)) return pickled("This file");
  if (isClassicNetcdf(file))
    return new AnsatzError(
      "invalid-file",
      'This is NetCDF-3, and only NetCDF-4 is read. Convert it with "nccopy -k nc4".',
    );
  const start = ascii(file, 0, 24);
  const remedy = start.startsWith("version https://git-lfs")
    ? 'It is a Git LFS pointer: run "git lfs pull".'
    : start.startsWith("\x1f\x8b")
      ? "It is compressed with gzip: unpack it first."
      : "For a table of text use readTable.";
  const message = `This file begins with ${JSON.stringify(start)}, and is not .npy, .npz, .mat, .pt, safetensors, NetCDF-4 or HDF5. ${remedy}`;
  return new AnsatzError("invalid-file", message);
}

/** Whether to read on without an entry that has failed. */
type Tolerance = (error: AnsatzError, name: string) => boolean;

function readEntries(chosen: Entry[], fileSize: number, needsAll: boolean, tolerates: Tolerance): Arrays {
  checkExpansion(
    chosen.reduce((sum, { size }) => sum + size, 0),
    fileSize,
  );
  const arrays: [string, NdArray<Numbers>][] = [];
  const others: string[] = [];
  const failures: AnsatzError[] = [];
  for (const { name, read } of chosen) {
    try {
      const array = read();
      if (typeof array === "string") others.push(`"${name}" is ${array}`);
      else arrays.push([name, array]);
    } catch (error) {
      if (!(error instanceof AnsatzError && tolerates(error, name))) throw error;
      failures.push(error);
    }
  }
  if (arrays.length > 0 && !(needsAll && others.length > 0)) return Object.fromEntries(arrays);
  if (failures.length > 0) throw failures[0];
  const found = others.slice(0, 10).join("; ") || "the file holds nothing";
  throw new AnsatzError("invalid-data", `Expected numeric arrays, but ${found}. Save each as a full array of numbers.`);
}

export async function readTolerantly(bytes: Bytes, tolerates: Tolerance, only?: readonly string[]): Promise<Arrays> {
  const file = await bytesFrom(bytes, "readArrays", MAX_ARRAY_BYTES);
  const read = (entries: Entry[]): Arrays => readEntries(select(entries, only), file.length, Boolean(only), tolerates);
  try {
    const entries = FORMATS.find(({ matches }) => matches(file))?.list(file, only);
    if (entries) return read(entries);
  } catch (cause) {
    // DataView checks every position that the file names.
    if (!(cause instanceof RangeError)) throw cause;
    throw invalidFile("it points past its own end, or needs more memory than there is", cause);
  }
  if (isHdf5(file)) return withHdf5(file, read);
  throw unknownFormat(file);
}

/**
 * The numeric arrays of a .npy, .npz, .mat, .pt, safetensors, NetCDF-4 or HDF5 file, by name and row-major.
 * The one array of a .npy file is named `array`.
 */
export async function readArrays(bytes: Bytes, options: { readonly only?: readonly string[] } = {}): Promise<Arrays> {
  const { only } = validate(keys({ only: onlySchema }), options, "options");
  return readTolerantly(bytes, (error) => !only && error instanceof Unusable, only);
}
