// The states at one instant, from relations that hold then: the initial conditions, an event's assignments, or the
// balance across an impulse. All orders in time are fitted together, each as an output of its own.

import { type Field, Space, shareOf } from "../../../../cells/space.js";
import { range } from "../../../../core/array.js";
import type { Context } from "../../../discrete/context.js";
import { Discretisation } from "../../../discrete/discretisation.js";
import type { Form } from "../../../discrete/forms.js";
import type { Piece } from "../../../discrete/pieces.js";
import type { Rows } from "../../../discrete/rows.js";
import type { Jet } from "../../../discrete/stages/jets.js";
import { inspect } from "../../../discrete/transfer.js";
import { gaussNewton } from "../../../solvers/gauss-newton.js";
import type { Evolving } from "../evolving.js";
import type { Units } from "../step/steppers.js";

/** Each relation of the form is 0 all over space, or equals its counterpart in `before`, which reads the earlier jet. */
export type Requirement = { readonly form: Form; readonly term: number; readonly before?: Form };

/** `columns` have one value for all nodes. */
export type Demand = {
  readonly at: number;
  readonly requirements: readonly Requirement[];
  readonly columns?: Readonly<Record<string, number>>;
};

/** `residual` is what the fit leaves, relative to the states. It is largest in this term and cell. */
export type States = { readonly jet: Jet; readonly residual: number; readonly term: number; readonly cell: number };

const MOST_FACTORISATIONS = 20;
const PRECISION = 1e-14;

/** What the requirements leave open stays as it is in `earlier`, which may have an order more than `units`. */
export async function fitStates(
  { context, time, orders }: Evolving,
  space: Space,
  { at, requirements, columns }: Demand,
  earlier: Jet,
  units: Units,
): Promise<States> {
  const [{ nodes, domain }, count] = [context.outline, orders.length];
  const outputsOf = (form?: Form): number[] =>
    form?.derivatives.map((one) => one.output + count * one.orders[time.axis]) ?? [];
  const fitted = new Set(requirements.flatMap(({ form }) => outputsOf(form)));
  const used = new Set([...fitted, ...requirements.flatMap(({ before }) => outputsOf(before))]);
  const mesh = space.mesh.map((group) => ({
    ...group,
    outputs: [...used].filter((one) => group.outputs.includes(one % count)),
  }));
  const stacked = new Space(mesh, space.degree);
  const copy = (
    move: (own: Float64Array, stack: Float64Array) => void,
    outputs: Iterable<number>,
    jet: Jet,
    vector: Float64Array,
  ): void => {
    for (const output of outputs) {
      const [{ start, size }, own] = [stacked.outputs[output], jet[Math.floor(output / count)]];
      for (const cell of own ? range(space.cells) : []) {
        const [from, to] = [cell * space.width + space.outputs[output % count].start, cell * stacked.width + start];
        move(own.subarray(from, from + size), vector.subarray(to, to + size));
      }
    }
  };
  let vector: Float64Array = new Float64Array(stacked.cells * stacked.width);
  copy((own, stack) => stack.set(own), used, earlier, vector);

  const interiors = space.boxes.map((box) =>
    nodes
      .inside(box, nodes.countFor(space.degree))
      .map((node) => ({ ...node, columns, point: node.point.with(time.axis, at) })),
  );
  const piecesOf = (form: Form): Piece[] => {
    const derivatives = form.derivatives.map((one) => ({
      output: one.output + count * one.orders[time.axis],
      orders: one.orders.with(time.axis, 0),
    }));
    const own = { ...form, derivatives };
    return interiors.flatMap((nodes, cell) => (nodes.length > 0 ? { form: own, cell, nodes } : []));
  };
  const rows: Rows[] = [];
  for (const { form, term, before } of requirements) {
    const targets = before && (await valuesOf(context, stacked.unpack(vector), piecesOf(before)));
    rows.push(
      ...piecesOf(form).map((piece, index) => ({ sides: [piece], weight: 1, term, targets: targets?.[index] })),
    );
  }
  const jet = earlier.slice(0, units.length).map((row) => row.slice());
  if (rows.length === 0) return { jet, residual: 0, term: 0, cell: 0 };

  const isLinear = requirements.every(({ form }) => form.isLinear);
  const fit = new Discretisation({ ...context, forms: { ...context.forms, isLinear } }, stacked, rows);
  try {
    const sizes = range(count * earlier.length).map((one) => units[Math.floor(one / count)]?.[one % count] ?? 1);
    let evaluation = await fit.collocation.evaluate(vector);
    for (let [round, damping, isSettled] = [0, 0, false]; round < MOST_FACTORISATIONS && !isSettled; round++) {
      const outcome = await gaussNewton(
        fit,
        { vector, evaluation, damping },
        fit.scale(evaluation, sizes, []),
        PRECISION,
      );
      outcome.operator.release();
      ({ vector, evaluation, damping } = outcome);
      isSettled = outcome.ending === "settled";
    }
    copy((own, stack) => own.set(stack), fitted, jet, vector);
    const squares: { square: number; term: number; cell: number }[] = [];
    fit.squares(fit.residuals(evaluation, fit.scale(evaluation, sizes, [])), (square, { term }, cell) =>
      squares.push({ square: square * shareOf(space.boxes[cell], domain), term, cell }),
    );
    const { term, cell } = squares.reduce((a, b) => (b.square > a.square ? b : a));
    return { jet, residual: Math.sqrt(squares.reduce((total, { square }) => total + square, 0)), term, cell };
  } finally {
    fit.release();
  }
}

/** For each piece and relation. */
function valuesOf(context: Context, field: Field, pieces: readonly Piece[]): Promise<Float64Array[][]> {
  return inspect(context, field, pieces, ({ values }, collocation) =>
    pieces.map((piece) => {
      const { row, stride } = collocation.placeOf(piece);
      return piece.form.relations.map((_, relation) =>
        values.subarray(row + relation * stride, row + relation * stride + piece.nodes.length),
      );
    }),
  );
}
