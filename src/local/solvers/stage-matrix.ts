// The linearised equations of a step. In the eigenvectors of the tableau they come apart into one system for each eigenvalue.
import { range } from "../../core/array.js";
import { backSubstitute, eliminate, RIGHT, type SparseRow } from "./elimination.js";
import type { Scheme } from "./radau-scheme.js";
import { type Pattern, SparseLU } from "./sparse-lu.js";

/**
 * Equations F(t, y, y', ...) = 0 that fix the highest derivative of each field, which for an algebraic field is its
 * value. Quantities are named by the place of their first lane in `values`.
 */
export interface ImplicitSystem {
  readonly memory: { readonly values: Float64Array };
  readonly time: number;
  /** Field j has the `slots` from `firsts[j]` up to `firsts[j + 1]`: its value, and then each derivative. */
  readonly firsts: Int32Array;
  readonly slots: Int32Array;
  readonly residuals: Int32Array;
  /** Has an entry for each slope, in the column of its field. */
  readonly pattern: Pattern;
  readonly order: Int32Array;
  readonly slopes: Int32Array;
  /** For each slope, how far its slot lies below the field's highest derivative. */
  readonly depths: Int32Array;
  /** Each computes its quantities for the lanes from `from` up to `to`. Slopes and parts need the residuals first. */
  evaluate(from: number, to: number): void;
  differentiate(from: number, to: number): void;
  measureParts(lane: number): void;
}

export class StageMatrix {
  /** The step for which the factors hold, or 0. */
  step = 0;
  /** In products, so far. */
  work = 0;
  readonly #system: ImplicitSystem;
  readonly #scheme: Scheme;
  readonly #factors: SparseLU[];
  readonly #slopes: Float64Array;
  readonly #entries: Float64Array;
  readonly #modes: Float64Array;

  constructor(system: ImplicitSystem, scheme: Scheme) {
    this.#system = system;
    this.#scheme = scheme;
    this.#factors = range((scheme.stages + 1) / 2).map(() => new SparseLU(system.pattern, system.order));
    this.#slopes = new Float64Array(system.slopes.length);
    this.#entries = new Float64Array(2 * system.slopes.length);
    this.#modes = new Float64Array(scheme.stages * system.residuals.length);
  }

  /** The length of the implicit Euler step whose matrix is the real one. */
  get eulerStep(): number {
    return this.step * this.#scheme.eigenvalues[0];
  }

  /** With the slopes at one lane. False if a matrix is singular. */
  factor(step: number, lane: number): boolean {
    const system = this.#system;
    system.differentiate(lane, lane + 1);
    const { depths, memory } = system;
    const slopes = this.#slopes;
    const entries = this.#entries;
    for (let at = 0; at < slopes.length; at++) {
      const slope = memory.values[system.slopes[at] + lane];
      // The root of a field that is zero has no slope, and iteration must do without.
      slopes[at] = Number.isFinite(slope) ? slope : 0;
    }
    this.step = 0;
    for (let mode = 0; mode < this.#factors.length; mode++) {
      const a = step * this.#scheme.eigenvalues[2 * mode];
      const b = step * this.#scheme.eigenvalues[2 * mode + 1];
      for (let at = 0; at < slopes.length; at++) {
        let re = slopes[at];
        let im = 0;
        for (let depth = depths[at]; depth > 0; depth--) {
          const next = re * a - im * b;
          im = re * b + im * a;
          re = next;
        }
        entries[2 * at] = re;
        entries[2 * at + 1] = im;
      }
      if (!this.#factors[mode].factor(entries)) return false;
      this.work += 4 * this.#factors[mode].work;
    }
    this.step = step;
    return true;
  }

  /** From residuals to the change in the highest derivatives that makes them, in an implicit Euler step. In place. */
  solveReal(x: Float64Array): void {
    this.#factors[0].solveReal(x);
  }

  /** Takes a small change of the slots through that implicit Euler step. `x` is scratch. */
  propagate(change: Float64Array, x: Float64Array): void {
    const { firsts, pattern, depths } = this.#system;
    const { starts, columns } = pattern;
    const length = this.eulerStep;
    for (let field = 0; field < x.length; field++) {
      change[firsts[field + 1] - 1] = 0;
      for (let k = firsts[field + 1] - 2; k >= firsts[field]; k--) change[k] += length * change[k + 1];
    }
    for (let row = 0; row < x.length; row++) {
      let sum = 0;
      for (let at = starts[row]; at < starts[row + 1]; at++)
        sum -= this.#slopes[at] * change[firsts[columns[at] + 1] - 1 - depths[at]];
      x[row] = sum;
    }
    this.solveReal(x);
    for (let field = 0; field < x.length; field++)
      for (let k = firsts[field + 1] - 2, part = x[field] * length; k >= firsts[field]; k--, part *= length)
        change[k] += part;
  }

  /** From the residuals at the stages, writes Newton's corrections of the highest derivatives, `[fields, stages]`. */
  correct(into: Float64Array): void {
    const { residuals, memory } = this.#system;
    const { stages, toModes, fromModes } = this.#scheme;
    const { values } = memory;
    const modes = this.#modes;
    const size = residuals.length;
    for (let row = 0; row < size; row++) {
      const at = residuals[row] + 1;
      for (let mode = 0, k = 0; mode < stages; mode++) {
        let sum = 0;
        for (let stage = 0; stage < stages; stage++) sum += toModes[k++] * values[at + stage];
        modes[mode * size + row] = sum;
      }
    }
    this.solveReal(modes);
    for (let pair = 1; pair < this.#factors.length; pair++) this.#factors[pair].solve(modes, (2 * pair - 1) * size);
    for (let field = 0; field < size; field++)
      for (let stage = 0, k = 0; stage < stages; stage++) {
        let sum = 0;
        for (let mode = 0; mode < stages; mode++) sum += fromModes[k++] * modes[mode * size + field];
        into[field * stages + stage] = sum;
      }
    this.work += stages * (3 * stages * size + 2 * this.#factors[0].size);
  }

  /** The same with each stage's own slopes, which differ however short the step if it starts at a singular point. */
  correctExactly(into: Float64Array): void {
    const { residuals, memory, pattern, slopes, depths } = this.#system;
    const { stages, integration } = this.#scheme;
    this.#system.differentiate(1, stages + 1);
    const integrate = (row: readonly number[]): number[] =>
      row.map(
        (_, to) => this.step * row.reduce((sum, entry, from) => sum + entry * integration[from * stages + to], 0),
      );
    const rows = [...this.#system.order].flatMap((equation) =>
      range(stages).map((stage) => {
        const row: SparseRow = new Map([[RIGHT, memory.values[residuals[equation] + 1 + stage]]]);
        for (let at = pattern.starts[equation]; at < pattern.starts[equation + 1]; at++) {
          let entries = range(stages).map((other) => (other === stage ? memory.values[slopes[at] + 1 + stage] : 0));
          for (let depth = 0; depth < depths[at]; depth++) entries = integrate(entries);
          for (const [other, entry] of entries.entries()) {
            const column = pattern.columns[at] * stages + other;
            if (entry !== 0 && Number.isFinite(entry)) row.set(column, (row.get(column) ?? 0) + entry);
          }
        }
        return row;
      }),
    );
    const pivots = eliminate(rows);
    into.fill(Number.NaN);
    for (const [column, value] of backSubstitute(rows, pivots)) into[column] = value;
    this.work += 100 * stages * rows.reduce((count, row) => count + row.size, 0);
  }
}
