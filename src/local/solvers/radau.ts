// One step of Radau IIA collocation for equations of any order. The unknowns are the highest derivatives at the stages,
// and the lower ones are their integrals.

import { LANES, PARTS, SPARE } from "../discrete/tape/lanes.js";
import type { Scheme } from "./radau-scheme.js";
import { type ImplicitSystem, StageMatrix } from "./stage-matrix.js";

/** The error that a step may make in each slot. */
export interface Tolerance {
  /** As a share of the slot's size. */
  readonly relative: number;
  /** As a share of its change within the step, so that a small motion about a large value is followed, as it may grow. */
  readonly ofChange: number;
  /** For each slot, what is allowed beside those. */
  readonly absolute: Float64Array;
}

/**
 * The iteration's error adds up from step to step, as that between the stages does not. So it gets a small share of the
 * tolerance: the cube of its rate, within these bounds, which costs three iterations however fast they are.
 */
const [LEAST_SHARE, MOST_SHARE] = [1e-4, 1e-2];
/** Steps that differ by this share, as rounding makes them, have the same factors. */
const SAME_STEP = 1e-6;
/** Beyond these a shorter step is cheaper. At a singular point it is no easier. */
const [MOST_ITERATIONS, MOST_EXACT_ITERATIONS] = [15, 200];
/** Factors are kept while each iteration gains this much, and so few are needed. */
const [FAST_CONTRACTION, FEW_ITERATIONS] = [0.01, 4];
/** Sums of a few terms are wrong by this share of them. */
const ROUNDING = 4 * Number.EPSILON;

/** Interpolating between the stages makes their noise this much larger. */
const NOISE_MARGIN = 4;

export class Radau {
  readonly system: ImplicitSystem;
  readonly scheme: Scheme;
  readonly matrix: StageMatrix;
  /** Of the last attempt. */
  iterations = 0;
  contraction = 0;
  /** For each slot: its error between the stages, and its largest size and change at them. */
  readonly errors: Float64Array;
  readonly sizes: Float64Array;
  readonly changes: Float64Array;
  /** The slot whose error was largest against its tolerance. */
  worst = 0;
  readonly #allowed: Float64Array;
  /** What rounding in the equations does to each slot. No step is asked for less. */
  readonly noise: Float64Array;
  readonly #corrections: Float64Array;
  readonly #vector: Float64Array;
  readonly #weights = new Float64Array(LANES);
  readonly #stageWeights = new Float64Array(LANES);
  /** The highest derivatives at the nodes of the last step, and its length, or 0 if they say nothing of the next. */
  readonly #past: Float64Array;
  #pastStep = 0;
  #step = 0;
  /** Of the last update, as a multiple of the whole tolerance. */
  #movement = 0;

  constructor(system: ImplicitSystem, scheme: Scheme) {
    const [fields, slots] = [system.residuals.length, system.slots.length];
    this.system = system;
    this.scheme = scheme;
    this.matrix = new StageMatrix(system, scheme);
    this.errors = new Float64Array(slots);
    this.sizes = new Float64Array(slots);
    this.changes = new Float64Array(slots);
    this.#allowed = new Float64Array(slots);
    this.noise = new Float64Array(slots);
    this.#corrections = new Float64Array(fields * scheme.stages);
    this.#vector = new Float64Array(fields);
    this.#past = new Float64Array(fields * LANES);
  }

  /** Whether a step of the same length would use the same factors. */
  get keepsFactors(): boolean {
    return this.contraction <= FAST_CONTRACTION && this.iterations <= FEW_ITERATIONS;
  }

  /** Forgets the last step and its factors, as after a jump. */
  reset(): void {
    this.#pastStep = this.matrix.step = this.contraction = 0;
  }

