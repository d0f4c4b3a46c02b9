// First-order training: shuffled batches, each followed by an update on the machine.
import { capture, type Program } from "../../backends/machine.js";
import { range, sameShape, type Values } from "../../core/array.js";
import { AnsatzError, describe } from "../../core/errors.js";
import { hash, type Random } from "../../core/random.js";
import type { Buffer } from "../../ir/buffer.js";
import { bufferOf, newVariable, variable } from "../../ir/leaves.js";
import type { Tensor } from "../../ir/tensor.js";
import { leavesOf, mapTree, type Tree } from "../../ir/trees.js";
import type { UpdateRule } from "../../optim/optimizer.js";
import { valueAt } from "../../optim/schedules.js";
import { plan } from "../../plan/plan.js";
import type { Write } from "../../plan/task.js";
import type { Objective } from "../objective/objective.js";
import type { Stage } from "../options.js";
import { Batching } from "./batches.js";
import type { EpochResult, Later, Stepper } from "./stepper.js";

type Saved = { readonly moments: readonly Values[]; readonly rateScale: number };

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

function clipped(gradient: Tensor, limit?: number): Tensor {
  return limit === undefined ? gradient : gradient.div(gradient.square().sum().sqrt().div(limit).maximum(1));
}

export class Descent implements Stepper {
  readonly isStuck = false;
  readonly #objective: Objective;
  readonly #rule: UpdateRule;
  readonly #stage: Stage;
  readonly #random: Random;
  readonly #rate: Tensor;
  /** The number of the batch, and the seed of the step. */
  readonly #control: Buffer = { dtype: "i32", length: 2 };
  readonly #moments: readonly Buffer[];
  readonly #update: Write[];
  /** By the number of rows in the batch. */
  readonly #programs = new Map<number, Program>();
  #batching: Batching;
  #rateScale = 1;

  constructor(objective: Objective, rule: UpdateRule, stage: Stage, random: Random) {
    const { machine, sets } = objective;
    const weights = variable(objective.weights);
    this.#objective = objective;
    this.#rule = rule;
    this.#stage = stage;
    this.#random = random;
    this.#rate = newVariable([], weights.dtype);
    this.#batching = new Batching(sets, stage.batchSize);

    const first = rule.init(weights);
    const state = mapTree(first, "An optimiser's state", ({ shape, dtype }) => newVariable(shape, dtype)) as Tree;
    const gradient = clipped(variable(objective.gradient), stage.clip).cast(weights.dtype);
    const next = rule.update({ weights, gradient, state, learningRate: this.#rate });
    this.#moments = leavesOf(state, "An optimiser's state").map(bufferOf);
    this.#update = assignTree([weights, state], [next?.weights, next?.state]);
    machine.load(plan([assignTree(state, first)], machine.tiling))();
  }

  async epoch(index: number, mustStop: () => boolean): Promise<Later<EpochResult> | undefined> {
    const { machine, values } = this.#objective;
    const batching = this.#batching;
    const random = this.#random.fork("epoch", index);
    const results: { values: Values; rows: number; rate: number }[] = [];
    batching.shuffle(machine, random);
    for (let batch = 0; batch < batching.batches; batch++) {
      if (batch > 0 && machine.wantsFinish) {
        await machine.finish();
        if (mustStop()) return undefined;
      }
      const [rows, rate] = [batching.rowsIn(batch), this.#rateAt(index * batching.batches + batch)];
      const step = this.#programFor(rows);
      machine.write(bufferOf(this.#rate), [rate]);
      machine.write(this.#control, [batch, hash(random.key, batch)]);
      step();
      results.push({ values: capture(machine, values), rows, rate });
    }
    const allRows = results.reduce((sum, { rows }) => sum + rows, 0);
    return () => ({
      values: range(values.length).map((term) =>
        results.reduce((sum, { values, rows }) => sum + (rows / allRows) * values[term], 0),
      ),
      firstValues: results[0].values,
      rate: results[results.length - 1].rate,
    });
  }

  #programFor(rows: number): Program {
    const objective = this.#objective;
    let program = this.#programs.get(rows);
    if (!program) {
      const [number, seed] = [0, 1].map((index) => variable(this.#control, [], index));
      const tasks = [
        ...objective.upkeep(seed),
        ...objective.differentiate(this.#batching.trace(rows, number), seed),
        this.#update,
      ];
      program = objective.machine.load(plan(tasks, objective.machine.tiling));
      this.#programs.set(rows, program);
    }
    return program;
  }

  #rateAt(step: number): number {
    const rate = valueAt(this.#rule.learningRate, step, this.#stage.epochs * this.#batching.batches);
    if (Number.isFinite(rate) && rate >= 0) return rate * this.#rateScale;
    throw new AnsatzError(
      "invalid-argument",
      `The learning rate at step ${step} is ${describe(rate)}. It must be a number of at least 0.`,
    );
  }

  scaleRate(factor: number): void {
    this.#rateScale = factor;
  }

  lossChanged(): void {
    if (this.#batching.isCurrent) return;
    this.#batching = new Batching(this.#objective.sets, this.#stage.batchSize);
    this.#programs.clear();
  }

  save(): Saved {
    return {
      moments: this.#moments.map((buffer) => capture(this.#objective.machine, buffer)),
      rateScale: this.#rateScale,
    };
  }

  restore({ moments, rateScale }: Saved): void {
    if (`${moments.map(({ length }) => length)}` !== `${this.#moments.map(({ length }) => length)}`) {
      throw new AnsatzError(
        "checkpoint-mismatch",
        "The checkpoint holds the state of another optimiser. Use the same one, or another store.",
      );
    }
    for (const [index, buffer] of this.#moments.entries()) this.#objective.machine.write(buffer, moments[index]);
    this.#rateScale = rateScale;
  }
}
