import { LINE_BYTES } from "../../../assembly/opcodes.js";
import { ARRAY_OF, type DType, type Values } from "../../core/array.js";
import { AnsatzError } from "../../core/errors.js";

const PAGE_BYTES = 65536;
const MEBIBYTE = 1 << 20;
/** Beyond this, addresses are negative as the i32 that JavaScript sees, and some engines refuse to grow. */
const MEMORY_LIMIT_BYTES = 2047 * MEBIBYTE;

function outOfMemory(bytes: number, cause?: unknown): AnsatzError {
  const limit = cause ? "more than this platform will give" : `above the limit of ${MEMORY_LIMIT_BYTES / MEBIBYTE} MiB`;
  const message = `This needs at least ${Math.ceil(bytes / MEBIBYTE)} MiB of memory, ${limit}. Use a smaller model, batch or number of points.`;
  return new AnsatzError("limit-exceeded", message, { cause });
}

/** Hands out zeroed memory. Nothing is freed singly: the next user of the memory starts a new heap. */
export class Heap {
  readonly #memory: WebAssembly.Memory;
  /** Below this an earlier user may have left values. */
  readonly #usedBefore: number;
  readonly #onGrow: (pages: number) => void;
  #buffer: ArrayBufferLike;
  #top: number;

  constructor(memory: WebAssembly.Memory, start: number, isFresh: boolean, onGrow: (pages: number) => void) {
    this.#onGrow = onGrow;
    this.#memory = memory;
    this.#buffer = memory.buffer;
    this.#usedBefore = isFresh ? 0 : this.#buffer.byteLength;
    this.#top = start;
  }

  get bytes(): number {
    return this.#top;
  }

  allocate(bytes: number, alignment = LINE_BYTES): number {
    const address = Math.ceil(this.#top / alignment) * alignment;
    const end = address + bytes;
    if (end > MEMORY_LIMIT_BYTES) throw outOfMemory(end);
    // A kernel may read a line past the last buffer.
    if (end + LINE_BYTES > this.#buffer.byteLength) this.#grow(end + LINE_BYTES);
    new Uint8Array(this.#buffer).fill(0, address, Math.min(end, this.#usedBefore));
    this.#top = end;
    return address;
  }

  #grow(bytes: number): void {
    try {
      this.#memory.grow(Math.ceil((bytes + MEBIBYTE / 2 - this.#buffer.byteLength) / PAGE_BYTES));
    } catch (cause) {
      throw outOfMemory(bytes, cause);
    }
    this.#buffer = this.#memory.buffer;
    this.#onGrow(this.#buffer.byteLength / PAGE_BYTES);
  }

  /** Valid until the next allocation. */
  view(dtype: DType, address: number, length: number): Values {
    return new ARRAY_OF[dtype](this.#buffer as ArrayBuffer, address, length);
  }

  /** Stores a table of 32-bit words, and returns its address. */
  store(words: readonly number[]): number {
    const address = this.allocate(4 * words.length, 4);
    this.view("i32", address, words.length).set(words);
    return address;
  }
}
