// Known functions of time, bounded by intervals over a step, so that no pulse is too short to be seen.
import { EVERYTHING, type Interval, OPERATIONS, type Operation } from "../../../expression/intervals.js";
import type { Op } from "../../../ir/ops.js";
import { SPARE } from "../../solvers/stage-matrix.js";
import { FUNCTIONS } from "./tape/functions.js";
import { OPS, type Program, type Tape, TIME, WORDS } from "./tape/tape.js";

function boundOf(op: Op): (a: Interval, b: Interval) => Interval {
  if (op === "neg") return (a) => [-a[1], -a[0]];
  if (op === "pow")
    return (a, b) =>
      b[0] === b[1]
        ? OPERATIONS.pow.over(a, b)
        : OPERATIONS.exp.over(OPERATIONS.mul.over(OPERATIONS.log.over(a), b), b, 0);
  const known = (OPERATIONS as Record<string, Operation | undefined>)[op];
  if (known && op !== "tanh") return (a, b) => known.over(a, b, 1);
  // Switches are held, so what is left either rises or is constant almost everywhere.
  const at = FUNCTIONS[op];
  return at ? (a, b) => [at(op === "sqrt" ? Math.max(0, a[0]) : a[0], b[0]), at(a[1], b[1])] : () => EVERYTHING;
}

const BOUNDS = OPS.map(boundOf);
const [MUL, SELECT] = [OPS.indexOf("mul"), OPS.indexOf("select")];
/** Shares of a step at which the functions are sampled: no more densely than its stages will. */
const SAMPLES = [0, 0.13, 0.41, 0.77, 1];
/** Enough to follow a few pulses down to rounding. Bounds that are merely loose would go on for ever. */
const MOST_HALVINGS = 200;
/** A departure that is this small a share of a function is rounding. */
const NEGLIGIBLE = 1e-9;

export class Sources {
  readonly #tape: Tape;
  readonly #clock: number;
  readonly #program: Program;
  /** The positions in it of the instructions that vary with time. */
  readonly #varying: number[] = [];

  /** Those that some quantities need. */
  constructor(tape: Tape, clock: number, places: readonly number[]) {
    this.#tape = tape;
    this.#clock = clock;
    this.#program = tape.program(tape.behind(places).filter((place) => tape.reads(place) === TIME));
    for (let at = 0; at < this.#program.length; at += WORDS)
      if (tape.reads(this.#program[at + 1]) === TIME) this.#varying.push(at);
  }

  #valuesAt(time: number): number[] {
    const { values } = this.#tape;
    values[this.#clock + SPARE] = time;
    this.#tape.run(this.#program, SPARE, SPARE + 1);
    return this.#varying.map((at) => values[this.#program[at + 1] + SPARE]);
  }

  #boundsOver(span: Interval): Interval[] {
    const [program, { values }] = [this.#program, this.#tape];
    const bounds = new Map([[this.#clock, span]]);
    const operand = (at: number): Interval =>
      bounds.get(program[at]) ?? [values[program[at] + SPARE], values[program[at] + SPARE]];
    this.#tape.work += 200 * this.#varying.length;
    return this.#varying.map((at) => {
      const [code, a] = [program[at], operand(at + 2)];
      const bound =
        code === SELECT
          ? operand(at + (a[0] !== 0 ? 3 : 4))
          : code === MUL && program[at + 2] === program[at + 3]
            ? OPERATIONS.pow.over(a, [2, 2])
            : BOUNDS[code](a, operand(at + 3));
      bounds.set(program[at + 1], bound);
      return bound;
    });
  }

  /**
   * A time before `to` at which a function is far from all its samples, or at which a guard has left its side.
   * `sides` has the sign that each guard must keep, by its place.
   */
  surprise(from: number, to: number, sides: ReadonlyMap<number, number>): number | undefined {
    if (this.#varying.length === 0) return undefined;
    const samples = SAMPLES.map((share) => this.#valuesAt(from + share * (to - from)));
    const expected = this.#varying.map((at, k): Interval => {
      let [low, high] = [Infinity, -Infinity];
      for (const values of samples) [low, high] = [Math.min(low, values[k]), Math.max(high, values[k])];
      const room = high - low + NEGLIGIBLE * Math.max(high, -low);
      const side = sides.get(this.#program[at + 1]) ?? 0;
      return [side > 0 ? Math.min(0, low) : low - room, side < 0 ? Math.max(0, high) : high + room];
    });
    // Widest first, so that loose bounds in one place do not use up the search.
    const spans: Interval[] = [[from, to]];
    for (let index = 0; index < Math.min(spans.length, MOST_HALVINGS); index++) {
      const [low, high] = spans[index];
      if (!this.#boundsOver(spans[index]).some((bound, k) => bound[0] < expected[k][0] || bound[1] > expected[k][1]))
        continue;
      const middle = (low + high) / 2;
      if (middle <= low || middle >= high) continue;
      if (this.#valuesAt(middle).some((value, k) => value < expected[k][0] || value > expected[k][1])) return middle;
      spans.push([low, middle], [middle, high]);
    }
    return undefined;
  }
}
