// HDF5, with NetCDF-4 and MAT-files of version 7.3, which are HDF5, through the optional package h5wasm.
import type * as H5 from "h5wasm";
import { sizeOf } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { invalidFile } from "../storage/safetensors.js";
import { decode, ELEMENTS, type Entry, leftOut } from "./elements.js";
import { addressAt, readChunks } from "./hdf5-chunks.js";
import { LZF } from "./hdf5-filters.js";
import { checkCount, checkNesting, MAX_ARRAYS } from "./limits.js";
import { structEntry } from "./matlab.js";
import { isBareDimension, isNetcdf, packingOf } from "./netcdf.js";
import { ascii } from "./text.js";

type Library = typeof H5;

interface Source {
  readonly library: Library;
  readonly root: H5.File;
  /** From the superblock on. */
  readonly file: Uint8Array;
  readonly inNetcdf: boolean;
}

/** The filters up to this number are part of the HDF5 library. */
const LAST_BUILT_IN_FILTER = 6;
const SIGNATURE = "\x89HDF\r\n\x1a\n";
const [INTEGER, FLOAT, ENUM] = [0, 1, 8];
const MATLAB_NUMBERS = /^(double|single|logical|u?int\d+)$/;

/** The signature is at the start, or after a user block of 512 bytes times a power of two. */
function superblockOf(file: Uint8Array): number | undefined {
  for (let at = 0; at < file.length; at = Math.max(512, 2 * at)) if (ascii(file, at, at + 8) === SIGNATURE) return at;
  return undefined;
}

export const isHdf5 = (file: Uint8Array): boolean => superblockOf(file) !== undefined;

async function loadLibrary(): Promise<Library> {
  // Bundlers include a package imported inside `try` when it is installed, and carry on when it is not.
  try {
    const library = await import("h5wasm");
    await library.ready;
    return library;
  } catch (cause) {
    const message = `This is an HDF5, NetCDF-4 or MATLAB 7.3 file, which needs the package h5wasm, and that did not load. Run "npm install h5wasm", or save the file as .npz or with MATLAB's -v7.`;
    throw new AnsatzError("missing-package", message, { cause });
  }
}

