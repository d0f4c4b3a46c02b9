import {
  abs,
  add,
  clamp,
  constant,
  div,
  feed,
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

function expArgument<T>(x: v128): v128 {
  return clamp<T>(x, constant<T>(expLimits<T>()), constant<T>(expLimits<T>(), 1));
}

/** 2^n exp(r). The power goes on as two factors, since it may be out of range when the result is not. */
function expFromParts<T>(rounded: v128, r: v128): v128 {
  const mantissa = add<T>(one<T>(), inline.always(expm1Reduced<T>(r)));
  const twiceBiased = add<T>(rounded, constant<T>(memory.data<T>([sizeof<T>() === 4 ? 128 : 1024])));
  const first = toExponent<T>(shiftRight<T>(twiceBiased, 1));
  return mul<T>(mul<T>(mantissa, first), subBits<T>(toExponent<T>(twiceBiased), first));
}

/** exp(x + tail), where `tail` holds digits below the last of x. */
export function expLanes<T>(x: v128, tail: v128): v128 {
  const bounded = expArgument<T>(x);
  const rounded = octaves<T>(bounded);
  return inline.always(expFromParts<T>(rounded, add<T>(remainder<T>(bounded, rounded), tail)));
}

export function exp<T>(out: usize, x: usize, bytes: usize): void {
  let rounded = zero();
  let r = zero();
  for (let i: usize = 0; i < bytes + 16; i += 16) {
    if (i >= 16) v128.store(out + i - 16, inline.always(expFromParts<T>(rounded, r)));
    const bounded = expArgument<T>(feed(x, i, bytes));
    rounded = octaves<T>(bounded);
    r = remainder<T>(bounded, rounded);
  }
}

/** 2^n exp(r) - 1, for n no lower than the exponent of a normal number. */
function expm1FromParts<T>(rounded: v128, r: v128): v128 {
  const scale = toExponent<T>(rounded);
  const halved = add<T>(mul<T>(scale, inline.always(expm1Reduced<T>(r))), sub<T>(scale, half<T>()));
  return add<T>(halved, halved);
}

export function expm1Lanes<T>(x: v128): v128 {
  const limits = memory.data<T>([-40, 1e-20]);
  const bounded = clamp<T>(x, constant<T>(limits), constant<T>(expLimits<T>(), 1));
  const rounded = octaves<T>(bounded);
  const result = inline.always(expm1FromParts<T>(rounded, remainder<T>(bounded, rounded)));
  // Tiny arguments pass through, which keeps -0 and the last bit of a subnormal.
  return where(v128.lt<T>(abs<T>(x), constant<T>(limits, 1)), x, result);
}

/**
 * With |x| = n ln(2) / 2 + r and q = r coth r, exp(2|x|) is 2^n (q + r) / (q - r), so tanh takes one division.
 * The numerator is also a term of the denominator: its rounding cancels as tanh nears 1, and 1 is never passed.
 */
export function tanh<T>(out: usize, x: usize, bytes: usize): void {
  const table = memory.data<T>([20, (2 * Math.LOG2E) as T, (Math.LN2 / 2) as T]);
  let rounded = zero();
  let r = zero();
  let numerator = zero();
  let gap = zero();
  for (let i: usize = 0; i < bytes + 32; i += 16) {
    if (i >= 32) {
      const sign = signBit<T>(v128.load(x + i - 32));
      v128.store(out + i - 32, v128.or(div<T>(numerator, add<T>(numerator, gap)), sign));
    }

    const z = mul<T>(r, r);
    const q = add<T>(one<T>(), mul<T>(z, inline.always(cothSeries<T>(z))));
    numerator = add<T>(mul<T>(sub<T>(toExponent<T>(rounded), half<T>()), add<T>(q, r)), r);
    gap = sub<T>(q, r);

    const magnitude = v128.pmin<T>(abs<T>(feed(x, i, bytes)), constant<T>(table));
    rounded = add<T>(mul<T>(magnitude, constant<T>(table, 1)), rounder<T>());
    // One part of ln 2 is enough, as tanh flattens faster than the error grows.
    r = sub<T>(magnitude, mul<T>(sub<T>(rounded, rounder<T>()), constant<T>(table, 2)));
  }
}

/** erf = -expm1(ln erfc) is accurate both near 0 and near 1, so one polynomial covers the whole range. */
export function erf<T>(out: usize, x: usize, bytes: usize): void {
  // The first pass leaves |ln erfc| in `out`, with the sign of x.
  for (let i: usize = 0; i < bytes; i += 16) {
    const value = v128.load(x + i);
    const magnitude = v128.pmin<T>(abs<T>(value), constant<T>(memory.data<T>([sizeof<T>() === 4 ? 4 : 6])));
    const depth = add<T>(magnitude, mul<T>(magnitude, inline.always(erfSeries<T>(magnitude))));
    v128.store(out + i, v128.or(depth, signBit<T>(value)));
  }
  let rounded = zero();
  let r = zero();
  for (let i: usize = 0; i < bytes + 16; i += 16) {
    if (i >= 16) {
      const sign = signBit<T>(v128.load(out + i - 16));
      v128.store(out + i - 16, v128.or(abs<T>(inline.always(expm1FromParts<T>(rounded, r))), sign));
    }
    const logErfc = negativeAbs<T>(feed(out, i, bytes));
    rounded = octaves<T>(logErfc);
    r = remainder<T>(logErfc, rounded);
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
