// The normal equations of a sparse least-squares problem whose rows come in dense elements. QR eliminates each
// element's own unknowns, and Cholesky's method what elements share, one front of the elimination tree at a time.
import { range } from "../core/array.js";
import {
  add,
  addProduct,
  clear,
  eliminate,
  exchange,
  extendAdd,
  type Job,
  type KernelCall,
  qr,
  type Strided,
  substitute,
} from "./calls.js";
import { eliminationTree, type Front } from "./elimination-tree.js";
import { FreeList } from "./free-list.js";
import { type Arena, type DenseProgram, JOB_MEMORY } from "./workspace.js";

/** A variable that is added, with a sign, to some rows: one entry to each. */
export interface Multiplier {
  readonly variable: number;
  readonly row: number;
  readonly sign: 1 | -1;
}

export interface Element {
  /** Its lowest corner. */
  readonly position: readonly number[];
  /** Elements of one kind have the same matrix and multipliers. They share a factor, as do fronts that join them alike. */
  readonly kind: number;
  readonly rows: number;
  /** Its first columns are its own. Those of the `shared` variables follow. */
  readonly own: number;
  readonly shared: readonly number[];
  readonly multipliers: readonly Multiplier[];
  /** The address of a value for each column: its share of the right-hand side, and after `solve` the solution. */
  readonly vector: number;
  /** Adds its entries to a matrix that is stored by columns. It may add zeros to a line of rows past the last. */
  assemble(matrix: number, stride: number): Job;
}

/** Rows for one job, and columns for one step, of a front that threads share. */
const [STRIP, BLOCK] = [48, 128];
/** A front is one job, which keeps it in one cache, unless it has more than this work and this share of its wave's. */
const [LEAST_SHARED_WORK, LEAST_SHARE] = [1e6, 1 / 12];
/** The leaves of a subtree are factored together if what they hand on fits in this. */
const BATCH_BYTES = 16 << 20;
/** A share of each diagonal entry, a little above its rounding, keeps a singular matrix positive. */
const SHIFT = 1e-14;

/** What fronts of one kind have in common. */
interface Placed {
  readonly kind: number;
  readonly pivots: number;
  readonly others: number;
  readonly factor: number;
  /** For each child, where its boundary lies in this front. */
  readonly maps: readonly number[];
  /** What it hands on. The memory is lent until its parents have been factored. */
  rest: number;
  parents: number;
}

function strips(from: number, to: number, step: number): [start: number, count: number][] {
  return range(Math.ceil((to - from) / step)).map((index) => [
    from + index * step,
    Math.min(step, to - from - index * step),
  ]);
}

const workOf = (calls: readonly KernelCall[]): number => calls.reduce((total, { work }) => total + work, 0);

export class Multifrontal {
  readonly #factor: DenseProgram;
  readonly #solvers = new Map<string, DenseProgram>();
  readonly #levels: readonly Front[][];
  readonly #arena: Arena;
  readonly #elements: readonly Element[];
  readonly #sizes: readonly number[];
  readonly #kinds = new Map<string, Placed>();
  readonly #placed = new Map<Front, Placed>();
  /** The ridge, its square, and 1. */
  readonly #constants: number;
  #jobBytes = 0;

