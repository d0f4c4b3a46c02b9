// The fit on one mesh at one degree, and what its residuals say about that mesh.
import { Arena } from "../../../algebra/workspace.js";
import { centreOf, type Field, Space, shareOf } from "../../../cells/space.js";
import { type Box, hullOf, widthOf } from "../../../models/boxes.js";
import type { Collocation, Evaluation } from "../../discrete/collocation.js";
import type { AnyPiece } from "../../discrete/pieces.js";
import { gaussNewton, type Outcome } from "../solvers/gauss-newton.js";
import { type Rows, rowsOf, type Witness } from "./rows.js";
import type { Setting } from "./setting.js";
import { addMagnitudes, type Scaling, System, typical } from "./system.js";
import { handOver } from "./transfer.js";

/** What is known of the outputs' sizes before a fit. */
export type Magnitudes = {
  /** As the problem suggests them, or as large as they have been seen if that is more. */
  readonly natural: readonly number[];
  /** For each term, its size where its slopes are typical, if a transform could take them away. */
  readonly floors: readonly number[];
  /** The largest in earlier windows. */
  readonly seen: readonly number[];
};

export type Sizes = {
  readonly sizes: readonly number[];
  /** The size at which each output would matter in the equations. */
  readonly relevant: readonly number[];
};

export type Summary = Sizes & {
  readonly cells: Field;
  readonly isSettled: boolean;
  /** Of each cell, as a share of the outputs' sizes; and that weighed by the cell's share of the error. */
  readonly misfits: Float64Array;
  readonly indicators: Float64Array;
  /** What each cell adds to the RMS misfit of the observations. */
  readonly dataMisfits: Float64Array;
  /** The misfit in the problem's own units. Scaled rows weaken as cells shrink, and would hide a contradiction. */
  readonly defect: number;
  /** The mean square of each term. */
  readonly terms: readonly number[];
};

export const largest = (values: Float64Array): number => values.reduce((a, b) => Math.max(a, b));

export const worstPlace = ({ cells, indicators }: Summary): number[] =>
  centreOf(cells.mesh[0].boxes[Math.max(0, indicators.indexOf(largest(indicators)))]);

/** A misfit below this that no longer falls is rounding. */
export const NEAR_ROUNDING = 1e-9;
/** A field is sized by its variation, but by no less than this share of its magnitude, or of what would matter. */
const LEAST_SIZE = 1e-3;
/** Beside other fields its offset counts for less, or an atmosphere of pressure would drown the velocities in their rows. */
const LEAST_IN_SYSTEM = 1e-6;
/** Shares of the natural size below which a field is zero. In time alone, one that is this small can still grow back. */
const [ZERO, ZERO_IN_TIME] = [1e-12, 1e-40];
/** Rows are scaled anew if the sizes have moved this far against each other. */
const STALE_SIZES = 10;
const MOST_FOLLOWING = 4;

/** For each relation of a piece and each node: the sum of its slopes' magnitudes, each times a factor. */
export function rowSizes(
  collocation: Collocation,
  { slopes }: Evaluation,
  piece: AnyPiece,
  factorOf: (derivative: number) => number,
): Float64Array[] {
  const { slope, stride } = collocation.placeOf(piece);
  let next = 0;
  return piece.form.relations.map((sloped) => {
    const sizes = new Float64Array(piece.nodes.length);
    for (const index of sloped) addMagnitudes(sizes, slopes, slope + stride * next++, factorOf(index));
    return sizes;
  });
}

/** The same as if the cell were as large as `whole`. */
export function rowSizesAcross(
  whole: Box,
  sizes: readonly number[],
  ...[collocation, evaluation, piece]: [Collocation, Evaluation, AnyPiece]
): Float64Array[] {
  return rowSizes(collocation, evaluation, piece, (index) => {
    const derivative = piece.form.derivatives[index];
    let factor = sizes[derivative.output] / collocation.stretch(piece.cell, derivative);
    for (const [axis, order] of derivative.orders.entries())
      for (let k = 0; k < order; k++) factor *= 2 / widthOf(whole, axis);
    return factor;
  });
}

export class Level {
  readonly system: System;
  readonly arena: Arena;
  readonly #magnitudes: Magnitudes;
  /** That of the last factors. */
  #scaling: Scaling | undefined;

