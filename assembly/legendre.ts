// One derivative of the features of a cell: products of Legendre polynomials up to a total degree, with mean square 1.
// The features are never stored. Points go eight at a time, along the lanes.
import { clear } from "./copy";
import { multiplyAdd } from "./matmul";
import { Call, LINE_BYTES, MOST_DEGREE } from "./opcodes";

const TABLE_BYTES: usize = (MOST_DEGREE + 1) * LINE_BYTES;

/** For each degree n from `order` on, the a and b of q[n + 1] = a x q[n] - b q[n - 1]. Gives q[order], a constant. */
function recurrence(out: usize, degree: i32, order: i32): f64 {
  let first = sqrt(<f64>(2 * order + 1));
  for (let n = 1; n <= order; n++) first *= <f64>(2 * n - 1);
  for (let n = order; n < degree; n++) {
    const shared = sqrt(<f64>(2 * n + 3)) / <f64>(n - order + 1);
    store<f64>(out + 16 * n, shared * sqrt(<f64>(2 * n + 1)));
    store<f64>(out + 16 * n, (shared * <f64>(n + order)) / sqrt(<f64>abs(2 * n - 1)), 8);
  }
  return first;
}

function tabulate(table: usize, terms: usize, first: f64, x: usize, degree: i32, order: i32): void {
  for (let lane: usize = 0; lane < <usize>LINE_BYTES; lane += 16) {
    const point = v128.load(x + lane);
    let before = f64x2.splat(0);
    let now = f64x2.splat(first);
    for (let n = order; n <= degree; n++) {
      v128.store(table + n * LINE_BYTES + lane, now);
      const rise = f64x2.mul(f64x2.mul(v128.load64_splat(terms + 16 * n), point), now);
      const fall = f64x2.mul(v128.load64_splat(terms + 16 * n, 8), before);
      before = now;
      now = f64x2.sub(rise, fall);
    }
  }
}

function addTo(address: usize, a: v128, b: v128): void {
  v128.store(address, inline.always(multiplyAdd<f64>(v128.load(address), a, b)));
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
  const terms = spare + 3 * TABLE_BYTES;
  const sums = terms + 3 * TABLE_BYTES;
  let features = 1;
  for (let axis = 0, used = 0; axis < 3; axis++) {
    const table = spare + axis * TABLE_BYTES;
    const order = (orders >> (8 * axis)) & 255;
    clear(table, (degree + 1) * LINE_BYTES);
    if (load<usize>(axes + 4 * axis) === 0) for (let i = 0; i < 8; i++) store<f64>(table + 8 * i, 1);
    else {
      const own = terms + axis * TABLE_BYTES;
      store<f64>(own, recurrence(own + 16, degree, order));
      used++;
      features = (features * (degree + used)) / used;
    }
  }
  if (call === Call.Project) clear(sums, 16 * features);
  const firstDegree = load<usize>(axes) ? degree : 0;
  const secondDegree = load<usize>(axes, 4) ? degree : 0;
  const thirdDegree = load<usize>(axes, 8) ? degree : 0;
  for (let at: usize = 0; at < 8 * count; at += LINE_BYTES) {
    for (let axis = 0; axis < 3; axis++) {
      const x = load<usize>(axes + 4 * axis);
      const own = terms + axis * TABLE_BYTES;
      if (x)
        tabulate(spare + axis * TABLE_BYTES, own + 16, load<f64>(own), x + at, degree, (orders >> (8 * axis)) & 255);
    }
    let to = call === Call.Project ? sums : call === Call.Tabulate ? c + at : c;
    for (let i = 0; i <= firstDegree; i++) {
      for (let j = 0; j <= min(secondDegree, degree - i); j++) {
        const first = spare + i * LINE_BYTES;
        const second = spare + TABLE_BYTES + j * LINE_BYTES;
        const slope = slopes + at;
        const value = values + at;
        let a0 = f64x2.mul(f64x2.mul(v128.load(first), v128.load(second)), v128.load(slope));
        let a1 = f64x2.mul(f64x2.mul(v128.load(first, 16), v128.load(second, 16)), v128.load(slope, 16));
        let a2 = f64x2.mul(f64x2.mul(v128.load(first, 32), v128.load(second, 32)), v128.load(slope, 32));
        let a3 = f64x2.mul(f64x2.mul(v128.load(first, 48), v128.load(second, 48)), v128.load(slope, 48));
        let third = spare + 2 * TABLE_BYTES;
        const last = third + min(thirdDegree, degree - i - j) * LINE_BYTES;
        if (call === Call.Evaluate) {
          let s0 = f64x2.splat(0);
          let s1 = s0,
            s2 = s0,
            s3 = s0;
          for (; third <= last; third += LINE_BYTES, to += stride) {
            const weight = v128.load64_splat(to);
            s0 = inline.always(multiplyAdd<f64>(s0, weight, v128.load(third)));
            s1 = inline.always(multiplyAdd<f64>(s1, weight, v128.load(third, 16)));
            s2 = inline.always(multiplyAdd<f64>(s2, weight, v128.load(third, 32)));
            s3 = inline.always(multiplyAdd<f64>(s3, weight, v128.load(third, 48)));
          }
          inline.always(addTo(value, a0, s0));
          inline.always(addTo(value + 16, a1, s1));
          inline.always(addTo(value + 32, a2, s2));
          inline.always(addTo(value + 48, a3, s3));
        } else if (call === Call.Project) {
          a0 = f64x2.mul(a0, v128.load(value));
          a1 = f64x2.mul(a1, v128.load(value, 16));
          a2 = f64x2.mul(a2, v128.load(value, 32));
          a3 = f64x2.mul(a3, v128.load(value, 48));
          for (; third <= last; third += LINE_BYTES, to += 16) {
            const low = inline.always(multiplyAdd<f64>(f64x2.mul(a0, v128.load(third)), a1, v128.load(third, 16)));
            const high = inline.always(multiplyAdd<f64>(f64x2.mul(a2, v128.load(third, 32)), a3, v128.load(third, 48)));
            v128.store(to, f64x2.add(v128.load(to), f64x2.add(low, high)));
          }
        } else {
          for (; third <= last; third += LINE_BYTES, to += stride) {
            inline.always(addTo(to, a0, v128.load(third)));
            inline.always(addTo(to + 16, a1, v128.load(third, 16)));
            inline.always(addTo(to + 32, a2, v128.load(third, 32)));
            inline.always(addTo(to + 48, a3, v128.load(third, 48)));
          }
        }
      }
    }
  }
  for (let feature = 0; call === Call.Project && feature < features; feature++, c += stride)
    store<f64>(c, load<f64>(c) + load<f64>(sums + 16 * feature) + load<f64>(sums + 16 * feature, 8));
}