/** The name that `ELEMENTS` would have for a type. */
function typeOf({ type, size, signed }: H5.Metadata): string {
  if (type === FLOAT) return `F${8 * size}`;
  return type === INTEGER || type === ENUM ? `${signed ? "I" : "U"}${8 * size}` : "";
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

/** HDF5 puts the fill value, without a word, wherever it cannot open the source of a virtual data set. */
function checkSources({ library, root }: Source, dataset: H5.Dataset, name: string): void {
  if (!dataset.metadata.virtual_sources) return;
  const [paths, checked] = [new Set(root.paths()), new Set<string>()];
  const check = ({ metadata }: H5.Dataset, depth: number): void => {
    checkNesting(name, depth);
    for (const { file_name: file, dset_name: path } of metadata.virtual_sources ?? []) {
      if (file === "." && checked.has(path)) continue;
      const source = file === "." && paths.has(path.replace(/^\//, "")) && root.get(path);
      if (!(source instanceof library.Dataset)) {
        const place = file === "." ? "this file, which has no such data set" : `the file "${file}"`;
        const message = `"${name}" is a virtual data set: its values are those of "${path}" in ${place}. Copy them into an ordinary data set, or name the other arrays in the option "only".`;
        throw new AnsatzError("invalid-data", message);
      }
      check(source, depth + 1);
      checked.add(path);
    }
  };
  check(dataset, 0);
}

function valuesOf(source: Source, dataset: H5.Dataset, name: string): { bytes: Uint8Array; isAsStored: boolean } {
  const { library, file } = source;
  const { shape, chunks: chunk, size: width, total_size: count } = dataset.metadata;
  checkSources(source, dataset, name);
  const filters = dataset.filters.map(({ id }) => id);
  if (shape && chunk && filters.includes(LZF)) {
    // A reference to an object is the address of its header.
    const address = addressAt(
      Uint8Array.from(library.Module.create_object_reference(dataset.file_id, dataset.path)),
      0,
    );
    return { bytes: readChunks(file, { name, address, shape, chunk, width, filters }), isAsStored: true };
  }
  try {
    return { bytes: bytesOf(library, dataset, count * width), isAsStored: false };
  } catch (cause) {
    const foreign = dataset.filters.find(({ id }) => id > LAST_BUILT_IN_FILTER);
    if (!foreign || cause instanceof AnsatzError) throw cause;
    const message = `"${name}" is compressed by the HDF5 filter ${foreign.name || foreign.id}, which is not read. Save it with gzip, or name the other arrays in the option "only".`;
    throw new AnsatzError("invalid-file", message, { cause });
  }
}

const matlabClassOf = ({ attrs }: H5.Dataset | H5.Group): string | undefined =>
  attrs.MATLAB_class && String(attrs.MATLAB_class.value);

function entryOf(source: Source, dataset: H5.Dataset, name: string): Entry {
  const { metadata, attrs } = dataset;
  const members = metadata.compound_type?.members ?? [];
  const isPaired = /^(r,i|real,imag)$/.test(members.map((member) => member.name).join());
  const number = isPaired ? members[0] : metadata;
  const element = ELEMENTS.get(typeOf(number));
  const matlabClass = matlabClassOf(dataset);
  const { shape } = metadata;
  if (matlabClass && !MATLAB_NUMBERS.test(matlabClass)) return leftOut(name, `a MATLAB ${matlabClass}`);
  if (!element || !shape) return leftOut(name, "not numeric");
  if (isBareDimension(attrs)) return leftOut(name, "a NetCDF dimension without values");
  const packing = packingOf(name, attrs, typeOf(number), source.inNetcdf);
  const read: Entry["read"] = () => {
    const { bytes, isAsStored } = valuesOf(source, dataset, name);
    const isBigEndian = isAsStored && !number.littleEndian;
    const array = decode({
      name,
      // MATLAB lists its axes backwards.
      shape: matlabClass ? shape.toReversed() : shape,
      isColumnMajor: Boolean(matlabClass),
      parts: [{ bytes, element: packing?.elementFor(bytes, !isBigEndian) ?? element }],
      isPaired,
      isBigEndian,
    });
    // In place of an empty array MATLAB stores its extents.
    return attrs.MATLAB_empty ? { data: new Float64Array(), shape: [...array.data] } : array;
  };
  return { name, size: sizeOf(shape) * Math.max(metadata.size, packing?.isScaled ? 8 : 0), read };
}

function listPaths(source: Source): Entry[] {
  const paths = source.root.paths();
  checkCount(paths.length, MAX_ARRAYS, "arrays");
  return paths.map((name) => {
    const item = source.root.get(name);
    return item instanceof source.library.Dataset ? entryOf(source, item, name) : leftOut(name, "a group or a link");
  });
}

/** MATLAB's groups are structs, sparse matrices and, under names with "#", the contents of cells. */
function listVariables(source: Source): Entry[] {
  const { Dataset, Group } = source.library;
  const entries: Entry[] = [];
  const add = (entry: Entry): void => checkCount(entries.push(entry), MAX_ARRAYS, "arrays");
  const addAll = (group: H5.Group, prefix: string, depth: number): void => {
    checkNesting(prefix, depth);
    for (const key of group.keys().filter((key) => !key.startsWith("#"))) {
      const [item, name] = [group.get(key), prefix + key];
      if (item instanceof Dataset) add(entryOf(source, item, name));
      else if (item instanceof Group && matlabClassOf(item) === "struct") {
        add(structEntry(name));
        addAll(item, `${name}.`, depth + 1);
      } else add(leftOut(name, "a sparse matrix or an object"));
    }
  };
  addAll(source.root, "", 0);
  return entries;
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
      const source = { library, root, file: file.subarray(superblockOf(file)), inNetcdf: isNetcdf(root.attrs) };
      return use(ascii(file, 0, 6) === "MATLAB" ? listVariables(source) : listPaths(source));
    } finally {
      root.close();
    }
  } catch (cause) {
    if (cause instanceof AnsatzError) throw cause;
    throw invalidFile("HDF5 finds it unsound", cause);
  } finally {
    Module.deactivate_throwing_error_handler();
    Module.FS.unlink(path);
  }
}
