// The one training loop.
import type { WasmMachine } from "../backends/wasm/machine.js";
import { VectorSpace } from "../backends/wasm/vectors.js";
import { ARRAY_OF, type Values } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import type { Random } from "../core/random.js";
import { isSearch } from "../optim/optimizer.js";
import { Descent } from "./descent.js";
import { emptyHistory, type History } from "./history.js";
import type { Objective } from "./objective.js";
import type { Stage, TrainingOptions } from "./options.js";
import { Search } from "./search.js";
import type { Stepper } from "./stepper.js";

export type StopReason = "epochs" | "tolerance" | "plateau";

/** Work between epochs, such as validation or drawing new points. */
export interface Routine {
  isDue(run: Run): boolean;
  perform(run: Run): Promise<void>;
}

export class Run {
  readonly objective: Objective;
  readonly history: History;
  /** The most epochs that will run, and those that have. */
  readonly epochs: number;
  epoch = 0;
  /** A routine sets this to end the run. */
  stopReason: StopReason | undefined;
  readonly #stages: readonly Stage[];
  readonly #options: TrainingOptions;
  readonly #random: Random;
  #stepper: Stepper | undefined;

  constructor(objective: Objective, stages: readonly Stage[], options: TrainingOptions, random: Random) {
    this.objective = objective;
    this.history = emptyHistory(objective.terms.map(({ name }) => name));
    this.epochs = stages.reduce((total, { epochs }) => total + epochs, 0);
    this.#stages = stages;
    this.#options = options;
    this.#random = random;
  }

  get isLastEpoch(): boolean {
    return this.epoch === this.epochs || this.stopReason !== undefined;
  }

  get isStuck(): boolean {
    return this.#stepper?.isStuck ?? false;
  }

  lossChanged(): void {
    this.#stepper?.lossChanged();
  }

  async readWeights(): Promise<Values> {
    const { machine, weights } = this.objective;
    const values = new ARRAY_OF[weights.dtype](weights.length);
    machine.read(weights, values);
    await machine.finish();
    return values;
  }

  async train(routines: readonly Routine[]): Promise<StopReason> {
    for (const [number, stage] of this.#stages.entries()) {
      const stepper = await this.#startStage(stage, number);
      this.#stepper = stepper;
      for (let index = 0; index < stage.epochs; index++) {
        const means = await stepper.epoch(index);
        await this.objective.machine.finish();
        const loss = this.#record(means());
        for (const routine of routines) if (routine.isDue(this)) await routine.perform(this);
        this.#options.onEpoch?.({ epoch: this.epoch, epochs: this.epochs, loss });
        if (this.stopReason) return this.stopReason;
      }
    }
    return "epochs";
  }

  async #startStage(stage: Stage, number: number): Promise<Stepper> {
    const { objective } = this;
    const { optimizer } = stage;
    if (!isSearch(optimizer)) return new Descent(objective, optimizer, stage, this.#random.fork("stage", number));
    const space = new VectorSpace(objective.machine as WasmMachine, objective.layout.size);
    return new Search(objective, optimizer, space, await this.readWeights());
  }

  #record(means: ArrayLike<number>): number {
    const { terms } = this.objective;
    this.epoch++;
    for (const [index, { name }] of terms.entries()) {
      if (!Number.isFinite(means[index])) {
        const message = `The term "${name}" is ${means[index]} in epoch ${this.epoch}. Lower the learning rate, or look for a place where it is not defined.`;
        throw new AnsatzError("diverged", message);
      }
      this.history.terms[name].push(means[index]);
    }
    const loss = this.objective.total(means);
    this.history.trainLoss.push(loss);
    return loss;
  }
}
