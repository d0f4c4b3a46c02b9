// Sobol's sequence with Owen's scrambling, and the distributions that are drawn from it.
import { exp, log } from "../core/math.js";
import { hash, Random } from "../core/random.js";
import { BITS, sobolDirections } from "../geometry/sampling/sobol.js";

/** Each bit flips or not by the bits above it. Every point is then uniform, and together they stay evenly spread. */
function scrambled(bits: number, key: number): number {
  let flips = 0;
  for (let place = 0; place < BITS; place++) {
    // The leading 1 tells prefixes of different lengths apart.
    const prefix = (bits | (1 << BITS)) >>> (place + 1);
    flips |= (hash(key, prefix) & 1) << place;
  }
  return bits ^ flips;
}

/** One point of the sequence, in the open unit cube. */
export function unitPoint(index: number, dimensions: number, seed: number): number[] {
  const grayCode = index ^ (index >>> 1);
  return sobolDirections(dimensions).map((directions, axis) => {
    const bits = directions.reduce((sum, direction, place) => ((grayCode >>> place) & 1 ? sum ^ direction : sum), 0);
    return (scrambled(bits, Random.seeded(seed).fork("sweep", axis).key) + 0.5) / (1 << BITS);
  });
}

/** The standard normal value below which this share lies, by Newton's method, which from 0 never overshoots. */
export function normalQuantile(share: number): number {
  const excess = Math.abs(share - 0.5);
  let x = 0;
  for (;;) {
    // Phi(x) - 1/2 is the density times x + x^3/3 + x^5/(3*5) + ...
    let series = 0;
    for (let term = x, n = 3; series + term > series; term *= (x * x) / n, n += 2) series += term;
    const step = excess * Math.sqrt(2 * Math.PI) * exp((x * x) / 2) - series;
    if (!(x + step > x)) return share < 0.5 ? -x : x;
    x += step;
  }
}

/** The quantile function of each distribution, given its two parameters. */
export const DISTRIBUTIONS = {
  normal: (share, mean, deviation) => mean + deviation * normalQuantile(share),
  uniform: (share, low, high) => low + share * (high - low),
  logUniform: (share, low, high) => exp(log(low) + share * (log(high) - log(low))),
} satisfies Record<string, (share: number, first: number, second: number) => number>;

export type DistributionName = keyof typeof DISTRIBUTIONS;
