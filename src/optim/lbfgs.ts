import * as v from "valibot";
import type { Vector, VectorSpace } from "../backends/wasm/vectors.js";
import { count, keys, validate } from "../core/validate.js";
import type { Curvature, SearchMethod, Secant } from "./optimizer.js";

interface LbfgsOptions {
  /** How many past steps are remembered. The default is 50. */
  readonly memory?: number;
}

const DEFAULT_MEMORY = 50;

interface Pair {
  readonly step: Vector;
  readonly change: Vector;
  curvature: number;
}

type SavedPair = { vectors: Float64Array[]; curvature: number };

export class LimitedMemory implements Curvature {
  readonly #space: VectorSpace;
  /** Oldest first. */
  readonly #pairs: Pair[] = [];
  readonly #spare: Pair[] = [];
  readonly #memory: number;

  constructor(space: VectorSpace, memory = DEFAULT_MEMORY) {
    this.#space = space;
    this.#memory = memory;
  }

  reset(): void {
    this.#spare.push(...this.#pairs.splice(0));
  }

  /** The two-loop recursion. */
  async descend(direction: Vector, gradient: Vector): Promise<void> {
    const space = this.#space;
    space.combine(direction, -1, gradient);
    const shares = this.#pairs.toReversed().map(({ step, change, curvature }) => {
      const share = space.dot(step, direction) / curvature;
      space.combine(direction, 1, direction, -share, change);
      return share;
    });
    const newest = this.#pairs.at(-1);
    if (newest) space.combine(direction, newest.curvature / space.dot(newest.change, newest.change), direction);
    for (const { step, change, curvature } of this.#pairs) {
      space.combine(direction, 1, direction, (shares.pop() as number) - space.dot(change, direction) / curvature, step);
    }
  }

  /** The newest pair, in the place of the oldest once the memory is full. */
  #addPair(): Pair {
    const reused = this.#pairs.length === this.#memory ? this.#pairs.shift() : this.#spare.pop();
    const pair = reused ?? { step: this.#space.vector(), change: this.#space.vector(), curvature: 0 };
    this.#pairs.push(pair);
    return pair;
  }

  save(): SavedPair[] {
    return this.#pairs.map(({ step, change, curvature }) => ({ vectors: this.#space.save([step, change]), curvature }));
  }

  restore(pairs: SavedPair[]): void {
    this.reset();
    for (const { vectors, curvature } of pairs) {
      const pair = Object.assign(this.#addPair(), { curvature });
      this.#space.restore([pair.step, pair.change], vectors);
    }
  }

  learn(direction: Vector, { step, change, gradient }: Secant): Promise<void> {
    const pair = this.#addPair();
    this.#space.combine(pair.step, 1, step);
    this.#space.combine(pair.change, 1, change);
    pair.curvature = this.#space.dot(step, change);
    return this.descend(direction, gradient);
  }
}

/** L-BFGS with a strong Wolfe line search. Its state is f64 whatever the dtype of the network. */
export function lbfgs(options: LbfgsOptions = {}): SearchMethod {
  const { memory } = validate(keys({ memory: v.optional(count) }), options, "lbfgs");
  return { method: "lbfgs", curvature: (space) => new LimitedMemory(space, memory) };
}
