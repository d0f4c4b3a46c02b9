// Whether the nodes in a box have seen all that one suspect term does there.
import { type Interval, magnitude } from "../../../expression/intervals.js";
import { type Box, widthOf } from "../../../models/boxes.js";
import { changeOver, Enclosure, type Range } from "./enclosure.js";
import { middleOf, type Query, search } from "./search.js";
import { isJump, type Term } from "./terms.js";

type Point = readonly number[];

/** A box and its nodes, in the problem's own coordinates. */
export interface View {
  readonly box: Box;
  /** Along each axis, the longest way from one node to the next. */
  readonly gaps: readonly number[];
  /** Those that differ along these axes, given as bits. */
  nodes(axes: number): readonly Point[];
  /** A point of a part of the box at which the relation holds, or that it holds nowhere there. */
  pointIn: Query["probe"];
  /** A stepper that holds each switch on one side must know of any change, even one that a node has seen. */
  readonly holdsSwitches?: boolean;
}

/** Where a function does something that no node has seen, and along which axes the nodes are too far apart for it. */
export type Unseen = { readonly point: Point; readonly axes: readonly number[] };

/** Nodes that see a quarter of a feature make an error of it, which the estimate then follows. */
const ROOM = 3;
/** A function whose argument changes by less than this between nodes, in its natural unit, is broad. */
const BROAD = 2;
/** A tail below this share of its own peak is little more than rounding. */
const NEGLIGIBLE = 1e-12;
/** Two fronts that cancel to this share of themselves are one front, written twice. */
const CANCELLED = 1e-4;
/** The search for a peak ends within this factor of it. */
const PEAK_FACTOR = 4;

/** Shares of an interval: the search goes down to the first where rounding sets no limit, and no cell is below the second. */
export const FINEST = 1e-24;
const POLE_WIDTH = 1e-11;
/** A quotient that varies less than this over a box has no peak that is so narrow. */
const NEAR_POLE = 1e3;

const sizeOf = ({ value }: Range): number => magnitude(value)[1];

export class Suspect {
  readonly term: Term;
  readonly #enclosure: Enclosure;
  readonly #domain: Box;
  readonly #finest: readonly number[];
  /** The two fronts, if it joins two. */
  readonly #fronts?: readonly Suspect[];
  /** Those among its own summands and factors. */
  readonly #quotients: readonly Suspect[];
  #peak?: number;

