// Encoded instructions that belong to no machine yet, so that one encoding serves every load of a plan.
import { LINE_BYTES } from "../../../assembly/opcodes.js";
import { ARRAY_OF, bytesOf, type DType } from "../../core/array.js";
import type { Buffer } from "../../ir/buffer.js";
import type { Heap } from "./heap.js";

/** An address in an image is an offset plus a multiple of this, which names the image itself (1) or a buffer (2 on). */
const SEGMENT = 2 ** 32;

export class Image {
  readonly #words: number[] = [];
  readonly #buffers = new Map<Buffer, number>();

  /** Stores a table of 32-bit words, and returns its address. */
  store(words: ArrayLike<number>): number {
    const address = SEGMENT + 4 * this.#words.length;
    for (let i = 0; i < words.length; i++) this.#words.push(words[i]);
    return address;
  }

  /** Stores a cache line that repeats one number. */
  storeLine(dtype: DType, value: number): number {
    while ((4 * this.#words.length) % LINE_BYTES > 0) this.#words.push(0);
    return this.store(new Int32Array(new ARRAY_OF[dtype](LINE_BYTES / bytesOf(dtype)).fill(value).buffer));
  }

  addressOf(buffer: Buffer): number {
    if (!this.#buffers.has(buffer)) this.#buffers.set(buffer, SEGMENT * (this.#buffers.size + 2));
    return this.#buffers.get(buffer) as number;
  }

  /** Copies the image to a heap with real addresses in it, and gives the real address of `entry`. */
  link(entry: number, heap: Heap, locate: (buffer: Buffer) => number): number {
    const words = this.#words;
    const starts = [0, heap.allocate(4 * words.length), ...[...this.#buffers.keys()].map(locate)];
    const resolve = (word: number): number => (word < SEGMENT ? word : starts[Math.floor(word / SEGMENT)] + (word | 0));
    const linked = heap.view("i32", starts[1], words.length);
    for (let i = 0; i < words.length; i++) linked[i] = resolve(words[i]);
    return resolve(entry);
  }
}
