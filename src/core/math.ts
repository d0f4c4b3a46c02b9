// Engines disagree in the last bits of Math.exp, Math.log and Math.cos. These use only + - * /, which
// IEEE 754 fixes, so schedules and optimisers take the same steps everywhere.

const LN2_HIGH = 0.6931471803691238;
const LN2_LOW = 1.9082149292705877e-10;
const bits = new DataView(new ArrayBuffer(8));

function powerOfTwo(exponent: number): number {
  bits.setUint32(0, (exponent + 1023) << 20);
  bits.setUint32(4, 0);
  return bits.getFloat64(0);
}

export function exp(x: number): number {
  if (!(Math.abs(x) < 746)) return x < 0 ? 0 : x * Number.POSITIVE_INFINITY;
  const doublings = Math.round(x / Math.LN2);
  const rest = x - doublings * LN2_HIGH - doublings * LN2_LOW;
  let series = 1;
  for (let n = 14; n >= 1; n--) series = 1 + (series * rest) / n;
  // Two factors, because 2^doublings alone may leave the range of normal numbers.
  return series * powerOfTwo(doublings >> 1) * powerOfTwo(doublings - (doublings >> 1));
}

export function log(x: number): number {
  if (x === 0) return Number.NEGATIVE_INFINITY;
  if (!(x > 0 && x < Number.POSITIVE_INFINITY)) return x < 0 ? Number.NaN : x;
  if (x < 1e-290) return log(x * powerOfTwo(200)) - 200 * Math.LN2;
  if (x > 1e290) return log(x / powerOfTwo(200)) + 200 * Math.LN2;
  bits.setFloat64(0, x * Math.SQRT2);
  const doublings = (bits.getUint32(0) >>> 20) - 1023;
  const mantissa = x / powerOfTwo(doublings);
  const ratio = (mantissa - 1) / (mantissa + 1);
  let series = 0;
  for (let n = 23; n >= 1; n -= 2) series = 1 / n + series * ratio * ratio;
  return doublings * LN2_HIGH + (2 * ratio * series + doublings * LN2_LOW);
}

/** For a base of at least zero. */
export function pow(base: number, exponent: number): number {
  if (exponent === 0) return 1;
  if (exponent === 1) return base;
  return exponent === 2 ? base * base : exp(exponent * log(base));
}

/** For an angle within a quarter turn of zero. */
export function sineSeries(angle: number): number {
  let series = 1;
  for (let n = 22; n >= 2; n -= 2) series = 1 - (series * angle * angle) / (n * (n + 1));
  return Math.max(-1, Math.min(1, angle * series));
}

/** cos(pi x), for x from 0 to 1. */
export function cosPi(x: number): number {
  return sineSeries((0.5 - x) * Math.PI);
}

/** cos(2 pi turn), for a turn of at least 0. */
export function cosTurn(turn: number): number {
  return -cosPi(Math.abs(2 * (turn % 1) - 1));
}
