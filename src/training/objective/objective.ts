// Every task is named terms. A term is a mean over a set of rows, or a function of such means.
import { capture, type Machine } from "../../backends/machine.js";
import type { FloatType, Values } from "../../core/array.js";
import { gradients } from "../../ir/autodiff.js";
import type { Buffer } from "../../ir/buffer.js";
import { bufferOf, newVariable, variable } from "../../ir/leaves.js";
import { binary, type Tensor } from "../../ir/tensor.js";
import { plan } from "../../plan/plan.js";
import type { Sweep, Task, Write } from "../../plan/task.js";
import type { WeightLayout, Weights } from "../fitted/weights.js";
import type { Term, Trainable } from "./trainable.js";

export interface Rows {
  readonly weights: Weights;
  /** The i32 numbers of the rows. */
  readonly rows: Tensor;
  /** During a first-order step, a fresh i32 seed for each row. */
  readonly seeds?: Tensor;
}

/** Terms that share their rows, and so their pass through the network. */
export interface RowSet {
  readonly count: number;
  readonly terms: readonly Term[];
  readonly isIndivisible?: boolean;
  /** Means over the given rows: of each term, or with `combine`, of whatever that takes. */
  means(tile: Rows): Tensor[];
  /** After the terms' means, `means` gives what the history is to show for each, in the user's own units. */
  readonly hasOwnReport?: boolean;
  /** The terms, from means over the whole set. This takes a second pass over the rows, if there are any. */
  combine?(means: Tensor[], weights: Weights): Tensor[];
  /** For each term, the error of each row. */
  residuals?(tile: Rows): Tensor[];
  /** Runs before each step, to advance what `state` holds. */
  upkeep?(weights: Weights, seed?: Tensor): Task[];
  readonly state?: readonly Buffer[];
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

/** Past this many weights, an f64 total would cost more in memory traffic than the step itself. */
const LARGEST_WIDE_GRADIENT = 1e5;

/** The loss of a model, as buffers on a machine and the tasks that fill them. */
export class Objective implements Trainable {
  readonly machine: Machine;
  readonly layout: WeightLayout;
  /** The first set is the one whose rows an epoch passes over. */
  readonly sets: readonly RowSet[];
  readonly terms: readonly Term[];
  readonly weights: Buffer;
  readonly gradient: Buffer;
  /** The value of each term, and then the reports of the first set, if it has its own. */
  readonly values: Buffer;
  readonly #factorBuffer: Buffer;
  #factors: readonly number[] = [];

  constructor(machine: Machine, layout: WeightLayout, dtype: FloatType, sets: readonly RowSet[]) {
    this.machine = machine;
    this.layout = layout;
    this.sets = sets;
    this.terms = sets.flatMap(({ terms }) => terms);
    this.weights = { dtype, length: layout.size };
    this.gradient = { dtype: layout.size > LARGEST_WIDE_GRADIENT ? dtype : machine.wide, length: layout.size };
    this.values = {
      dtype: machine.wide,
      length: this.terms.length + (sets[0].hasOwnReport ? sets[0].terms.length : 0),
    };
    this.#factorBuffer = { dtype: machine.wide, length: this.terms.length };
    this.factors = this.terms.map(() => 1);
  }

  get factors(): readonly number[] {
    return this.#factors;
  }

