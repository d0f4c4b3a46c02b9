// HDF5, and MAT-files of version 7.3, which are HDF5, through the optional package h5wasm.
import type * as H5 from "h5wasm";
import { AnsatzError } from "../core/errors.js";
import { invalidFile } from "../storage/safetensors.js";
import { decode, ELEMENTS, type Element, type Entry } from "./elements.js";
import { checkCount, MAX_ARRAYS } from "./limits.js";
import { ascii } from "./text.js";

type Library = typeof H5;

const SIGNATURE = "\x89HDF\r\n\x1a\n";
const [INTEGER, FLOAT, ENUM] = [0, 1, 8];
const MATLAB_NUMBERS = /^(double|single|logical|u?int\d+)$/;

/** The signature is at the start, or after a user block of 512 bytes times a power of two. */
export function isHdf5(file: Uint8Array): boolean {
  for (let at = 0; at < file.length; at = Math.max(512, 2 * at)) if (ascii(file, at, at + 8) === SIGNATURE) return true;
  return false;
}

async function loadLibrary(): Promise<Library> {
  // Bundlers include a package imported inside `try` when it is installed, and carry on when it is not.
  try {
    const library = await import("h5wasm");
    await library.ready;
    return library;
  } catch (cause) {
    const message = `This is an HDF5 or MATLAB 7.3 file, which needs the package h5wasm, and that did not load. Run "npm install h5wasm", or save the file as .npz or with MATLAB's -v7.`;
    throw new AnsatzError("missing-package", message, { cause });
  }
}

function elementOf({ type, size, signed }: H5.Metadata): Element | undefined {
  if (type === FLOAT) return ELEMENTS.get(`F${8 * size}`);
  return type === INTEGER || type === ENUM ? ELEMENTS.get(`${signed ? "I" : "U"}${8 * size}`) : undefined;
}

/** The bytes, since h5wasm has no typed array for some types. It turns plain numbers little-endian. */
function bytesOf({ Module }: Library, { file_id, path }: H5.Dataset, size: number): Uint8Array {
  const pointer = Module._malloc(size + 1);
  if (!pointer) throw new AnsatzError("limit-exceeded", `h5wasm has no memory for "${path}". Save it in parts.`);
  try {
    Module.get_dataset_data(file_id, path, null, null, null, BigInt(pointer));
    return Module.HEAPU8.slice(pointer, pointer + size);
  } finally {
    Module._free(pointer);
  }
}

function entryOf(library: Library, dataset: H5.Dataset, name: string): Entry {
  const { metadata, attrs } = dataset;
  const members = metadata.compound_type?.members ?? [];
  const isPaired = /^(r,i|real,imag)$/.test(members.map((member) => member.name).join());
  const element = elementOf(isPaired ? members[0] : metadata);
  const matlabClass = attrs.MATLAB_class && String(attrs.MATLAB_class.value);
  const { shape } = metadata;
  if (matlabClass && !MATLAB_NUMBERS.test(matlabClass)) return { name, size: 0, read: () => `a MATLAB ${matlabClass}` };
  if (!element || !shape) return { name, size: 0, read: () => "not numeric" };
  const size = shape.reduce((product, extent) => product * extent, metadata.size);
  const read: Entry["read"] = () => {
    const array = decode({
      name,
      // MATLAB lists its axes backwards.
      shape: matlabClass ? shape.toReversed() : shape,
      isColumnMajor: Boolean(matlabClass),
      parts: [{ bytes: bytesOf(library, dataset, size), element }],
      isPaired,
    });
    // In place of an empty array MATLAB stores its extents.
    return attrs.MATLAB_empty ? { data: new Float64Array(), shape: [...array.data] } : array;
  };
  return { name, size, read };
}

function list(library: Library, root: H5.File, isMatlab: boolean): Entry[] {
  // MATLAB's groups are structs, sparse matrices and, under names with "#", the contents of cells.
  const paths = isMatlab ? root.keys().filter((name) => !name.startsWith("#")) : root.paths();
  checkCount(paths.length, MAX_ARRAYS, "arrays");
  return paths.map((name) => {
    const item = root.get(name);
    return item instanceof library.Dataset
      ? entryOf(library, item, name)
      : { name, size: 0, read: () => (isMatlab ? "a struct or a sparse matrix" : "a group or a link") };
  });
}

/** The entries can be read only while `use` runs. */
export async function withHdf5<Result>(file: Uint8Array, use: (entries: Entry[]) => Result): Promise<Result> {
  const library = await loadLibrary();
  const { Module } = library;
  // In h5wasm's own memory, not on a disk. Nothing is awaited below, so one name serves every call.
  const path = "/ansatz.h5";
  Module.FS.writeFile(path, file);
  Module.activate_throwing_error_handler();
  try {
    const root = new library.File(path, "r");
    try {
      return use(list(library, root, ascii(file, 0, 6) === "MATLAB"));
    } finally {
      root.close();
    }
  } catch (cause) {
    if (cause instanceof AnsatzError) throw cause;
    throw invalidFile("HDF5 finds it unsound, or compressed by a filter other than gzip and szip", cause);
  } finally {
    Module.deactivate_throwing_error_handler();
    Module.FS.unlink(path);
  }
}
