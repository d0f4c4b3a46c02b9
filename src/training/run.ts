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
import type { Later, Stepper } from "./stepper.js";

export type StopReason = "epochs" | "tolerance" | "plateau" | "aborted" | "maxSeconds";

/** Work between epochs, such as validation or drawing new points. */
export interface Routine {
  /** Queues a measurement after an epoch. Unlike `perform`, it does not make a GPU wait. */
  observe?(run: Run): Later<void>;
  isDue?(run: Run): boolean;
  perform?(run: Run): Promise<void>;
  /** Called once, however the run ends. */
  conclude?(run: Run): Promise<void>;
}

/** A device may be lost at any time, so its weights are copied back this often. */
const BACKUP_MILLISECONDS = 500;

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
  readonly #host: WasmMachine;
  readonly #deadline: number;
  /** Epochs that are queued, and not yet in the history. */
  readonly #pending: { means: Later<ArrayLike<number>>; observations: (Later<void> | undefined)[] }[] = [];
  #backup: { weights: Values; time: number } | undefined;
  #stepper: Stepper | undefined;

  constructor(
    objective: Objective,
    stages: readonly Stage[],
    options: TrainingOptions,
    random: Random,
    host: WasmMachine,
  ) {
    this.#host = host;
    this.#deadline = objective.machine.pacer.now + 1000 * (options.maxSeconds ?? Number.POSITIVE_INFINITY);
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

  /** `resultOf` makes the model that an error carries. */
  async train(routines: readonly Routine[], resultOf: (weights: Values) => unknown): Promise<StopReason> {
    try {
      await this.#backUp();
      for (const [number, stage] of this.#stages.entries()) {
        if (!this.#mustStop()) await this.#trainStage(stage, number, routines);
      }
      for (const routine of routines) await routine.conclude?.(this);
      return this.stopReason ?? "epochs";
    } catch (error) {
      if (error instanceof AnsatzError && error.code === "backend-lost" && this.#backup)
        error.model = resultOf(this.#backup.weights);
      throw error;
    }
  }

  #mustStop(): boolean {
    if (this.#options.signal?.aborted) this.stopReason ??= "aborted";
    if (this.objective.machine.pacer.now >= this.#deadline) this.stopReason ??= "maxSeconds";
    return this.stopReason !== undefined;
  }

  async #backUp(): Promise<void> {
    const time = this.objective.machine.pacer.now;
    if (this.#backup && time - this.#backup.time < BACKUP_MILLISECONDS) return;
    const weights = await this.readWeights();
    if (!this.#backup || weights.every(Number.isFinite)) this.#backup = { weights, time };
  }

  async #trainStage(stage: Stage, number: number, routines: readonly Routine[]): Promise<void> {
    const stepper = await this.#startStage(stage, number);
    this.#stepper = stepper;
    for (let index = 0; index < stage.epochs && !this.#mustStop(); index++) {
      const means = await stepper.epoch(index, () => this.#mustStop());
      if (!means) break;
      this.epoch++;
      this.#pending.push({ means, observations: routines.map((routine) => routine.observe?.(this)) });
      const needsResults = isSearch(stage.optimizer) || routines.some((routine) => routine.isDue?.(this));
      if (!needsResults && !this.objective.machine.wantsFinish) continue;
      await this.#settle();
      for (const routine of routines) if (routine.isDue?.(this)) await routine.perform?.(this);
      await this.#backUp();
    }
    await this.#settle();
  }

  async #settle(): Promise<void> {
    await this.objective.machine.finish();
    for (const { means, observations } of this.#pending.splice(0)) {
      const loss = this.#record(means());
      for (const observation of observations) observation?.();
      this.#options.onEpoch?.({ epoch: this.history.trainLoss.length, epochs: this.epochs, loss });
    }
  }

  async #startStage(stage: Stage, number: number): Promise<Stepper> {
    const { objective } = this;
    const { optimizer } = stage;
    if (!isSearch(optimizer)) return new Descent(objective, optimizer, stage, this.#random.fork("stage", number));
    const space = new VectorSpace(this.#host, objective.layout.size);
    return new Search(objective, optimizer, space, await this.readWeights());
  }

  #record(means: ArrayLike<number>): number {
    const { terms } = this.objective;
    const epoch = this.history.trainLoss.length + 1;
    for (const [index, { name }] of terms.entries()) {
      if (!Number.isFinite(means[index])) {
        const message = `The term "${name}" is ${means[index]} in epoch ${epoch}. Lower the learning rate, or look for a place where it is not defined.`;
        throw new AnsatzError("diverged", message);
      }
      this.history.terms[name].push(means[index]);
    }
    const loss = this.objective.total(means);
    this.history.trainLoss.push(loss);
    return loss;
  }
}
