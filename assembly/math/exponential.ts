import {
  abs,
  add,
  clamp,
  constant,
  div,
  half,
  ln2Parts,
  mul,
  negativeAbs,
  one,
  rounder,
  shiftRight,
  signBit,
  sub,
  subBits,
  toExponent,
  where,
  zero,
} from "./lanes";
import { cothSeries, erfSeries, expSeries } from "./series";

/** x / ln 2 rounded to an integer, as `rounder` leaves it. */
function octaves<T>(x: v128): v128 {
  return add<T>(mul<T>(x, constant<T>(memory.data<T>([Math.LOG2E as T]))), rounder<T>());
}

/** What is left of x once its whole octaves are taken off. */
function remainder<T>(x: v128, rounded: v128): v128 {
  const n = sub<T>(rounded, rounder<T>());
  return sub<T>(sub<T>(x, mul<T>(n, constant<T>(ln2Parts<T>()))), mul<T>(n, constant<T>(ln2Parts<T>(), 1)));
}

function expm1Reduced<T>(r: v128): v128 {
  return add<T>(r, mul<T>(mul<T>(r, r), inline.always(expSeries<T>(r))));
}

/** Just past where exp underflows to 0 and overflows to infinity. */
function expLimits<T>(): usize {
  return sizeof<T>() === 4 ? memory.data<f32>([-105, 89]) : memory.data<f64>([-746, 710]);
}

/** exp(x + tail), where `tail` holds digits below the last of x. */
export function expLanes<T>(x: v128, tail: v128): v128 {
  const bounded = clamp<T>(x, constant<T>(expLimits<T>()), constant<T>(expLimits<T>(), 1));
  const rounded = octaves<T>(bounded);
  const r = add<T>(remainder<T>(bounded, rounded), tail);
  const mantissa = add<T>(one<T>(), inline.always(expm1Reduced<T>(r)));
  // 2^n goes on as two factors, since it may itself be out of range when the result is not.
  const twiceBiased = add<T>(rounded, constant<T>(memory.data<T>([sizeof<T>() === 4 ? 128 : 1024])));
  const first = toExponent<T>(shiftRight<T>(twiceBiased, 1));
  return mul<T>(mul<T>(mantissa, first), subBits<T>(toExponent<T>(twiceBiased), first));
}

/** expm1 for x from -40 to the upper limit of exp. */
function expm1Bounded<T>(x: v128): v128 {
  const rounded = octaves<T>(x);
  const reduced = inline.always(expm1Reduced<T>(remainder<T>(x, rounded)));
  const scale = toExponent<T>(rounded);
  const halved = add<T>(mul<T>(scale, reduced), sub<T>(scale, half<T>()));
  return add<T>(halved, halved);
}

export function expm1Lanes<T>(x: v128): v128 {
  const limits = memory.data<T>([-40, 1e-20]);
  const bounded = clamp<T>(x, constant<T>(limits), constant<T>(expLimits<T>(), 1));
  const result = inline.always(expm1Bounded<T>(bounded));
  // Tiny arguments pass through, which keeps -0 and the last bit of a subnormal.
  return where(v128.lt<T>(abs<T>(x), constant<T>(limits, 1)), x, result);
}

/**
 * With |x| = n ln(2) / 2 + r and q = r coth r, exp(2|x|) is 2^n (q + r) / (q - r), so tanh takes one division.
 * The numerator is also a term of the denominator: its rounding cancels as tanh nears 1, and 1 is never passed.
 */
export function tanh<T>(out: usize, x: usize, bytes: usize): void {
  const table = memory.data<T>([20, (2 * Math.LOG2E) as T, (Math.LN2 / 2) as T]);
  // V8 does not lift loads out of a loop that stores.
  const saturation = constant<T>(table);
  const inverseStep = constant<T>(table, 1);
  const step = constant<T>(table, 2);
  const shift = rounder<T>();
  const ones = one<T>();
  const halves = half<T>();
  for (let i: usize = 0; i < bytes; i += 16) {
    const value = v128.load(x + i);
    const magnitude = v128.pmin<T>(abs<T>(value), saturation);
    const rounded = add<T>(mul<T>(magnitude, inverseStep), shift);
    // One part of ln 2 is enough, as tanh flattens faster than the error grows.
    const r = sub<T>(magnitude, mul<T>(sub<T>(rounded, shift), step));
    const z = mul<T>(r, r);
    const q = add<T>(ones, mul<T>(z, inline.always(cothSeries<T>(z))));
    const numerator = add<T>(mul<T>(sub<T>(toExponent<T>(rounded), halves), add<T>(q, r)), r);
    v128.store(out + i, v128.or(div<T>(numerator, add<T>(numerator, sub<T>(q, r))), signBit<T>(value)));
  }
}

/** erf = -expm1(ln erfc) is accurate both near 0 and near 1, so one polynomial covers the whole range. */
export function erf<T>(out: usize, x: usize, bytes: usize): void {
  // Two short chains of dependent operations overlap better than one long one.
  // The first pass leaves |ln erfc| in `out`, with the sign of x.
  for (let i: usize = 0; i < bytes; i += 16) {
    const value = v128.load(x + i);
    const magnitude = v128.pmin<T>(abs<T>(value), constant<T>(memory.data<T>([sizeof<T>() === 4 ? 4 : 6])));
    const depth = add<T>(magnitude, mul<T>(magnitude, inline.always(erfSeries<T>(magnitude))));
    v128.store(out + i, v128.or(depth, signBit<T>(value)));
  }
  for (let i: usize = 0; i < bytes; i += 16) {
    const depth = v128.load(out + i);
    v128.store(out + i, v128.or(abs<T>(inline.always(expm1Bounded<T>(negativeAbs<T>(depth)))), signBit<T>(depth)));
  }
}

/** exp(-|x|), which cannot overflow. */
export function decayLanes<T>(x: v128): v128 {
  return inline.always(expLanes<T>(negativeAbs<T>(x), zero()));
}

export function sigmoidLanes<T>(x: v128): v128 {
  const decay = inline.always(decayLanes<T>(x));
  return div<T>(where(v128.lt<T>(x, zero()), decay, one<T>()), add<T>(one<T>(), decay));
}
