// One derivative of the features of a cell: products of Legendre polynomials up to a total degree, with mean square 1.
// The features are never stored. Points go eight at a time, along the lanes.
import { multiplyAdd } from "./matmul";
import { Call, LINE_BYTES, MOST_DEGREE } from "./opcodes";

export const TABLE_BYTES: usize = (MOST_DEGREE + 1) * LINE_BYTES;
const RECURRENCE_BYTES: usize = (MOST_DEGREE + 2) * 16;
/** A thread's memory has a table for each axis, a bit for each recurrence that is known, and those. */
const KNOWN: usize = 3 * TABLE_BYTES;

/** Other instructions use the same memory. */
export function forgetRecurrences(spare: usize): void {
  store<i32>(spare + KNOWN, 0);
}

/** The address of q[order], a constant. For each n from `order` on follow the a and b of q[n + 1] = a x q[n] - b q[n - 1]. */
export function recurrence(order: i32, spare: usize): usize {
  const out = spare + KNOWN + 16 + order * RECURRENCE_BYTES;
  const known = load<i32>(spare + KNOWN);
  if (known & (1 << order)) return out;
  store<i32>(spare + KNOWN, known | (1 << order));
  let first = sqrt(<f64>(2 * order + 1));
  for (let n = 1; n <= order; n++) first *= <f64>(2 * n - 1);
  store<f64>(out, first);
  for (let n = order, to = out; n < MOST_DEGREE; n++, to += 16) {
    const shared = sqrt(<f64>(2 * n + 3)) / <f64>(n - order + 1);
    store<f64>(to, shared * sqrt(<f64>(2 * n + 1)), 16);
    store<f64>(to, (shared * <f64>(n + order)) / sqrt(<f64>abs(2 * n - 1)), 24);
  }
  return out;
}

function nextTerm(a: v128, x: usize, now: v128, b: v128, before: v128): v128 {
  return f64x2.sub(f64x2.mul(f64x2.mul(a, v128.load(x)), now), f64x2.mul(b, before));
}

/** A line for each degree from the derivative's order on, and `more` degrees beyond it. */
export function tabulate(table: usize, terms: usize, x: usize, more: i32): void {
  let now0 = v128.load64_splat(terms);
  let before0 = f64x2.splat(0);
  let now1 = now0,
    now2 = now0,
    now3 = now0,
    before1 = before0,
    before2 = before0,
    before3 = before0;
  while (true) {
    v128.store(table, now0);
    v128.store(table, now1, 16);
    v128.store(table, now2, 32);
    v128.store(table, now3, 48);
    if (more-- === 0) return;
    table += LINE_BYTES;
    terms += 16;
    const a = v128.load64_splat(terms);
    const b = v128.load64_splat(terms, 8);
    let next = inline.always(nextTerm(a, x, now0, b, before0));
    before0 = now0;
    now0 = next;
    next = inline.always(nextTerm(a, x + 16, now1, b, before1));
    before1 = now1;
    now1 = next;
    next = inline.always(nextTerm(a, x + 32, now2, b, before2));
    before2 = now2;
    now2 = next;
    next = inline.always(nextTerm(a, x + 48, now3, b, before3));
    before3 = now3;
    now3 = next;
  }
}

/**
 * With Φ the features' derivative at the points, and each point weighed by its slope:
 * `Evaluate` adds Φ c to `values`; `Project` adds Φᵀ values to c; and `Tabulate` adds Φ itself to the columns at c.
 * `axes` holds the address of each of three coordinates, or 0 for none; `orders` has a byte for each.
 */