  static async open(
    setting: Setting,
    { mesh, degree }: Field,
    magnitudes: Magnitudes,
    extra: { readonly witnesses: readonly Witness[]; readonly dataWeight: number; readonly before?: Field },
  ): Promise<Level> {
    const columns = new Space(mesh, degree);
    const interiors = mesh[0].boxes.map((box) => setting.nodes.inside(box, setting.nodes.countFor(degree)));
    const integrals = (await setting.nonlocal?.rows(setting, mesh, degree)) ?? [];
    const rows = [
      ...rowsOf(setting, columns, interiors, extra),
      ...integrals,
      ...(await handOver(setting, columns, extra.before)),
    ];
    return new Level(setting, columns, rows, magnitudes);
  }

  private constructor(setting: Setting, columns: Space, rows: readonly Rows[], magnitudes: Magnitudes) {
    this.arena = new Arena(setting.workspace);
    this.#magnitudes = magnitudes;
    try {
      this.system = new System(this.arena, setting, columns, rows);
    } catch (error) {
      this.arena.release();
      throw error;
    }
  }

  /** Evaluates a function, and scales the rows for it. A first guess says nothing of the sizes. */
  async measure(
    vector: Float64Array,
    known?: Evaluation,
    isGuess = false,
  ): Promise<Sizes & { evaluation: Evaluation; scaling: Scaling }> {
    const evaluation = known ?? (await this.system.collocation.evaluate(vector));
    const { natural, floors } = this.#magnitudes;
    const found = isGuess ? { sizes: natural, relevant: natural } : await this.#sizes(vector, evaluation);
    return { ...found, evaluation, scaling: this.system.scale(evaluation, found.sizes, floors) };
  }

  async iterate(
    cells: Field,
    damping: number,
    precision: number,
    isGuess: boolean,
    mayClimb = false,
  ): Promise<{ summary: Summary; outcome: Outcome }> {
    const { system } = this;
    const vector = system.columns.pack(cells);
    const before = await this.measure(vector, undefined, isGuess);
    this.#scaling = before.scaling;
    const outcome = await gaussNewton(
      system,
      { vector, evaluation: before.evaluation, damping },
      before.scaling,
      precision,
      { mayClimb },
    );
    const { evaluation, scaling, ...sizes } = await this.measure(outcome.vector, outcome.evaluation);
    const changes = system.setting.raw.derivatives.map(({ output }) => sizes.sizes[output] / before.sizes[output]);
    // With one size for all, a fit is still right after it has changed, but no longer as precise.
    const isCurrent = Math.max(...changes) <= STALE_SIZES * Math.min(...changes) && Math.min(...changes) > 1e-4;
    const summary = {
      ...sizes,
      ...this.misfits(evaluation, scaling),
      cells: system.columns.unpack(outcome.vector),
      isSettled: outcome.isSettled && isCurrent,
    };
    return { summary, outcome };
  }

