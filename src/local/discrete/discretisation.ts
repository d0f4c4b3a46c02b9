// The least-squares problem on one space: its scaled residuals, and their linearisation in the coefficients.
import { Arena } from "../../algebra/workspace.js";
import { type Field, Space, shareOf } from "../../cells/space.js";
import { Collocation, type Evaluation } from "./collocation.js";
import type { Context } from "./context.js";
import { type Elements, elementsOf, Operator } from "./operator.js";
import type { Piece } from "./pieces.js";
import { addMagnitudes, typical } from "./row-sizes.js";
import { type RowOptions, type Rows, rowsOf } from "./rows.js";

/** What each row is multiplied by, and the size of each output, in which steps are measured. */
export interface Scaling {
  readonly rows: Float64Array;
  readonly sizes: readonly number[];
}

/** Of a row's size where its slopes are typical. A transform that builds a condition in leaves only rounding of them. */
const LEAST_ROW_SIZE = 1e-6;

/** The map of an infinite interval makes equations fade as a high power towards its end, where they must still count. */
const LEAST_NODE_SIZE = 1e-12;

/** Holds the coefficients of a cut cell that only the part outside the geometry would fix. */
export const RIDGE = 1e-10;

export class Discretisation {
  readonly context: Context;
  readonly space: Space;
  readonly rows: readonly Rows[];
  readonly arena: Arena;
  readonly collocation: Collocation;
  /** The equations at the nodes inside each cell. */
  readonly equations: readonly Piece[];
  /** The raw outputs at the same nodes. */
  readonly interior: { readonly pieces: readonly Piece[]; readonly collocation: Collocation };
  readonly elements: Elements;
  /** The scaled slopes that are now in the memory of the products. */
  #loaded: Float64Array | undefined;
  #joins: Join[] | undefined;

  static async open(
    context: Context,
    { mesh, degree }: Pick<Field, "mesh" | "degree">,
    options?: RowOptions,
  ): Promise<Discretisation> {
    const space = new Space(mesh, degree);
    return new Discretisation(context, space, await rowsOf(context, space, options));
  }

  /** It holds memory until `release`. */
  constructor(context: Context, space: Space, rows: readonly Rows[], arena = new Arena(context.workspace)) {
    const { coordinates } = context.outline;
    this.context = context;
    this.space = space;
    this.rows = rows;
    this.arena = arena;
    this.equations = rows.flatMap(({ sides, isInterior }) => (isInterior ? sides : []));
    const pieces = this.equations.map((piece) => ({ ...piece, form: context.forms.raw }));
    try {
      this.collocation = new Collocation(
        this.arena,
        coordinates,
        space,
        rows.flatMap(({ sides }) => sides),
      );
      this.interior = { pieces, collocation: new Collocation(this.arena, coordinates, space, pieces) };
    } catch (error) {
      this.release();
      throw error;
    }
    this.elements = elementsOf(this.collocation, space, rows);
  }

  /** Also frees the factors of its operators. */
  release(): void {
    this.arena.release();
  }

  /** 1 in the columns that the ridge holds: all of a cut cell but its means. */
  heldColumns(): Float64Array {
    const { boxes, width, outputs } = this.space;
    const held = new Float64Array(boxes.length * width);
    for (const [cell, box] of boxes.entries()) {
      if (this.context.outline.nodes.stateOf(box) !== "cut") continue;
      outputs.forEach(({ start, size }) => void held.fill(1, cell * width + start + 1, cell * width + start + size));
    }
    return held;
  }

  /** Divides each row by how far it would move if each derivative in it changed by its output's size across the cell. */
  scale({ slopes }: Evaluation, sizes: readonly number[], floors: readonly number[]): Scaling {
    const factors = new Float64Array(this.collocation.rows);
    const { forms, outline } = this.context;
    const isEndless = outline.coordinates.some(({ stretch }) => stretch);
    for (const { sides, weight, term, isSummed } of this.rows) {
      const places = sides.map((side) => this.collocation.placeOf(side));
      const firsts = sides.map(() => 0);
      for (const relation of sides[0].form.relations.keys()) {
        // The sizes go where their factors will.
        const means = sides.map(({ nodes, form }, side) => {
          const { row, slope, stride } = places[side];
          const own = factors.subarray(row + relation * stride, row + relation * stride + nodes.length);
          for (const index of form.relations[relation])
            addMagnitudes(own, slopes, slope + firsts[side]++ * stride, sizes[form.derivatives[index].output]);
          return isSummed ? nodes.reduce((total, node, i) => total + node.weight * own[i], 0) : typical(own);
        });
        const size = means.reduce((a, b) => (isSummed ? a + b : Math.max(a, b)), LEAST_ROW_SIZE * (floors[term] ?? 0));
        for (const [side, { nodes, sign = 1 }] of sides.entries()) {
          const [start, shared] = [
            places[side].row + relation * places[side].stride,
            sign * weight * Math.sqrt(sides.length),
          ];
          for (let i = 0; i < nodes.length; i++) {
            // Near a singular coefficient one node must not outweigh all others.
            const divisor =
              sides.length === 1 && !isSummed
                ? Math.max(
                    isEndless && term === forms.equations.term ? LEAST_NODE_SIZE * size : size,
                    factors[start + i],
                  )
                : size;
            factors[start + i] =
              divisor > 0 ? (shared * (isSummed ? nodes[i].weight : Math.sqrt(nodes[i].weight))) / divisor : 0;
          }
        }
      }
    }
    return { rows: factors, sizes };
  }

