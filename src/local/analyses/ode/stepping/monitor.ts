// What a run notes on its way: sizes, residuals, conserved quantities, and proof that the problem is at fault.
import { blowsUp, type Fault } from "../../../../verdict/faults.js";
import { PARTS, SPARE } from "../../../discrete/tape/lanes.js";
import type { Program } from "../../../discrete/tape/tape.js";
import type { Course, Engine } from "../run/course.js";
import { Trajectory } from "../run/trajectory.js";
import { showTime } from "./start.js";

/** A change of this share of a value is a few of its last bits. */
const LAST_BITS = 4 * Number.EPSILON;
/** An equation that was left over contradicts the others if it misses by this share of its parts. */
const CONTRADICTION = 1e-3;

export class Monitor {
  readonly #course: Course;
  /** The conserved densities, and then the equations that were left over. */
  readonly #places: number[];
  readonly #program: Program;

  constructor(course: Course) {
    const { quantities, densities, equations } = course.model;
    this.#course = course;
    this.#places = [...densities, ...course.base.surplus.map((k) => equations[k])].map((value) =>
      quantities.placeOf(value),
    );
    this.#program = quantities.tape.program(this.#places);
  }

  /** From the point between two stages, just after an attempt. */
  addResiduals({ system: { chains, implicit } }: Engine, step: number): void {
    const { squares } = this.#course.run;
    const { values } = implicit.memory;
    for (let row = 0; row < chains.length; row++) {
      const residual = values[implicit.residuals[row] + SPARE];
      const parts = Math.max(Math.abs(residual), values[implicit.residuals[row] + PARTS]);
      const at = 2 * chains[row].equation;
      if (at >= squares.length || !(parts * parts < Infinity)) continue;
      squares[at] += step * residual * residual;
      squares[at + 1] += step * parts * parts;
    }
  }

  addStep({ system: { slots }, radau }: Engine, scales: Float64Array, length: number): void {
    const { peaks, motions, natural } = this.#course.run;
    for (let k = 0; k < slots.length; k++) {
      const { id, field, order } = slots[k];
      peaks[id] = Math.max(peaks[id], radau.sizes[k]);
      motions[id] = Math.max(motions[id], radau.changes[k]);
      scales[k] = Math.max(scales[k], peaks[id]);
      if (order === 0 && field < natural.length) natural[field] += (length * radau.noise[k]) / LAST_BITS;
    }
  }

  /** At lane 0. */
  addInstant({ lookBack }: Engine): void {
    if (this.#places.length === 0) return;
    const { model, run, base } = this.#course;
    const { tape } = model.quantities;
    const { integrals } = model.problem;
    lookBack(0, 1);
    tape.run(this.#program, 0, 1);
    tape.measureParts(this.#program, 0);
    run.drifts = integrals.map(({ value }, k) => {
      const now = tape.values[this.#places[k]];
      const [first, departure, size] = run.drifts[k] ?? [now, 0, 0];
      return [first, Math.max(departure, Math.abs(now - (value ?? first))), Math.max(size, Math.abs(now))];
    });
    for (const [k, equation] of base.surplus.entries()) {
      const place = this.#places[integrals.length + k];
      const miss = Math.abs(tape.values[place]);
      // Its largest, since a few times suffice to contradict.
      const worst = Math.max(run.squares[2 * equation], miss * miss);
      const parts = Math.max(miss, tape.values[place + PARTS]);
      run.squares[2 * equation] = worst;
      run.squares[2 * equation + 1] = Math.max(run.squares[2 * equation + 1], parts * parts);
      if (run.ending === undefined && run.time < model.end) continue;
      if (worst > CONTRADICTION * CONTRADICTION * run.squares[2 * equation + 1])
        run.ending = {
          kind: "no-solution",
          text: `there are more equations than fields, and ${model.equationNames[equation]} contradicts the others. Remove or correct it.`,
        };
    }
  }

  /**
   * A slot that has come to rest within rounding would stay there, though its rest is unstable. This moves the step's end by
   * some last bits, and the other way in the next run, so that the runs disagree if those bits matter.
   */
  unsettle({ system, radau }: Engine, index: number): void {
    const { values } = system.implicit.memory;
    if (radau.changes[index] > LAST_BITS * radau.sizes[index]) return;
    const { stages, number } = this.#course.run;
    values[system.slots[index].place + stages] *= 1 + (number % 2 === 0 ? LAST_BITS : -LAST_BITS);
  }
}

/** The field is measured at these multiples of the last step before the end. */
const APPROACH = [1e9, 1e6, 1e3];
/** A field that gains as much in each such span, as a logarithm does, has no bound. One that has a limit gains ever less. */
const UNABATED = 0.9;

/** For a run whose steps have shrunk to nothing. */
export function blowUp({ model, run, kept }: Course, step: number): Fault | undefined {
  const trajectory = new Trajectory(run.stages, kept.length);
  const { fields } = model.problem;
  if (run.time - APPROACH[0] * step < model.start || run.steps.times.length === 1) return undefined;
  const [far, middle, near] = APPROACH.map((multiple) => {
    trajectory.seek(run.steps, run.time - multiple * step);
    return fields.map((_, field) => Math.abs(trajectory.value(field)));
  });
  const gains = fields.map((_, k) =>
    middle[k] > 1.1 * far[k] && near[k] - middle[k] > UNABATED * (middle[k] - far[k]) ? near[k] / far[k] : 0,
  );
  const most = gains.reduce((a, b) => Math.max(a, b));
  return most > 0 ? blowsUp(fields[gains.indexOf(most)].name, showTime(model, run.time, 5)) : undefined;
}

/** After an attempt: a field that rests where its rate rises with infinite slope, as a root does, may leave at any time. */
export function branching({ model, run, engine: { system, radau } }: Course): Fault | undefined {
  const { pattern, slopes, depths, firsts, memory } = system.implicit;
  const lane = (run.stages + 1) >> 1;
  for (const [row, { field }] of system.chains.entries()) {
    let [highest, lower] = [0, 0];
    for (let at = pattern.starts[row]; at < pattern.starts[row + 1]; at++) {
      if (pattern.columns[at] !== row) continue;
      if (depths[at] === 0) highest = memory.values[slopes[at] + lane];
      else lower += memory.values[slopes[at] + lane];
    }
    if (highest * lower !== -Infinity || radau.changes[firsts[row]] > 0) continue;
    const text = `${model.fieldNames[field] ?? "a switch"} may rest at ${showTime(model, run.time)}, or leave at any time after. Start it a little way off.`;
    return { kind: "not-unique", text };
  }
  return undefined;
}