  /** The fit that goes on from another window before. While the two are close, the same factors serve. */
  async followed(summary: Summary, before: Field, precision: number): Promise<Summary> {
    const { system } = this;
    const others = await handOver(system.setting, system.columns, before);
    for (const [index, rows] of system.rows.slice(system.rows.length - others.length).entries())
      rows.targets = others[index].targets;
    const vector = system.columns.pack(summary.cells);
    let outcome = { vector, evaluation: await system.collocation.evaluate(vector), damping: 0, isSettled: false };
    for (let count = 0; count < MOST_FOLLOWING && !outcome.isSettled; count++) {
      if (count > 0) this.#scaling = (await this.measure(outcome.vector, outcome.evaluation)).scaling;
      outcome = await gaussNewton(system, outcome, this.#scaling as Scaling, precision, { isFactored: count === 0 });
    }
    const misfits = this.misfits(
      outcome.evaluation,
      system.scale(outcome.evaluation, summary.sizes, this.#magnitudes.floors),
    );
    return { ...summary, ...misfits, cells: system.columns.unpack(outcome.vector), isSettled: outcome.isSettled };
  }

  async #sizes(vector: Float64Array, evaluation: Evaluation): Promise<Sizes> {
    const { setting, interior, rows, collocation, columns } = this.system;
    const { natural, seen } = this.#magnitudes;
    const isTimeAlone = setting.marching !== undefined && setting.domain.min.length === 1;
    const leastShare = setting.problem.fields.length > 1 ? LEAST_IN_SYSTEM : LEAST_SIZE;
    const { values } = await interior.collocation.evaluate(vector);
    const own = natural.map(() => 0);
    for (const [relation, { output }] of setting.raw.derivatives.entries()) {
      let [low, high] = [Infinity, -Infinity];
      for (const piece of interior.pieces) {
        const { row, stride } = interior.collocation.placeOf(piece);
        for (let i = row + relation * stride, end = i + piece.nodes.length; i < end; i++) {
          low = Math.min(low, values[i]);
          high = Math.max(high, values[i]);
        }
      }
      const peak = Math.max(-low, high);
      const isVaried = !isTimeAlone && output < setting.problem.fields.length;
      own[output] = isVaried ? Math.max((high - low) / 2, leastShare * peak, seen[output]) : peak;
    }
    // How far each equation moves for a unit of each output.
    const { form } = setting.sites[0];
    const slopes = form.relations.map(() => natural.map(() => 0));
    for (const {
      sides: [piece],
    } of rows.slice(0, columns.cells)) {
      const { slope, stride } = collocation.placeOf(piece);
      let at = slope;
      for (const [relation, sloped] of form.relations.entries()) {
        for (const index of sloped) {
          const magnitudes = new Float64Array(piece.nodes.length);
          addMagnitudes(magnitudes, evaluation.slopes, at, 1);
          slopes[relation][form.derivatives[index].output] += typical(magnitudes);
          at += stride;
        }
      }
    }
    const relevant = natural.map((size, output) => {
      const balances = slopes.map(
        (unit) =>
          unit.reduce((sum, slope, other) => (other === output ? sum : sum + slope * own[other]), 0) / unit[output],
      );
      // Where the other terms vanish with the field itself, as in b_t = a*b, they say nothing of a size that would matter.
      const least = Math.min(...balances.filter((balance) => balance > (isTimeAlone ? 0 : ZERO * size)));
      return least < Infinity ? Math.min(least, size) : 0;
    });
    const sizes = natural.map((size, output) => {
      const found = Math.max(own[output], LEAST_SIZE * relevant[output]);
      return found > 0 && found < Infinity ? Math.max(found, (isTimeAlone ? ZERO_IN_TIME : ZERO) * size) : size;
    });
    return { sizes, relevant: relevant.map((size, output) => size || natural[output]) };
  }

  misfits(
    evaluation: Evaluation,
    scaling: Scaling,
    residuals = this.system.residuals(evaluation, scaling),
  ): Pick<Summary, "misfits" | "dataMisfits" | "indicators" | "defect" | "terms"> {
    const { system } = this;
    const { boxes } = system.columns.mesh[0];
    const whole = hullOf(boxes);
    const [squares, terms] = [new Float64Array(boxes.length), system.setting.terms.map(() => 0)];
    const data = new Float64Array(boxes.length);
    system.squares(residuals, (square, { term, isSoft, weight }, cell, relation) => {
      terms[term === 0 ? relation : term] += square / boxes.length;
      if (!isSoft) squares[cell] += square;
      else if (system.setting.terms[term].kind === "data") data[cell] += square / (weight * weight);
    });
    const misfits = squares.map((square) => (square < Infinity ? Math.sqrt(square) : 1));
    let defect = 0;
    for (const [cell, box] of boxes.entries()) {
      const at = [system.collocation, evaluation, system.rows[cell].sides[0]] as const;
      const own = rowSizes(...at, (index) => scaling.sizes[at[2].form.derivatives[index].output]).map(typical);
      const gain = Math.max(
        1,
        ...rowSizesAcross(whole, scaling.sizes, ...at).map((sizes, relation) => own[relation] / typical(sizes) || 0),
      );
      // A kink across the cell's thinnest axis, times the area that it covers. So a singular corner counts for little.
      const thinnest = Math.min(...box.min.map((_, axis) => widthOf(box, axis) / widthOf(whole, axis)));
      defect += (Math.min(1, misfits[cell] * gain * thinnest) * shareOf(box, whole)) / thinnest;
    }
    // Where data disagree at a corner the misfit stays at every size, but its share of the error shrinks.
    const indicators = misfits.map((misfit, cell) => misfit * Math.sqrt(Math.sqrt(shareOf(boxes[cell], whole))));
    return {
      misfits,
      dataMisfits: data.map(Math.sqrt),
      indicators,
      defect,
      terms: terms.map((term) => (term < Infinity ? term : Number.MAX_VALUE / terms.length)),
    };
  }
}
