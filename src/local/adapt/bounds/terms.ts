// Functions of the coordinates alone, in a form that can be bounded: each operation has a value, a range and slopes.
import { FUNCTIONS } from "../../../expression/functions.js";
import { EVERYTHING, type Interval, isOnCut, OPERATIONS } from "../../../expression/intervals.js";

export interface Term {
  /** Operands have lower ones. */
  readonly id: number;
  readonly op: Name | "number" | "coordinate";
  readonly args: readonly Term[];
  /** A number's value, a coordinate's axis, or a power's exponent. */
  readonly parameter: number;
  /** What a look-up reads. */
  readonly table?: ArrayLike<number>;
  /** A bit for each axis along which it varies. */
  readonly axes: number;
  readonly mayJump: boolean;
}

export interface Rule {
  at(a: number, b: number, c: number, term: Term): number;
  over(a: Interval, b: Interval, c: Interval, term: Term): Interval;
  /** With respect to each operand, given its own range too. Nothing if it jumps within these ranges. */
  slopes(a: Interval, b: Interval, own: Interval, term: Term): readonly Interval[] | undefined;
}

export const ZERO: Interval = [0, 0];
export const ONE: Interval = [1, 1];
const [MINUS, SHARE, SIGNS]: Interval[] = [
  [-1, -1],
  [0, 1],
  [-1, 1],
];
export const times = OPERATIONS.mul.over;
const scaled = (factor: number, a: Interval): Interval => times([factor, factor], a);
const raised = (a: Interval, exponent: number): Interval => OPERATIONS.pow.over(a, [exponent, exponent]);
const isPoint = ([low, high]: Interval): boolean => low === high;
const { exp, log, sin, cos, abs, atan2, add, sub, min, max } = OPERATIONS;
const { tanh, erf, pow } = FUNCTIONS as Record<"tanh" | "erf" | "pow", (a: number, b?: number) => number>;

const rising = (at: (a: number) => number, slopes: Rule["slopes"]): Rule => ({
  at: (a) => at(a),
  over: (a) => [at(a[0]), at(a[1])],
  slopes,
});
const constant: Rule["slopes"] = (_a, _b, own) => (isPoint(own) ? [] : undefined);
/** For one that can only fall as its operand rises. */
const test = (at: (a: number) => boolean): Rule => ({
  at: (a) => Number(at(a)),
  over: (a) => [Number(at(a[1])), Number(at(a[0]))],
  slopes: constant,
});
/** The slopes of the lesser of two. */
const lesser = (a: Interval, b: Interval): Interval[] =>
  a[1] <= b[0] ? [ONE] : b[1] <= a[0] ? [ZERO, ONE] : [SHARE, SHARE];