  /** `sizes` has the length of each shared variable and multiplier. */
  constructor(arena: Arena, elements: readonly Element[], sizes: readonly number[]) {
    this.#arena = arena;
    this.#elements = elements;
    this.#sizes = sizes;
    this.#constants = arena.allocate(24);
    const roots = [
      eliminationTree(
        elements.map(({ shared, multipliers, position }) => ({
          position,
          variables: [...shared, ...multipliers.map(({ variable }) => variable)],
        })),
        sizes,
      ),
    ];
    const levels = byHeight(roots);
    for (const front of levels.flat()) this.#place(front);
    // What fronts hand on takes turns in one block, whose size a rehearsal finds.
    let needed = 0;
    const rehearsal = new FreeList(() => 0, Number.MAX_SAFE_INTEGER);
    const unfactored = new Set(this.#kinds.values());
    const batches = this.#batches(roots).map((fronts) => fronts.filter((front) => unfactored.delete(this.#of(front))));
    for (const fronts of batches) {
      for (const front of fronts) {
        this.#of(front).rest = rehearsal.take(this.#restBytes(front));
        needed = Math.max(needed, this.#of(front).rest + this.#restBytes(front));
      }
      for (const child of fronts.flatMap(({ children }) => children))
        if (--this.#of(child).parents === 0) rehearsal.giveBack(this.#of(child).rest, this.#restBytes(child));
    }
    const block = arena.allocate(needed);
    for (const placed of this.#kinds.values()) placed.rest += block;
    const waves = batches.flatMap((fronts) => this.#waves(fronts));
    this.#factor = arena.load(waves, this.#jobBytes);
    this.#levels = levels;
  }

  /** Solves in the elements' vectors, with the last factors. */
  solve(): Promise<void> {
    return this.solverFor([0])();
  }

  /** The same for up to eight right-hand sides at once, which lie at these distances from those vectors. */
  solverFor(offsets: readonly number[]): DenseProgram {
    const solver = this.#solvers.get(`${offsets}`) ?? this.#loadSolver(offsets);
    this.#solvers.set(`${offsets}`, solver);
    return solver;
  }

  #loadSolver(offsets: readonly number[]): DenseProgram {
    const lanes = offsets.length === 1 ? 1 : 8;
    const entry = 8 * lanes;
    const bytesOf = (front: Front): number => entry * (this.#of(front).pivots + this.#of(front).others);
    const vectors = new Map(this.#levels.flat().map((front) => [front, this.#arena.allocate(bytesOf(front))]));
    const vectorOf = (front: Front): number => vectors.get(front) as number;
    /** Between a front's vector and those of its children, or its element's. */
    const transfer = (front: Front, isBack: boolean): KernelCall[] => {
      const vector = vectorOf(front);
      if (front.element === undefined)
        return front.children.map((child, index) => {
          const { pivots, others } = this.#of(child);
          return exchange(isBack, vectorOf(child) + entry * pivots, vector, this.#of(front).maps[index], others, lanes);
        });
      const element = this.#elements[front.element];
      const columns = element.own + this.#total(element.shared);
      return offsets.flatMap((offset, lane) => {
        const [outer, inner]: Strided[] = [
          [element.vector + offset, 0, 8],
          [vector + 8 * lane, 0, entry],
        ];
        return isBack ? [clear(outer[0], 8 * columns), add(outer, inner, 1, columns)] : add(inner, outer, 1, columns);
      });
    };
    const substitution = (front: Front, isBack: boolean): KernelCall => {
      const { pivots, others, factor } = this.#of(front);
      return substitute(isBack, factor, pivots + others, pivots, vectorOf(front), lanes);
    };
    const forward = (front: Front): Job => [
      clear(vectorOf(front), bytesOf(front)),
      ...transfer(front, false),
      substitution(front, false),
    ];
    const back = (front: Front): Job => [substitution(front, true), ...transfer(front, true)];
    return this.#arena.load([
      ...this.#levels.map((fronts) => fronts.map(forward)),
      ...this.#levels.toReversed().map((fronts) => fronts.map(back)),
    ]);
  }

  /** Factors AᵀA + ridge² I. */
  factor(ridge: number): Promise<void> {
    this.#arena.workspace.view(this.#constants, 3).set([ridge, ridge * ridge, 1]);
    return this.#factor();
  }

  #total(variables: readonly number[]): number {
    return variables.reduce((total, variable) => total + this.#sizes[variable], 0);
  }

  #of(front: Front): Placed {
    return this.#placed.get(front) as Placed;
  }

  #place(front: Front): void {
    const pivots = this.#elements[front.element ?? -1]?.own ?? this.#total(front.pivots);
    const others = this.#total(front.boundary);
    const starts = new Map<number, number>();
    let start = 0;
    for (const variable of [...front.pivots, ...front.boundary]) {
      starts.set(variable, start);
      start += this.#sizes[variable];
    }
    const key =
      front.element === undefined
        ? front.children.map((child) => `${this.#of(child).kind}:${child.boundary.map((one) => starts.get(one))};`)
        : this.#elements[front.element].kind;
    const name = `${pivots} ${key}`;
    if (!this.#kinds.has(name)) {
      const maps = front.children.map(({ boundary }) => {
        const map: number[] = [];
        for (const variable of boundary)
          for (let i = 0, first = starts.get(variable) as number; i < this.#sizes[variable]; i++) map.push(first + i);
        return this.#arena.store(map);
      });
      for (const child of front.children) this.#of(child).parents++;
      const factor = this.#arena.allocate(8 * (pivots + others) * pivots);
      this.#kinds.set(name, { kind: this.#kinds.size, pivots, others, factor, maps, rest: 0, parents: 0 });
    }
    this.#placed.set(front, this.#kinds.get(name) as Placed);
  }

  /** Large subtrees go one after the other, so that few fronts wait for their parents at a time. */
  #batches(roots: readonly Front[]): Front[][] {
    const levels = byHeight(roots);
    const bytes = levels[0].reduce((total, leaf) => total + this.#restBytes(leaf), 0);
    if (bytes <= BATCH_BYTES || levels.length === 1) return levels;
    if (roots.length > 1) return roots.flatMap((root) => this.#batches([root]));
    return [...this.#batches(roots[0].children), [...roots]];
  }

  #restBytes(front: Front): number {
    const { others } = this.#of(front);
    return 8 * (others * others + 1);
  }

  #waves(fronts: readonly Front[]): Job[][] {
    const waves: Job[][] = [];
    const plans = fronts.map((front) => this.#steps(front));
    const least = Math.max(LEAST_SHARED_WORK, LEAST_SHARE * workOf(plans.flat(3)));
    for (const steps of plans) {
      const calls = steps.flat(2);
      for (const [index, jobs] of (workOf(calls) > least ? steps : [[calls]]).entries()) {
        waves[index] ??= [];
        waves[index].push(...jobs);
      }
    }
    return waves;
  }

  #steps(front: Front): Job[][] {
    const placed = this.#of(front);
    const { pivots, others, factor, rest, maps } = placed;
    const [stride, restStride] = [8 * pivots, 8 * others];
    const below = factor + pivots * stride;
    const blank = (row: number, end: number): Job => [
      clear(factor + row * stride, (end - row) * stride),
      clear(rest + Math.max(0, row - pivots) * restStride, Math.max(0, end - Math.max(row, pivots)) * restStride),
    ];
    const handOn = strips(0, others, STRIP).map(([row, rows]) => [
      addProduct(
        [rest + row * restStride, restStride],
        [below + row * stride, below, stride],
        [rows, row + rows, pivots],
        -1,
      ),
    ]);
    if (front.element !== undefined)
      return [[[...blank(0, pivots + others), ...this.#reduce(this.#elements[front.element], placed)]], handOn];
    const gather = strips(0, pivots + others, STRIP).map(([row, rows]) => [
      ...blank(row, row + rows),
      ...front.children.map((child, index) =>
        extendAdd(
          [this.#of(child).rest, this.#of(child).others, maps[index]],
          [factor, pivots],
          [rest, others],
          [row, rows],
        ),
      ),
    ]);
    const blocks = strips(0, pivots, BLOCK).flatMap(([first, width]) => {
      const pivotRows = factor + first * stride;
      const [diagonal, ...later] = [[first, width], ...strips(first + width, pivots + others, STRIP)].map(
        ([row, rows]) => {
          const start = factor + row * stride;
          return [
            addProduct([start + 8 * first, stride], [start, pivotRows, stride], [rows, width, first], -1),
            eliminate(start + 8 * first, rows, pivotRows + 8 * first, width, stride),
          ];
        },
      );
      // Only the eliminations need wait for the block on the diagonal.
      return [[diagonal, ...later.map(([product]) => [product])], later.map(([, elimination]) => [elimination])];
    });
    return [gather, ...blocks, handOn];
  }

  /** An element's normal matrix, with its own block factored by QR, which loses half as many digits. */
  #reduce({ rows, own, shared, multipliers, assemble }: Element, { factor, rest, others }: Placed): Job {
    const [ridge, ridgeSquared, one] = range(3).map((index) => this.#constants + 8 * index);
    const common = this.#total(shared);
    // An odd number of lines keeps columns out of each other's way in the cache.
    const stride = 64 * ((Math.ceil(rows / 8) + 1) | 1);
    const [matrix, matrixBytes] = [JOB_MEMORY, (own + common) * stride];
    const [commonColumns, below] = [matrix + own * stride, factor + 8 * own * own];
    const [factorRow, restRow] = [8 * own, 8 * others];
    this.#jobBytes = Math.max(this.#jobBytes, matrixBytes);
    const calls = [
      clear(matrix, matrixBytes),
      ...assemble(matrix, stride),
      addProduct([below, factorRow], [commonColumns, matrix, stride], [common, own, rows], 1),
      addProduct([rest, restRow], [commonColumns, commonColumns, stride], [common, common, rows], 1),
      add([rest, 0, restRow + 8], [ridgeSquared, 0, 0], 1, common),
    ];
    let position = common;
    for (const [index, { variable, row, sign }] of multipliers.entries()) {
      const [size, start] = [this.#sizes[variable], rest + position * restRow];
      calls.push(
        add([below + position * factorRow, 8, factorRow], [matrix + 8 * row, stride, 8], own, size, sign),
        add([start, restRow, 8], [commonColumns + 8 * row, 8, stride], size, common, sign),
        add([start + 8 * position, 0, restRow + 8], [one, 0, 0], 1, size),
      );
      const before = multipliers[index - 1];
      if (before?.row === row)
        calls.push(add([start + 8 * (position - size), 0, restRow + 8], [one, 0, 0], 1, size, sign * before.sign));
      position += size;
    }
    return [
      ...calls,
      add([rest, 0, restRow + 8], [rest, 0, restRow + 8], 1, others, SHIFT),
      qr(matrix, stride, rows, own, factor, ridge),
      eliminate(below, others, factor, own, factorRow),
    ];
  }
}

function byHeight(roots: readonly Front[]): Front[][] {
  const levels: Front[][] = [];
  const visit = (front: Front): void => {
    for (const child of front.children) visit(child);
    levels[front.height] ??= [];
    levels[front.height].push(front);
  };
  for (const root of roots) visit(root);
  return levels.filter(Boolean);
}
