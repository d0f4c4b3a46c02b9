// The one training loop. It takes a phase through its stages.
import type { Values } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import type { Random } from "../core/random.js";
import type { State } from "../core/state.js";
import type { Fitted, StopReason } from "./fitted/fitted.js";
import type { Journal } from "./journal.js";
import type { EpochReport, Watcher } from "./monitoring/callbacks.js";
import { type History, record, type TrainingEvent, valuesAt } from "./monitoring/history.js";
import { type Gauge, gaugeOf, metricsOf } from "./monitoring/metrics.js";
import { lossOf } from "./objective/trainable.js";
import { epochsIn } from "./options.js";
import type { Phase, RunView } from "./phase.js";
import { type Fault, largestTerm, Recovery } from "./recovery.js";
import type { EpochResult, Later, Stepper } from "./steppers/stepper.js";

/** An epoch that is queued, and not yet in the history. */
interface Pending {
  readonly result: Later<EpochResult>;
  readonly factors: readonly number[];
  readonly observations: readonly (Later<void> | undefined)[];
  readonly readings: readonly ReturnType<Gauge>[];
}

export type SavedRun = {
  stage: number;
  stageEpoch: number;
  phaseEpoch: number;
  stopReason?: StopReason;
  weights: Values;
  sets: Values[];
  stepper: State;
  recovery: ReturnType<Recovery["save"]>;
  routines: Record<string, State>;
};

/** Writes checkpoints. */
export interface Keeper {
  isDue(epoch: number): boolean;
  keep(): Promise<void>;
}

function allFinite(values: Values): boolean {
  let zero = 0;
  for (let i = 0; i < values.length; i++) zero += values[i] * 0;
  return zero === 0;
}

const atRate = (scale: number): string => `at ${Number(scale.toPrecision(2))} of the learning rate`;

export class Run implements RunView {
  readonly phaseEpochs: number;
  phaseEpoch = 0;
  stopReason: StopReason | undefined;
  weights!: Values;
  readonly #journal: Journal;
  readonly #phase: Phase<Fitted, State>;
  readonly #random: Random;
  readonly #laterEpochs: number;
  readonly #gauges: readonly Gauge[];
  readonly #pending: Pending[] = [];
  #stage = 0;
  #stageEpoch = 0;
  #stepper!: Stepper;
  #recovery!: Recovery;
  #firstFactors: readonly number[] = [];
  /** The weights are partway through an epoch, so a checkpoint could not go on from them. */
  #isMidEpoch = false;

  constructor(journal: Journal, phase: Phase<Fitted, State>, random: Random, laterEpochs: number) {
    this.#journal = journal;
    this.#phase = phase;
    this.#random = random;
    this.#laterEpochs = laterEpochs;
    const watched = journal.callbacks.flatMap(({ metrics = [] }: Watcher) => metrics);
    const metrics = new Set([...metricsOf(journal.options), ...watched]);
    this.#gauges = [...metrics].map((metric) => gaugeOf(metric, phase.objective));
    this.#firstFactors = phase.objective.factors;
    this.phaseEpochs = epochsIn(phase.stages);
    for (const { name } of phase.objective.terms) journal.history.terms[name] ??= [];
  }

  get history(): History {
    return this.#journal.history;
  }

  get epoch(): number {
    return this.history.trainLoss.length + this.#pending.length;
  }

  get epochs(): number {
    const left = this.#stepper.epochsLeft?.(this.phaseEpoch) ?? this.phaseEpochs - this.phaseEpoch;
    return this.epoch + left + this.#laterEpochs;
  }

  get isStuck(): boolean {
    return this.#stepper.isStuck ?? false;
  }

  get isSearching(): boolean {
    return !this.#stepper.scaleRate;
  }

  /** Whether there is a whole state to save. */
  get isSavable(): boolean {
    return !this.#isMidEpoch && this.epoch > 0;
  }

  lossChanged(): void {
    this.#stepper.lossChanged?.();
  }

  async announce(kind: TrainingEvent["kind"], message: string): Promise<void> {
    const event = { epoch: this.epoch, kind, message };
    this.history.events.push(event);
    await this.#journal.tell("onEvent", event);
  }

