// Graphs of scalars as flat lists of instructions. A step evaluates a few points thousands of times, and cannot wait for a machine.

import { FUNCTIONS } from "../../../expression/functions.js";
import type { Op } from "../../../ir/ops.js";
import { LANES, PARTS } from "./lanes.js";

/** What a quantity varies with, as bits. One with neither is constant within a step. */
export const [TIME, STATE] = [1, 2];

export const OPS = ["add", "sub", "mul", "div", "neg", "select", "gather", ...Object.keys(FUNCTIONS)] as Op[];
const RULES = OPS.map((op) => FUNCTIONS[op] as (a: number, b: number) => number);
const CODES = new Map(OPS.map((op, code) => [op, code]));
const [ADD, SUB, MUL, DIV, NEG, SELECT, GATHER] = [0, 1, 2, 3, 4, 5, 6];

/** Each instruction is its op's position in `OPS`, the place of its result, and those of three operands. */
export type Program = Int32Array;
export const WORDS = 5;

/** Functions whose rounding does not shrink with their value, and those that pass on none. */
const [WAVES, FLAT] = [
  ["sin", "cos"],
  ["sign", "floor", "less", "lessEqual", "equal", "cast", "gather"],
].map((ops) => OPS.map((op) => ops.includes(op)));
const PEAKS = OPS.map((op) => ["div", "pow", "exp", "expm1", "tanh", "erf", "sigmoid", "atan2"].includes(op));
const [EXP, LOG] = [CODES.get("exp"), CODES.get("log")];

/** A quantity is named by the place of its first lane in `values`. Equal instructions share one. */
export class Tape {
  values = new Float64Array(64 * LANES);
  /** Instructions times lanes, so far. */
  work = 0;
  readonly #instructions: (readonly number[] | undefined)[] = [];
  readonly #reads: number[] = [];
  readonly #places = new Map<string | number, number>();
  readonly #tables: ArrayLike<number>[] = [];

  /** Of the values that are in use. */
  get length(): number {
    return LANES * this.#reads.length;
  }

  /** A quantity that the caller writes. */
  input(reads: number): number {
    const place = this.length;
    if (place === this.values.length) {
      const old = this.values;
      this.values = new Float64Array(2 * place);
      this.values.set(old);
    }
    this.#reads.push(reads);
    this.#instructions.push(undefined);
    return place;
  }

  reads(place: number): number {
    return this.#reads[place / LANES];
  }

  /** Gives every lane one value. */
  fill(place: number, value: number): void {
    for (let lane = 0; lane < PARTS; lane++) this.values[place + lane] = value;
  }

  constant(value: number): number {
    let place = this.#places.get(value);
    if (place === undefined) {
      place = this.input(0);
      this.fill(place, value);
      this.#places.set(value, place);
    }
    return place;
  }

  apply(op: Op, a: number, b = a, c = a, table = 0): number {
    const code = CODES.get(op) as number;
    const key = `${code} ${a} ${b} ${c} ${table}`;
    let place = this.#places.get(key);
    if (place === undefined) {
      place = this.input(this.reads(a) | this.reads(b) | this.reads(c));
      this.#instructions[place / LANES] = [code, place, a, b, code === GATHER ? table : c];
      this.#places.set(key, place);
    }
    return place;
  }

  lookUp(table: ArrayLike<number>, index: number): number {
    if (!this.#tables.includes(table)) this.#tables.push(table);
    return this.apply("gather", index, index, index, this.#tables.indexOf(table));
  }

  /** The quantities that some others need, themselves included, in order. */
  behind(places: Iterable<number>): number[] {
    const found = new Set(places);
    for (const place of found) {
      const instruction = this.#instructions[place / LANES];
      if (instruction)
        found
          .add(instruction[2])
          .add(instruction[3])
          .add(instruction[instruction[0] === GATHER ? 2 : 4]);
    }
    return Array.from(Int32Array.from(found).sort());
  }

  /** Computes some quantities, but none that `done` has computed. */
  program(places: Iterable<number>, done: Iterable<number> = []): Program {
    const known = new Set(this.behind(done));
    const words: number[] = [];
    for (const place of this.behind(places))
      if (!known.has(place)) words.push(...(this.#instructions[place / LANES] ?? []));
    return Int32Array.from(words);
  }

  /** Whether it divides by the state, or takes a function of it that is flat far from its middle. */
  hasPeaks(program: Program): boolean {
    for (let at = 0; at < program.length; at += WORDS)
      if (PEAKS[program[at]] && this.reads(program[at + (program[at] === DIV ? 3 : 1)]) & STATE) return true;
    return false;
  }

  /** For the lanes from `from` up to `to`. */
  run(program: Program, from: number, to: number): void {
    const v = this.values;
    this.work += program.length * (to - from);
    for (let at = 0; at < program.length; at += WORDS) {
      const code = program[at];
      const out = program[at + 1];
      const a = program[at + 2];
      const b = program[at + 3];
      if (code === MUL) for (let i = from; i < to; i++) v[out + i] = v[a + i] * v[b + i];
      else if (code === ADD) for (let i = from; i < to; i++) v[out + i] = v[a + i] + v[b + i];
      else if (code === SUB) for (let i = from; i < to; i++) v[out + i] = v[a + i] - v[b + i];
      else if (code === DIV) for (let i = from; i < to; i++) v[out + i] = v[a + i] / v[b + i];
      else if (code === NEG) for (let i = from; i < to; i++) v[out + i] = -v[a + i];
      else if (code === SELECT)
        for (let i = from; i < to; i++) v[out + i] = v[(v[a + i] !== 0 ? b : program[at + 4]) + i];
      else if (code === GATHER) for (let i = from; i < to; i++) v[out + i] = this.#tables[program[at + 4]][v[a + i]];
      else {
        for (let i = from; i < to; i++) v[out + i] = RULES[code](v[a + i], v[b + i]);
        this.work += 8 * WORDS * (to - from);
      }
    }
  }

  /** After a run, gives each result the size of its parts at a lane: its rounding error is about that times epsilon. */
  measureParts(program: Program, lane: number): void {
    const v = this.values;
    for (let at = 0; at < program.length; at += WORDS) {
      const code = program[at];
      const out = program[at + 1];
      const size = Math.abs(v[out + lane]);
      const a = Math.abs(v[program[at + 2] + lane]);
      const b = Math.abs(v[program[at + 3] + lane]);
      const ofA = Math.max(a, v[program[at + 2] + PARTS]);
      const ofB = Math.max(b, v[program[at + 3] + PARTS]);
      let parts = 0;
      if (code === MUL) parts = Math.max(ofA * b, ofB * a);
      else if (code === ADD || code === SUB) parts = ofA + ofB;
      else if (code === DIV) parts = Math.max(ofA, ofB * size) / b;
      else if (code === SELECT) parts = v[program[at + (a !== 0 ? 3 : 4)] + PARTS];
      else if (code === EXP) parts = size * ofA;
      else if (code === LOG) parts = ofA / a;
      else if (code === NEG || WAVES[code]) parts = ofA;
      else if (!FLAT[code] && a > 0)
        parts = Math.min((size * ofA) / a, Math.max(size, ofA) / Math.sqrt(Number.EPSILON));
      v[out + PARTS] = Math.max(size, parts);
    }
  }
}