export function runFeatures(
  call: Call,
  count: usize,
  degree: i32,
  axes: usize,
  orders: i32,
  slopes: usize,
  values: usize,
  c: usize,
  stride: usize,
  spare: usize,
): void {
  const firstOrder = orders & 255;
  const secondOrder = (orders >> 8) & 255;
  const thirdOrder = orders >> 16;
  // A feature vanishes if its degree along any axis is below the order, so the tables leave those out.
  const more = degree - firstOrder - secondOrder - thirdOrder;
  if (more < 0) return;
  const firstDegree = load<usize>(axes) ? degree : 0;
  const secondDegree = load<usize>(axes, 4) ? degree : 0;
  const thirdDegree = load<usize>(axes, 8) ? degree : 0;
  for (let at: usize = 0; at < 8 * count; at += LINE_BYTES) {
    for (let axis = 0; axis < 3; axis++) {
      const x = load<usize>(axes + 4 * axis);
      if (x || at === 0)
        tabulate(spare + axis * TABLE_BYTES, recurrence((orders >> (8 * axis)) & 255, spare), x + at, x ? more : 0);
    }
    const slope = slopes + at;
    const value = values + at;
    let next = call === Call.Tabulate ? c + at : c;
    for (let i = 0; i <= firstDegree; i++) {
      for (let j = 0; j <= min(secondDegree, degree - i); j++) {
        const highest = min(thirdDegree, degree - i - j);
        let to = next + thirdOrder * stride;
        next += (highest + 1) * stride;
        if (i < firstOrder || j < secondOrder || highest < thirdOrder) continue;
        const first = spare + (i - firstOrder) * LINE_BYTES;
        const second = spare + TABLE_BYTES + (j - secondOrder) * LINE_BYTES;
        let a0 = f64x2.mul(f64x2.mul(v128.load(first), v128.load(second)), v128.load(slope));
        let a1 = f64x2.mul(f64x2.mul(v128.load(first, 16), v128.load(second, 16)), v128.load(slope, 16));
        let a2 = f64x2.mul(f64x2.mul(v128.load(first, 32), v128.load(second, 32)), v128.load(slope, 32));
        let a3 = f64x2.mul(f64x2.mul(v128.load(first, 48), v128.load(second, 48)), v128.load(slope, 48));
        let third = spare + 2 * TABLE_BYTES;
        if (call === Call.Evaluate) {
          let s0 = f64x2.splat(0);
          let s1 = s0,
            s2 = s0,
            s3 = s0;
          do {
            const weight = v128.load64_splat(to);
            s0 = inline.always(multiplyAdd<f64>(s0, weight, v128.load(third)));
            s1 = inline.always(multiplyAdd<f64>(s1, weight, v128.load(third, 16)));
            s2 = inline.always(multiplyAdd<f64>(s2, weight, v128.load(third, 32)));
            s3 = inline.always(multiplyAdd<f64>(s3, weight, v128.load(third, 48)));
            third += LINE_BYTES;
            to += stride;
          } while (to !== next);
          v128.store(value, inline.always(multiplyAdd<f64>(v128.load(value), a0, s0)));
          v128.store(value, inline.always(multiplyAdd<f64>(v128.load(value, 16), a1, s1)), 16);
          v128.store(value, inline.always(multiplyAdd<f64>(v128.load(value, 32), a2, s2)), 32);
          v128.store(value, inline.always(multiplyAdd<f64>(v128.load(value, 48), a3, s3)), 48);
        } else if (call === Call.Project) {
          a0 = f64x2.mul(a0, v128.load(value));
          a1 = f64x2.mul(a1, v128.load(value, 16));
          a2 = f64x2.mul(a2, v128.load(value, 32));
          a3 = f64x2.mul(a3, v128.load(value, 48));
          do {
            const low = inline.always(multiplyAdd<f64>(f64x2.mul(a0, v128.load(third)), a1, v128.load(third, 16)));
            const high = inline.always(multiplyAdd<f64>(f64x2.mul(a2, v128.load(third, 32)), a3, v128.load(third, 48)));
            const sum = f64x2.add(low, high);
            store<f64>(to, load<f64>(to) + (f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1)));
            third += LINE_BYTES;
            to += stride;
          } while (to !== next);
        } else {
          do {
            v128.store(to, inline.always(multiplyAdd<f64>(v128.load(to), a0, v128.load(third))));
            v128.store(to, inline.always(multiplyAdd<f64>(v128.load(to, 16), a1, v128.load(third, 16))), 16);
            v128.store(to, inline.always(multiplyAdd<f64>(v128.load(to, 32), a2, v128.load(third, 32))), 32);
            v128.store(to, inline.always(multiplyAdd<f64>(v128.load(to, 48), a3, v128.load(third, 48))), 48);
            third += LINE_BYTES;
            to += stride;
          } while (to !== next);
        }
      }
    }
  }
}
