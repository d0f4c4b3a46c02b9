// Forms at the nodes of cells: their values and slopes, and products with the matrix of those slopes.
import { Call } from "../../../assembly/opcodes.js";
import { clear, type Job, type KernelCall } from "../../algebra/calls.js";
import type { Arena, DenseProgram } from "../../algebra/workspace.js";
import type { Space } from "../../cells/space.js";
import { range } from "../../core/array.js";
import type { Coordinate } from "../../geometry/places.js";
import type { Points } from "../../geometry/sampling/points.js";
import { widthOf } from "../../models/boxes.js";
import type { Derivative, Form } from "./forms.js";
import { type AnyPiece, padded, pointsOf } from "./pieces.js";

/** Where a piece's numbers begin in the flat arrays. Each further relation, slope or derivative is `stride` later. */
export interface Placed {
  readonly row: number;
  readonly slope: number;
  readonly derivative: number;
  readonly stride: number;
}

/** Derivatives are taken along each cell's own axes, which run from -1 to 1. */
export interface Evaluation {
  readonly values: Float64Array;
  readonly slopes: Float64Array;
  readonly derivatives: Float64Array;
}

/** The pieces of one form, which cross the graph together. */
export interface Batch extends Placed {
  readonly form: Form;
  readonly pieces: readonly AnyPiece[];
  readonly points: Points;
  /** For each group, the address of each coordinate within its cells. */
  readonly axes: number[][];
  /** For each derivative and piece. */
  stretches?: readonly (readonly number[])[];
}

/** Where cells do not divide the axis of time, derivatives along it have coefficients of their own. */
export interface Instant {
  readonly axis: number;
  readonly time: number;
  /** For each order from 1 on. Like the others, they are taken along an axis that runs from -1 to 1. */
  readonly rates: readonly Float64Array[];
}

function stretchInto(
  target: Float64Array,
  to: number,
  source: Float64Array,
  from: number,
  pieces: readonly AnyPiece[],
  factors: readonly number[],
): void {
  for (let piece = 0, i = 0; piece < pieces.length; piece++)
    for (const factor = factors[piece], end = i + padded(pieces[piece]); i < end; i++)
      target[to + i] = source[from + i] * factor;
}

/** What JavaScript and the graph spend on one number of a node, in multiply-adds of a product. */
const NUMBER_WORK = 150;

export class Collocation {
  readonly columns: Space;
  /** The address of a vector of the columns, which products read and write. */
  readonly vector: number;
  readonly rows: number;
  readonly batches: Batch[] = [];
  readonly #arena: Arena;
  readonly #coordinates: readonly Coordinate[];
  readonly #pieces: readonly AnyPiece[];
  readonly #places = new Map<AnyPiece, Placed & { batch: Batch; offset: number }>();
  readonly #slopeCount: number;
  readonly #derivativeCount: number;
  readonly #addresses: Record<"rows" | "slopes" | "derivatives" | "ones", number>;
  readonly #programs: Partial<Record<Call, DenseProgram>> = {};
  /** For each order in time. */
  readonly #evaluations: DenseProgram[] = [];

