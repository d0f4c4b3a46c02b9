// An eigenproblem on one mesh. Its rows are A u = λ B u, and there are more of them than coefficients. With a shift σ,
// the least-squares solution of (A − σ B) w = B v is w = v / (λ − σ) just when v is a mode.
import type { Field, Space } from "../../../cells/space.js";
import type { Random } from "../../../core/random.js";
import { concatenate } from "../../../geometry/sampling/points.js";
import type { Evaluation } from "../../discrete/collocation.js";
import type { Discretisation, Scaling } from "../../discrete/discretisation.js";
import { RIDGE } from "../../discrete/discretisation.js";
import type { Operator } from "../../discrete/operator.js";
import { type ResidualNorms, residualNorms } from "../../discrete/residual-norms.js";
import { rowSizesAcross, typical } from "../../discrete/row-sizes.js";
import type { Magnitudes } from "../../discrete/sizes.js";
import type { ShiftInverse } from "../../solvers/arnoldi.js";
import { solveStep } from "../../solvers/conjugate-gradients.js";

/** Rows are linear in the eigenvalue, so any step gives their slope, and a huge one loses no digits in any units. */
export const HUGE = 1e60;
const MOST_ITERATIONS = 20;

/** The eigenvalue is the last output. This gives the coefficients with it set. */
export function withEigenvalue(space: Space, value: number, fields?: Float64Array): Float64Array {
  const vector = fields?.slice() ?? new Float64Array(space.cells * space.width);
  for (let at = space.outputs[space.outputs.length - 1].start; at < vector.length; at += space.width)
    vector[at] = value;
  return vector;
}

/** The slopes of A − σ B, and those of B. */
type Parts = { readonly shifted: Evaluation; readonly mass: Evaluation };

async function partsOf({ collocation, space }: Discretisation, shift: number): Promise<Parts> {
  const shifted = await collocation.evaluate(withEigenvalue(space, shift));
  const { slopes } = await collocation.evaluate(withEigenvalue(space, shift + HUGE));
  return { shifted, mass: { ...shifted, slopes: slopes.map((slope, i) => (shifted.slopes[i] - slope) / HUGE) } };
}

/** The least eigenvalue at which B would count as much as A, for a function that changes across the whole domain. */
export async function unitOf(discretisation: Discretisation, sizes: readonly number[]): Promise<number> {
  const { shifted, mass } = await partsOf(discretisation, 0);
  const ratios = discretisation.rows.flatMap(({ sides: [piece] }) => {
    const [a, b] = [shifted, mass].map((part) =>
      rowSizesAcross(discretisation.context.outline.domain, sizes, discretisation.collocation, part, piece),
    );
    return a.map((own, relation) => typical(own) / typical(b[relation]));
  });
  const least = ratios.reduce((most, ratio) => (ratio > 0 ? Math.min(most, ratio) : most), Infinity);
  return least < Infinity ? least : 1;
}

/**
 * Its vectors hold the coefficients in units of the fields' sizes and then, from `split` on, weighted values at the nodes.
 * Lengths and angles are those of the values, since the coefficients of a cut cell may be wild.
 */
export class Pencil implements ShiftInverse {
  readonly discretisation: Discretisation;
  readonly shift: number;
  readonly split: number;
  readonly #evaluation: Evaluation;
  readonly #scaling: Scaling;
  readonly #units: Float64Array;
  readonly #shifted: Operator;
  readonly #mass: Operator;

  /** It takes over the factors' memory from an `earlier` one. */
  static async open(
    discretisation: Discretisation,
    shift: number,
    { natural, floors }: Magnitudes,
    earlier?: Pencil,
  ): Promise<Pencil> {
    const parts = await partsOf(discretisation, shift);
    const pencil = new Pencil(
      discretisation,
      shift,
      parts,
      discretisation.scale(parts.shifted, natural, floors),
      earlier,
    );
    await pencil.#shifted.factor(RIDGE);
    return pencil;
  }

  private constructor(
    discretisation: Discretisation,
    shift: number,
    { shifted, mass }: Parts,
    scaling: Scaling,
    earlier?: Pencil,
  ) {
    const { space } = discretisation;
    this.discretisation = discretisation;
    this.shift = shift;
    this.split = space.cells * space.width;
    this.#evaluation = shifted;
    this.#scaling = scaling;
    this.#units = space.byOutput(scaling.sizes);
    this.#mass = discretisation.linearise(mass, scaling);
    this.#shifted = discretisation.linearise(shifted, scaling, earlier ? earlier.#shifted : undefined);
    discretisation.weighInterior();
  }

  /** Counts work that is done outside the kernels, which are several times faster. */
  spend(operations: number): void {
    this.discretisation.context.workspace.spend(4 * operations);
  }

  /** The w for a v, to a relative `error`. */
  async apply(vector: Float64Array, error: number): Promise<Float64Array> {
    const rows = await this.#times(this.#mass, vector);
    const gradient = await this.#shifted.multiplyTransposed(rows.map((row) => -row));
    return this.#withValues(
      (await solveStep(this.#shifted, gradient, RIDGE, MOST_ITERATIONS, () => false, error)).step,
    );
  }

  random(random: Random): Promise<Float64Array> {
    const { space } = this.discretisation;
    // Through `unpack`, the cells that share a coefficient agree on it.
    return this.vectorOf(space.unpack(this.#units.map((unit) => unit * (random.uniform() - 0.5))));
  }

  vectorOf(field: Field): Promise<Float64Array> {
    const { space } = this.discretisation;
    return this.#withValues(withEigenvalue(space, 0, space.pack(field)).map((value, i) => value / this.#units[i]));
  }

  fieldOf(vector: Float64Array, eigenvalue: number): Field {
    const { space } = this.discretisation;
    const fields = this.#units.map((unit, i) => unit * vector[i]);
    return space.unpack(withEigenvalue(space, eigenvalue, fields));
  }

  /** What the cells leave of (A − σ B) w = B v, for all these pairs together. */
  async norms(pairs: readonly { v: Float64Array; w: Float64Array }[]): Promise<ResidualNorms> {
    const squares = new Float64Array(this.discretisation.collocation.rows);
    for (const { v, w } of pairs) {
      const [wanted, found] = [await this.#times(this.#mass, v), await this.#times(this.#shifted, w)];
      for (let i = 0; i < squares.length; i++) squares[i] += (found[i] - wanted[i]) * (found[i] - wanted[i]);
    }
    return residualNorms(this.discretisation, this.#evaluation, this.#scaling, squares.map(Math.sqrt));
  }

  #times(operator: Operator, vector: Float64Array): Promise<Float64Array> {
    return operator.multiply(vector.subarray(0, this.split));
  }

  async #withValues(coefficients: Float64Array): Promise<Float64Array> {
    return concatenate([coefficients, await this.discretisation.interior.collocation.multiply(coefficients)]);
  }
}
