import { foldAngle } from "./far-angles";
import {
  abs,
  add,
  constant,
  div,
  mul,
  one,
  rounder,
  shiftLeft,
  shiftRight,
  signBit,
  sub,
  subBits,
  where,
  zero,
} from "./lanes";
import { atanSeries, cosSeries, sinSeries } from "./series";

/** True for negative numbers and for -0. */
function hasSign<T>(x: v128): v128 {
  return sizeof<T>() === 4 ? i32x4.lt_s(x, zero()) : i64x2.lt_s(x, zero());
}

/** Parts that sum to π / 2. All but the last have exact products with any n up to 2^16 in f32 and 2^30 in f64. */
function quarterTurnParts<T>(): usize {
  return sizeof<T>() === 4
    ? memory.data<f32>([1.5703125, 0.000484466552734375, -6.407499313354492e-7, 9.89530235528946e-10, 2.563344e-12])
    : memory.data<f64>([1.570796251296997, 7.549789415861596e-8, 5.390302529957765e-15, 3.2820035428735005e-22]);
}

/** x - n π / 2. */
function remainder<T>(x: v128, n: v128): v128 {
  const parts = quarterTurnParts<T>();
  let r = sub<T>(x, mul<T>(n, constant<T>(parts)));
  r = sub<T>(r, mul<T>(n, constant<T>(parts, 1)));
  r = sub<T>(r, mul<T>(n, constant<T>(parts, 2)));
  r = sub<T>(r, mul<T>(n, constant<T>(parts, 3)));
  return sizeof<T>() === 4 ? sub<T>(r, mul<T>(n, constant<T>(parts, 4))) : r;
}

/** sin(n π / 2 + r), with n in the low bits of `quadrant`. */
function sineFromParts<T>(quadrant: v128, r: v128): v128 {
  const z = mul<T>(r, r);
  const sine = add<T>(r, mul<T>(mul<T>(r, z), inline.always(sinSeries<T>(z))));
  const cosine = add<T>(one<T>(), mul<T>(z, inline.always(cosSeries<T>(z))));
  const signShift = 8 * (sizeof<T>() as i32) - 1;
  const odd = subBits<T>(zero(), shiftRight<T>(shiftLeft<T>(quadrant, signShift), signShift));
  return v128.xor(where(odd, cosine, sine), signBit<T>(shiftLeft<T>(quadrant, signShift - 1)));
}

/** The cosine in the lanes of the mask `isCosine`, and the sine in the others. */
function waveLanes<T>(x: v128, isCosine: v128): v128 {
  const table = memory.data<T>([(2 / Math.PI) as T, 2]);
  const magnitude = abs<T>(x);
  const rounded = add<T>(mul<T>(magnitude, constant<T>(table)), rounder<T>());
  const r = inline.always(remainder<T>(magnitude, sub<T>(rounded, rounder<T>())));
  // The rounder's own low bits are 2 modulo 4, which 2 more cancel. A mask is -1, so a cosine gains a quarter turn.
  const quadrant = subBits<T>(add<T>(rounded, constant<T>(table, 1)), isCosine);
  return v128.xor(inline.always(sineFromParts<T>(quadrant, r)), v128.andnot(signBit<T>(x), isCosine));
}

/** sin(x + quarterTurns π / 2) on an array, for 0 or 1 quarter turns. */
export function wave<T>(out: usize, x: usize, bytes: usize, quarterTurns: i32): void {
  // As far as `remainder` is exact.
  const limit = sizeof<T>() === 4 ? memory.data<f32>([1e5]) : memory.data<f64>([1e9]);
  for (let i: usize = 0; i < bytes; i += 16) {
    let angles = v128.load(x + i);
    let isCosine = i32x4.splat(-quarterTurns);
    const isFar = v128.gt<T>(abs<T>(angles), constant<T>(limit));
    if (v128.any_true(isFar)) {
      for (let at = i; at < i + 16; at += sizeof<T>()) {
        const angle = load<T>(x + at) as f64;
        store<T>(out + at, (Math.abs(angle) > (load<T>(limit) as f64) ? foldAngle(angle, quarterTurns) : angle) as T);
      }
      angles = v128.load(out + i);
      isCosine = v128.andnot(isCosine, isFar);
    }
    v128.store(out + i, inline.always(waveLanes<T>(angles, isCosine)));
  }
}

/** Finds the angle in the first octant and reflects it into place. */
export function atan2Lanes<T>(y: v128, x: v128): v128 {
  const angles = memory.data<T>([(Math.PI / 2) as T, Math.PI as T]);
  const rise = abs<T>(y);
  const run = abs<T>(x);
  const steep = v128.gt<T>(rise, run);
  const ratio = div<T>(where(steep, run, rise), where(steep, rise, run));
  // 0 / 0 counts as 0, and ∞ / ∞ as 1.
  const t = where(v128.eq<T>(rise, run), v128.and(one<T>(), v128.gt<T>(run, zero())), ratio);
  const z = mul<T>(t, t);
  const octant = add<T>(t, mul<T>(mul<T>(t, z), inline.always(atanSeries<T>(z))));
  const quadrant = where(steep, sub<T>(constant<T>(angles), octant), octant);
  return v128.or(where(hasSign<T>(x), sub<T>(constant<T>(angles, 1), quadrant), quadrant), signBit<T>(y));
}