  constructor(arena: Arena, coordinates: readonly Coordinate[], columns: Space, pieces: readonly AnyPiece[]) {
    const { workspace } = arena;
    this.#arena = arena;
    this.#coordinates = coordinates;
    this.#pieces = pieces;
    this.columns = columns;
    let [row, slope, derivative, longest] = [0, 0, 0, 0];
    for (const form of new Set(pieces.map((piece) => piece.form))) {
      const own = pieces.filter((piece) => piece.form === form);
      const stride = own.reduce((total, piece) => total + padded(piece), 0);
      const points = pointsOf(coordinates, columns.mesh[0].boxes, own, stride);
      const batch: Batch = { form, pieces: own, row, slope, derivative, stride, points, axes: [] };
      let offset = 0;
      for (const piece of own) {
        this.#places.set(piece, {
          batch,
          offset,
          stride,
          row: row + offset,
          slope: slope + offset,
          derivative: derivative + offset,
        });
        offset += padded(piece);
        longest = Math.max(longest, padded(piece));
      }
      for (const { output } of form.derivatives) {
        const { group } = columns.outputs[output];
        batch.axes[group] ??= columns.mesh[group].axes.map((axis) =>
          this.#local(batch, group, axis, batch.points[coordinates[axis].name]),
        );
      }
      this.batches.push(batch);
      row += form.relations.length * stride;
      slope += form.relations.flat().length * stride;
      derivative += form.derivatives.length * stride;
    }
    [this.rows, this.#slopeCount, this.#derivativeCount] = [row, slope, derivative];
    const [vector, rows, slopes, derivatives, ones] = [
      columns.cells * columns.width,
      row,
      slope,
      derivative,
      longest,
    ].map((length) => arena.allocate(8 * length));
    this.vector = vector;
    this.#addresses = { rows, slopes, derivatives, ones };
    workspace.view(ones, longest).fill(1);
  }

  placeOf(piece: AnyPiece): Placed {
    return this.#places.get(piece) as Placed;
  }

  /** The factor from a derivative along a cell's own axes to the true one. */
  stretch(cell: number, { output, orders }: Derivative): number {
    const { mesh, outputs, blocks } = this.columns;
    const { group } = outputs[output];
    const box = mesh[group].boxes[blocks[group].holders[cell]];
    let factor = 1;
    for (let axis = 0; axis < orders.length; axis++)
      for (let k = 0; k < orders[axis]; k++) factor *= 2 / widthOf(box, axis);
    return factor;
  }

  async evaluate(vector: Float64Array, instant?: Instant): Promise<Evaluation> {
    const { workspace } = this.#arena;
    for (const [order, coefficients] of [vector, ...(instant?.rates ?? [])].entries()) {
      this.#evaluations[order] ??= this.load((piece, { derivative, stride }) =>
        piece.form.derivatives.flatMap((one, index) => {
          if (instant && one.orders[instant.axis] !== order) return [];
          const out = this.#addresses.derivatives + 8 * (derivative + index * stride);
          return [clear(out, 8 * padded(piece)), this.features(Call.Evaluate, piece, one, this.#addresses.ones, out)];
        }),
      );
      workspace.view(this.vector, vector.length).set(coefficients);
      await this.#evaluations[order]();
    }
    if (instant) for (const { points } of this.batches) points[this.#coordinates[instant.axis].name].fill(instant.time);
    // Small arrays are costly to make, so one holds all.
    const [rows, count] = [this.rows, this.#derivativeCount];
    const all = new Float64Array(count + rows + this.#slopeCount);
    const [derivatives, values, slopes] = [
      all.subarray(0, count),
      all.subarray(count, count + rows),
      all.subarray(count + rows),
    ];
    derivatives.set(workspace.view(this.#addresses.derivatives, count));
    for (const batch of this.batches) {
      const { form, pieces, points, row, slope, derivative, stride } = batch;
      batch.stretches ??= form.derivatives.map((one) => pieces.map(({ cell }) => this.stretch(cell, one)));
      const { stretches } = batch;
      if (!form.evaluate) {
        slopes.fill(1, slope, slope + stretches.length * stride);
        for (let index = 0, at = 0; index < stretches.length; index++, at += stride) {
          stretchInto(values, row + at, derivatives, derivative + at, pieces, stretches[index]);
          stretchInto(slopes, slope + at, slopes, slope + at, pieces, stretches[index]);
        }
        continue;
      }
      const room = new Float64Array(stretches.length * stride);
      const inputs = stretches.map((factors, index) => {
        stretchInto(room, index * stride, derivatives, derivative + index * stride, pieces, factors);
        return room.subarray(index * stride, (index + 1) * stride);
      });
      const results = await form.evaluate(points, inputs);
      let [next, at] = [0, slope];
      for (const [relation, sloped] of form.relations.entries()) {
        values.set(results[next++], row + relation * stride);
        for (const index of sloped) {
          stretchInto(slopes, at, results[next++], 0, pieces, stretches[index]);
          at += stride;
        }
      }
    }
    workspace.spend(NUMBER_WORK * (this.rows + this.#slopeCount + this.#derivativeCount));
    return { values, slopes, derivatives };
  }

  /** Gives the memory of the slopes that products use, as zeros. It is valid until something else is allocated. */
  blankSlopes(): Float64Array {
    return this.#arena.workspace.view(this.#addresses.slopes, this.#slopeCount).fill(0);
  }

  /** All that a piece's rows are made from: the slopes that products use, and where its nodes lie within their cells. */
  inputsOf(piece: AnyPiece): Record<"slopes" | "positions", Float64Array[]> {
    const { batch, offset, slope, stride } = this.#places.get(piece) as Placed & { batch: Batch; offset: number };
    const at = (address: number): Float64Array => this.#arena.workspace.view(address, piece.nodes.length);
    const slopes: Float64Array[] = [];
    for (const sloped of piece.form.relations)
      for (const _ of sloped) slopes.push(at(this.#addresses.slopes + 8 * (slope + slopes.length * stride)));
    return { slopes, positions: batch.axes.flat().map((address) => at(address + 8 * offset)) };
  }

  /** From a vector of the columns to the rows. */
  multiply(vector: Float64Array): Promise<Float64Array> {
    return this.#product(Call.Evaluate, vector, [this.vector, this.#addresses.rows], this.rows);
  }

  /** From the rows to each cell's share of a vector of the columns. */
  multiplyTransposed(rows: Float64Array): Promise<Float64Array> {
    return this.#product(
      Call.Project,
      rows,
      [this.#addresses.rows, this.vector],
      this.columns.cells * this.columns.width,
    );
  }

  /** Adds a piece's rows, from `matrix` on, to a matrix that is stored by columns. Summed, each relation is one row. */
  assemble(piece: AnyPiece, matrix: number, stride: number, isSummed: boolean): KernelCall[] {
    const [kind, rows] = isSummed ? [Call.Project, 1] : [Call.Tabulate, piece.nodes.length];
    return this.terms(piece, (derivative, slopes, relation) => {
      const first = matrix + 8 * relation * rows + stride * this.columns.outputs[derivative.output].start;
      return this.features(kind, piece, derivative, slopes, this.#addresses.ones, [first, stride]);
    });
  }

  async #product(kind: Call, input: Float64Array, [from, to]: number[], length: number): Promise<Float64Array> {
    const { workspace } = this.#arena;
    this.#programs[kind] ??= this.load((piece, { row, stride }) =>
      this.terms(piece, (derivative, slopes, relation) =>
        this.features(kind, piece, derivative, slopes, this.#addresses.rows + 8 * (row + relation * stride)),
      ),
    );
    workspace.view(from, input.length).set(input);
    workspace.view(to, length).fill(0);
    await this.#programs[kind]();
    return workspace.view(to, length).slice();
  }

  /** A call for each slope of a piece, which gets the address of that slope. */
  terms(piece: AnyPiece, call: (derivative: Derivative, slopes: number, relation: number) => KernelCall): KernelCall[] {
    const { slope, stride } = this.placeOf(piece);
    const calls: KernelCall[] = [];
    for (const [relation, sloped] of piece.form.relations.entries())
      for (const index of sloped)
        calls.push(
          call(piece.form.derivatives[index], this.#addresses.slopes + 8 * (slope + calls.length * stride), relation),
        );
    return calls;
  }

  /** One job for each cell. */
  load(callsOf: (piece: AnyPiece, placed: Placed) => Job, jobBytes = 0): DenseProgram {
    const jobs: KernelCall[][] = range(this.columns.cells).map(() => []);
    for (const piece of this.#pieces) jobs[piece.cell].push(...callsOf(piece, this.placeOf(piece)));
    return this.#arena.load([jobs], jobBytes);
  }

  #local({ pieces, stride }: Batch, group: number, axis: number, positions: Float64Array): number {
    const { mesh, blocks } = this.columns;
    const address = this.#arena.allocate(8 * stride);
    const local = this.#arena.workspace.view(address, stride);
    let i = 0;
    for (const piece of pieces) {
      const box = mesh[group].boxes[blocks[group].holders[piece.cell]];
      const [low, width] = [box.min[axis], widthOf(box, axis)];
      for (const end = i + padded(piece); i < end; i++) local[i] = (2 * (positions[i] - low)) / width - 1;
    }
    return address;
  }

  /** The last argument is the address of a vector of the columns, or that of a matrix with its stride. */
  features(
    kind: Call,
    piece: AnyPiece,
    { output, orders }: Derivative,
    slopes: number,
    values: number,
    [vector, stride]: readonly number[] = [this.vector],
  ): KernelCall {
    const { mesh, outputs, width, degree } = this.columns;
    const { group, start, size } = outputs[output];
    const { batch, offset } = this.#places.get(piece) as { batch: Batch; offset: number };
    const coefficients = stride ? vector : vector + 8 * (piece.cell * width + start);
    const args = [coefficients, values, slopes, padded(piece), degree, 0, stride ?? 8, 0, 0, 0];
    // The kernel's innermost loop is its third axis, so a group of fewer takes the last ones.
    for (const [position, axis] of mesh[group].axes.entries()) {
      const slot = 3 - mesh[group].axes.length + position;
      args[5] |= orders[axis] << (8 * slot);
      args[7 + slot] = batch.axes[group][position] + 8 * offset;
    }
    return { kind, args, work: 3 * padded(piece) * (size + 4 * degree) + 100 * degree };
  }
}
