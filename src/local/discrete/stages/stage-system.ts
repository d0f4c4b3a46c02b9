// The rows of a problem at the stages of a step, and the factors of one steady problem that corrects them all.
import { range } from "../../../core/array.js";
import type { Evaluation } from "../collocation.js";
import { type Discretisation, RIDGE, type Scaling } from "../discretisation.js";
import type { Operator } from "../operator.js";
import { type Jet, rowOf, scaled } from "./jets.js";
import { StageCollocation, type TimeAxis } from "./stage-collocation.js";

/** All that factors are made from: one row of a jet, the τ whose inverse stands for d/dt, and the outputs' sizes. */
export type Linearisation = {
  readonly time: number;
  readonly jet: Jet;
  readonly tau: number;
  readonly sizes: readonly number[];
};

type Factors = {
  readonly of: Linearisation;
  readonly operator: Operator;
  readonly scaling: Scaling;
  /** For each column: its output's size, and the slope of the penalty that holds it in a cut cell. */
  readonly units: Float64Array;
  readonly held: Float64Array;
};

export class StageSystem {
  readonly discretisation: Discretisation;
  readonly #time: TimeAxis;
  readonly #floors: readonly number[];
  readonly #stages: StageCollocation;
  #factors: Factors | undefined;
  #lastResiduals: Float64Array = new Float64Array(0);

  constructor(discretisation: Discretisation, time: TimeAxis, stages: number, floors: readonly number[]) {
    this.discretisation = discretisation;
    this.#time = time;
    this.#floors = floors;
    this.#stages = new StageCollocation(discretisation.arena, discretisation.collocation, time, stages);
  }

  /** Slopes take time along an axis that runs from -1 to 1 over the whole span. */
  evaluate(time: number, jet: Jet, collocation = this.discretisation.collocation): Promise<Evaluation> {
    let factor = 1;
    const rates = jet.slice(1).map((rate) => {
      factor *= this.#halfSpan;
      return scaled(rate, factor);
    });
    return collocation.evaluate(jet[0], { axis: this.#time.axis, time, rates });
  }

  /** With the slopes of the steady problem in which d/dt is 1/τ. */
  withTau({ slopes: given, ...rest }: Evaluation, tau: number): Evaluation {
    const slopes = given.slice();
    for (const { form, slope, stride } of this.discretisation.collocation.batches) {
      for (const [position, index] of form.relations.flat().entries()) {
        const order = form.derivatives[index].orders[this.#time.axis];
        const factor = range(order).reduce((product) => (product * this.#halfSpan) / tau, 1);
        for (let i = slope + position * stride, end = i + stride; order > 0 && i < end; i++) slopes[i] *= factor;
      }
    }
    return { ...rest, slopes };
  }

  /** Does nothing if it has these factors already. */
  async factor(of: Linearisation): Promise<void> {
    if (this.#factors?.of === of) return;
    const { discretisation } = this;
    const earlier = this.#factors?.operator;
    const evaluation = this.withTau(await this.evaluate(of.time, of.jet), of.tau);
    const scaling = discretisation.scale(evaluation, of.sizes, this.#floors);
    const operator = discretisation.linearise(evaluation, scaling, earlier);
    await operator.factor(RIDGE);
    const units = discretisation.space.byOutput(of.sizes);
    const held = discretisation.heldColumns().map((isHeld, i) => (isHeld * RIDGE * RIDGE) / units[i]);
    this.#factors = { of, operator, scaling, units, held };
  }

  /** Gives the function from a jet at these times to the least-squares correction of each stage. */
  correctorAt(times: readonly number[]): (jet: Jet) => Promise<Float64Array> {
    const [{ discretisation }, stages] = [this, this.#stages];
    const { workspace } = discretisation.context;
    const { operator, scaling, units, held } = this.#factors as Factors;
    const [valuesOf, solve] = [stages.at(times), operator.solverAt(stages.vectors)];
    const block = (): Float64Array => workspace.view(stages.vectors[0], times.length * units.length);
    return async (jet) => {
      const rows = await valuesOf(jet);
      for (const stage of times.keys()) discretisation.toResiduals(rowOf(rows, stage, times.length), scaling);
      this.#lastResiduals = rowOf(rows, times.length - 1, times.length);
      multiplyRows(jet[0], held, block());
      await stages.addTransposed(rows);
      await solve();
      return multiplyRows(block(), units, new Float64Array(jet[0].length));
    };
  }

  /** For each cell, the sum of its squared rows at the end of the step that was last corrected. */
  lastSquares(): Float64Array {
    const squares = new Float64Array(this.discretisation.space.cells);
    this.discretisation.squares(this.#lastResiduals, (square, { isSoft }, cell) => {
      if (!isSoft) squares[cell] += square;
    });
    return squares;
  }

  get #halfSpan(): number {
    const { min, max } = this.discretisation.context.outline.coordinates[this.#time.axis];
    return (max - min) / 2;
  }
}

export function multiplyRows(block: Float64Array, factors: Float64Array, into: Float64Array): Float64Array {
  for (let first = 0; first < block.length; first += factors.length)
    for (let i = 0; i < factors.length; i++) into[first + i] = block[first + i] * factors[i];
  return into;
}
