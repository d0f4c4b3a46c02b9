// From tasks to a plan: the data that a backend runs.
import type { Buffer } from "../ir/buffer.js";
import { dependents, inOrder, rewrite } from "../ir/graph.js";
import { bufferOf, newVariable, positions } from "../ir/leaves.js";
import { simplify } from "../ir/simplify.js";
import type { Tensor } from "../ir/tensor.js";
import { isView } from "./fuse.js";
import { type Arena, layOut } from "./layout.js";
import { lower, rootsOf, transformWrites } from "./lower.js";
import { totalWork, type Wave } from "./steps.js";
import type { Assignment, Sweep, Task, Tiling, Write } from "./task.js";

/**
 * Tiles are taken in chunks. For each chunk, `partials` start as zeros, `body` runs on each of its tiles with
 * the number of that tile's first row in `firstRow`, and `commit` adds the partials to their targets.
 * Chunks may run at once, each with its own two arenas, but they commit in order.
 */
export interface TileLoop {
  readonly tiles: number;
  readonly tileRows: number;
  readonly tilesPerChunk: number;
  readonly firstRow: Buffer;
  readonly body: readonly Wave[];
  readonly commit: readonly Wave[];
  /** Holds `firstRow` and the temporaries of `body`. */
  readonly scratch: Arena;
  readonly partials: Arena;
}

/** A buffer that is in none of the arenas belongs to the machine, and keeps its values between runs. */
export interface Plan {
  readonly blocks: readonly (Wave | TileLoop)[];
  readonly scratch: Arena;
  /** Of a shared plan: the machine's buffer for each stand-in. */
  readonly bindings?: ReadonlyMap<Buffer, Buffer>;
}

export function isLoop(block: Wave | TileLoop): block is TileLoop {
  return "body" in block;
}

export function workOfPlan({ blocks }: Plan): number {
  return blocks.reduce(
    (sum, block) => sum + (isLoop(block) ? block.tiles * totalWork(block.body) : totalWork([block])),
    0,
  );
}

/** Moves what is the same for every tile, such as a function of the weights alone, before the loop. */
function hoist(writes: Assignment, firstRow: Buffer): { before: Write[]; inside: Write[] } {
  const moved = new Map<Tensor, Tensor>();
  const inside = transformWrites(writes, (roots) => {
    const graph = simplify(roots);
    const varying = dependents(graph, (node) => node.is("variable") && node.params.buffer === firstRow);
    return rewrite(graph, (node, original) => {
      if (varying.has(original) || isView(original)) return node;
      const target = newVariable(node.shape, node.dtype);
      moved.set(target, original);
      return target;
    });
  });
  const before = inOrder(rootsOf(inside)).flatMap((target) =>
    moved.has(target) ? [{ target, value: moved.get(target) as Tensor }] : [],
  );
  return { before, inside };
}

/** A chunk is long enough to dwarf its commit, and the hand-over between threads. */
const CHUNK_WORK_PER_COMMIT = 40;

function tileLoop(sweep: Sweep, tileRows: number): { before: Write[]; loop: TileLoop } {
  const start = newVariable([], "i32");
  const firstRow = bufferOf(start);
  const { before, inside } = hoist(sweep.tile(positions([tileRows]).add(start)), firstRow);
  const commits: Write[] = [];
  const writes = inside.map(({ target, value, mode }) => {
    if (mode !== "add") return { target, value, mode };
    const partial = newVariable(value.shape, value.dtype);
    commits.push({ target, value: partial, mode });
    return { target: partial, value, mode };
  });
  const [body, commit] = [lower(writes), lower(commits).waves];
  const tiles = Math.floor(sweep.count / tileRows);
  const everyStep = [body.waves.flat()];
  const loop = {
    tiles,
    tileRows,
    tilesPerChunk: Math.max(1, Math.ceil((CHUNK_WORK_PER_COMMIT * totalWork(commit)) / totalWork(body.waves))),
    firstRow,
    body: body.waves,
    commit,
    scratch: layOut(body.waves, new Set([firstRow, ...body.temporaries])),
    partials: layOut(everyStep, new Set(commits.map(({ value }) => bufferOf(value)))),
  };
  return { before, loop };
}

const SCRATCH_PER_PARTIAL = 32;

class Planner {
  readonly #blocks: (Wave | TileLoop)[] = [];
  readonly #temporaries = new Set<Buffer>();
  readonly #tiling: Tiling;

  constructor(tiling: Tiling) {
    this.#tiling = tiling;
  }

  assign(writes: Assignment): void {
    const { waves, temporaries } = lower(writes);
    this.#blocks.push(...waves);
    for (const buffer of temporaries) this.#temporaries.add(buffer);
  }

  sweep(sweep: Sweep): void {
    if (sweep.count === 0) return;
    const done = sweep.isIndivisible ? 0 : this.#loop(sweep, Math.min(sweep.count, this.#tiling.rows));
    // The rows left over are traced at their own size, so nothing is padded or masked.
    if (done < sweep.count) this.assign(sweep.tile(positions([sweep.count - done]).add(done)));
  }

  /** Returns the number of rows that the loop covers. */
  #loop(sweep: Sweep, tileRows: number): number {
    const { before, loop } = tileLoop(sweep, tileRows);
    const room = Math.max(
      this.#tiling.bytes,
      Math.min(this.#tiling.mostBytes ?? 0, SCRATCH_PER_PARTIAL * loop.partials.bytes),
    );
    const fitting = Math.floor((tileRows * room) / loop.scratch.bytes);
    if (fitting < tileRows && tileRows > 1)
      return this.#loop(sweep, Math.max(1, fitting < 8 ? fitting : fitting - (fitting % 8)));
    if (tileRows === sweep.count) return 0;
    this.assign(before);
    for (const { target } of before) this.#temporaries.add(bufferOf(target));
    this.#blocks.push(loop);
    return loop.tiles * tileRows;
  }

  finish(): Plan {
    const waves = this.#blocks.map((block) => (isLoop(block) ? block.body.flat() : block));
    return { blocks: this.#blocks, scratch: layOut(waves, this.#temporaries) };
  }
}

/** Plans tasks to run one after the other. */
export function plan(tasks: readonly Task[], tiling: Tiling): Plan {
  const planner = new Planner(tiling);
  for (const task of tasks) {
    if ("tile" in task) planner.sweep(task);
    else planner.assign(task);
  }
  return planner.finish();
}
