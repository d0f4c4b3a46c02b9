import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { clear } from "../../src/algebra/calls.js";
import { FreeList } from "../../src/algebra/free-list.js";
import { Halt } from "../../src/algebra/workspace.js";
import { run, store, withArena } from "./memory.js";

const haltOf = (work: Promise<unknown>): Promise<unknown> =>
  work.catch((error) => (error instanceof Halt ? error.reason : error));

test("a free list lends no byte twice, grows only when no gap fits, and joins what comes back", () => {
  const moves = fc.array(fc.record({ isTake: fc.boolean(), amount: fc.integer({ min: 1, max: 40 }) }), {
    maxLength: 80,
    size: "max",
  });
  const property = fc.property(moves, fc.nat(64), (moves, leastGrowth) => {
    /** A letter for each byte: lent or free. */
    let bytes = "";
    const mark = (start: number, letters: string) => {
      bytes = bytes.slice(0, start) + letters + bytes.slice(start + letters.length);
    };
    const list = new FreeList((more) => {
      bytes += "f".repeat(more);
      return bytes.length - more;
    }, leastGrowth);
    const loans: [start: number, size: number][] = [];
    for (const { isTake, amount } of moves) {
      if (isTake || loans.length === 0) {
        const [fits, before] = [bytes.includes("f".repeat(amount)), bytes.length];
        const start = list.take(amount);
        assert.is(bytes.length === before, fits);
        assert.is(bytes.slice(start, start + amount), "f".repeat(amount));
        mark(start, "l".repeat(amount));
        loans.push([start, amount]);
      } else {
        const [[start, size]] = loans.splice(amount % loans.length, 1);
        list.giveBack(start, size);
        mark(start, "f".repeat(size));
      }
    }
    for (const loan of loans) list.giveBack(...loan);
    if (bytes) assert.is(list.take(bytes.length), 0);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test("a workspace halts at its limit, and has its memory back afterwards", () =>
  withArena(
    async ({ workspace }) => {
      const greedy = workspace.scoped(async (arena) => [arena.allocate(3000), arena.allocate(3000)]);
      assert.is(await haltOf(greedy), "memory");
      assert.is(workspace.bytes, 0);
      await workspace.scoped(async (arena) => arena.allocate(4096));
    },
    1,
    4096,
  ));

test("a program that must stop does nothing more", () =>
  withArena(async (arena) => {
    const kept = store(arena, [[1, 2]]);
    arena.workspace.mustStop = () => true;
    assert.is(await haltOf(run(arena, clear(kept.address, 16))), "interrupted");
    assert.equal(kept.read(), [[1, 2]]);
  }));

test.run();
