import { decayLanes, expLanes } from "./exponential";
import {
  abs,
  add,
  addBits,
  constant,
  div,
  fractionBits,
  half,
  infinity,
  ln2Parts,
  mul,
  one,
  shiftRight,
  signBit,
  sub,
  subBits,
  where,
  zero,
} from "./lanes";
import { atanhSeries } from "./series";

function smallestNormal<T>(): v128 {
  return constant<T>(
    sizeof<T>() === 4 ? memory.data<f32>([f32.MIN_NORMAL_VALUE]) : memory.data<f64>([f64.MIN_NORMAL_VALUE]),
  );
}

/** 2^fractionBits: its last bit is worth 1, and it makes any subnormal normal. */
function integerScale<T>(): v128 {
  return constant<T>(sizeof<T>() === 4 ? memory.data<f32>([0x800000]) : memory.data<f64>([0x10000000000000]));
}

function sqrtHalf<T>(): v128 {
  return constant<T>(memory.data<T>([Math.SQRT1_2 as T]));
}

function twoThirds<T>(): v128 {
  return constant<T>(memory.data<T>([(2.0 / 3.0) as T]));
}

/** The bits of a positive x, normalised and offset so that the exponent field steps at √2 and not at 2. */
function offsetBits<T>(x: v128): v128 {
  const normal = where(v128.lt<T>(x, smallestNormal<T>()), mul<T>(x, integerScale<T>()), x);
  return addBits<T>(normal, subBits<T>(one<T>(), sqrtHalf<T>()));
}

/** n in x = 2^n (1 + f), with 1 + f between √½ and √2. */
function exponentOf<T>(x: v128, bits: v128): v128 {
  const biases = sizeof<T>() === 4 ? memory.data<f32>([127, 127 + 23]) : memory.data<f64>([1023, 1023 + 52]);
  const field = sub<T>(v128.or(shiftRight<T>(bits, fractionBits<T>()), integerScale<T>()), integerScale<T>());
  return sub<T>(field, where(v128.lt<T>(x, smallestNormal<T>()), constant<T>(biases, 1), constant<T>(biases)));
}

/** f in x = 2^n (1 + f). The bits of infinity mask the exponent field. */
function fractionOf<T>(bits: v128): v128 {
  return sub<T>(addBits<T>(v128.andnot(bits, infinity<T>()), sqrtHalf<T>()), one<T>());
}

/** `logarithm` where x is positive and finite, and elsewhere the limit or NaN. */
function withLogLimits<T>(x: v128, logarithm: v128): v128 {
  const upper = where(v128.lt<T>(x, infinity<T>()), logarithm, x);
  const lower = where(v128.eq<T>(x, zero()), v128.neg<T>(infinity<T>()), upper);
  // A true mask is a NaN.
  return v128.or(lower, v128.lt<T>(x, zero()));
}

/** ln(x) + tail for a small `tail`, by ln(1 + f) = 2 atanh(s) with s = f / (2 + f). */
export function logLanes<T>(x: v128, tail: v128): v128 {
  const bits = inline.always(offsetBits<T>(x));
  const n = inline.always(exponentOf<T>(x, bits));
  const f = fractionOf<T>(bits);
  const s = div<T>(f, add<T>(f, add<T>(one<T>(), one<T>())));
  const z = mul<T>(s, s);
  const series = mul<T>(z, add<T>(twoThirds<T>(), mul<T>(z, inline.always(atanhSeries<T>(z)))));
  // 2s = f - sf, which leaves the exact f as the leading term.
  const correction = sub<T>(mul<T>(s, sub<T>(f, series)), add<T>(tail, mul<T>(n, constant<T>(ln2Parts<T>(), 1))));
  return inline.always(withLogLimits<T>(x, add<T>(mul<T>(n, constant<T>(ln2Parts<T>())), sub<T>(f, correction))));
}

export function log1pLanes<T>(x: v128): v128 {
  const sum = add<T>(one<T>(), x);
  const lost = div<T>(sub<T>(x, sub<T>(sum, one<T>())), sum);
  return v128.or(inline.always(logLanes<T>(sum, lost)), signBit<T>(x));
}

export function softplusLanes<T>(x: v128): v128 {
  return add<T>(v128.pmax<T>(x, zero()), inline.always(log1pLanes<T>(decayLanes<T>(x))));
}

