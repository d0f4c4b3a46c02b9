// Every task is named terms, each the mean over a set of rows of a traced function.
import type { Machine } from "../backends/machine.js";
import type { FloatType } from "../core/array.js";
import { gradients } from "../ir/autodiff.js";
import type { Buffer } from "../ir/buffer.js";
import { variable } from "../ir/leaves.js";
import type { Tensor } from "../ir/tensor.js";
import type { Sweep, Task, Write } from "../plan/task.js";
import type { WeightLayout, Weights } from "./weights.js";

export type TermKind = "physics" | "boundary" | "initial" | "data";

export interface Term {
  readonly name: string;
  readonly kind: TermKind;
  /** Its factor in the loss. */
  readonly weight: number;
}

/** Terms that share their rows, and so their pass through the network. */
export interface RowSet {
  readonly count: number;
  readonly terms: readonly Term[];
  /** For each term, its mean over the rows whose numbers are given. */
  losses(weights: Weights, rows: Tensor): Tensor[];
}

/** Some rows of a set: `pick` maps the numbers from 0 up to `count` to them. */
export interface Batch {
  readonly set: RowSet;
  readonly count: number;
  pick(numbers: Tensor): Tensor;
}

export function wholeOf(set: RowSet): Batch {
  return { set, count: set.count, pick: (numbers) => numbers };
}

/** The loss of a model, as buffers on a machine and the tasks that fill them. */
export class Objective {
  readonly machine: Machine;
  readonly layout: WeightLayout;
  /** The first set is the one whose rows an epoch passes over. */
  readonly sets: readonly RowSet[];
  readonly terms: readonly Term[];
  readonly weights: Buffer;
  readonly gradient: Buffer;
  /** The value of each term. */
  readonly means: Buffer;
  readonly #factors: Buffer;

  constructor(machine: Machine, layout: WeightLayout, dtype: FloatType, sets: readonly RowSet[]) {
    this.machine = machine;
    this.layout = layout;
    this.sets = sets;
    this.terms = sets.flatMap(({ terms }) => terms);
    this.weights = { dtype, length: layout.size };
    this.gradient = { dtype: machine.wide, length: layout.size };
    this.means = { dtype: machine.wide, length: this.terms.length };
    this.#factors = { ...this.means };
    machine.write(
      this.#factors,
      this.terms.map(({ weight }) => weight),
    );
  }

  total(means: ArrayLike<number>): number {
    return this.terms.reduce((sum, { weight }, index) => sum + weight * means[index], 0);
  }

  /** Fills `means`, and `gradient` with that of their weighted sum. */
  differentiate(batches: readonly Batch[]): Task[] {
    return [clear(this.means, this.gradient), ...batches.map((batch) => this.#sweep(batch, true))];
  }

  /** Fills `means` only, from other rows with the same terms. */
  measure(batches: readonly Batch[]): Task[] {
    return [clear(this.means), ...batches.map((batch) => this.#sweep(batch, false))];
  }

  #sweep({ set, count, pick }: Batch, withGradient: boolean): Sweep {
    const entryOf = (buffer: Buffer, index: number): Tensor =>
      variable(buffer, [], this.terms.indexOf(set.terms[index]));
    const tile = (numbers: Tensor): Write[] => {
      const weights = this.layout.split(this.weights);
      const shares = set.losses(weights, pick(numbers)).map((mean) => mean.mul(numbers.size / count));
      const writes: Write[] = shares.map((value, index) => ({
        target: entryOf(this.means, index),
        value,
        mode: "add",
      }));
      if (!withGradient) return writes;
      const loss = shares
        .map((share, index) => share.cast(this.machine.wide).mul(entryOf(this.#factors, index)))
        .reduce((sum, term) => sum.add(term));
      const targets = Object.values(this.layout.split(this.gradient));
      for (const [index, value] of gradients(loss, Object.values(weights)).entries()) {
        if (value) writes.push({ target: targets[index], value, mode: "add" });
      }
      return writes;
    };
    return { count, tile };
  }
}

function clear(...buffers: Buffer[]): Write[] {
  return buffers.map((buffer) => variable(buffer)).map((target) => ({ target, value: target.filledWith(0) }));
}
