import type { Machine } from "../../backends/machine.js";
import type { Random } from "../../core/random.js";
import { bufferOf, newVariable } from "../../ir/leaves.js";
import type { Tensor } from "../../ir/tensor.js";
import { type Batch, type RowSet, wholeOf } from "../objective/objective.js";

/** How an epoch is cut up. The first set is passed over once, and every other is divided among as many batches. */
export class Batching {
  readonly batches: number;
  readonly #sets: readonly RowSet[];
  readonly #counts: readonly number[];
  /** For each set that is cut up: its rows in the order of this epoch, `size` to a batch. */
  readonly #shuffles: readonly ({ readonly size: number; readonly order: Tensor } | undefined)[];

  constructor(sets: readonly RowSet[], batchSize = sets[0].count) {
    this.#sets = sets;
    this.#counts = sets.map(({ count }) => count);
    this.batches = Math.ceil(sets[0].count / batchSize);
    this.#shuffles = sets.map(({ count, combine }, index) => {
      const size = index === 0 ? batchSize : Math.ceil(count / this.batches);
      return this.batches === 1 || combine ? undefined : { size, order: newVariable([size * this.batches], "i32") };
    });
  }

  /** False once a set has grown. */
  get isCurrent(): boolean {
    return this.#sets.every(({ count }, index) => count === this.#counts[index]);
  }

  /** The rows of the first set that a batch has. The last may be short. */
  rowsIn(batch: number): number {
    const size = this.#shuffles[0]?.size ?? this.#counts[0];
    return this.#shuffles[0] ? Math.min(size, this.#counts[0] - batch * size) : size;
  }

  /** Each set's part of a batch with that many rows, whose i32 number is known only when it runs. */
  trace(rows: number, number: Tensor): Batch[] {
    return this.#sets.map((set, index) => {
      const shuffle = this.#shuffles[index];
      if (!shuffle) return wholeOf(set);
      const { size, order } = shuffle;
      return { set, count: index === 0 ? rows : size, pick: (numbers) => order.gather(numbers.add(number.mul(size))) };
    });
  }

  shuffle(machine: Machine, random: Random): void {
    for (const [index, shuffle] of this.#shuffles.entries()) {
      if (!shuffle) continue;
      const rows = random.fork("set", index).permutation(this.#counts[index]);
      const order = new Int32Array(shuffle.order.size);
      for (let start = 0; start < order.length; start += rows.length)
        order.set(rows.subarray(0, order.length - start), start);
      machine.write(bufferOf(shuffle.order), order);
    }
  }
}