/** The leading half of the digits of x. The product of two of these is exact. */
function leadingHalf<T>(x: v128): v128 {
  return v128.and(x, constant<T>(sizeof<T>() === 4 ? memory.data<i32>([-1 << 12]) : memory.data<i64>([-1 << 27])));
}

/** What rounding takes from a b, after Dekker. */
function productError<T>(a: v128, b: v128): v128 {
  const aHigh = leadingHalf<T>(a);
  const bHigh = leadingHalf<T>(b);
  const leading = sub<T>(mul<T>(aHigh, bHigh), mul<T>(a, b));
  return add<T>(add<T>(leading, mul<T>(aHigh, sub<T>(b, bHigh))), mul<T>(sub<T>(a, aHigh), b));
}

/** What rounding takes from larger + smaller. */
function sumError<T>(larger: v128, smaller: v128): v128 {
  return sub<T>(smaller, sub<T>(add<T>(larger, smaller), larger));
}

/** exp(y ln x) for x ≥ 0. The exponential magnifies the error of ln x, so each term carries its rounding as a tail. */
function positivePower<T>(x: v128, y: v128): v128 {
  const bits = inline.always(offsetBits<T>(x));
  const n = inline.always(exponentOf<T>(x, bits));
  const f = fractionOf<T>(bits);
  const two = add<T>(one<T>(), one<T>());
  const divisor = add<T>(two, f);
  const s = div<T>(f, divisor);
  const linear = add<T>(s, s);
  const sTail = div<T>(sub<T>(sub<T>(sub<T>(f, linear), mul<T>(s, f)), inline.always(productError<T>(s, f))), divisor);

  const z = mul<T>(s, s);
  const cube = mul<T>(z, s);
  const cubeTail = inline.always(add<T>(productError<T>(z, s), mul<T>(productError<T>(s, s), s)));
  const twoThirdsTail = constant<T>(
    sizeof<T>() === 4 ? memory.data<f32>([-1.9868216e-8]) : memory.data<f64>([3.700743415417188e-17]),
  );
  const series = add<T>(twoThirdsTail, mul<T>(z, inline.always(atanhSeries<T>(z))));
  const factor = add<T>(twoThirds<T>(), series);
  const cubic = mul<T>(cube, factor);
  const cubicTail = add<T>(
    inline.always(productError<T>(cube, factor)),
    add<T>(mul<T>(cubeTail, factor), mul<T>(cube, sumError<T>(twoThirds<T>(), series))),
  );

  // The slope of 2 atanh(s) is 2 / (1 - z).
  const linearTail = div<T>(add<T>(sTail, sTail), sub<T>(one<T>(), z));
  const reduced = add<T>(linear, cubic);
  const reducedTail = add<T>(sumError<T>(linear, cubic), add<T>(linearTail, cubicTail));
  const whole = mul<T>(n, constant<T>(ln2Parts<T>()));
  const sum = add<T>(whole, reduced);
  const sumTail = add<T>(add<T>(sumError<T>(whole, reduced), reducedTail), mul<T>(n, constant<T>(ln2Parts<T>(), 1)));
  const logarithm = inline.always(withLogLimits<T>(x, add<T>(sum, sumTail)));

  const product = mul<T>(y, logarithm);
  const productTail = add<T>(inline.always(productError<T>(y, logarithm)), mul<T>(y, sumError<T>(sum, sumTail)));
  // Far outside the range of exp the tail is large or NaN, and of no use.
  const inRange = v128.lt<T>(abs<T>(productTail), constant<T>(memory.data<T>([1e-3])));
  return inline.always(expLanes<T>(product, v128.and(productTail, inRange)));
}

function isWhole<T>(x: v128): v128 {
  return v128.eq<T>(v128.nearest<T>(x), x);
}

/** Special cases as in C. */
export function powLanes<T>(x: v128, y: v128): v128 {
  const magnitude = abs<T>(x);
  const whole = isWhole<T>(y);
  const odd = v128.andnot(whole, isWhole<T>(mul<T>(y, half<T>())));
  const unit = v128.and(v128.eq<T>(magnitude, one<T>()), v128.or(whole, v128.gt<T>(x, zero())));
  const power = where(v128.or(unit, v128.eq<T>(y, zero())), one<T>(), inline.always(positivePower<T>(magnitude, y)));
  const complex = v128.andnot(v128.and(v128.lt<T>(x, zero()), v128.lt<T>(magnitude, infinity<T>())), whole);
  return v128.or(v128.or(power, v128.and(signBit<T>(x), odd)), complex);
}
