// Quasi-Newton training: an epoch is one direction and a line search along it, on all the rows.
import type { Program } from "../../backends/machine.js";
import type { Vector, VectorSpace } from "../../backends/wasm/vectors.js";
import type { State } from "../../core/state.js";
import { searchLine, type Trial } from "../../optim/line-search.js";
import type { Curvature, SearchMethod } from "../../optim/optimizer.js";
import { plan } from "../../plan/plan.js";
import { type Objective, wholeOf } from "../objective/objective.js";
import { lossOf } from "../objective/trainable.js";
import type { EpochResult, Later, Stepper } from "./stepper.js";

/** Weights in f64, with the loss there. */
interface Point {
  readonly weights: Vector;
  readonly gradient: Vector;
  values: Float64Array;
  loss: number;
}

type Saved = {
  vectors: Float64Array[];
  values: Float64Array;
  loss: number;
  isEvaluated: boolean;
  isFresh: boolean;
  failures: number;
  curvature: State;
};

const FAILURES_BEFORE_RESET = 4;

export class Search implements Stepper {
  readonly #objective: Objective;
  readonly #space: VectorSpace;
  readonly #curvature: Curvature;
  readonly #direction: Vector;
  readonly #step: Vector;
  readonly #change: Vector;
  readonly #transfer: Float64Array;
  /** Planned for sets of these sizes. */
  #evaluation: { readonly counts: string; readonly run: Program } | undefined;
  readonly #upkeep: Program | undefined;
  #length = 0;
  #here: Point;
  #trial: Point;
  #isEvaluated = false;
  /** H is the identity, so its scale says nothing about how far to go. */
  #isFresh = true;
  /** Searches that have failed since the last that did not. */
  #failures = 0;

  constructor(objective: Objective, method: SearchMethod, space: VectorSpace, start: ArrayLike<number>) {
    const { machine, terms } = objective;
    const point = (): Point => ({
      weights: space.vector(),
      gradient: space.vector(),
      values: new Float64Array(terms.length),
      loss: 0,
    });
    this.#objective = objective;
    this.#space = space;
    this.#curvature = method.curvature(space);
    this.#curvature.reset();
    const upkeep = objective.upkeep();
    this.#upkeep = upkeep.length > 0 ? machine.load(plan(upkeep, machine.tiling)) : undefined;
    [this.#here, this.#trial] = [point(), point()];
    [this.#direction, this.#step, this.#change] = [space.vector(), space.vector(), space.vector()];
    this.#transfer = new Float64Array(space.size);
    space.values(this.#here.weights).set(start);
  }

  get isStuck(): boolean {
    return this.#failures > 0 && this.#isEvaluated;
  }

  lossChanged(): void {
    this.#isEvaluated = false;
  }

  async epoch(): Promise<Later<EpochResult>> {
    const { machine, weights } = this.#objective;
    if (this.#upkeep) {
      this.#upkeep();
      this.lossChanged();
    }
    const isSameLoss = this.#isEvaluated;
    // From a fresh H on the same loss, a failed search would only fail again.
    const isHopeless = isSameLoss && this.#failures > 0 && this.#isFresh;
    if (!isSameLoss) await this.#evaluate(this.#here);
    this.#isEvaluated = true;
    if (!isHopeless) {
      // New points often free a search, so H is given up only when they have not.
      if (this.#failures >= (isSameLoss ? 1 : FAILURES_BEFORE_RESET)) await this.#restart();
      else if (!isSameLoss) await this.#curvature.descend(this.#direction, this.#here.gradient);
      this.#failures = (await this.#move()) ? 0 : this.#failures + 1;
    }
    machine.write(weights, this.#space.values(this.#here.weights));
    const result = {
      values: this.#here.values,
      firstValues: this.#here.values,
      rate: this.#failures > 0 ? 0 : this.#length,
    };
    return () => result;
  }

  save(): Saved {
    const { weights, gradient, values, loss } = this.#here;
    const vectors = this.#space.save([weights, gradient, this.#direction]);
    return {
      vectors,
      values,
      loss,
      isEvaluated: this.#isEvaluated,
      isFresh: this.#isFresh,
      failures: this.#failures,
      curvature: this.#curvature.save(),
    };
  }

  restore({ vectors, values, loss, isEvaluated, isFresh, failures, curvature }: Saved): void {
    const { weights, gradient } = Object.assign(this.#here, { values, loss });
    this.#space.restore([weights, gradient, this.#direction], vectors);
    [this.#isEvaluated, this.#isFresh, this.#failures] = [isEvaluated, isFresh, failures];
    this.#curvature.restore(curvature);
  }

  async #restart(): Promise<void> {
    this.#curvature.reset();
    this.#isFresh = true;
    await this.#curvature.descend(this.#direction, this.#here.gradient);
  }

  async #evaluate(point: Point): Promise<void> {
    const { machine, sets, weights, gradient, values, factors } = this.#objective;
    const counts = `${sets.map(({ count }) => count)}`;
    if (this.#evaluation?.counts !== counts) {
      this.#evaluation = {
        counts,
        run: machine.load(plan(this.#objective.differentiate(sets.map(wholeOf)), machine.tiling)),
      };
    }
    point.values = new Float64Array(values.length);
    machine.write(weights, this.#space.values(point.weights));
    this.#evaluation.run();
    machine.read(values, point.values);
    machine.read(gradient, this.#transfer);
    await machine.finish();
    this.#space.values(point.gradient).set(this.#transfer);
    point.loss = lossOf(point.values, factors);
  }

  async #move(): Promise<boolean> {
    const [space, here, trial, direction] = [this.#space, this.#here, this.#trial, this.#direction];
    // Rounding can cost H its positive definiteness.
    if (!this.#isFresh && !(space.dot(here.gradient, direction) < 0)) await this.#restart();
    const slope = space.dot(here.gradient, direction);
    if (!(slope < 0 && Number.isFinite(here.loss))) return false;

    const attempt = async (length: number): Promise<Trial> => {
      space.combine(trial.weights, 1, here.weights, length, direction);
      await this.#evaluate(trial);
      return { length, loss: trial.loss, slope: space.dot(trial.gradient, direction) };
    };
    // No step is worth more than that of a parabola which just reaches zero. On new points an old H can ask for far more.
    const guess = Math.min((2 * Math.abs(here.loss) || 1) / -slope, this.#isFresh ? 1 / Math.sqrt(-slope) : 1);
    const found = await searchLine({ length: 0, loss: here.loss, slope }, guess, attempt);
    if (!found) return false;

    space.combine(this.#step, found.length, direction);
    space.combine(this.#change, 1, trial.gradient, -1, here.gradient);
    await this.#curvature.learn(direction, {
      step: this.#step,
      length: found.length,
      gradient: trial.gradient,
      change: this.#change,
    });
    [this.#here, this.#trial, this.#isFresh, this.#length] = [trial, here, false, found.length];
    return true;
  }
}
