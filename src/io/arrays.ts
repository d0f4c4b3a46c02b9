// Recognises a file of arrays by its content, and reads what is asked for.
import type { NdArray } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { keys, validate } from "../core/validate.js";
import { invalidFile, readSafetensors } from "../storage/safetensors.js";
import { decode, ELEMENTS, type Entry, type Numbers } from "./elements.js";
import { isHdf5, withHdf5 } from "./hdf5.js";
import { type Bytes, bytesFrom, checkCount, checkExpansion, MAX_ARRAY_BYTES, MAX_ARRAYS } from "./limits.js";
import { isMat, listMat } from "./matlab.js";
import { listNpz, NPY_MAGIC, pickled, readNpy } from "./numpy.js";
import { onlySchema, select } from "./select.js";
import { ascii } from "./text.js";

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

/** Undefined for a file of none of these formats. */
function list(file: Uint8Array): Entry[] | undefined {
  // First, because safetensors begins with a length, which may look like any signature.
  if (ascii(file, 4, 9) === "\0\0\0\0{") return listSafetensors(file);
  if (ascii(file, 0, 6) === NPY_MAGIC)
    return [{ name: "array", size: file.length, read: () => readNpy(file, "array") }];
  if (["PK\x03\x04", "PK\x05\x06"].includes(ascii(file, 0, 4))) return listNpz(file);
  return isMat(file) ? listMat(file) : undefined;
}

function unknownFormat(file: Uint8Array): AnsatzError {
  if (file[0] === 0x80 && file[1] >= 2 && file[1] <= 5) return pickled("This file");
  const start = ascii(file, 0, 24);
  const remedy = start.startsWith("version https://git-lfs")
    ? 'It is a Git LFS pointer: run "git lfs pull".'
    : start.startsWith("\x1f\x8b")
      ? "It is compressed with gzip: unpack it first."
      : "For a table of text use readTable.";
  const message = `This file begins with ${JSON.stringify(start)}, and is not .npy, .npz, .mat (version 5 or later), safetensors or HDF5. ${remedy}`;
  return new AnsatzError("invalid-file", message);
}

function readEntries(entries: Entry[], fileSize: number, only?: readonly string[]): Arrays {
  const chosen = select(entries, only);
  checkExpansion(
    chosen.reduce((sum, { size }) => sum + size, 0),
    fileSize,
  );
  const arrays: [string, NdArray<Numbers>][] = [];
  const others: string[] = [];
  for (const { name, read } of chosen) {
    const array = read();
    if (typeof array === "string") others.push(`"${name}" is ${array}`);
    else arrays.push([name, array]);
  }
  if (arrays.length > 0 && !(only && others.length > 0)) return Object.fromEntries(arrays);
  const found = others.slice(0, 10).join("; ") || "the file holds nothing";
  throw new AnsatzError("invalid-data", `Expected numeric arrays, but ${found}. Save each as a full array of numbers.`);
}

/**
 * The numeric arrays of a .npy, .npz, .mat, safetensors or HDF5 file, by name and row-major.
 * The one array of a .npy file is named `array`.
 */
export async function readArrays(bytes: Bytes, options: { readonly only?: readonly string[] } = {}): Promise<Arrays> {
  const { only } = validate(keys({ only: onlySchema }), options, "options");
  const file = await bytesFrom(bytes, "readArrays", MAX_ARRAY_BYTES);
  const read = (entries: Entry[]): Arrays => readEntries(entries, file.length, only);
  try {
    const entries = list(file);
    if (entries) return read(entries);
  } catch (cause) {
    // DataView checks every position that the file names.
    if (!(cause instanceof RangeError)) throw cause;
    throw invalidFile("it points past its own end, or needs more memory than there is", cause);
  }
  if (isHdf5(file)) return withHdf5(file, read);
  throw unknownFormat(file);
}
