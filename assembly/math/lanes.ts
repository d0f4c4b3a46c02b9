// Vector helpers over T = f32 | f64. Binaryen inlines the small ones; callers force the rest with `inline.always`.
// Constants are read from static memory, because V8 rebuilds a v128 literal in several instructions at each use.

export function add<T>(a: v128, b: v128): v128 {
  return v128.add<T>(a, b);
}

export function sub<T>(a: v128, b: v128): v128 {
  return v128.sub<T>(a, b);
}

export function mul<T>(a: v128, b: v128): v128 {
  return v128.mul<T>(a, b);
}

export function div<T>(a: v128, b: v128): v128 {
  return v128.div<T>(a, b);
}

/** Entry `index` of a static table, in every lane. */
export function constant<T>(table: usize, index: i32 = 0): v128 {
  return v128.load_splat<T>(table + index * sizeof<T>());
}

export function zero(): v128 {
  return i32x4.splat(0);
}

export function half<T>(): v128 {
  return constant<T>(memory.data<T>([0.5]));
}

export function one<T>(): v128 {
  return constant<T>(memory.data<T>([1]));
}

export function infinity<T>(): v128 {
  return constant<T>(memory.data<T>([Infinity]));
}

function negativeZero<T>(): v128 {
  return constant<T>(memory.data<T>([-0.0]));
}

/** The sign of x alone, to be put on another value with `or` or `xor`. */
export function signBit<T>(x: v128): v128 {
  return v128.and(x, negativeZero<T>());
}

export function abs<T>(x: v128): v128 {
  return v128.andnot(x, negativeZero<T>());
}

export function negativeAbs<T>(x: v128): v128 {
  return v128.or(x, negativeZero<T>());
}

/** Keeps NaN. */
export function clamp<T>(x: v128, low: v128, high: v128): v128 {
  return v128.pmin<T>(v128.pmax<T>(x, low), high);
}

export function where(mask: v128, then: v128, otherwise: v128): v128 {
  return v128.bitselect(then, otherwise, mask);
}

export function fractionBits<T>(): i32 {
  return sizeof<T>() === 4 ? 23 : 52;
}

export function addBits<T>(a: v128, b: v128): v128 {
  return sizeof<T>() === 4 ? i32x4.add(a, b) : i64x2.add(a, b);
}

export function subBits<T>(a: v128, b: v128): v128 {
  return sizeof<T>() === 4 ? i32x4.sub(a, b) : i64x2.sub(a, b);
}

export function shiftLeft<T>(x: v128, count: i32): v128 {
  return sizeof<T>() === 4 ? i32x4.shl(x, count) : i64x2.shl(x, count);
}

export function shiftRight<T>(x: v128, count: i32): v128 {
  return sizeof<T>() === 4 ? i32x4.shr_u(x, count) : i64x2.shr_u(x, count);
}

/**
 * Adding this to x rounds x to an integer n and leaves n + bias - 1 in the low bits of the sum,
 * which `toExponent` turns into 2^(n - 1).
 */
export function rounder<T>(): v128 {
  return constant<T>(
    sizeof<T>() === 4 ? memory.data<f32>([0xc00000 + 126]) : memory.data<f64>([0x18000000000000 + 1022]),
  );
}

export function toExponent<T>(lowBits: v128): v128 {
  return shiftLeft<T>(lowBits, fractionBits<T>());
}

/** A table of two parts that sum to ln 2. The first is short enough that its product with any exponent is exact. */
export function ln2Parts<T>(): usize {
  return sizeof<T>() === 4
    ? memory.data<f32>([0.693145751953125, 1.4286068e-6])
    : memory.data<f64>([0.6931471805601177, -1.7239444525614835e-13]);
}

function horner<T>(sum: v128, x: v128, table: usize): v128 {
  return add<T>(mul<T>(sum, x), constant<T>(table));
}

function horner2<T>(sum: v128, x: v128, table: usize): v128 {
  return horner<T>(horner<T>(sum, x, table), x, table + sizeof<T>());
}

function horner4<T>(sum: v128, x: v128, table: usize): v128 {
  return horner2<T>(horner2<T>(sum, x, table), x, table + 2 * sizeof<T>());
}

function horner8<T>(sum: v128, x: v128, table: usize): v128 {
  return inline.always(horner4<T>(horner4<T>(sum, x, table), x, table + 4 * sizeof<T>()));
}

/** Horner's rule on up to 32 terms, highest power first. Inlined with constant `terms`, it folds to straight code. */
export function polynomial<T>(x: v128, table: usize, terms: i32): v128 {
  const steps = terms - 1;
  const rest = table + sizeof<T>();
  let sum = constant<T>(table);
  if (steps & 1) sum = horner<T>(sum, x, rest);
  if (steps & 2) sum = horner2<T>(sum, x, rest + (steps & 1) * sizeof<T>());
  if (steps & 4) sum = inline.always(horner4<T>(sum, x, rest + (steps & 3) * sizeof<T>()));
  if (steps & 8) sum = inline.always(horner8<T>(sum, x, rest + (steps & 7) * sizeof<T>()));
  if (steps & 16) {
    const last = rest + (steps & 15) * sizeof<T>();
    sum = inline.always(horner8<T>(horner8<T>(sum, x, last), x, last + 8 * sizeof<T>()));
  }
  return sum;
}
