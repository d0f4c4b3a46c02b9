/** Hands out ranges of addresses, and takes them back in any order. */
export class FreeList {
  /** In the order of their addresses. */
  readonly #gaps: { start: number; end: number }[] = [];
  readonly #grow: (bytes: number) => number;
  readonly #leastGrowth: number;

  /** `grow` gives the address of so many new bytes. */
  constructor(grow: (bytes: number) => number, leastGrowth = 0) {
    this.#grow = grow;
    this.#leastGrowth = leastGrowth;
  }

  take(bytes: number): number {
    const index = this.#gaps.findIndex(({ start, end }) => end - start >= bytes);
    if (index < 0) {
      const more = Math.max(bytes, this.#leastGrowth);
      this.giveBack(this.#grow(more), more);
      return this.take(bytes);
    }
    const gap = this.#gaps[index];
    gap.start += bytes;
    if (gap.start === gap.end) this.#gaps.splice(index, 1);
    return gap.start - bytes;
  }

  giveBack(start: number, bytes: number): void {
    const gaps = this.#gaps;
    const index = gaps.findLastIndex((gap) => gap.start < start) + 1;
    const [before, after] = [gaps[index - 1], gaps[index]];
    const end = after?.start === start + bytes ? gaps.splice(index, 1)[0].end : start + bytes;
    if (before?.end === start) before.end = end;
    else gaps.splice(index, 0, { start, end });
  }
}