  /**
   * Solves for the stages of a step from lane 0, and gives its error as a multiple of the tolerance, or NaN if the
   * iteration fails. `isSingular` says that the equations do not fix the highest derivatives at the start.
   */
  attempt(step: number, tolerance: Tolerance, isSingular: boolean): number {
    const { system, matrix } = this;
    const { stages } = this.scheme;
    const middle = (stages + 1) >> 1;
    const isKept = Math.abs(step - matrix.step) <= SAME_STEP * step && this.keepsFactors;
    this.#step = step;
    this.#predict(step);
    this.#update(step, tolerance, 1);
    this.contraction = 0;
    for (let iteration = 1, last = Infinity, share = LEAST_SHARE; ; iteration++) {
      system.evaluate(1, stages + 1);
      if (isSingular || (iteration === 1 && !isKept)) if (!matrix.factor(step, middle)) break;
      if (isSingular || iteration === 1) this.#measureNoise(middle);
      if (isSingular) matrix.correctExactly(this.#corrections);
      else matrix.correct(this.#corrections);
      const norm = this.#update(step, tolerance, share);
      const rate = this.#movement / last;
      this.iterations = iteration;
      if (!(norm < Infinity)) break;
      if (norm > 1 && iteration > 2) this.contraction = iteration > 3 ? Math.sqrt(rate * this.contraction) : rate;
      if (norm <= 1 || (iteration > 1 && rate * norm <= 1 - rate)) {
        if (isSingular) this.#extendToStart();
        return this.errorAt(this.scheme.between);
      }
      // A field that starts from zero may first move in the second iteration, which then says nothing of the rate.
      if (
        isSingular ? iteration === MOST_EXACT_ITERATIONS : iteration === MOST_ITERATIONS || (iteration > 2 && rate > 1)
      )
        break;
      last = this.#movement;
      share = Math.max(share, Math.min(MOST_SHARE, rate * rate * rate));
    }
    this.reset();
    return Number.NaN;
  }

  /** Continues the last step's polynomials, or else holds the highest derivatives still. */
  #predict(step: number): void {
    const { firsts, slots, time, memory } = this.system;
    const { stages, nodes } = this.scheme;
    const { values } = memory;
    const past = this.#past;
    const weights = this.#weights;
    const fields = firsts.length - 1;
    for (let stage = 1; stage <= stages; stage++) {
      values[time + stage] = values[time] + step * nodes[stage];
      const count = this.#pastStep > 0 ? stages : 0;
      if (count > 0) this.scheme.weightsAt(1 + (nodes[stage] * step) / this.#pastStep, 1, weights);
      for (let field = 0; field < fields; field++) {
        const top = slots[firsts[field + 1] - 1];
        let sum = values[top];
        for (let k = 1; k < count; k++) sum += weights[k] * past[field * LANES + k];
        values[top + stage] = sum;
      }
    }
    this.#corrections.fill(0);
  }

  /** Takes the corrections and integrates. Gives the largest change, as a multiple of a share of the tolerance. */
  #update(step: number, { relative, ofChange, absolute }: Tolerance, share: number): number {
    const { firsts, slots, memory } = this.system;
    const { stages, integration } = this.scheme;
    const { values } = memory;
    const corrections = this.#corrections;
    let norm = 0;
    let movement = 0;
    for (let field = 0; field < firsts.length - 1; field++) {
      const first = firsts[field];
      const top = firsts[field + 1] - 1;
      for (let stage = 0; stage < stages; stage++)
        values[slots[top] + 1 + stage] -= corrections[field * stages + stage];
      for (let slot = top > first ? top - 1 : top; slot >= first; slot--) {
        const at = slots[slot];
        const start = values[at];
        let moved = 0;
        let change = 0;
        for (let stage = 0, k = 0; stage < stages; stage++) {
          let shift = corrections[field * stages + stage];
          if (slot < top) {
            let sum = 0;
            for (let from = slots[slot + 1] + 1, end = from + stages; from < end; from++)
              sum += integration[k++] * values[from];
            shift = start + step * sum - values[at + 1 + stage];
            values[at + 1 + stage] = start + step * sum;
          }
          moved += Math.abs(shift);
          const distance = Math.abs(values[at + 1 + stage] - start);
          if (distance > change) change = distance;
        }
        const size = Math.max(Math.abs(start), Math.abs(values[at + stages]), change);
        const allowed = Math.min(relative * size, ofChange * change) + absolute[slot];
        this.sizes[slot] = size;
        this.changes[slot] = change;
        this.#allowed[slot] = allowed;
        const noise = this.noise[slot] + ROUNDING * size + Number.MIN_VALUE;
        norm = Math.max(norm, moved / (stages * (share * allowed + noise)));
        movement = Math.max(movement, moved / (allowed + noise));
      }
    }
    this.#movement = movement;
    return norm;
  }

  /** From a change of each highest derivative in an implicit Euler step, raises each slot's entry to the size of its own. */
  #spread(into: Float64Array): void {
    const { firsts } = this.system;
    const length = this.matrix.eulerStep;
    for (let field = 0; field < firsts.length - 1; field++)
      for (
        let slot = firsts[field + 1] - 1, size = Math.abs(this.#vector[field]);
        slot >= firsts[field];
        slot--, size *= length
      )
        into[slot] = Math.max(into[slot], size);
  }

  #measureNoise(lane: number): void {
    const { residuals, memory } = this.system;
    const vector = this.#vector;
    this.system.measureParts(lane);
    this.noise.fill(0);
    // With two patterns of signs, as either may cancel.
    for (let odd = 1; odd >= -1; odd -= 2) {
      for (let row = 0; row < vector.length; row++)
        vector[row] = (row & 1 ? odd : 1) * ROUNDING * (memory.values[residuals[row] + PARTS] || 0);
      this.matrix.solveReal(vector);
      this.#spread(this.noise);
    }
  }

