// A continuous function of space, with its gradient: at a point, and as intervals over a box.

import { EVERYTHING, type Interval, isOnCut, magnitude, OPERATIONS, type Operation } from "../expression/intervals.js";
import type { Expression, FunctionName } from "../expression/tree.js";
import type { Box } from "../models/boxes.js";
import type { Vector } from "./primitives.js";

type Name = keyof typeof OPERATIONS;

/** A list of steps, each known by its index. The coordinates come first. */
class Tape {
  readonly steps: { name?: Name; operation?: Operation; a: number; b: number; value?: number }[];
  readonly #known = new Map<string, number>();

  constructor(dimensions: number) {
    this.steps = Array.from({ length: dimensions }, () => ({ a: 0, b: 0 }));
  }

  number(value: number): number {
    return this.#once(`${value}`, { a: 0, b: 0, value });
  }

  apply(name: Name, a: number, b = a): number {
    const [left, right] = [this.steps[a].value, this.steps[b].value];
    const operation: Operation = OPERATIONS[name];
    if (left !== undefined && right !== undefined) return this.number(operation.at(left, right));
    if ((name === "mul" || name === "div") && (left === 0 || right === 1)) return a;
    if (name === "mul" && (right === 0 || left === 1)) return b;
    if ((name === "add" || name === "sub") && right === 0) return a;
    if (name === "add" && left === 0) return b;
    if (name === "pow" && (right === 0 || right === 1)) return right ? a : this.number(1);
    // As intervals, two factors do not know that they are the same.
    if (name === "mul" && a === b) return this.raised(a, 2);
    return this.#once(`${name} ${a} ${b}`, { name, operation, a, b });
  }

  raised(a: number, exponent: number): number {
    return this.apply("pow", a, this.number(exponent));
  }

  times(factor: number, a: number): number {
    return this.apply("mul", this.number(factor), a);
  }

  oneLess(a: number): number {
    return this.apply("sub", this.number(1), a);
  }

  squares(a: number, b: number): number {
    return this.apply("add", this.raised(a, 2), this.raised(b, 2));
  }

  #once(key: string, step: Tape["steps"][number]): number {
    if (!this.#known.has(key)) this.#known.set(key, this.steps.push(step) - 1);
    return this.#known.get(key) as number;
  }
}

const hyperbolic = (t: Tape, name: "add" | "sub", a: number): number =>
  t.times(0.5, t.apply(name, t.apply("exp", a), t.apply("exp", t.times(-1, a))));
const cosineOfArc = (t: Tape, a: number): number => t.raised(t.oneLess(t.raised(a, 2)), 0.5);

/** Functions in terms of the operations. */
const COMPOSED: Partial<Record<FunctionName, (t: Tape, a: number, b: number) => number>> = {
  neg: (t, a) => t.times(-1, a),
  pow: (t, a, b) =>
    t.steps[b].value === undefined ? t.apply("exp", t.apply("mul", b, t.apply("log", a))) : t.apply("pow", a, b),
  sqrt: (t, a) => t.raised(a, 0.5),
  hypot: (t, a, b) => t.raised(t.squares(a, b), 0.5),
  tan: (t, a) => t.apply("div", t.apply("sin", a), t.apply("cos", a)),
  asin: (t, a) => t.apply("atan2", a, cosineOfArc(t, a)),
  acos: (t, a) => t.apply("atan2", cosineOfArc(t, a), a),
  atan: (t, a) => t.apply("atan2", a, t.number(1)),
  sinh: (t, a) => hyperbolic(t, "sub", a),
  cosh: (t, a) => hyperbolic(t, "add", a),
  sech: (t, a) => t.raised(hyperbolic(t, "add", a), -1),
};

export const FORMULA_RULE =
  "+ - * / ^ and abs min max sqrt hypot exp log sin cos tan asin acos atan atan2 sinh cosh tanh sech";

function choice(t: Tape, lead: number, ifAhead: number, ifBehind: number): number {
  const share = t.apply("step", lead);
  return t.apply("add", t.apply("mul", share, ifAhead), t.apply("mul", t.oneLess(share), ifBehind));
}

/** The slope of a step, from its operands and their slopes. */
const SLOPES: Record<Name, (t: Tape, a: number, b: number, da: number, db: number) => number> = {
  add: (t, _a, _b, da, db) => t.apply("add", da, db),
  sub: (t, _a, _b, da, db) => t.apply("sub", da, db),
  mul: (t, a, b, da, db) => t.apply("add", t.apply("mul", da, b), t.apply("mul", a, db)),
  div: (t, a, b, da, db) => t.apply("div", t.apply("sub", da, t.apply("mul", t.apply("div", a, b), db)), b),
  pow: (t, a, b, da) => t.apply("mul", t.apply("mul", b, t.raised(a, (t.steps[b].value as number) - 1)), da),
  exp: (t, a, _, da) => t.apply("mul", t.apply("exp", a), da),
  log: (t, a, _, da) => t.apply("div", da, a),
  tanh: (t, a, _, da) => t.apply("mul", t.oneLess(t.raised(t.apply("tanh", a), 2)), da),
  sin: (t, a, _, da) => t.apply("mul", t.apply("cos", a), da),
  cos: (t, a, _, da) => t.apply("mul", t.times(-1, t.apply("sin", a)), da),
  atan2: (t, a, b, da, db) =>
    t.apply("div", t.apply("sub", t.apply("mul", b, da), t.apply("mul", a, db)), t.squares(a, b)),
  abs: (t, a, _, da) => t.apply("mul", choice(t, a, t.number(1), t.number(-1)), da),
  min: (t, a, b, da, db) => choice(t, t.apply("sub", b, a), da, db),
  max: (t, a, b, da, db) => choice(t, t.apply("sub", a, b), da, db),
  step: (t) => t.number(0),
};