  set factors(factors: readonly number[]) {
    this.#factors = factors;
    this.machine.write(this.#factorBuffer, factors);
  }

  /** The parameters, as tensors. */
  get parameters(): Weights {
    return this.layout.split(this.weights);
  }

  reported(values: ArrayLike<number>): number[] {
    return this.terms.map((_, index) => values[this.terms.length + index] ?? values[index]);
  }

  captureWeights(): Values {
    return capture(this.machine, this.weights);
  }

  captureGradient(): Values {
    return capture(this.machine, this.gradient);
  }

  writeWeights(values: Values): void {
    this.machine.write(this.weights, values);
  }

  save(): Values[] {
    return this.sets.flatMap(({ state = [] }) => state.map((buffer) => capture(this.machine, buffer)));
  }

  restore(saved: Values[]): void {
    for (const [index, buffer] of this.sets.flatMap(({ state = [] }) => state).entries())
      this.machine.write(buffer, saved[index]);
  }

  residualProbe(): (() => Values) | undefined {
    const { machine } = this;
    const [set] = this.sets;
    const { residuals } = set;
    if (!residuals) return undefined;
    const load = (count: number): { target: Tensor; run(): void } => {
      const target = newVariable([count], machine.wide);
      const tile = (rows: Tensor): Write[] => {
        const squares = residuals
          .call(set, { weights: this.parameters, rows })
          .map((error) => error.square().reshape([rows.size, -1]).mean(1));
        return [{ target, value: squares.reduce((sum, square) => sum.add(square)).sqrt(), mode: { rows } }];
      };
      return { target, run: machine.load(plan([{ count, tile }], machine.tiling)) };
    };
    let loaded = load(set.count);
    return () => {
      if (loaded.target.size !== set.count) loaded = load(set.count);
      loaded.run();
      return capture(machine, bufferOf(loaded.target));
    };
  }

  upkeep(seed?: Tensor): Task[] {
    return this.sets.flatMap((set) => set.upkeep?.(this.parameters, seed) ?? []);
  }

  /** Fills `values`, and `gradient` with that of their weighted sum. `seed` is an i32 that changes with each step. */
  differentiate(batches: readonly Batch[], seed?: Tensor): Task[] {
    return [
      clear([variable(this.values), variable(this.gradient)]),
      ...batches.flatMap((batch) => this.#tasks(batch, true, seed)),
    ];
  }

  /** Fills `values` only, perhaps from other rows with the same terms. */
  measure(batches: readonly Batch[]): Task[] {
    return [clear([variable(this.values)]), ...batches.flatMap((batch) => this.#tasks(batch, false))];
  }

  #tasks({ set, count, pick }: Batch, withGradient: boolean, seed?: Tensor): Task[] {
    const entriesOf = (buffer: Buffer): Tensor[] =>
      set.terms.map((term) => variable(buffer, [], this.terms.indexOf(term)));
    const [values, factors] = [entriesOf(this.values), entriesOf(this.#factorBuffer)];
    if (set.hasOwnReport)
      values.push(...set.terms.map((_, index) => variable(this.values, [], this.terms.length + index)));
    const sweep = (writesFor: (shares: Tensor[], weights: Weights) => Write[]): Sweep => ({
      count,
      isIndivisible: set.isIndivisible,
      tile: (numbers) => {
        const [weights, rows] = [this.parameters, pick(numbers)];
        const means = set.means({ weights, rows, seeds: seed && binary("hash", seed, rows) });
        return writesFor(
          means.map((mean) => mean.mul(numbers.size / count)),
          weights,
        );
      },
    });
    const backward = (parts: Tensor[], slopes: Tensor[], weights: Weights): Write[] =>
      withGradient ? this.#addGradient(weightedSum(parts, slopes), weights) : [];
    if (!set.combine)
      return [
        sweep((shares, weights) => [
          ...addTo(values, shares),
          ...backward(shares.slice(0, factors.length), factors, weights),
        ]),
      ];

    const weights = this.parameters;
    const means = set
      .means({ weights, rows: newVariable([1], "i32") })
      .map(({ shape }) => newVariable(shape, this.machine.wide));
    const terms = set.combine(means, weights);
    const outer = [...addTo(values, terms), ...backward(terms, factors, weights)];
    if (count === 0) return [outer];
    const forward = [clear(means), sweep((shares) => addTo(means, shares)), outer];
    if (!withGradient) return forward;
    // By the chain rule, each row's share counts as much as the loss depends on the mean that it goes into.
    const slopes = gradients(weightedSum(terms, factors), means).map(
      (slope, index) => slope ?? means[index].filledWith(0),
    );
    return [...forward, sweep((shares, tileWeights) => backward(shares, slopes, tileWeights))];
  }

  #addGradient(loss: Tensor, weights: Weights): Write[] {
    const targets = Object.values(this.layout.split(this.gradient));
    return gradients(loss, Object.values(weights)).flatMap((value, index) =>
      value ? addTo([targets[index]], [value]) : [],
    );
  }
}

function weightedSum(parts: readonly Tensor[], factors: readonly Tensor[]): Tensor {
  return parts
    .map((part, index) => part.cast(factors[index].dtype).mul(factors[index]).sum())
    .reduce((sum, term) => sum.add(term));
}

function addTo(targets: readonly Tensor[], values: readonly Tensor[]): Write[] {
  return targets.map((target, index) => ({ target, value: values[index], mode: "add" }));
}

function clear(targets: readonly Tensor[]): Write[] {
  return targets.map((target) => ({ target, value: target.filledWith(0) }));
}
