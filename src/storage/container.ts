// The one file format, for models and checkpoints alike: named weights and a tree of state, in safetensors.
import { ARRAY_OF, bytesIn, type DType, dtypeOf, type NdArray, type Values } from "../core/array.js";
import { AnsatzError, describe } from "../core/errors.js";
import type { State } from "../core/state.js";
import { crc32 } from "./crc.js";
import { invalidFile, type RawTensor, readSafetensors, type Safetensors, writeSafetensors } from "./safetensors.js";

/** The newest that this release reads. Raise it when an older release could not use a file, and keep reading all earlier ones. */
const VERSION = 3;
const ARRAY_PREFIX = "ansatz.";

interface Container {
  readonly weights: ReadonlyMap<string, NdArray>;
  readonly state: State;
}

/** It covers what the file means and not how it is laid out, so a file that another tool has rewritten still passes. */
function checksumOf({ metadata, tensors }: Safetensors): string {
  const text = (value: unknown): Uint8Array => new TextEncoder().encode(JSON.stringify(value));
  let sum = crc32(text([metadata.version, metadata.state]));
  for (const name of [...tensors.keys()].sort()) {
    const { dtype, shape, bytes } = tensors.get(name) as RawTensor;
    sum = crc32(bytes, crc32(text([name, dtype, shape]), sum));
  }
  return sum.toString(16).padStart(8, "0");
}

/** JSON in which `{ $array }` stands for a typed array and `{ $number }` for a number that JSON lacks. */
function encodeState(state: State, nameOf: (array: Values) => string): string {
  const visit = (part: State): unknown => {
    if (typeof part === "number") return Number.isFinite(part) ? part : { $number: String(part) };
    if (typeof part !== "object" || part === null) return part;
    if (ArrayBuffer.isView(part)) return { $array: nameOf(part as Values) };
    if (Array.isArray(part)) return part.map(visit);
    return Object.fromEntries(Object.entries(part).map(([key, value]) => [key.replace(/^\$/, "$$$$"), visit(value)]));
  };
  return JSON.stringify(visit(state));
}

function decodeState(text: string, arrayNamed: (name: string) => Values): State {
  return JSON.parse(text, (_, part) => {
    if (typeof part !== "object" || part === null || Array.isArray(part)) return part;
    if ("$number" in part) return Number(part.$number);
    if ("$array" in part) return arrayNamed(part.$array);
    return Object.fromEntries(Object.entries(part).map(([key, value]) => [key.replace(/^\$/, ""), value]));
  });
}

/** A file carries the earliest version whose readers can use it. */
export function writeContainer({ weights, state }: Container, version = 1): Uint8Array<ArrayBuffer> {
  const raw = ({ data, shape }: NdArray): RawTensor => ({
    dtype: dtypeOf(data).toUpperCase(),
    shape,
    bytes: bytesIn(data),
  });
  const tensors = new Map([...weights].map(([name, array]) => [name, raw(array)]));
  const names = new Map<Values, string>();
  const nameOf = (data: Values): string => {
    const name = names.get(data) ?? ARRAY_PREFIX + names.size;
    names.set(data, name);
    tensors.set(name, raw({ data, shape: [data.length] }));
    return name;
  };
  const metadata = { format: "ansatz", version: String(version), state: encodeState(state, nameOf) };
  return writeSafetensors({ metadata: { ...metadata, checksum: checksumOf({ metadata, tensors }) }, tensors });
}

export function readContainer(bytes: Uint8Array): Container {
  const file = readSafetensors(bytes);
  const { format, version, checksum, state } = file.metadata;
  if (format !== "ansatz")
    throw new AnsatzError(
      "invalid-file",
      "This is a safetensors file, but not one that Ansatz saved, so it does not describe a model.",
    );
  if (Number(version) > VERSION) {
    throw new AnsatzError(
      "newer-format",
      `This file has format version ${describe(Number(version))}, which is newer than the ${VERSION} that this release reads. Update Ansatz.`,
    );
  }
  if (checksum !== checksumOf(file)) throw invalidFile("its checksum does not match its contents");
  try {
    const arrays = new Map(
      [...file.tensors].map(([name, { dtype, shape, bytes }]) => {
        const data = new ARRAY_OF[dtype.toLowerCase() as DType](new Uint8Array(bytes).buffer);
        return [name, { data, shape: [...shape] }];
      }),
    );
    const weights = new Map([...arrays].filter(([name]) => !name.startsWith(ARRAY_PREFIX)));
    return { weights, state: decodeState(state, (name) => (arrays.get(name) as NdArray).data) };
  } catch (cause) {
    throw invalidFile("its description does not fit its tensors", cause);
  }
}

/** A short text that differs when the states do. */
export function fingerprint(state: State): string {
  const text = encodeState(state, (array) => `${array.length} ${crc32(bytesIn(array))}`) ?? "";
  return crc32(new TextEncoder().encode(text)).toString(16);
}
