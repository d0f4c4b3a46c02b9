// First-order training: shuffled batches, each followed by an update on the machine.
import type { Program } from "../backends/machine.js";
import { range, sameShape } from "../core/array.js";
import { AnsatzError, describe } from "../core/errors.js";
import type { Random } from "../core/random.js";
import { bufferOf, newVariable, variable } from "../ir/leaves.js";
import type { Tensor } from "../ir/tensor.js";
import { leavesOf, mapTree, type Tree } from "../ir/trees.js";
import type { UpdateRule } from "../optim/optimizer.js";
import { plan } from "../plan/plan.js";
import type { Write } from "../plan/task.js";
import { type Batch, type Objective, type RowSet, wholeOf } from "./objective.js";
import type { Later, Stepper } from "./stepper.js";

/** A set's rows in the order of this epoch, `size` to a batch. */
interface Shuffle {
  readonly set: RowSet;
  readonly size: number;
  readonly order: Tensor;
}

export class Descent implements Stepper {
  readonly isStuck = false;
  readonly #objective: Objective;
  readonly #rule: UpdateRule;
  readonly #random: Random;
  readonly #steps: number;
  readonly #rate: Tensor;
  readonly #batchNumber = newVariable([], "i32");
  readonly #shuffles: readonly Shuffle[];
  /** For each batch of an epoch, its program and its share of the rows. */
  readonly #batches: readonly { readonly run: Program; readonly share: number }[];

  constructor(objective: Objective, rule: UpdateRule, stage: { epochs: number; batchSize?: number }, random: Random) {
    const { machine, sets } = objective;
    const rows = sets[0].count;
    const batchSize = Math.min(stage.batchSize ?? rows, rows);
    const batches = Math.ceil(rows / batchSize);
    this.#objective = objective;
    this.#rule = rule;
    this.#random = random;
    this.#steps = stage.epochs * batches;
    this.#rate = newVariable([], objective.weights.dtype);
    // Every other set is spread over as many batches as the first.
    this.#shuffles = (batches === 1 ? [] : sets).map((set, index) => {
      const size = index === 0 ? batchSize : Math.ceil(set.count / batches);
      return { set, size, order: newVariable([size * batches], "i32") };
    });

    const update = this.#traceUpdate();
    const load = (count: number): Program =>
      machine.load(plan([...objective.differentiate(this.#batchOf(count)), update], machine.tiling));
    const lastSize = rows - (batches - 1) * batchSize;
    const whole = { run: load(batchSize), share: batchSize / rows };
    const last = lastSize === batchSize ? whole : { run: load(lastSize), share: lastSize / rows };
    this.#batches = range(batches).map((index) => (index === batches - 1 ? last : whole));
  }

  #batchOf(count: number): Batch[] {
    if (this.#shuffles.length === 0) return this.#objective.sets.map(wholeOf);
    return this.#shuffles.map(({ set, size, order }, index) => ({
      set,
      count: index === 0 ? count : size,
      pick: (numbers) => order.gather(numbers.add(this.#batchNumber.mul(size))),
    }));
  }

  /** Also queues the writing of the first state. */
  #traceUpdate(): Write[] {
    const { machine } = this.#objective;
    const weights = variable(this.#objective.weights);
    const gradient = variable(this.#objective.gradient).cast(weights.dtype);
    const first = this.#rule.init(weights);
    const state = mapTree(first, "An optimiser's state", ({ shape, dtype }) => newVariable(shape, dtype)) as Tree;
    const next = this.#rule.update({ weights, gradient, state, learningRate: this.#rate });
    machine.load(plan([assignTree(state, first)], machine.tiling))();
    return assignTree([weights, state], [next?.weights, next?.state]);
  }

  async epoch(index: number, mustStop: () => boolean): Promise<Later<number[]> | undefined> {
    const { machine, means, terms } = this.#objective;
    for (const [number, { set, order }] of this.#shuffles.entries()) {
      const shuffled = this.#random.fork(`set ${number}`, index).permutation(set.count);
      machine.write(
        bufferOf(order),
        new Int32Array(order.size).map((_, position) => shuffled[position % set.count]),
      );
    }
    const results: { values: Float64Array; share: number }[] = [];
    for (const [batch, { run, share }] of this.#batches.entries()) {
      if (batch > 0 && machine.wantsFinish) {
        await machine.finish();
        if (mustStop()) return undefined;
      }
      const values = new Float64Array(terms.length);
      machine.write(bufferOf(this.#rate), [this.#rateAt(index * this.#batches.length + batch)]);
      if (this.#shuffles.length > 0) machine.write(bufferOf(this.#batchNumber), [batch]);
      run();
      machine.read(means, values);
      results.push({ values, share });
    }
    return () => terms.map((_, term) => results.reduce((sum, { values, share }) => sum + share * values[term], 0));
  }

  #rateAt(step: number): number {
    const { learningRate } = this.#rule;
    const rate = typeof learningRate === "function" ? learningRate(step, this.#steps) : learningRate;
    if (Number.isFinite(rate) && rate >= 0) return rate;
    throw new AnsatzError(
      "invalid-argument",
      `The learning rate at step ${step} is ${describe(rate)}. It must be a number of at least 0.`,
    );
  }

  lossChanged(): void {
    // Nothing here depends on earlier values of the loss.
  }
}

function assignTree(targets: Tree, values: Tree): Write[] {
  const [to, from] = [targets, values].map((tree) => leavesOf(tree, "An optimiser's result"));
  if (to.length !== from.length || !to.every(({ shape }, index) => sameShape(shape, from[index].shape))) {
    throw new AnsatzError(
      "shape-mismatch",
      "An optimiser's update must return { weights, state } in the form and shapes that it got.",
    );
  }
  return to.map((target, index) => ({ target, value: from[index] }));
}