export interface Bounds {
  readonly value: Interval;
  readonly slopes: readonly Interval[];
  readonly hasKink: boolean;
}

/** Rounding must not rule out a zero on the very edge of a box. */
const SAFETY = 1.001;

export class Formula {
  readonly #steps: Tape["steps"];
  readonly #result: number;
  readonly #slopes: readonly number[];
  readonly #values: Float64Array;
  readonly #intervals: Interval[];

  /** `refuse` gets a part that is no continuous function of `space`. */
  constructor(expression: Expression, space: readonly string[], refuse: (part: Expression) => never) {
    const tape = new Tape(space.length);
    const known = new Map<Expression, number>();
    const record = (node: Expression): number => {
      if (node.kind === "number") return tape.number(node.value);
      if (node.kind === "coordinate" && space.includes(node.name)) return space.indexOf(node.name);
      if (node.kind !== "call" || !(node.name in COMPOSED || node.name in OPERATIONS)) return refuse(node);
      if (!known.has(node)) {
        const [a, b] = node.args.map(record);
        known.set(node, COMPOSED[node.name]?.(tape, a, b) ?? tape.apply(node.name as Name, a, b));
      }
      return known.get(node) as number;
    };
    this.#result = record(expression);
    const own = [...tape.steps];
    this.#slopes = space.map((_, axis) => {
      const slopes: number[] = [];
      for (const [index, { name, a, b }] of own.entries())
        slopes.push(name ? SLOPES[name](tape, a, b, slopes[a], slopes[b]) : tape.number(Number(index === axis)));
      return slopes[this.#result];
    });
    this.#steps = tape.steps;
    this.#values = Float64Array.from(tape.steps, ({ value = 0 }) => value);
    this.#intervals = tape.steps.map(({ value = 0 }) => [value, value]);
  }

  at(point: Vector): number {
    return this.#run(point, this.#result + 1)[this.#result];
  }

  gradient(point: Vector): number[] {
    const values = this.#run(point, this.#steps.length);
    return this.#slopes.map((index) => values[index]);
  }

  over(box: Box): Bounds {
    const { value, slopes, hasKink, isCut } = this.#bound(box, 1);
    if (isCut) {
      const below = this.#bound(box, -1);
      const join = (a: Interval, b: Interval): Interval => [Math.min(a[0], b[0]), Math.max(a[1], b[1])];
      const both = slopes.map((slope, axis) => join(slope, below.slopes[axis]));
      return { value: join(value, below.value), slopes: both, hasKink };
    }
    // The mean value theorem gives a second bound, which is the tighter one in a small box.
    const middle = this.at(box.min.map((low, axis) => (low + box.max[axis]) / 2));
    const reach = slopes.reduce(
      (sum, slope, axis) => sum + ((SAFETY * magnitude(slope)[1] * (box.max[axis] - box.min[axis])) / 2 || 0),
      0,
    );
    if (!Number.isFinite(middle + reach)) return { value, slopes, hasKink };
    return { value: [Math.max(value[0], middle - reach), Math.min(value[1], middle + reach)], slopes, hasKink };
  }

  #run(point: Vector, end: number): Float64Array {
    const values = this.#values;
    for (let axis = 0; axis < point.length; axis++) values[axis] = point[axis];
    for (let index = point.length; index < end; index++) {
      const { operation, a, b } = this.#steps[index];
      if (operation) values[index] = operation.at(values[a], values[b]);
    }
    return values;
  }

  #bound({ min, max }: Box, side: number): Bounds & { isCut: boolean } {
    const intervals = this.#intervals;
    let [hasKink, isCut] = [false, false];
    for (let axis = 0; axis < min.length; axis++) intervals[axis] = [min[axis], max[axis]];
    for (let index = min.length; index < intervals.length; index++) {
      const { name, operation, a, b } = this.#steps[index];
      if (!operation) continue;
      const found = operation.over(intervals[a], intervals[b], side);
      intervals[index] = found[0] <= found[1] ? found : EVERYTHING;
      hasKink ||= name === "step" && found[0] < found[1];
      isCut ||= name === "atan2" && isOnCut(intervals[a], intervals[b]);
    }
    return { value: intervals[this.#result], slopes: this.#slopes.map((index) => intervals[index]), hasKink, isCut };
  }
}
