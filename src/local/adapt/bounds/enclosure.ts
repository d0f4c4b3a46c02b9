// One term's value at a point, and the ranges of it and its slopes over a box.
import { EVERYTHING, type Interval, magnitude } from "../../../expression/intervals.js";
import type { Box } from "../../../models/boxes.js";
import { ONE, RULES, type Term, times, ZERO } from "./terms.js";

/** `slopes` has one for each axis. */
export type Range = { readonly value: Interval; readonly slopes: readonly Interval[] };

/** Rounding must not cut a value off the mean value form. */
const SAFETY = 1.001;

/** The most that a range's function can change over a move of these lengths along the axes. */
export function changeOver({ slopes }: Range, lengths: readonly number[]): number {
  return slopes.reduce((total, slope, axis) => total + (magnitude(slope)[1] * lengths[axis] || 0), 0);
}

export class Enclosure {
  readonly term: Term;
  /** Operands first, each with the places of its own. */
  readonly #steps: { readonly term: Term; readonly args: readonly number[] }[];
  readonly #values: Float64Array;

  constructor(term: Term) {
    const needed = new Set([term]);
    for (const { args } of needed) for (const arg of args) needed.add(arg);
    const places = new Map([...needed].sort((a, b) => a.id - b.id).map((one, place) => [one, place]));
    this.term = term;
    this.#steps = [...places.keys()].map((one) => ({ term: one, args: one.args.map((arg) => places.get(arg) ?? 0) }));
    this.#values = new Float64Array(places.size);
  }

  at(point: readonly number[]): number {
    const values = this.#values;
    for (let place = 0; place < values.length; place++) {
      const { term, args } = this.#steps[place];
      const rule = RULES[term.op];
      if (rule) values[place] = rule.at(values[args[0]], values[args[1] ?? 0], values[args[2] ?? 0], term);
      else values[place] = term.op === "number" ? term.parameter : point[term.parameter];
    }
    return values[values.length - 1];
  }

  /** The term's own, and then those of its operands. */
  over({ min, max }: Box): Range[] {
    const halves = min.map((low, axis) => (max[axis] - low) / 2);
    this.at(min.map((low, axis) => low + halves[axis]));
    const ranges: Range[] = [];
    const flat = min.map(() => ZERO);
    for (const [place, { term, args }] of this.#steps.entries()) {
      const [rule, { parameter }] = [RULES[term.op], term];
      if (!rule) {
        ranges.push(
          term.op === "number"
            ? { value: [parameter, parameter], slopes: flat }
            : { value: [min[parameter], max[parameter]], slopes: flat.with(parameter, ONE) },
        );
        continue;
      }
      const [a, b, c] = [ranges[args[0]].value, ranges[args[1] ?? 0].value, ranges[args[2] ?? 0].value];
      const found = rule.over(a, b, c, term);
      const value = found[0] <= found[1] ? found : EVERYTHING;
      const partials = rule.slopes(a, b, value, term);
      const slopes = flat.map((_, axis): Interval => {
        if (!((term.axes >> axis) & 1)) return ZERO;
        if (!partials) return EVERYTHING;
        let [low, high] = [0, 0];
        for (let k = 0; k < partials.length; k++) {
          const part = times(partials[k], ranges[args[k]].slopes[axis]);
          low += part[0];
          high += part[1];
        }
        return low <= high ? [low, high] : EVERYTHING;
      });
      // The mean value theorem gives a second bound, which is the tighter where a coordinate occurs twice.
      const [middle, reach] = [this.#values[place], SAFETY * changeOver({ value, slopes }, halves)];
      const [low, high] = [Math.max(value[0], middle - reach), Math.min(value[1], middle + reach)];
      ranges.push({ value: low <= high ? [low, high] : value, slopes });
    }
    return [ranges.length - 1, ...this.#steps[ranges.length - 1].args].map((place) => ranges[place]);
  }
}
