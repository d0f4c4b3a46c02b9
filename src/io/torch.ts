// PyTorch's .pt and .pth: a pickle in which each tensor is a strided view of a storage that lies outside it.
import { sizeOf } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { invalidFile } from "../storage/safetensors.js";
import { decode, ELEMENTS, type Element, type Entry, leftOut, viewOf } from "./elements.js";
import { checkCount, checkNesting, expansionBudget, MAX_ARRAYS, MAX_PICKLE_STEPS, MAX_RANK } from "./limits.js";
import { type Constructor, listFrom, refused, unpickle, unsound, type Vocabulary } from "./pickle.js";
import { ascii } from "./text.js";
import type { Member } from "./zip.js";

/** The first pickle of the form before PyTorch 1.6 holds this integer. */
const LEGACY_MAGIC = "\x8a\x0a\x6c\xfc\x9c\x46\xf9\x20\x6a\xa8\x50\x19";

class Dtype {
  readonly element: Element;
  readonly width: number;

  constructor(
    name: string,
    readonly isPaired = false,
  ) {
    this.element = ELEMENTS.get(name) as Element;
    this.width = this.element.width * (isPaired ? 2 : 1);
  }
}

class Storage {
  constructor(
    readonly key: string,
    readonly dtype: Dtype,
  ) {}
}

/** The offset and strides count elements. */
class Tensor {
  constructor(
    readonly storage: Storage,
    readonly offset: number,
    readonly shape: number[],
    readonly strides: number[],
  ) {}
}

function countFrom(value: unknown): number {
  if (typeof value === "number" && Number.isSafeInteger(value) && value >= 0) return value;
  throw unsound("gives a tensor an extent, stride or offset that is not a whole number from 0");
}

function tensorFrom([storage, offset, ...axes]: readonly unknown[], dtype: unknown, flags: unknown): Tensor {
  const [shape, strides] = axes.slice(0, 2).map(listFrom);
  if (!(storage instanceof Storage) || !strides || shape.length !== strides.length)
    throw unsound("describes a tensor wrongly");
  checkCount(shape.length, MAX_RANK, "axes in one array");
  if (flags instanceof Map && flags.size > 0) throw refused("a view that awaits resolve_conj() or resolve_neg()");
  const typed = dtype instanceof Dtype ? new Storage(storage.key, dtype) : storage;
  return new Tensor(typed, countFrom(offset), shape.map(countFrom), strides.map(countFrom));
}

const CONSTRUCTORS: Readonly<Record<string, Constructor>> = {
  "torch._utils._rebuild_tensor": (args) => tensorFrom(args.slice(0, 4), undefined, undefined),
  "torch._utils._rebuild_tensor_v2": (args) => tensorFrom(args.slice(0, 4), undefined, args[6]),
  "torch._utils._rebuild_tensor_v3": (args) => {
    if (!(args[6] instanceof Dtype)) throw unsound("gives a tensor no type");
    return tensorFrom(args.slice(0, 4), args[6], args[7]);
  },
  "torch._utils._rebuild_parameter": ([tensor]) => tensor,
  "torch._utils._rebuild_parameter_with_state": ([tensor]) => tensor,
  "torch.Size": ([extents]) => listFrom(extents),
  "collections.OrderedDict": ([items = []]) => {
    if (listFrom(items).length > 0) throw refused("an OrderedDict of Python 2");
    return new Map();
  },
};

/** The older types are named by a class of storage, and the newer ones by a dtype beside an untyped storage. */
const DTYPES: Readonly<Record<string, readonly [element: string, isPaired?: boolean]>> = {
  DoubleStorage: ["F64"],
  FloatStorage: ["F32"],
  HalfStorage: ["F16"],
  BFloat16Storage: ["BF16"],
  LongStorage: ["I64"],
  IntStorage: ["I32"],
  ShortStorage: ["I16"],
  CharStorage: ["I8"],
  ByteStorage: ["U8"],
  BoolStorage: ["BOOL"],
  ComplexDoubleStorage: ["F64", true],
  ComplexFloatStorage: ["F32", true],
  "storage.UntypedStorage": ["U8"],
  uint16: ["U16"],
  uint32: ["U32"],
  uint64: ["U64"],
  complex32: ["F16", true],
  float8_e4m3fn: ["F8_E4M3"],
  float8_e5m2: ["F8_E5M2"],
};

/** Notes in `storages` each one that the pickle refers to. */
function vocabulary(storages = new Map<unknown, Storage>()): Vocabulary {
  const dtypes = Object.entries(DTYPES).map(([name, type]) => [`torch.${name}`, new Dtype(...type)] as const);
  return {
    globals: new Map<string, unknown>([...Object.entries(CONSTRUCTORS), ...dtypes]),
    persistent(id) {
      const [kind, dtype, key, _device, _length, view] = listFrom(id);
      if (kind !== "storage" || !(dtype instanceof Dtype) || typeof key !== "string" || key.length > 64)
        throw unsound("refers to something that is not a storage");
      if (view) throw refused("a view of a storage, from before PyTorch 0.4");
      const storage = new Storage(key, dtype);
      if (!storages.has(key)) storages.set(key, storage);
      return storage;
    },
  };
}

