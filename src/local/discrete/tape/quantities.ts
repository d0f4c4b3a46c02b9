// The variables of a problem in time alone, and relations between them as rows of a tape.
import { directional, gradients } from "../../../ir/autodiff.js";
import { inOrder } from "../../../ir/graph.js";
import { newVariable } from "../../../ir/leaves.js";
import type { Tensor } from "../../../ir/tensor.js";
import { Lowering } from "./lowering.js";
import { type Program, STATE, Tape, TIME } from "./tape.js";

export type Variable = { readonly tensor: Tensor; readonly place: number };

/** A derivative of a field. After those of the model come the sides of sliding switches. */
export type Slot = Variable & { readonly field: number; readonly order: number; readonly id: number };

/** Each field has this many ids: for order 4, and as much again from differentiating algebraic equations. */
export const ORDERS = 10;

export interface Row {
  readonly place: number;
  readonly slopes: readonly { readonly slot: Slot; readonly place: number }[];
}

/** Rows with what computes their values, and then their slopes. */
export interface Block {
  readonly rows: readonly Row[];
  readonly values: Program;
  readonly slopes: Program;
}

export class Quantities {
  readonly tape = new Tape();
  readonly #lowering = new Lowering(this.tape);
  readonly #slots = new Map<number | Tensor, Slot>();
  readonly #rows = new Map<Tensor, Row>();
  /** It always rises: in a problem that runs backward it is minus the coordinate. */
  readonly time = this.variable(TIME);

  variable(reads = 0): Variable {
    const variable = { tensor: newVariable([1], "f64"), place: this.tape.input(reads) };
    this.#lowering.bind(variable.tensor, variable.place);
    return variable;
  }

  slot(field: number, order: number): Slot {
    const id = field * ORDERS + order;
    let slot = this.#slots.get(id);
    if (!slot) {
      const { tensor, place } = this.variable(STATE);
      slot = { tensor, place, field, order, id };
      this.#slots.set(id, slot).set(tensor, slot);
    }
    return slot;
  }

  slotsIn(values: readonly Tensor[]): Slot[] {
    const slots: Slot[] = [];
    for (const node of inOrder(values)) if (this.#slots.has(node)) slots.push(this.#slots.get(node) as Slot);
    // By id, since the order in which slots were made differs in a run that has resumed.
    return slots.sort((a, b) => a.id - b.id);
  }

  placeOf(value: Tensor): number {
    return this.#lowering.placeOf(value);
  }

  /** The total derivative in time. */
  rateOf(value: Tensor): Tensor {
    const rates = this.slotsIn([value]).map(
      ({ tensor, field, order }) => [tensor, this.slot(field, order + 1).tensor] as const,
    );
    return directional([[this.time.tensor, value.filledWith(1)], ...rates])(value) ?? value.filledWith(0);
  }

  rowOf(value: Tensor): Row {
    let row = this.#rows.get(value);
    if (!row) {
      const slots = this.slotsIn([value]);
      const slopes = gradients(
        value,
        slots.map(({ tensor }) => tensor),
      );
      row = {
        place: this.placeOf(value),
        slopes: slopes.flatMap((slope, k) => (slope ? { slot: slots[k], place: this.placeOf(slope) } : [])),
      };
      this.#rows.set(value, row);
    }
    return row;
  }

  blockOf(relations: readonly Tensor[]): Block {
    const rows = relations.map((value) => this.rowOf(value));
    const places = rows.map(({ place }) => place);
    const slopes = rows.flatMap((row) => row.slopes.map(({ place }) => place));
    return { rows, values: this.tape.program(places), slopes: this.tape.program(slopes, places) };
  }

  /** Gives a function that computes some values at a lane. It fills the same array each time. */
  reader(values: readonly Tensor[]): (lane: number) => Float64Array {
    const places = values.map((value) => this.placeOf(value));
    const [program, found] = [this.tape.program(places), new Float64Array(places.length)];
    return (lane) => {
      this.tape.run(program, lane, lane + 1);
      for (let k = 0; k < places.length; k++) found[k] = this.tape.values[places[k] + lane];
      return found;
    };
  }
}