  constructor(term: Term, domain: Box, finest: readonly number[], isFront = false) {
    this.term = term;
    this.#enclosure = new Enclosure(term);
    this.#domain = domain;
    this.#finest = finest;
    const parts = new Set([term]);
    for (const { op, args } of parts)
      if (op === "add" || op === "sub" || op === "mul") for (const arg of args) parts.add(arg);
    this.#quotients = [...parts].flatMap((part) =>
      part !== term && part.op === "pow" && part.parameter < 0 ? new Suspect(part, domain, finest) : [],
    );
    if (!isFront && (term.op === "add" || term.op === "mul"))
      this.#fronts = term.args.map((arg) => new Suspect(arg, domain, finest, true));
  }

  unseenIn(view: View): Unseen | undefined {
    const [enclosure, { term }, { box, gaps }] = [this.#enclosure, this, view];
    const whole = enclosure.over(box);
    if (!this.#isSteep(whole, gaps, "every")) return undefined;
    const isHeld = view.holdsSwitches && isJump(term.op);
    const nodes = view.nodes(term.axes).slice(0, isHeld ? 1 : undefined);
    let [low, high, floor] = [Infinity, -Infinity, 0];
    const excessOf = ([least, most]: Interval): number =>
      Math.max(low - least, most - high) - ROOM * (high - low) - floor;
    for (const node of nodes) {
      const value = enclosure.at(node);
      if ((value >= low && value <= high) || (!isHeld && this.#isOnCrest(node, value, gaps))) continue;
      if (value < low) low = value;
      if (value > high) high = value;
      if (low <= high && !(excessOf(whole[0].value) > 0)) return undefined;
    }
    // Its tails show a pole to every node, and the residual leads the cells there.
    if (low > high || this.#hasPole(box, view.pointIn)) return undefined;
    floor = this.#fronts ? CANCELLED * this.#sizeOfFronts() : isJump(term.op) ? 0 : NEGLIGIBLE * this.#peakSize();
    if (!(excessOf(whole[0].value) > 0)) return undefined;

    const isOutside = (value: number): boolean => excessOf([value, value]) > 0;
    const outcome = search(enclosure, box, this.#finest, {
      excess: (ranges) => (this.#isSteep(ranges, gaps, "some") ? excessOf(ranges[0].value) : 0),
      probe(part) {
        const point = view.pointIn(part);
        return typeof point !== "object" || isOutside(enclosure.at(point)) ? point : undefined;
      },
    });
    const free = gaps.flatMap((_, axis) => ((term.axes >> axis) & 1 && widthOf(box, axis) > 0 ? axis : []));
    // Bounds are tighter on smaller boxes. Those of two fronts that coincide never clear, and each is watched alone too.
    if (outcome === "undecided" && !this.#fronts) return { point: middleOf(box), axes: free };
    if (typeof outcome === "string") return undefined;
    const usual = (low + high) / 2;
    const departure = (point: Point): number => Math.abs(enclosure.at(point) - usual);
    const narrow = free.filter((axis) => {
      const distance = (node: Point): number => Math.abs(node[axis] - outcome[axis]);
      const nearest = nodes.reduce((a, b) => (distance(b) < distance(a) ? b : a));
      return 2 * departure(outcome.with(axis, nearest[axis])) < departure(outcome);
    });
    return { point: outcome, axes: narrow.length > 0 ? narrow : free };
  }

  /** Something lies between two fronts only if the box has both, but a flank of it may be either. */
  #isSteep([own, ...operands]: readonly Range[], gaps: readonly number[], fronts: "every" | "some"): boolean {
    const { op, parameter } = this.term;
    if (own.value[0] === own.value[1]) return false;
    const pair = this.#fronts;
    if (pair)
      return operands[fronts]((front, k) => {
        const change = changeOver(front, gaps);
        return change === Infinity || (change > sizeOf(front) && change > pair[k].#peakSize());
      });
    if (isJump(op)) return true;
    if (op === "atan2") return changeOver(own, gaps) > 1;
    const unit = op === "pow" ? magnitude(operands[0].value)[parameter < 0 ? 0 : 1] / Math.abs(parameter) : 1;
    return changeOver(operands[0], gaps) > BROAD * unit;
  }

  /** A node at the very middle of a narrow pulse may see nothing of it, for what multiplies the pulse is often 0 there. */
  #isOnCrest(node: Point, value: number, gaps: readonly number[]): boolean {
    return gaps.some((gap, axis) => {
      if (!((this.term.axes >> axis) & 1)) return false;
      const dropsAt = (way: number): number[] =>
        [-way, way].map((move) => value - this.#enclosure.at(node.with(axis, node[axis] + move)));
      const far = dropsAt(gap / 2);
      const [sign, height] = [Math.sign(far[0]), Math.min(...far.map(Math.abs))];
      for (let [way, drops] = [gap / 2, far]; drops.every((drop) => sign * drop >= 0); drops = dropsAt(way)) {
        if (!(height > 0) || drops.every((drop) => sign * drop < height / 2)) return height > 0 && way < gap / 8;
        way /= 4;
      }
      return false;
    });
  }

  #sizeOfFronts(): number {
    const [a, b] = (this.#fronts as Suspect[]).map((front) => front.#peakSize());
    return this.term.op === "mul" ? a * b : Math.max(a, b);
  }

  /** A divisor that is kept from 0 by less than any cell could show, as in 1/(r + 1e-16), makes one too. */
  #hasPole(box: Box, pointIn?: View["pointIn"]): boolean {
    const [least, most] = magnitude(this.#enclosure.over(box)[0].value);
    const isDivision = this.term.op === "pow" && this.term.parameter < 0;
    if (most < Infinity && this.#quotients.some((quotient) => quotient.#hasPole(box, pointIn))) return true;
    if (most < Infinity && !(isDivision && most > NEAR_POLE * least)) return false;
    const excess = ([own]: readonly Range[]): number =>
      Number(sizeOf(own) >= most / 2 && (most === Infinity || sizeOf(own) > 2 * magnitude(own.value)[0]));
    const probe: Query["probe"] = (part) => (pointIn?.(part) === "empty" ? "empty" : undefined);
    const finest = isDivision ? this.#finest.map((width) => width * (POLE_WIDTH / FINEST)) : this.#finest;
    return search(this.#enclosure, box, finest, { excess, probe, mostSingular: 1 }) === "singular";
  }

  /** A size that it does reach in the domain. A pole gives none, but mere overflow does. */
  #peakSize(): number {
    if (this.#peak !== undefined) return this.#peak;
    const { op, parameter } = this.term;
    let peak = 0;
    const isGrowth = op === "exp" || (op === "pow" && parameter > 0);
    if (isGrowth || !this.#hasPole(this.#domain))
      search(this.#enclosure, this.#domain, this.#finest, {
        excess: ([own]) => sizeOf(own) - PEAK_FACTOR * peak,
        probe: (box) => {
          peak = Math.max(peak, Math.abs(this.#enclosure.at(middleOf(box))) || 0);
          return undefined;
        },
      });
    this.#peak = peak;
    return peak;
  }
}
