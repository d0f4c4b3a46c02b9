// Boxes that do not overlap, and a tree of planes that finds the one at a point.
import { range } from "../core/array.js";

/** Boxes of different materials may overlap. Each stands only for the part of it that its material fills. */
export type Box = { readonly min: readonly number[]; readonly max: readonly number[]; readonly material?: number };

export const widthOf = ({ min, max }: Box, axis: number): number => max[axis] - min[axis];

export function withSide(box: Box, axis: number, low: number, high: number): Box {
  return { ...box, min: box.min.with(axis, low), max: box.max.with(axis, high) };
}

export function hullOf(boxes: readonly Box[]): Box {
  return {
    min: boxes[0].min.map((_, axis) => boxes.reduce((low, { min }) => Math.min(low, min[axis]), Infinity)),
    max: boxes[0].max.map((_, axis) => boxes.reduce((high, { max }) => Math.max(high, max[axis]), -Infinity)),
  };
}

export const overlap = (a: Box, b: Box): boolean =>
  a.min.every((low, axis) => low < b.max[axis] && b.min[axis] < a.max[axis]);

/** Where there is no box, points within this share of a box's width belong to it, as those on its faces must. */
const MARGIN = 0.02;
/** The same, where a box runs from -1 to 1. A polynomial grows wildly outside its box, so beyond this it is held level. */
export const REACH = 1 + 2 * MARGIN;

type Candidate = Box & { readonly index: number };

/** It grows only where it is asked, as a few points need few of its nodes. */
export class BoxTree {
  /** For each node. A point at or above `split` goes to the second child, and a leaf is both its own children. */
  readonly axis: number[] = [];
  readonly split: number[] = [];
  readonly children: number[] = [];
  /** The number of a leaf's box. */
  readonly box: number[] = [];
  /** Node 0 finds a box of any material, and these one of each. */
  readonly roots = new Map<number | undefined, number>();
  depth = 0;
  /** What makes each child that is still -1. */
  readonly #buds = new Map<number, () => number>();

  constructor(boxes: readonly Box[]) {
    const exact = boxes.map((box, index) => ({ ...box, index }));
    const padded = exact.map((box) => ({
      min: box.min.map((low, axis) => low - MARGIN * widthOf(box, axis)),
      max: box.max.map((high, axis) => high + MARGIN * widthOf(box, axis)),
      index: box.index,
      material: box.material,
    }));
    this.#grow(hullOf(boxes), exact, padded, 0);
    for (const material of new Set(boxes.flatMap((box) => box.material ?? []))) {
      const [inner, outer] = [exact, padded].map((all) => all.filter((box) => box.material === material));
      this.roots.set(material, this.#grow(hullOf(inner), inner, outer, 0));
    }
  }

  /** For a point in no box, one that is near. */
  find(point: ArrayLike<number>, material?: number): number {
    let node = this.roots.get(material) ?? 0;
    while (this.children[2 * node] !== node) node = this.child(node, point[this.axis[node]] >= this.split[node]);
    return this.box[node];
  }

  child(node: number, isAbove: boolean): number {
    const place = 2 * node + +isAbove;
    if (this.children[place] < 0) this.#open(place);
    return this.children[place];
  }

  /** With every node, for a graph that walks the tables itself. */
  whole(): this {
    for (const place of this.#buds.keys()) this.#open(place);
    return this;
  }

  #open(place: number): void {
    this.children[place] = (this.#buds.get(place) as () => number)();
    this.#buds.delete(place);
  }

  #grow(region: Box, exact: readonly Candidate[], padded: readonly Candidate[], depth: number, near = 0): number {
    const node = this.box.length;
    const candidates = exact.length > 0 ? exact : padded;
    const covering = candidates.find(({ min, max }) =>
      min.every((low, axis) => low <= region.min[axis] && max[axis] >= region.max[axis]),
    );
    const owner = (covering ?? candidates[0])?.index ?? near;
    const [axis, split] = covering || candidates.length === 0 ? [] : bestPlane(region, candidates);
    this.box.push(owner);
    this.axis.push(axis ?? 0);
    this.split.push(split ?? 0);
    this.children.push(node, node);
    this.depth = Math.max(this.depth, depth);
    if (axis === undefined || split === undefined) return node;
    const halves = [withSide(region, axis, region.min[axis], split), withSide(region, axis, split, region.max[axis])];
    for (const [side, half] of halves.entries()) {
      this.children[2 * node + side] = -1;
      this.#buds.set(2 * node + side, () => {
        const [inner, outer] = [exact, padded].map((boxes) => boxes.filter((box) => overlap(box, half)));
        return this.#grow(half, inner, outer, depth + 1, owner);
      });
    }
    return node;
  }
}

/** The face that shares the boxes out most evenly, and cuts the fewest. */
function bestPlane(region: Box, boxes: readonly Box[]): [axis: number, split: number] {
  let best: [number, number] = [0, 0];
  let least = Infinity;
  const [lows, highs] = [new Float64Array(boxes.length), new Float64Array(boxes.length)];
  for (const axis of range(region.min.length)) {
    for (let box = 0; box < boxes.length; box++) {
      lows[box] = boxes[box].min[axis];
      highs[box] = boxes[box].max[axis];
    }
    lows.sort();
    highs.sort();
    for (const planes of [lows, highs]) {
      let [begun, ended] = [0, 0];
      for (let box = 0; box < boxes.length; box++) {
        const plane = planes[box];
        while (lows[begun] < plane) begun++;
        while (highs[ended] <= plane) ended++;
        const cost = Math.max(begun, boxes.length - ended) + 4 * (begun - ended);
        if (plane > region.min[axis] && plane < region.max[axis] && cost < least) [best, least] = [[axis, plane], cost];
      }
    }
  }
  return best;
}