/** The bytes of a tensor's elements in row-major order. */
function gather({ storage, offset, shape, strides }: Tensor, source: Uint8Array, name: string): Uint8Array {
  const { width } = storage.dtype;
  const size = sizeOf(shape) * width;
  if (size === 0) return new Uint8Array();
  const last = shape.reduce((sum, extent, axis) => sum + (extent - 1) * strides[axis], offset);
  if ((last + 1) * width > source.length) throw invalidFile(`"${name}" reaches past the end of its storage`);
  const axes = shape.map((extent, axis) => ({ extent, step: strides[axis] * width, index: 0 }));
  const moving = axes.filter(({ extent }) => extent > 1).reverse();
  // The fastest axes, as far as they are contiguous, are copied as one run.
  let run = width;
  while (moving[0]?.step === run) run *= moving.splice(0, 1)[0].extent;
  if (run === size) return source.subarray(offset * width, offset * width + size);
  const bytes = new Uint8Array(size);
  for (let from = offset * width, to = 0; to < size; ) {
    for (let i = 0; i < run; i++) bytes[to++] = source[from + i];
    for (const axis of moving) {
      from += axis.step;
      if (++axis.index < axis.extent) break;
      from -= axis.step * axis.extent;
      axis.index = 0;
    }
  }
  return bytes;
}

function entriesOf(root: unknown, bytesOf: (key: string) => Uint8Array | undefined, isBigEndian: boolean): Entry[] {
  const entryOf = (tensor: Tensor, name: string): Entry => {
    const { shape, storage } = tensor;
    const { element, isPaired } = storage.dtype;
    const read: Entry["read"] = () => {
      const source = bytesOf(storage.key);
      if (!source) throw invalidFile(`the storage of "${name}" is missing`);
      return decode({ name, shape, parts: [{ bytes: gather(tensor, source, name), element }], isPaired, isBigEndian });
    };
    return { name, size: sizeOf(shape) * (isPaired ? 2 : 1) * element.Result.BYTES_PER_ELEMENT, read };
  };
  const entries = new Map<string, Entry>();
  const add = (entry: Entry): void => {
    if (entries.has(entry.name))
      throw new AnsatzError("invalid-data", `Two values in this file have the name "${entry.name}". Rename one.`);
    checkCount(entries.set(entry.name, entry).size, MAX_ARRAYS, "arrays");
  };
  // A value is visited once for each path to it, and a short pickle can have exponentially many.
  let visits = 0;
  const visit = (value: unknown, name: string, depth: number, isListed: boolean): void => {
    checkCount(++visits, MAX_PICKLE_STEPS, "values in a pickle");
    checkNesting(name, depth);
    if (value instanceof Tensor) add(entryOf(value, name || "array"));
    else if (value instanceof Map || Array.isArray(value)) {
      for (const [key, item] of value.entries())
        visit(item, depth ? `${name}.${keyOf(key)}` : keyOf(key), depth + 1, Array.isArray(value));
    } else if (!isListed) add(leftOut(name || "array", "not a tensor"));
  };
  visit(root, "", 0, false);
  return [...entries.values()];
}

function keyOf(key: unknown): string {
  if (key !== null && ["object", "function"].includes(typeof key))
    throw refused("a dictionary key that is neither text nor a number");
  return String(key);
}

/** Undefined for an archive that is not PyTorch's. */
export function listTorch(members: readonly Member[], fileSize: number): Entry[] | undefined {
  const pickle = members.find(({ path }) => /^([^/]*\/)?data\.pkl$/.test(path));
  if (!pickle || members.some(({ path }) => path.endsWith(".npy"))) return undefined;
  const folder = pickle.path.slice(0, -"data.pkl".length);
  const byPath = new Map(members.map((member) => [member.path, member]));
  const spend = expansionBudget(fileSize);
  // Many tensors may share a storage, which is then checked and expanded once.
  const opened = new Map<Member, Uint8Array>();
  const open = (path: string): Uint8Array | undefined => {
    const member = byPath.get(folder + path);
    if (member && !opened.has(member)) {
      spend(member.size);
      opened.set(member, member.read());
    }
    return member && opened.get(member);
  };
  const { value } = unpickle(open("data.pkl") as Uint8Array, 0, vocabulary());
  return entriesOf(value, (key) => open(`data/${key}`), ascii(open("byteorder") ?? new Uint8Array(), 0, 3) === "big");
}

export const isLegacyTorch = (file: Uint8Array): boolean =>
  file[0] === 0x80 && ascii(file, 2, 32).includes(LEGACY_MAGIC);

/** Five pickles, of which the last lists the storages. These follow, each after its length and always little-endian. */
export function listLegacyTorch(file: Uint8Array): Entry[] {
  const storages = new Map<unknown, Storage>();
  let at = 0;
  const [_magic, _version, _system, root, keys] = Array.from({ length: 5 }, () => {
    const { value, end } = unpickle(file, at, vocabulary(storages));
    at = end;
    return value;
  });
  const contents = new Map<unknown, Uint8Array>();
  for (const key of listFrom(keys)) {
    const storage = storages.get(key);
    if (!storage) throw unsound("lists a storage that no tensor uses");
    const end = at + 8 + Number(viewOf(file).getBigUint64(at, true)) * storage.dtype.width;
    if (end > file.length) throw invalidFile("it ends inside a storage");
    contents.set(key, file.subarray(at + 8, end));
    at = end;
  }
  return entriesOf(root, (key) => contents.get(key), false);
}
