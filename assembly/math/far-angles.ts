// Payne and Hanek's reduction, for angles so large that subtracting multiples of a rounded π would leave no digits.
// biome-ignore-all lint/correctness/noPrecisionLoss: the table holds 64-bit integers

/** 2^1168 / 2π, lowest word first. */
const TURNS_PER_RADIAN = memory.data<u64>([
  0xd7ec47e357421580, 0xce7de294a4ba9afe, 0xeeb1faf97c5ecf41, 0x8fd9a797fa8b5d49, 0x9fb3c9f2c26dd3d1,
  0xc462d6829b47db4d, 0x25fff7816603fbcb, 0x17e2ef7e4a0ec7fe, 0x758e60d4ce7d2721, 0x1c09ad17df904e64,
  0x8d7d4baed1213a67, 0x7ac72c4a69cfba20, 0x4bba827464873f87, 0x1b8e909374b80192, 0x58eaf7aef1586dc9,
  0xa5664f10e4107f94, 0xd5f47d4d377036d8, 0x60db9391054a7f09, 0x00000000000028be,
]);
/** Enough that 53 bits remain of the f64 that is nearest to a multiple of π / 2. */
const WINDOW_BITS = 192;

/** The angle within ±π / 2 whose sine is sin(x + quarterTurns π / 2), for 0 or 1 quarter turns and |x| from 2^16. */
export function foldAngle(x: f64, quarterTurns: i32): f64 {
  const bits = reinterpret<u64>(x);
  const exponent = (((bits >> 52) as i32) & 0x7ff) - 1075;
  if (Math.abs(x) === Infinity) return NaN;
  const mantissa = ((bits << 12) >> 12) | ((1 as u64) << 52);

  // Bits of the table above the window add only whole turns. The product's top 128 bits are the fraction of a turn.
  const end = 1168 - exponent;
  let high: u64 = 0;
  let low: u64 = 0;
  let carry: u64 = 0;
  for (let bit = end - WINDOW_BITS; bit < end; bit += 8) {
    carry += mantissa * ((((load<u16>(TURNS_PER_RADIAN + (bit >> 3)) as u32) >> (bit & 7)) & 255) as u64);
    low = (low >> 8) | (high << 56);
    high = (high >> 8) | (carry << 56);
    carry >>= 8;
  }

  // The sine of a negative angle is half a turn on, and the cosine is even.
  high += ((quarterTurns ? 1 : x < 0 ? 2 : 0) as u64) << 62;
  const fromHalfTurn = ((high << 1) as i64) >> 1;
  const angle = ((fromHalfTurn as f64) + (low as f64) / 2.0 ** 64) * (Math.PI / 2.0 ** 63);
  return fromHalfTurn === (high as i64) ? angle : -angle;
}
