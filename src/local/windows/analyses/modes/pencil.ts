// An eigenproblem on one mesh. Its rows are A u = λ B u, and there are more of them than coefficients. With a shift σ,
// the least-squares solution of (A − σ B) w = B v is w = v / (λ − σ) just when v is a mode.

import { type Field, type Space, shareOf } from "../../../../cells/space.js";
import type { Random } from "../../../../core/random.js";
import { concatenate } from "../../../../geometry/sampling/points.js";
import type { Evaluation } from "../../../discrete/collocation.js";
import { type Level, rowSizesAcross } from "../../discrete/level.js";
import { type Scaling, type System, typical } from "../../discrete/system.js";
import { RIDGE, solveStep } from "../../solvers/gauss-newton.js";

/** Rows are linear in the eigenvalue, so any step gives their slope, and a huge one loses no digits in any units. */
export const HUGE = 1e60;
const MOST_ITERATIONS = 20;

/** The eigenvalue is the last output. This gives the coefficients with it set. */
export function withEigenvalue(columns: Space, value: number, fields?: Float64Array): Float64Array {
  const vector = fields?.slice() ?? new Float64Array(columns.cells * columns.width);
  for (let at = columns.outputs[columns.outputs.length - 1].start; at < vector.length; at += columns.width)
    vector[at] = value;
  return vector;
}

/** The slopes of A − σ B, and those of B. */
async function partsOf({ collocation, columns }: System, shift: number): Promise<Evaluation[]> {
  const shifted = await collocation.evaluate(withEigenvalue(columns, shift));
  const { slopes } = await collocation.evaluate(withEigenvalue(columns, shift + HUGE));
  return [shifted, { ...shifted, slopes: slopes.map((slope, i) => (shifted.slopes[i] - slope) / HUGE) }];
}

/** The least eigenvalue at which B would count as much as A, for a function that changes across the whole domain. */
export async function unitOf(system: System, sizes: readonly number[]): Promise<number> {
  const parts = await partsOf(system, 0);
  const ratios = system.rows.flatMap(({ sides: [piece] }) => {
    const [a, b] = parts.map((part) => rowSizesAcross(system.setting.domain, sizes, system.collocation, part, piece));
    return a.map((own, relation) => typical(own) / typical(b[relation]));
  });
  const least = ratios.reduce((most, ratio) => (ratio > 0 ? Math.min(most, ratio) : most), Infinity);
  return least < Infinity ? least : 1;
}

/**
 * Its vectors hold the coefficients in units of the fields' sizes and then, from `split` on, weighted values at the nodes.
 * Lengths and angles are those of the values, since the coefficients of a cut cell may be wild.
 */
export class Pencil {
  readonly level: Level;
  readonly shift: number;
  readonly split: number;
  readonly evaluation: Evaluation;
  readonly #scaling: Scaling;
  readonly #units: Float64Array;
  readonly #slopes: Readonly<Record<"shifted" | "mass", Float64Array>>;

  static async open(level: Level, shift: number, sizes: readonly number[], floors: readonly number[]): Promise<Pencil> {
    const parts = await partsOf(level.system, shift);
    const pencil = new Pencil(level, shift, parts, level.system.scale(parts[0], sizes, floors));
    await level.system.factor(RIDGE);
    return pencil;
  }

  private constructor(level: Level, shift: number, [shifted, mass]: Evaluation[], scaling: Scaling) {
    const { system } = level;
    const { columns, setting, interior } = system;
    this.level = level;
    this.shift = shift;
    this.split = columns.cells * columns.width;
    this.evaluation = shifted;
    this.#scaling = scaling;
    this.#units = columns.byOutput(scaling.sizes);
    // The last of these stays in place for the factorisation.
    this.#slopes = {
      mass: system.linearise(mass, scaling).slice(),
      shifted: system.linearise(shifted, scaling).slice(),
    };
    const weights = interior.collocation.blankSlopes();
    for (const piece of interior.pieces) {
      const { slope, stride } = interior.collocation.placeOf(piece);
      const share = shareOf(columns.mesh[0].boxes[piece.cell], setting.domain);
      for (const relation of piece.form.relations.keys())
        for (const [i, { weight }] of piece.nodes.entries())
          weights[slope + relation * stride + i] = Math.sqrt(weight * share);
    }
  }

  /** Counts work that is done outside the kernels, which are several times faster. */
  spend(operations: number): void {
    this.level.system.setting.workspace.spend(4 * operations);
  }

  /** The w for a v, to a relative `error`. */
  async apply(vector: Float64Array, error: number): Promise<Float64Array> {
    const { system } = this.level;
    const rows = await this.#times("mass", vector);
    system.collocation.blankSlopes().set(this.#slopes.shifted);
    const gradient = await system.collocation.multiplyTransposed(rows.map((row) => -row));
    return this.#withValues((await solveStep(system, gradient, RIDGE, MOST_ITERATIONS, () => false, error)).step);
  }

  random(random: Random): Promise<Float64Array> {
    const { columns } = this.level.system;
    // Through `unpack`, the cells that share a coefficient agree on it.
    return this.vectorOf(columns.unpack(this.#units.map((unit) => unit * (random.uniform() - 0.5))));
  }

  vectorOf(cells: Field): Promise<Float64Array> {
    const { columns } = this.level.system;
    return this.#withValues(withEigenvalue(columns, 0, columns.pack(cells)).map((value, i) => value / this.#units[i]));
  }

  cellsOf(vector: Float64Array, eigenvalue: number): Field {
    const { columns } = this.level.system;
    const fields = this.#units.map((unit, i) => unit * vector[i]);
    return columns.unpack(withEigenvalue(columns, eigenvalue, fields));
  }

  /** What the cells leave of (A − σ B) w = B v, for all these pairs together. */
  async misfits(pairs: readonly { v: Float64Array; w: Float64Array }[]): Promise<ReturnType<Level["misfits"]>> {
    const squares = new Float64Array(this.level.system.collocation.rows);
    for (const { v, w } of pairs) {
      const [wanted, found] = [await this.#times("mass", v), await this.#times("shifted", w)];
      for (let i = 0; i < squares.length; i++) squares[i] += (found[i] - wanted[i]) * (found[i] - wanted[i]);
    }
    return this.level.misfits(this.evaluation, this.#scaling, squares.map(Math.sqrt));
  }

  #times(part: "shifted" | "mass", vector: Float64Array): Promise<Float64Array> {
    const { system } = this.level;
    system.collocation.blankSlopes().set(this.#slopes[part]);
    return system.multiply(vector.subarray(0, this.split));
  }

  async #withValues(coefficients: Float64Array): Promise<Float64Array> {
    return concatenate([coefficients, await this.level.system.interior.collocation.multiply(coefficients)]);
  }
}
