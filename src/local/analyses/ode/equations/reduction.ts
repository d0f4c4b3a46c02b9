// From the stated equations to ones that fix the highest derivatives, and the constraints that differentiating them leaves behind.
import { range } from "../../../../core/array.js";
import { inOrder, rewrite } from "../../../../ir/graph.js";
import type { Tensor } from "../../../../ir/tensor.js";
import { ORDERS, type Slot } from "../../../discrete/tape/quantities.js";
import { CANCELLED, eliminate, type SparseRow } from "../../../solvers/elimination.js";
import type { Model } from "./model.js";
import { type Structure, structureOf } from "./structure.js";

/** An equation, by its position, and then each of its derivatives. The last fixes the field's highest derivative, of `order`. */
export type Chain = {
  readonly field: number;
  readonly order: number;
  readonly equation: number;
  readonly forms: readonly Tensor[];
};

export interface Reduction {
  /** By field. */
  readonly chains: readonly Chain[];
  /** Equations that are not needed, and must hold all the same. */
  readonly surplus: readonly number[];
  /** Fields that have no equation left. */
  readonly free: readonly number[];
}

/** Values at which nothing cancels by chance: multiples of the golden ratio, less their whole parts. */
const arbitrary = (id: number, draw: number): number => 0.5 + (((id + 1) * (draw + 1) * 0.6180339887498949) % 1) / 4;

function slopesAt({ quantities, start, end }: Model, forms: readonly Tensor[], draw: number): Map<Slot, number>[] {
  const { tape } = quantities;
  const { rows, values, slopes } = quantities.blockOf(forms);
  tape.values[quantities.time.place] = start + (end - start) * arbitrary(0, draw);
  for (const row of rows) for (const { slot } of row.slopes) tape.values[slot.place] = arbitrary(slot.id, draw);
  tape.run(values, 0, 1);
  tape.run(slopes, 0, 1);
  return rows.map((row) => new Map(row.slopes.map(({ slot, place }) => [slot, tape.values[place]])));
}

/**
 * With a singular mass matrix, a sum of equations has no highest derivative, though each has. This gives such a sum,
 * if its factors are constants, and the equation whose place it takes.
 */
function hiddenConstraint(model: Model, chains: readonly Chain[], { orders }: Structure): [number, Tensor] | undefined {
  const { quantities, switches } = model;
  const isHighest = ({ field, order }: Slot): boolean => orders.get(field) === order;
  const rows = slopesAt(
    model,
    chains.map(({ forms }) => forms[forms.length - 1]),
    0,
  ).map((slopes, k): SparseRow => {
    const highest = [...slopes].filter(([slot]) => isHighest(slot));
    return new Map([
      ...highest.map(([{ id }, slope]) => [id, Number.isFinite(slope) ? slope : 1] as const),
      [-2 - k, 1],
    ]);
  });
  const sides = new Set(switches.all.map(({ side }) => side.place));
  for (const [k, pivot] of eliminate(rows).entries()) {
    if (pivot !== undefined) continue;
    const terms = [...rows[k]].flatMap(([column, factor]) => (column < 0 ? { ...chains[-2 - column], factor } : []));
    const replaced = terms.reduce((least, term) => (term.forms.length < least.forms.length ? term : least));
    const forms = terms.map((term) => term.forms[term.forms.length - replaced.forms.length]);
    const isLeading = ({ field, order }: Slot): boolean => orders.get(field) === order + replaced.forms.length - 1;
    const draws = [0, 1].map((draw) => slopesAt(model, forms, draw));
    const cancels = (slot: Slot): boolean =>
      draws.every((slopes) => {
        const parts = terms.map(({ factor }, term) => factor * (slopes[term].get(slot) ?? 0));
        return Math.abs(parts.reduce((a, b) => a + b)) <= CANCELLED * Math.max(...parts.map(Math.abs));
      });
    // What cancels on one side of a switch may not on the other.
    const isSteady = (slot: Slot): boolean => {
      const places = forms.flatMap((form) =>
        quantities.rowOf(form).slopes.flatMap((one) => (one.slot === slot ? one.place : [])),
      );
      return !quantities.tape.behind(places).some((place) => sides.has(place));
    };
    const slots = quantities.slotsIn(forms);
    const gone = new Set(
      slots.filter((slot) => (isLeading(slot) || terms.length > 1) && cancels(slot) && isSteady(slot)),
    );
    if (slots.some((slot) => isLeading(slot) && !gone.has(slot))) continue;
    const values = new Map([...gone].map(({ tensor, order }) => [tensor, tensor.filledWith(Number(order === 0))]));
    const sum = forms.map((form, term) => form.mul(terms[term].factor)).reduce((a, b) => a.add(b));
    const [reduced] = rewrite([sum], (node) => values.get(node) ?? node);
    if (inOrder([sum]).some((node) => values.has(node))) return [replaced.equation, reduced];
  }
  return undefined;
}

/** `read` are the slots that conditions, events and switches read. Nothing if the equations need too many derivatives. */
export function reduce(
  model: Model,
  stated: readonly Tensor[],
  read: readonly Slot[],
  isUnknown: (slot: Slot) => boolean,
): Reduction | undefined {
  const { quantities } = model;
  const equations = [...stated];
  const highestOf = (slots: readonly Slot[]): Map<number, number> => {
    const orders = new Map<number, number>();
    for (const { field, order } of slots.filter(isUnknown)) orders.set(field, Math.max(order, orders.get(field) ?? 0));
    return orders;
  };
  const signatureOf = (equation: Tensor): Map<number, number> =>
    highestOf(quantities.rowOf(equation).slopes.map(({ slot }) => slot));
  const [signature, least] = [equations.map(signatureOf), highestOf(read)];
  for (;;) {
    const structure = structureOf(signature, least);
    const { equationOf, counts, orders } = structure;
    if ([...orders.values()].some((order) => order >= ORDERS)) return undefined;
    const chains = [...equationOf]
      .sort(([a], [b]) => a - b)
      .map(([field, equation]): Chain => {
        const forms = [equations[equation]];
        while (forms.length <= counts[equation]) forms.push(quantities.rateOf(forms[forms.length - 1]));
        return { field, order: orders.get(field) as number, equation, forms };
      });
    const hidden = hiddenConstraint(model, chains, structure);
    if (hidden) {
      equations[hidden[0]] = hidden[1];
      signature[hidden[0]] = signatureOf(hidden[1]);
      continue;
    }
    const used = new Set(equationOf.values());
    const fields = new Set([...least.keys(), ...signature.flatMap((own) => [...own.keys()])]);
    return {
      chains,
      surplus: range(equations.length).filter((equation) => !used.has(equation)),
      free: [...fields].filter((field) => !equationOf.has(field)),
    };
  }
}