  /** A row that is not defined takes its value from `otherwise`, or is 0. */
  residuals({ values }: Evaluation, scaling: Scaling, otherwise?: Float64Array): Float64Array {
    return this.toResiduals(new Float64Array(values), scaling, otherwise);
  }

  /** The same in place, from the values of the forms. */
  toResiduals(rows: Float64Array, { rows: factors }: Scaling, otherwise?: Float64Array): Float64Array {
    for (const { sides, targets } of this.rows) {
      if (!targets) continue;
      for (const [relation, column] of targets.entries()) {
        const { row, stride } = this.collocation.placeOf(sides[0]);
        for (let i = 0; i < column.length; i++) rows[row + relation * stride + i] -= column[i];
      }
    }
    for (let i = 0; i < rows.length; i++) rows[i] = factors[i] && rows[i] * factors[i];
    this.join(rows);
    for (let i = 0; i < rows.length; i++) if (Number.isNaN(rows[i])) rows[i] = 2 * (otherwise?.[i] ?? 0);
    return rows;
  }

  /** Calls `visit` with the sum of squares of each relation on each side. */
  squares(residuals: Float64Array, visit: (square: number, rows: Rows, cell: number, relation: number) => void): void {
    for (const rows of this.rows) {
      for (const side of rows.sides) {
        const { row, stride } = this.collocation.placeOf(side);
        for (let relation = 0; relation < side.form.relations.length; relation++) {
          let square = 0;
          for (let i = row + relation * stride, end = i + (rows.isSummed ? 1 : side.nodes.length); i < end; i++)
            square += residuals[i] * residuals[i];
          visit(square, rows, side.cell, relation);
        }
      }
    }
  }

  /** The inner product of two vectors of rows, in which an integral counts once. */
  inner(a: Float64Array, b: Float64Array): number {
    let sum = 0;
    for (const { sides, isSummed } of this.rows) {
      for (const side of sides) {
        const { row, stride } = this.collocation.placeOf(side);
        for (let relation = 0; relation < side.form.relations.length; relation++)
          for (let i = row + relation * stride, end = i + (isSummed ? 1 : side.nodes.length); i < end; i++)
            sum += a[i] * b[i];
      }
    }
    return sum;
  }

  /** The scaled Jacobian at an evaluation. It takes over the factors of an `earlier` one, which serve until it is factored. */
  linearise({ values, slopes }: Evaluation, { rows: factors, sizes }: Scaling, earlier?: Operator): Operator {
    const scaled = this.collocation.blankSlopes();
    for (const { sides } of this.rows) {
      for (const side of sides) {
        const { row, slope, stride } = this.collocation.placeOf(side);
        let at = slope;
        for (const [relation, sloped] of side.form.relations.entries()) {
          for (const index of sloped) {
            const [size, start] = [sizes[side.form.derivatives[index].output], row + relation * stride];
            for (let i = 0; i < side.nodes.length; i++) {
              const entry = slopes[at + i] * factors[start + i] * size;
              scaled[at + i] = Number.isFinite(entry + values[start + i]) ? entry : 0;
            }
            at += stride;
          }
        }
      }
    }
    const slopesNow = scaled.slice();
    this.#loaded = slopesNow;
    const load = (): void => {
      if (this.#loaded !== slopesNow) this.collocation.blankSlopes().set(slopesNow);
      this.#loaded = slopesNow;
    };
    return new Operator(this, load, earlier);
  }

  /** Sets the products of `interior` so that the squares of their rows add up to the mean square of the chosen outputs. */
  weighInterior(isChosen: (output: number) => boolean = () => true): void {
    const { pieces, collocation } = this.interior;
    const weights = collocation.blankSlopes();
    for (const piece of pieces) {
      const { slope, stride } = collocation.placeOf(piece);
      const share = shareOf(this.space.boxes[piece.cell], this.context.outline.domain);
      for (const [relation, { output }] of piece.form.derivatives.entries())
        if (isChosen(output))
          for (const [i, { weight }] of piece.nodes.entries())
            weights[slope + relation * stride + i] = Math.sqrt(weight * share);
    }
  }

  /** Gives each side the mean over all sides, and each node of an integral the total. */
  join(values: Float64Array): Float64Array {
    this.#joins ??= joinsOf(this.collocation, this.rows);
    for (const { starts, lengths, isSummed } of this.#joins) {
      if (isSummed) {
        const parts = starts.map((start, side) => values.subarray(start, start + lengths[side]));
        const total = parts.reduce((sum, part) => part.reduce((a, b) => a + b, sum), 0);
        for (const part of parts) part.fill(total / parts.length);
      } else {
        for (let a = starts[0], b = starts[1], end = a + lengths[0]; a < end; a++, b++)
          values[a] = values[b] = (values[a] + values[b]) / 2;
      }
    }
    return values;
  }
}

/** Where the sides of one relation lie among the rows. */
type Join = { readonly starts: readonly number[]; readonly lengths: readonly number[]; readonly isSummed?: boolean };

function joinsOf(collocation: Collocation, rows: readonly Rows[]): Join[] {
  return rows.flatMap(({ sides, isSummed }) => {
    if (sides.length === 1 && !isSummed) return [];
    const [places, lengths] = [sides.map((side) => collocation.placeOf(side)), sides.map(({ nodes }) => nodes.length)];
    return sides[0].form.relations.map((_, relation) => ({
      starts: places.map(({ row, stride }) => row + relation * stride),
      lengths,
      isSummed,
    }));
  });
}
