// The forms of a collocation at several times in one sweep, so that JavaScript is paid once for all of them.
import { Call, STAGE_JOB_BYTES } from "../../../../assembly/opcodes.js";
import type { KernelCall } from "../../../algebra/calls.js";
import type { Arena, DenseProgram } from "../../../algebra/workspace.js";
import { range } from "../../../core/array.js";
import { concatenate, mapColumns } from "../../../geometry/sampling/points.js";
import type { Collocation } from "../collocation.js";
import { padded } from "../pieces.js";
import type { Jet } from "./jets.js";

/** The axis of time, which cells do not divide. */
export type TimeAxis = { readonly axis: number; readonly name: string };

/** What JavaScript and the graph spend on one number of a node, in multiply-adds of a product. */
const NUMBER_WORK = 30;

export class StageCollocation {
  readonly collocation: Collocation;
  readonly stages: number;
  /** For each stage, the address of a vector of the columns. */
  readonly vectors: readonly number[];
  readonly #arena: Arena;
  readonly #time: TimeAxis;
  /** For each order in time, `[stages, columns]`. */
  readonly #jet: readonly number[];
  /** For each form, `[derivatives, stages, nodes]`. */
  readonly #derivatives: number;
  readonly #count: number;
  readonly #evaluate: DenseProgram;
  #transposed: { readonly rows: number; readonly run: DenseProgram } | undefined;

  constructor(arena: Arena, collocation: Collocation, time: TimeAxis, stages: number) {
    const { batches, columns } = collocation;
    const bytes = 8 * columns.cells * columns.width;
    const orders = batches.flatMap(({ form }) => form.derivatives.map((one) => one.orders[time.axis]));
    this.#arena = arena;
    this.#time = time;
    this.collocation = collocation;
    this.stages = stages;
    this.#count = batches.reduce((total, { form, stride }) => total + form.derivatives.length * stride, 0);
    this.#jet = range(1 + Math.max(0, ...orders)).map(() => arena.allocate(stages * bytes));
    this.vectors = range(stages).map((stage) => this.#jet[0] + stage * bytes);
    this.#derivatives = arena.allocate(8 * stages * this.#count);
    const stretches = arena.allocate(8 * this.#count);
    const firsts = new Map(batches.map(({ form, derivative }) => [form, derivative]));
    this.#evaluate = collocation.load(
      (piece, { derivative, stride }) =>
        piece.form.derivatives.flatMap((one, index) => {
          const [first, stretch] = [firsts.get(piece.form) as number, stretches + 8 * (derivative + index * stride)];
          const inSpace = { ...one, orders: one.orders.with(time.axis, 0) };
          arena.workspace.view(stretch, padded(piece)).fill(collocation.stretch(piece.cell, inSpace));
          const out = this.#derivatives + 8 * (stages * (first + index * stride) + derivative - first);
          const vector = this.#jet[one.orders[time.axis]];
          return this.#forStages(collocation.features(Call.EvaluateStages, piece, one, stretch, out, [vector]), stride);
        }),
      STAGE_JOB_BYTES,
    );
  }

  /** The same call for every stage, whose values lie `stride` apart. Sums that nodes share make it about as dear as two. */
  #forStages({ kind, args, work }: KernelCall, stride: number): KernelCall {
    const { cells, width } = this.collocation.columns;
    return { kind, args: [...args, this.stages, 8 * cells * width, 8 * stride], work: 2 * work };
  }

  /** Gives the function from a jet at these times to `[stages, rows]`. */
  at(times: readonly number[]): (jet: Jet) => Promise<Float64Array> {
    const { collocation, stages } = this;
    const { workspace } = this.#arena;
    const forms = collocation.batches.map(({ form, points, stride }) =>
      form.valuesAt?.(
        mapColumns(points, (column, name) =>
          concatenate(times.map((time) => (name === this.#time.name ? new Float64Array(stride).fill(time) : column))),
        ),
      ),
    );
    return async (jet) => {
      for (const [order, address] of this.#jet.entries()) workspace.view(address, jet[order].length).set(jet[order]);
      await this.#evaluate();
      const derivatives = workspace.view(this.#derivatives, stages * this.#count).slice();
      const values = new Float64Array(stages * collocation.rows);
      for (const [batch, { form, row, derivative, stride }] of collocation.batches.entries()) {
        const inputs = form.derivatives.map((_, index) =>
          derivatives.subarray(stages * (derivative + index * stride), stages * (derivative + (index + 1) * stride)),
        );
        for (const [relation, column] of ((await forms[batch]?.(inputs)) ?? inputs).entries())
          for (let stage = 0; stage < stages; stage++)
            values.set(
              column.subarray(stage * stride, (stage + 1) * stride),
              stage * collocation.rows + row + relation * stride,
            );
      }
      workspace.spend(NUMBER_WORK * stages * (this.#count + collocation.rows));
      return values;
    };
  }

  /** Adds the product of `[stages, rows]` with the collocation's transposed slopes to `vectors`. */
  async addTransposed(rows: Float64Array): Promise<void> {
    const { collocation } = this;
    if (!this.#transposed) {
      const address = this.#arena.allocate(8 * rows.length);
      const run = collocation.load(
        (piece, { row, stride }) =>
          collocation.terms(piece, (derivative, slopes, relation) => {
            const values = address + 8 * (row + relation * stride);
            const call = collocation.features(
              Call.ProjectStages,
              piece,
              derivative,
              slopes,
              values,
              this.vectors.slice(0, 1),
            );
            return this.#forStages(call, collocation.rows);
          }),
        STAGE_JOB_BYTES,
      );
      this.#transposed = { rows: address, run };
    }
    this.#arena.workspace.view(this.#transposed.rows, rows.length).set(rows);
    await this.#transposed.run();
  }
}