  /**
   * From the residual at a share of the step, which it leaves in the spare lane. Through the real factors that gives the
   * error of stiff and algebraic fields too, which at the stages themselves have almost none.
   */
  errorAt(share: number): number {
    const { system, scheme, errors, sizes } = this;
    const { firsts, slots, residuals, time } = system;
    const { values } = system.memory;
    const fields = residuals.length;

    this.sample(share, slots);
    values[time + SPARE] = values[time] + share * this.#step;
    scheme.weightsAt(share, 1, this.#stageWeights);
    for (let field = 0; field < fields; field++) {
      const top = firsts[field + 1] - 1;
      if (top > firsts[field]) values[slots[top] + SPARE] = this.#fromStages(slots[top]);
    }
    system.evaluate(SPARE, SPARE + 1);
    for (let row = 0; row < fields; row++) this.#vector[row] = values[residuals[row] + SPARE];
    this.matrix.solveReal(this.#vector);
    errors.fill(0);
    this.#spread(errors);
    let largest = 0;
    for (let field = 0; field < fields; field++)
      for (let slot = firsts[field], end = Math.max(slot + 1, firsts[field + 1] - 1); slot < end; slot++) {
        const noise = NOISE_MARGIN * (this.noise[slot] + ROUNDING * sizes[slot]) + Number.MIN_VALUE;
        // An error that is mere noise does not grow with the step, and must not hold it back.
        const clear = Math.min(1, errors[slot] / noise);
        const ratio = (clear * clear * errors[slot]) / (this.#allowed[slot] + noise);
        if (ratio > largest) this.worst = slot;
        largest = Math.max(largest, ratio);
      }
    return largest;
  }

  /** Gives the highest derivatives the values at the start that their stages suggest. */
  #extendToStart(): void {
    const { firsts, slots, memory } = this.system;
    this.scheme.weightsAt(0, 1, this.#stageWeights);
    for (const next of firsts.subarray(1)) memory.values[slots[next - 1]] = this.#fromStages(slots[next - 1]);
  }

  #fromStages(at: number): number {
    const { values } = this.system.memory;
    let sum = 0;
    for (let stage = 1; stage <= this.scheme.stages; stage++) sum += this.#stageWeights[stage] * values[at + stage];
    return sum;
  }

  /** Writes the polynomials of some quantities, at a share of the step, into the spare lane. */
  sample(share: number, places: Int32Array): void {
    const { values } = this.system.memory;
    const weights = this.#weights;
    const { stages } = this.scheme;
    this.scheme.weightsAt(share, 0, weights);
    for (let k = 0; k < places.length; k++) {
      const at = places[k];
      let sum = 0;
      for (let stage = 1; stage <= stages; stage++) sum += weights[stage] * (values[at + stage] - values[at]);
      values[at + SPARE] = values[at] + sum;
    }
  }

  /** Ends the step early, with the same polynomials. */
  shorten(share: number): void {
    const { slots, memory } = this.system;
    const { stages, nodes } = this.scheme;
    const sampled = Array.from(nodes, (node) => {
      this.sample(share * node, slots);
      return Array.from(slots, (at) => memory.values[at + SPARE]);
    });
    for (let stage = 1; stage <= stages; stage++)
      for (const [slot, at] of slots.entries()) memory.values[at + stage] = sampled[stage][slot];
  }

  /** Makes the end of the step the start of the next. */
  advance(): void {
    const { firsts, slots, memory } = this.system;
    const { values } = memory;
    const { stages } = this.scheme;
    for (let slot = 0; slot < slots.length; slot++) values[slots[slot]] = values[slots[slot] + stages];
    for (let field = 0; field < firsts.length - 1; field++) {
      const top = slots[firsts[field + 1] - 1];
      for (let stage = 1; stage < stages; stage++)
        this.#past[field * LANES + stage] = values[top + stage] - values[top];
    }
    this.#pastStep = this.#step;
  }
}