const OPS = {
  add: { ...add, slopes: () => [ONE, ONE] },
  sub: { ...sub, slopes: () => [ONE, MINUS] },
  mul: { ...OPERATIONS.mul, slopes: (a, b) => [b, a] },
  pow: {
    at: (a, _b, _c, { parameter }) => (parameter === 2 ? a * a : pow(a, parameter)),
    over: (a, _b, _c, { parameter }) => raised(a, parameter),
    slopes: (a, _b, _own, { parameter }) => [scaled(parameter, parameter === 2 ? a : raised(a, parameter - 1))],
  },
  exp: rising(exp.at as (a: number) => number, (_a, _b, own) => [own]),
  log: { ...log, slopes: (a) => [raised(a, -1)] },
  tanh: rising(tanh, (_a, _b, own) => [sub.over(ONE, raised(own, 2))]),
  erf: rising(erf, (a) => [scaled(2 / Math.sqrt(Math.PI), exp.over(scaled(-1, raised(a, 2)), a, 0))]),
  sin: { ...sin, slopes: (a) => [cos.over(a)] },
  cos: { ...cos, slopes: (a) => [scaled(-1, sin.over(a))] },
  atan2: {
    at: atan2.at,
    over: (y, x) => (isOnCut(y, x) ? [-Math.PI, Math.PI] : atan2.over(y, x, 1)),
    slopes(y, x) {
      const factor = raised(add.over(raised(y, 2), raised(x, 2)), -1);
      return isOnCut(y, x) ? undefined : [times(x, factor), scaled(-1, times(y, factor))];
    },
  },
  abs: { ...abs, slopes: (a) => [a[0] >= 0 ? ONE : a[1] <= 0 ? MINUS : SIGNS] },
  minimum: { at: (a, b) => Math.min(a, b), over: (a, b) => min.over(a, b, 0), slopes: lesser },
  maximum: { at: (a, b) => Math.max(a, b), over: (a, b) => max.over(a, b, 0), slopes: (a, b) => lesser(b, a) },
  isNegative: test((a) => a < 0),
  isZero: {
    at: (a) => Number(a === 0),
    over: (a) => (a[0] > 0 || a[1] < 0 ? ZERO : isPoint(a) ? ONE : SHARE),
    slopes: constant,
  },
  floor: rising(Math.floor, constant),
  select: {
    at: (a, b, c) => (a === 0 ? c : b),
    over: (a, b, c) => (a[0] > 0 || a[1] < 0 ? b : isPoint(a) ? c : [Math.min(b[0], c[0]), Math.max(b[1], c[1])]),
    slopes: (a) => (a[0] > 0 || a[1] < 0 ? [ZERO, ONE] : isPoint(a) ? [ZERO, ZERO, ONE] : undefined),
  },
  lookUp: {
    at: (a, _b, _c, { table = [] }) => table[a],
    over(a, _b, _c, { table = [] }) {
      let [low, high] = [Infinity, -Infinity];
      for (let row = Math.max(0, Math.floor(a[0])); row <= a[1] && row < table.length; row++)
        [low, high] = [Math.min(low, table[row]), Math.max(high, table[row])];
      return low <= high ? [low, high] : EVERYTHING;
    },
    slopes: constant,
  },
} satisfies Record<string, Rule>;

export type Name = keyof typeof OPS;
export const RULES: Readonly<Record<string, Rule | undefined>> = OPS;

export const isJump = (op: Term["op"]): boolean => op === "isNegative" || op === "floor";

/** Makes each distinct term once. */
export class Terms {
  readonly #known = new Map<string, Term>();

  number(value: number): Term {
    return this.#once("number", [], value);
  }

  coordinate(axis: number): Term {
    return this.#once("coordinate", [], axis);
  }

  lookUp(table: ArrayLike<number>, row: Term): Term {
    return this.#once("lookUp", [row], this.#known.size, table);
  }

  power(base: Term, exponent: number): Term {
    if (exponent === 0 || exponent === 1) return exponent ? base : this.number(1);
    const isNested = base.op === "pow" && Number.isInteger(exponent) && Number.isInteger(base.parameter);
    return isNested ? this.power(base.args[0], base.parameter * exponent) : this.#once("pow", [base], exponent);
  }

  apply(op: Name, ...args: Term[]): Term {
    if (op === "mul") {
      // As intervals, two factors do not know that they are powers of the same thing.
      const [[a, m], [b, n]] = args.map((term): [Term, number] =>
        term.op === "pow" && Number.isInteger(term.parameter) ? [term.args[0], term.parameter] : [term, 1],
      );
      if (a === b) return this.power(a, m + n);
    }
    return this.#once(op, args, 0);
  }

  #once(op: Term["op"], args: readonly Term[], parameter: number, table?: Term["table"]): Term {
    const key = `${op} ${parameter} ${args.map(({ id }) => id)}`;
    const known = this.#known.get(key);
    if (known) return known;
    const axes = args.reduce((bits, arg) => bits | arg.axes, op === "coordinate" ? 1 << parameter : 0);
    const mayJump = isJump(op) || op === "atan2" || args.some((arg) => arg.mayJump);
    const term = { id: this.#known.size, op, args, parameter, table, axes, mayJump };
    const [a, b, c] = args.map((arg) => arg.parameter);
    if (axes === 0 && op !== "number") return this.number((RULES[op] as Rule).at(a, b, c, term));
    this.#known.set(key, term);
    return term;
  }
}
