// The equations as the stepper takes them, for one choice of the switches that slide.
import { range } from "../../../../core/array.js";
import type { Tensor } from "../../../../ir/tensor.js";
import type { Block, Slot } from "../../../discrete/tape/quantities.js";
import { STATE, TIME } from "../../../discrete/tape/tape.js";
import { minimumDegree } from "../../../solvers/sparse-lu.js";
import type { ImplicitSystem } from "../../../solvers/stage-matrix.js";
import type { Model } from "./model.js";
import { type Reduction, reduce } from "./reduction.js";

/** Some switches, by their numbers, and their guards at a lane. For one that slides, the side stands for the guard. */
export type Guards = {
  readonly switches: readonly number[];
  readonly places: readonly number[];
  read(lane: number): Float64Array;
};

export interface System extends Reduction {
  readonly implicit: ImplicitSystem;
  readonly slots: readonly Slot[];
  /** All that holds at any instant: the constraints, lowest first, and then the equations that are stepped. */
  readonly instant: Block;
  /** For each of those rows, the position of its equation. */
  readonly equationOfRow: readonly number[];
  /** Those that the problem's delays fill. */
  readonly delayed: readonly Slot[];
  readonly guards: { readonly all: Guards; readonly ofTime: Guards; readonly ofState: Guards };
  /** Whether a function of the state could have a narrow peak, as a polynomial cannot. */
  readonly mayPeak: boolean;
  /** The slots that the guards of the state read. */
  readonly guarded: Int32Array;
  /** How far a slot lies above its field's highest derivative. Nothing for one that is known. */
  rank(slot: Slot): number | undefined;
}

/** The side of a sliding switch is a further field, and its equation is that the guard stays zero. */
export function slidingSide({ fieldNames, quantities }: Model, index: number): Slot {
  return quantities.slot(fieldNames.length + index, 0);
}

function implicitOf({ quantities }: Model, { chains }: Reduction, slots: readonly Slot[]): ImplicitSystem {
  const { tape } = quantities;
  const { rows, values, slopes } = quantities.blockOf(chains.map(({ forms }) => forms[forms.length - 1]));
  const columnOf = new Map(chains.map(({ field }, column) => [field, column]));
  const own = rows.map((row) => row.slopes.filter(({ slot }) => columnOf.has(slot.field)));
  const entries = own.flat();
  const columns = Int32Array.from(entries.map(({ slot }) => columnOf.get(slot.field) as number));
  const startsOf = (counts: readonly number[]): Int32Array => {
    const starts = new Int32Array(counts.length + 1);
    for (const [k, count] of counts.entries()) starts[k + 1] = starts[k] + count;
    return starts;
  };
  const pattern = { starts: startsOf(own.map(({ length }) => length)), columns };
  return {
    memory: tape,
    time: quantities.time.place,
    firsts: startsOf(chains.map(({ order }) => order + 1)),
    slots: Int32Array.from(slots.map(({ place }) => place)),
    residuals: Int32Array.from(rows.map(({ place }) => place)),
    pattern,
    order: minimumDegree(pattern),
    slopes: Int32Array.from(entries.map(({ place }) => place)),
    depths: Int32Array.from(entries.map(({ slot }, at) => chains[columns[at]].order - slot.order)),
    evaluate: (from, to) => tape.run(values, from, to),
    differentiate: (from, to) => tape.run(slopes, from, to),
    measureParts: (lane) => tape.measureParts(values, lane),
  };
}

/** Nothing if the equations need too many derivatives. */
export function systemOf(model: Model, sliding: readonly number[]): System | undefined {
  const { problem, quantities, switches } = model;
  const { tape } = quantities;
  const sides = new Map(sliding.map((index) => [index, slidingSide(model, index).tensor]));
  const equations = [...switches.hold(model.equations, sides), ...sliding.map((index) => switches.all[index].guard)];
  const guards = switches.all.map(({ guard }, index) => sides.get(index) ?? guard);
  const others: Tensor[] = [...guards, ...model.ofEvents, ...model.conditions, ...model.shown, ...model.densities];
  const isDelayed = ({ field }: Slot): boolean =>
    field >= problem.fields.length && field < problem.fields.length + problem.delays.length;
  const reduction = reduce(
    model,
    equations,
    [...quantities.slotsIn(others), ...model.delayed],
    (slot) => !isDelayed(slot),
  );
  if (!reduction) return undefined;
  const { chains } = reduction;
  const slots = chains.flatMap(({ field, order }) => range(order + 1).map((own) => quantities.slot(field, own)));
  const rows = chains
    .flatMap(({ forms, equation }) => forms.map((form, k) => ({ form, equation, depth: forms.length - 1 - k })))
    .sort((a, b) => b.depth - a.depth);
  const forms = rows.map(({ form }) => form);
  const guardsThat = (reads: (bits: number) => boolean): Guards => {
    const own = range(guards.length).filter((index) => reads(tape.reads(quantities.placeOf(guards[index]))));
    const values = own.map((index) => guards[index]);
    return { switches: own, places: values.map((value) => quantities.placeOf(value)), read: quantities.reader(values) };
  };
  const ofState = guardsThat((bits) => (bits & STATE) !== 0);
  const orders = new Map(chains.map(({ field, order }) => [field, order]));
  const guarded = quantities.slotsIn(ofState.switches.map((index) => guards[index])).filter((slot) => !isDelayed(slot));
  return {
    ...reduction,
    implicit: implicitOf(model, reduction, slots),
    slots,
    instant: quantities.blockOf(forms),
    equationOfRow: rows.map(({ equation }) => equation),
    delayed: problem.delays.length > 0 ? quantities.slotsIn([...forms, ...equations, ...others]).filter(isDelayed) : [],
    guards: { all: guardsThat(() => true), ofTime: guardsThat((bits) => bits === TIME), ofState },
    mayPeak: tape.hasPeaks(tape.program(forms.map((form) => quantities.placeOf(form)))),
    guarded: Int32Array.from(guarded.map(({ place }) => place)),
    rank: ({ field, order }) => (orders.has(field) ? order - (orders.get(field) as number) : undefined),
  };
}
