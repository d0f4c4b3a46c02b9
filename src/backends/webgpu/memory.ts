// A shader may bind only eight buffers, so everything is packed into a few pages. All dtypes are one word wide.
import { AnsatzError } from "../../core/errors.js";

/** The default limit on a binding, 128 MiB. */
export const PAGE_WORDS = 1 << 25;
const FIRST_PAGE_WORDS = 1 << 18;
const PAGE_GROWTH = 8;
const ALIGNMENT_WORDS = 16;
/** As much as WASM can address, and safely within the 32-bit indices of a shader. */
const MOST_WORDS = 1 << 30;

/** Words that lie together in one page. */
interface Segment {
  readonly page: number;
  readonly start: number;
  readonly length: number;
}

/** A stretch of words. It has several segments only if it is larger than a page, or cut from one that is. */
export type Region = readonly Segment[];

export function sliceRegion(region: Region, from: number, to: number): Region {
  let passed = 0;
  return region.flatMap(({ page, start, length }) => {
    const [first, end] = [Math.max(from - passed, 0), Math.min(to - passed, length)];
    passed += length;
    return first < end ? [{ page, start: start + first, length: end - first }] : [];
  });
}

/** Hands out zeroed regions, and never takes one back. */
export class Memory {
  readonly #pages: { readonly words: number; used: number }[] = [];
  readonly #scratch = new Map<string, { words: number; region: Region }>();
  readonly #addPage: (bytes: number) => void;

  constructor(addPage: (bytes: number) => void) {
    this.#addPage = addPage;
  }

  allocate(words: number): Region {
    if (words > MOST_WORDS) {
      const message = `This needs ${Math.ceil(words / (1 << 18))} MiB in one piece, and the most on WebGPU is 4096 MiB. Use a smaller model or batch.`;
      throw new AnsatzError("limit-exceeded", message);
    }
    const region: Segment[] = [];
    for (let left = words; left > 0; left -= PAGE_WORDS) region.push(this.#segment(Math.min(left, PAGE_WORDS)));
    return region;
  }

  /** Plans run one at a time, so they share the region for each purpose. It does not start as zeros. */
  scratch(purpose: string, words: number): Region {
    const last = this.#scratch.get(purpose);
    if (last && last.words >= words) return last.region;
    const region = this.allocate(words);
    this.#scratch.set(purpose, { words, region });
    return region;
  }

  #segment(length: number): Segment {
    const padded = Math.ceil(length / ALIGNMENT_WORDS) * ALIGNMENT_WORDS;
    let page = this.#pages.findIndex(({ words, used }) => used + padded <= words);
    if (page < 0) {
      const grown = Math.max(FIRST_PAGE_WORDS, PAGE_GROWTH * (this.#pages.at(-1)?.words ?? 0), padded);
      const words = Math.min(grown, PAGE_WORDS);
      this.#addPage(4 * words);
      page = this.#pages.push({ words, used: 0 }) - 1;
    }
    const start = this.#pages[page].used;
    this.#pages[page].used += padded;
    return { page, start, length };
  }
}
