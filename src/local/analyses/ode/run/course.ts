// What a run steps with, which can be made again from its data: the system for its sliding switches, and a solver for that.

import type { Slot } from "../../../discrete/tape/quantities.js";
import { Growth } from "../../../solvers/growth.js";
import { Radau } from "../../../solvers/radau.js";
import { radauScheme } from "../../../solvers/radau-scheme.js";
import type { Model } from "../equations/model.js";
import { type System, systemOf } from "../equations/system.js";
import { delayFiller } from "./delays.js";
import type { Run } from "./run.js";

export interface Engine {
  readonly system: System;
  readonly radau: Radau;
  readonly growth: Growth;
  /** Fills the delayed slots at some lanes. */
  lookBack(from: number, to: number): void;
}

export class Course {
  readonly model: Model;
  /** With no switch sliding. */
  readonly base: System;
  /** What the steps store: the value of each field, and then the derivatives of those that are delayed. */
  readonly kept: readonly Slot[];
  /** The one that is under way. */
  run!: Run;
  readonly #systems = new Map<string, System | undefined>();
  readonly #engines = new Map<string, Engine>();

  constructor(model: Model, base: System) {
    this.model = model;
    this.base = base;
    this.#systems.set("", base);
    const delayed = new Set(model.delayed.map(({ field }) => field));
    this.kept = [
      ...model.problem.fields.map((_, field) => model.quantities.slot(field, 0)),
      ...base.slots.filter(({ field, order }) => order > 0 && delayed.has(field)),
    ];
  }

  /** Nothing if those switches cannot slide. */
  engineFor(sliding: readonly number[]): Engine | undefined {
    const { model, base, kept } = this;
    const key = `${sliding}`;
    if (!this.#systems.has(key)) {
      // Making one evaluates it at arbitrary values.
      const { tape } = model.quantities;
      const values = tape.values.slice(0, tape.length);
      this.#systems.set(key, systemOf(model, sliding));
      tape.values.set(values);
    }
    const system = this.#systems.get(key);
    if (!system || system.free.length > base.free.length || system.surplus.length > base.surplus.length)
      return undefined;
    const known = this.#engines.get(key);
    const scheme = radauScheme(this.run.stages);
    if (known?.radau.scheme === scheme) return known;
    const { implicit, delayed } = system;
    const lookBack =
      delayed.length > 0 ? delayFiller(model, system, scheme, kept, () => this.run.steps) : (): void => {};
    const evaluate = (from: number, to: number): void => {
      lookBack(from, to);
      implicit.evaluate(from, to);
    };
    const radau = new Radau(delayed.length > 0 ? { ...implicit, evaluate } : implicit, scheme);
    const engine = { system, radau, growth: new Growth(radau), lookBack };
    this.#engines.set(key, engine);
    return engine;
  }

  get engine(): Engine {
    return this.engineFor(this.run.sliding) as Engine;
  }

  /** Takes up a run. Nothing that was left from before has any bearing on what follows, so a run resumes to the same bits. */
  load(run: Run): void {
    const { quantities, switches } = this.model;
    this.run = run;
    for (const { radau, growth } of this.#engines.values()) {
      radau.reset();
      growth.reset();
    }
    for (const { id, place } of this.engine.system.slots) quantities.tape.values[place] = run.values[id];
    for (const [index, { side }] of switches.all.entries()) quantities.tape.fill(side.place, run.sides[index]);
    quantities.tape.values[quantities.time.place] = run.time;
  }

  store(): void {
    const { slots } = this.engine.system;
    const { values } = this.model.quantities.tape;
    for (const { id, place } of slots) this.run.values[id] = values[place];
  }
}
