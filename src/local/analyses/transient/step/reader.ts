import { range } from "../../../../core/array.js";
import { Collocation } from "../../../discrete/collocation.js";
import type { Piece } from "../../../discrete/pieces.js";
import { StageCollocation } from "../../../discrete/stages/stage-collocation.js";
import type { Evolving } from "../evolving.js";
import { jetAt, type Polynomial } from "./polynomial.js";
import type { Step, Stepper } from "./steppers.js";

/** Reads pieces of the finer solution at as many times of a step as it has stages. */
export class Reader {
  readonly collocation: Collocation;
  readonly #stepper: Stepper;
  readonly #stages: StageCollocation;

  constructor({ context, time }: Evolving, stepper: Stepper, pieces: readonly Piece[]) {
    const { arena } = stepper.system.discretisation;
    this.#stepper = stepper;
    this.collocation = new Collocation(arena, context.outline.coordinates, stepper.space, pieces);
    this.#stages = new StageCollocation(arena, this.collocation, time, stepper.stages);
  }

  /** `[shares, rows]` */
  read(step: Step, polynomial: Polynomial, shares: readonly number[]): Promise<Float64Array> {
    return this.#stages.at(this.#stepper.timesOf(step, shares))(jetAt(polynomial, shares));
  }

  /** For each share, the sums of weight times value, and of their magnitudes. */
  integrate(values: Float64Array, pieces: readonly Piece[]): { total: number; magnitude: number }[] {
    return range(this.#stepper.stages).map((stage) => {
      let [total, magnitude] = [0, 0];
      for (const piece of pieces) {
        const first = stage * this.collocation.rows + this.collocation.placeOf(piece).row;
        for (const [i, { weight }] of piece.nodes.entries()) {
          total += weight * values[first + i];
          magnitude += Math.abs(weight * values[first + i]);
        }
      }
      return { total, magnitude };
    });
  }
}
