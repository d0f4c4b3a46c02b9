// How long a step in time should be.
import { log, pow } from "../../core/math.js";

/** A step that was tried, with its error as a multiple of what is allowed. */
export type Trial = { readonly length: number; readonly excess: number };

/** Steps aim this far below the length that would just meet the tolerance. */
const SAFETY = 0.85;
/** A longer step is too far beyond the last for that to guess it. */
const MOST_GROWTH = 4;
/** In a layer the error falls only as a root of the length. */
const LEAST_ORDER = 0.5;
/** A first rejection may be far outside the range in which the error follows its order. */
const MOST_SHRINKING = 1e-4;

/** `order` is that of the method. A trial from the same start that was rejected shows the true one. */
export function nextLength({ length, excess }: Trial, order: number, rejected?: Trial): number {
  const seen = rejected && excess > 1 ? log(rejected.excess / excess) / log(rejected.length / length) : order;
  const factor = SAFETY * pow(Math.max(excess, Number.MIN_VALUE), -1 / Math.max(LEAST_ORDER, Math.min(order, seen)));
  return length * Math.max(MOST_SHRINKING, Math.min(rejected ? 1 : MOST_GROWTH, factor));
}

/** A step may be this much longer than planned, to end on a stop. */
const STRETCH = 1.1;
/** Within this many steps of a stop, they are made equal, so that no sliver is left and the same factors serve. */
const EVEN_STEPS = 8;

/** The length of the next step towards a stop that is `left` away. */
export function lengthTowards(left: number, planned: number): number {
  const count = Math.ceil(left / planned / (left < STRETCH * planned ? STRETCH : 1));
  return count <= EVEN_STEPS ? left / count : planned;
}

/** A start that disagrees with the boundary makes a layer. It is judged by its share of the error within this part of a span. */
const LAYER_SHARE = 1 / 32;

/** By how much the tolerance is relaxed for a step that ends `age` after a start, with `span` to go from that start. */
export function relaxation(age: number, span: number): number {
  return Math.sqrt(Math.max(1, (LAYER_SHARE * span) / age));
}
