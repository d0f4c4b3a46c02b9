// Reads a chunked data set straight from the file, since h5wasm gives no access to chunks that it cannot expand.
import { type Shape, sizeOf } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { invalidFile } from "../storage/safetensors.js";
import { viewOf } from "./elements.js";
import { UNDO } from "./hdf5-filters.js";
import { expansionBudget } from "./limits.js";
import { ascii } from "./text.js";

const [FILL_VALUE, LAYOUT, CONTINUATION] = [5, 8, 16];
const SHARED = 2;
/** The address of what has not been written, rounded as every address here is. */
const NOWHERE = 2 ** 64;

interface Chunked {
  readonly name: string;
  /** Of the data set's object header. */
  readonly address: number;
  readonly shape: Shape;
  readonly chunk: Shape;
  readonly width: number;
  readonly filters: readonly number[];
}

interface Chunk {
  readonly corner: number[];
  /** A bit for each filter that was not applied to this chunk. */
  readonly skipped: number;
  readonly bytes: Uint8Array;
}

export const addressAt = (bytes: Uint8Array, at: number): number => Number(viewOf(bytes).getBigUint64(at, true));

function once(seen: Set<number>, address: number): void {
  if (seen.has(address)) throw invalidFile("its HDF5 structure runs in a circle");
  seen.add(address);
}

/** The messages of an object header of version 1 or 2, by type. One that is stored elsewhere is empty. */
function messagesAt(file: Uint8Array, address: number): Map<number, Uint8Array> {
  const view = viewOf(file);
  const isSecond = ascii(file, address, address + 4) === "OHDR";
  const flags = isSecond ? file[address + 5] : 0;
  const sizeAt = isSecond ? address + 6 + (flags & 32 ? 16 : 0) + (flags & 16 ? 4 : 0) : address + 8;
  const sizeEnd = sizeAt + (isSecond ? 1 << (flags & 3) : 4);
  const size = file.subarray(sizeAt, sizeEnd).reduceRight((value, byte) => 256 * value + byte, 0);
  const prefix = isSecond ? (flags & 4 ? 6 : 4) : 8;
  const blocks = [[isSecond ? sizeEnd : address + 16, size]];
  const [messages, seen] = [new Map<number, Uint8Array>(), new Set<number>()];
  for (const [start, length] of blocks) {
    once(seen, start);
    for (let at = start; at + prefix <= start + length; ) {
      const type = isSecond ? file[at] : view.getUint16(at, true);
      const lengthAt = at + (isSecond ? 1 : 2);
      const body = file.subarray(at + prefix, at + prefix + view.getUint16(lengthAt, true));
      // In version 2 a further block has a signature before it and a checksum after it.
      const margin = isSecond ? 4 : 0;
      if (type === CONTINUATION) blocks.push([addressAt(body, 0) + margin, addressAt(body, 8) - 2 * margin]);
      messages.set(type, file[lengthAt + 2] & SHARED ? new Uint8Array() : body);
      at += prefix + body.length;
    }
  }
  return messages;
}

/** Empty where the fill value is zero. */
function fillValueOf(message: Uint8Array | undefined): Uint8Array {
  if (!message) return new Uint8Array();
  const [isDefined, sizeAt] = message[0] === 3 ? [message[1] & 32, 2] : [message[3], 4];
  return message.subarray(sizeAt + 4, isDefined ? sizeAt + 4 + viewOf(message).getUint32(sizeAt, true) : 0);
}

/** The leaves of a B-tree of version 1. */
function* chunksUnder(file: Uint8Array, root: number, rank: number): Generator<Chunk> {
  const [view, nodes, seen] = [viewOf(file), root === NOWHERE ? [] : [root], new Set<number>()];
  const keySize = 8 + 8 * (rank + 1);
  for (const node of nodes) {
    once(seen, node);
    if (ascii(file, node, node + 5) !== "TREE\x01") throw invalidFile("its index of HDF5 chunks is not sound");
    for (let i = 0; i < view.getUint16(node + 6, true); i++) {
      const key = node + 24 + i * (keySize + 8);
      const child = addressAt(file, key + keySize);
      if (file[node + 5] > 0) nodes.push(child);
      else
        yield {
          corner: Array.from({ length: rank }, (_, axis) => addressAt(file, key + 8 + 8 * axis)),
          skipped: view.getUint32(key + 4, true),
          bytes: file.subarray(child, child + view.getUint32(key, true)),
        };
    }
  }
}

/** Copies the part of a chunk that lies inside the data set. */
function place({ shape, chunk, width }: Chunked, corner: Shape, source: Uint8Array, target: Uint8Array): void {
  const copy = (axis: number, from: number, to: number): void => {
    const count = Math.min(chunk[axis], shape[axis] - corner[axis]);
    const [first, start] = [from * chunk[axis], to * shape[axis] + corner[axis]];
    if (axis < shape.length - 1) for (let i = 0; i < count; i++) copy(axis + 1, first + i, start + i);
    else if (count > 0) target.set(source.subarray(first * width, (first + count) * width), start * width);
  };
  copy(0, 0, 0);
}

/** The values in row-major order and the file's byte order. `file` begins at the superblock, as addresses do. */
export function readChunks(file: Uint8Array, dataset: Chunked): Uint8Array {
  const { name, address, shape, chunk, width, filters } = dataset;
  const hasWideAddresses = ascii(file, file[8] < 2 ? 13 : 9, 15).startsWith("\x08\x08");
  const messages = hasWideAddresses ? messagesAt(file, address) : undefined;
  const [layout, fillMessage] = [messages?.get(LAYOUT), messages?.get(FILL_VALUE)];
  if (layout?.[0] !== 3 || fillMessage?.length === 0 || !filters.every((id) => id in UNDO)) {
    const message = `"${name}" is compressed with LZF, which is read only in h5py's default layout, with no other filters than shuffle and fletcher32. Save it without libver="latest", or with compression="gzip".`;
    throw new AnsatzError("invalid-file", message);
  }
  const values = new Uint8Array(sizeOf(shape) * width);
  const fill = fillValueOf(fillMessage);
  if (fill.some(Boolean)) for (let at = 0; at < values.length; at += width) values.set(fill, at);
  const [size, spend] = [sizeOf(chunk) * width, expansionBudget(file.length)];
  for (const { corner, skipped, bytes } of chunksUnder(file, addressAt(layout, 3), shape.length)) {
    spend(Math.max(size, bytes.length));
    const plain = filters.reduceRight(
      (data, id, i) => (skipped & (1 << i) ? data : UNDO[id](data, size, width)),
      bytes,
    );
    if (plain.length !== size) throw invalidFile(`a chunk of "${name}" has the wrong size`);
    place(dataset, corner, plain, values);
  }
  return values;
}
