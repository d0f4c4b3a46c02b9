// The safetensors format: the length of a JSON header, the header, and the bytes of each tensor with no gaps.
import { sizeOf } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";

export interface RawTensor {
  readonly dtype: string;
  readonly shape: readonly number[];
  /** Little-endian. */
  readonly bytes: Uint8Array;
}

export interface Safetensors {
  readonly metadata: Readonly<Record<string, string>>;
  readonly tensors: ReadonlyMap<string, RawTensor>;
}

const METADATA = "__metadata__";
/** The format's own limit. */
const LONGEST_HEADER = 100_000_000;

/** The bytes of one element, from names such as F32, BF16, U8, F8_E4M3 and BOOL. */
function widthOf(dtype: string): number {
  return dtype === "BOOL" ? 1 : Number(/^[A-Z]+(\d+)/.exec(dtype)?.[1]) / 8;
}

export function invalidFile(problem: string, cause?: unknown): AnsatzError {
  return new AnsatzError(
    "invalid-file",
    `This file cannot be read: ${problem}. It may be cut short or damaged; use another copy.`,
    { cause },
  );
}

export function writeSafetensors({ metadata, tensors }: Safetensors): Uint8Array<ArrayBuffer> {
  // Widest first, so that every tensor is aligned.
  const ordered = [...tensors].sort(([, a], [, b]) => widthOf(b.dtype) - widthOf(a.dtype));
  let size = 0;
  const entries = ordered.map(([name, { dtype, shape, bytes }]) => {
    size += bytes.length;
    return [name, { dtype, shape, data_offsets: [size - bytes.length, size] }];
  });
  const header = new TextEncoder().encode(JSON.stringify(Object.fromEntries([[METADATA, metadata], ...entries])));
  let position = 8 + Math.ceil(header.length / 8) * 8;
  const file = new Uint8Array(position + size).fill(0x20, 8, position);
  new DataView(file.buffer).setBigUint64(0, BigInt(position - 8), true);
  file.set(header, 8);
  for (const [, { bytes }] of ordered) {
    file.set(bytes, position);
    position += bytes.length;
  }
  return file;
}

function readHeader(file: Uint8Array): { header: Record<string, unknown>; data: Uint8Array } {
  if (file.length < 10) throw invalidFile(`it has only ${file.length} bytes`);
  const length = new DataView(file.buffer, file.byteOffset).getBigUint64(0, true);
  if (length > LONGEST_HEADER)
    throw invalidFile(
      `it is not safetensors, or its header claims ${length} bytes, above the limit of ${LONGEST_HEADER}`,
    );
  const end = 8 + Number(length);
  if (end > file.length) throw invalidFile(`its header claims ${length} bytes, but the file has ${file.length}`);
  try {
    const header = JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(file.slice(8, end)));
    if (typeof header === "object" && header !== null && !Array.isArray(header))
      return { header, data: file.subarray(end) };
  } catch (cause) {
    throw invalidFile("its header is not JSON", cause);
  }
  throw invalidFile("its header is not a JSON object");
}

const isCounts = (list: unknown): list is number[] =>
  Array.isArray(list) && list.every((item) => Number.isSafeInteger(item) && item >= 0);

/** The tensors share the file's memory. */
export function readSafetensors(file: Uint8Array): Safetensors {
  const {
    header: { [METADATA]: metadata = {}, ...entries },
    data,
  } = readHeader(file);
  if (typeof metadata !== "object" || Object.values(metadata ?? {}).some((value) => typeof value !== "string")) {
    throw invalidFile("its metadata is not all text");
  }
  const spans = Object.entries(entries).map(([name, entry]) => {
    const { dtype, shape, data_offsets: offsets } = (entry ?? {}) as Record<string, unknown>;
    const isWellFormed = typeof dtype === "string" && isCounts(shape) && isCounts(offsets) && offsets.length === 2;
    if (!isWellFormed || offsets[1] - offsets[0] !== sizeOf(shape) * widthOf(dtype))
      throw invalidFile(`the entry of "${name}" is not sound`);
    return { name, dtype, shape, start: offsets[0], end: offsets[1] };
  });
  let reached = 0;
  for (const { name, start, end } of spans.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    if (start !== reached) throw invalidFile(`"${name}" does not begin where the tensor before it ends`);
    reached = end;
  }
  if (reached !== data.length)
    throw invalidFile(`its header lists ${reached} bytes of tensors, but it holds ${data.length}`);
  const tensors = new Map(
    spans.map(({ name, dtype, shape, start, end }) => [name, { dtype, shape, bytes: data.subarray(start, end) }]),
  );
  return { metadata: (metadata ?? {}) as Record<string, string>, tensors };
}
