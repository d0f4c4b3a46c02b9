// Finds the boxes of many points, as their tree does. Each bin of a grid holds the node down to which all its points
// go together, so the time for a point hardly grows with the number of boxes.
import { type Box, BoxTree, hullOf, widthOf } from "./boxes.js";

/** Enough that most bins lie within one box. */
const [BINS_PER_BOX, FEWEST_BINS] = [16, 4096];

/** It never falls as x rises, so a plane in another slab has the whole bin on one side. */
function slabOf(x: number, low: number, scale: number, last: number): number {
  const place = (x - low) * scale;
  return place > last ? last : place > 0 ? place | 0 : 0;
}

class Locator {
  readonly #tree: BoxTree;
  readonly #lows: readonly number[];
  readonly #scales: readonly number[];
  /** A bin's number has so many for its slab along each axis. */
  readonly #bits: number;
  /** For each bin that a point has fallen in, the complement of its node. */
  readonly #entries: Int32Array;

  constructor(boxes: readonly Box[]) {
    const hull = hullOf(boxes);
    this.#tree = new BoxTree(boxes);
    this.#lows = hull.min;
    this.#bits = Math.floor((32 - Math.clz32(BINS_PER_BOX * boxes.length + FEWEST_BINS)) / hull.min.length);
    this.#scales = hull.min.map((_, axis) => (1 << this.#bits) / widthOf(hull, axis));
    this.#entries = new Int32Array(1 << (this.#bits * hull.min.length));
  }

  /** `points` has a column for each axis. */
  find(points: readonly Float64Array[]): Int32Array {
    const found = new Int32Array(points[0].length);
    for (const [axis, column] of points.entries()) this.#addSlabs(found, column, axis);
    this.#descend(found, points);
    return found;
  }

  #addSlabs(bins: Int32Array, column: Float64Array, axis: number): void {
    const [low, scale, bits] = [this.#lows[axis], this.#scales[axis], this.#bits];
    for (let row = 0; row < bins.length; row++)
      bins[row] |= slabOf(column[row], low, scale, (1 << bits) - 1) << (bits * axis);
  }

  #descend(bins: Int32Array, points: readonly Float64Array[]): void {
    const tree = this.#tree;
    const { axis, split, children, box } = tree;
    for (let row = 0; row < bins.length; row++) {
      let node = ~(this.#entries[bins[row]] || this.#enter(bins[row]));
      while (children[2 * node] !== node) node = tree.child(node, points[axis[node]][row] >= split[node]);
      bins[row] = box[node];
    }
  }

  #enter(bin: number): number {
    const { axis, split, children } = this.#tree;
    const last = (1 << this.#bits) - 1;
    let node = 0;
    while (children[2 * node] !== node) {
      const along = axis[node];
      const own = (bin >> (this.#bits * along)) & last;
      const side = own - slabOf(split[node], this.#lows[along], this.#scales[along], last);
      if (side === 0) break;
      node = this.#tree.child(node, side > 0);
    }
    this.#entries[bin] = ~node;
    return ~node;
  }
}

const locators = new WeakMap<readonly Box[], Locator>();

export function locatorOf(boxes: readonly Box[]): Locator {
  const locator = locators.get(boxes) ?? new Locator(boxes);
  locators.set(boxes, locator);
  return locator;
}