  async start(saved?: SavedRun): Promise<void> {
    const { objective, routines } = this.#phase;
    if (saved) {
      objective.writeWeights?.(saved.weights);
      objective.restore?.(saved.sets);
      for (const routine of routines)
        if (routine.name in saved.routines) routine.restore?.(saved.routines[routine.name]);
    }
    await this.#startStage(saved?.stage ?? 0);
    if (!saved) return;
    [this.#stageEpoch, this.phaseEpoch, this.stopReason] = [saved.stageEpoch, saved.phaseEpoch, saved.stopReason];
    this.#stepper.restore(saved.stepper);
    this.#recovery.restore(saved.recovery);
  }

  async save(): Promise<SavedRun> {
    const { objective, routines } = this.#phase;
    const saved = {
      stage: this.#stage,
      stageEpoch: this.#stageEpoch,
      phaseEpoch: this.phaseEpoch,
      stopReason: this.stopReason,
      weights: this.weights,
      sets: objective.save?.() ?? [],
      stepper: this.#stepper.save(),
      recovery: this.#recovery.save(),
      routines: Object.fromEntries(
        routines.flatMap((routine) => (routine.save ? [[routine.name, routine.save()]] : [])),
      ),
    };
    await objective.machine.finish();
    return saved;
  }

  async train(keeper?: Keeper): Promise<StopReason> {
    const { stages, objective, routines } = this.#phase;
    const mustStop = (): boolean => (this.stopReason ?? this.#journal.interruption) !== undefined;
    while (!mustStop()) {
      if (this.#stageEpoch >= stages[this.#stage].epochs) {
        if (this.#stage === stages.length - 1) return "epochs";
        await this.#startStage(this.#stage + 1);
        continue;
      }
      await this.#queueEpoch(mustStop);
      // To name the point at fault takes the weights of the epoch before, so a GPU may not run ahead on the last retry.
      const isAwaited =
        this.isSearching ||
        this.#recovery.isLastRetry ||
        keeper?.isDue(this.epoch) ||
        routines.some((routine) => routine.isDue?.(this));
      const isLast = this.#stageEpoch >= stages[this.#stage].epochs || mustStop();
      if (!isAwaited && !isLast && !objective.machine.wantsFinish) continue;
      if ((await this.#settle()) && this.isSavable && keeper?.isDue(this.epoch))
        await this.#journal.timed("checkpoints", () => keeper.keep());
    }
    if (this.#pending.length > 0) await this.#settle();
    return (this.stopReason ?? this.#journal.interruption) as StopReason;
  }

  /** Lets the routines have their last word, and gives the weights that the phase ends with. */
  async conclude(): Promise<Values> {
    for (const routine of this.#phase.routines) await routine.conclude?.(this);
    return this.#readWeights();
  }

  /** Goes back to the last good snapshot, if the method has any. */
  rollBack(): void {
    const { good } = this.#recovery;
    if (!good) return;
    this.#phase.objective.writeWeights?.(good.weights);
    this.#stepper.restore(good.stepper);
    this.weights = good.weights;
  }

  async #readWeights(): Promise<Values> {
    const { objective } = this.#phase;
    const values = objective.captureWeights();
    await objective.machine.finish();
    return values;
  }

  async #startStage(number: number): Promise<void> {
    const weights = await this.#readWeights();
    [this.#stage, this.#stageEpoch, this.weights] = [number, 0, weights];
    const random = this.#random.fork("stage", number);
    const stepper = this.#phase.stages[number].start({ weights, host: this.#journal.host, random });
    this.#stepper = stepper;
    this.#recovery = new Recovery(
      this.#journal.options.recovery,
      stepper.scaleRate && { weights, stepper: stepper.save(), epoch: this.epoch },
    );
  }

  async #queueEpoch(mustStop: () => boolean): Promise<void> {
    const { routines, objective } = this.#phase;
    for (const routine of routines) routine.prepare?.(this);
    const result = await this.#journal.timed("steps", () => this.#stepper.epoch(this.#stageEpoch, mustStop));
    this.#isMidEpoch = !result;
    if (!result) return;
    const observations: (Later<void> | undefined)[] = [];
    this.#pending.push({
      result,
      factors: objective.factors,
      observations,
      readings: this.#gauges.map((gauge) => gauge()),
    });
    this.#stageEpoch++;
    this.phaseEpoch++;
    observations.push(...routines.map((routine) => routine.observe?.(this)));
  }

  /** Waits for the queued epochs and records them. False if one of them had to be taken back. */
  async #settle(): Promise<boolean> {
    const { objective, routines } = this.#phase;
    const stepper = this.#recovery.wantsSnapshot(this.epoch) ? this.#stepper.save() : undefined;
    const weights = await this.#journal.timed("steps", () => this.#readWeights());
    const isSound = allFinite(weights);
    for (let pending = this.#pending.at(0); pending; pending = this.#pending.at(0)) {
      const result = pending.result();
      const isLast = this.#pending.length === 1;
      const fault = this.#recovery.inspect(result, objective.terms, this.#firstFactors);
      if (fault || (isLast && !isSound)) {
        await this.#recover(
          fault ?? {
            term: largestTerm(result.values, pending.factors),
            description: "has a gradient that is not finite",
          },
        );
        return false;
      }
      this.#pending.shift();
      const reported = objective.reported?.(result.values) ?? Array.from(result.values);
      const epoch = this.history.trainLoss.push(lossOf(reported, pending.factors));
      for (const [index, { name }] of objective.terms.entries())
        record(this.history.terms, name, epoch, reported[index]);
      for (const observation of pending.observations) observation?.();
      if (isLast) {
        this.weights = weights;
        if (stepper) this.#recovery.keep({ weights, stepper, epoch }, lossOf(result.values, this.#firstFactors));
        // Which are due is settled first, as one routine may change what another would be asked.
        if (!this.#isMidEpoch) await this.#perform(routines.filter((routine) => routine.isDue?.(this)));
      }
      await this.#report(epoch, pending, result, isSound ? weights : this.weights);
    }
    if (isSound) this.weights = weights;
    const scale = this.#recovery.ease();
    if (scale !== undefined) {
      this.#stepper.scaleRate?.(scale);
      await this.announce("recovery", `The loss has stalled since the last retry. Going on ${atRate(scale)}.`);
    }
    return true;
  }

  async #perform(routines: Phase<Fitted, State>["routines"]): Promise<void> {
    for (const routine of routines) await this.#journal.timed(routine.name, () => routine.perform?.(this));
  }

  async #report(epoch: number, { readings }: Pending, { rate, time }: EpochResult, weights: Values): Promise<void> {
    const journal = this.#journal;
    const { history, timings, seconds } = journal;
    const { objective } = this.#phase;
    if (readings.length + journal.callbacks.length === 0) return;
    const report: EpochReport = {
      epoch,
      epochs: this.epochs,
      isOpenEnded: this.phaseEpochs === Number.POSITIVE_INFINITY,
      loss: history.trainLoss[epoch - 1],
      seconds,
      ...(time !== undefined && { time }),
      get values() {
        return valuesAt(history, epoch);
      },
      history,
      get sets() {
        return objective.sets;
      },
      model: () => this.#phase.preview(weights, journal.outcome("running")),
      stop: () => journal.abort(),
    };
    await journal.timed("callbacks", async () => {
      for (const reading of readings) {
        for (const [name, value] of Object.entries(await reading({ report, rate, timings })))
          record(history.metrics, name, epoch, value);
      }
      await journal.tell("onEpoch", report);
    });
  }

  async #recover({ term, description }: Fault): Promise<void> {
    const { objective, routines, locateFault } = this.#phase;
    const undone = this.#pending.splice(0).length;
    this.#stageEpoch -= undone;
    this.phaseEpoch -= undone;
    const what = `The term "${objective.terms[term].name}" ${description} in epoch ${this.epoch + 1}`;
    const scale = this.#recovery.retry();
    if (scale === undefined) {
      const where = (await locateFault?.(term, this.weights)) ?? "Lower the learning rate, or clip the gradient.";
      throw new AnsatzError("diverged", `${what}, after ${this.#recovery.retries} retries. ${where}`);
    }
    this.rollBack();
    this.#stepper.scaleRate?.(scale);
    const { good } = this.#recovery;
    const remedy = good ? `Going back to epoch ${good.epoch}, ${atRate(scale)}.` : "Trying again.";
    await this.announce("recovery", `${what}. ${remedy}`);
    // A line search never steps to such a loss, so the fault lies in its rows, and a sampler may have others.
    if (!good) await this.#perform(routines.filter((routine) => routine.drawsRows));
  }
}
