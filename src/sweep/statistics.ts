// Estimates from consecutive points of a scrambled sequence.
//
// Such draws are not independent, so deviation / sqrt(n) says little of their mean's error. But each block of
// consecutive draws is itself an evenly spread sample, and how much the blocks disagree can be measured. The blocks
// also fill each other's gaps, which this leaves out of account, so the standard errors tend to be too large.

export interface Statistics {
  readonly mean: number;
  /** The standard deviation. */
  readonly deviation: number;
  /** Of the mean, from the draws being finitely many. The error of each solution is in its `errorEstimate`. */
  readonly standardError: number;
  /** The 5, 50 and 95 % quantiles. */
  readonly q05: number;
  readonly q50: number;
  readonly q95: number;
  /** Their standard errors: `Infinity` where the draws are too few to tell. */
  readonly q05Error: number;
  readonly q50Error: number;
  readonly q95Error: number;
}

const BLOCKS = 8;

/** The block to which a draw belongs. */
export const blockOf = (draw: number, samples: number): number => Math.floor((draw * BLOCKS) / samples);

/** Sums the differences from the first value, so that equal values have exactly that mean. */
function meanOf(values: Float64Array): number {
  return values[0] + values.reduce((sum, value) => sum + (value - values[0]), 0) / values.length;
}

/** By batch means, in the form that allows for blocks of unequal size. */
function standardErrorOf(values: Float64Array, blocks: readonly number[]): number {
  const [mean, excesses, used] = [meanOf(values), new Float64Array(BLOCKS), new Set(blocks).size];
  if (used < 2) return Number.POSITIVE_INFINITY;
  for (const [index, block] of blocks.entries()) excesses[block] += values[index] - mean;
  return Math.sqrt((excesses.reduce((sum, excess) => sum + excess * excess, 0) * used) / (used - 1)) / values.length;
}

/** Hazen's rule: each value stands at the middle of its 1/n of the probability, as evenly spread draws do on average. */
export function quantileOf(sorted: Float64Array, share: number): number {
  const place = Math.max(0, Math.min(sorted.length - 1, share * sorted.length - 0.5));
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below + (place - Math.floor(place)) * (above - below);
}

/** Woodruff's method: the error in the share of values below the quantile, times the slope of the quantile function. */
function quantileErrorOf(values: Float64Array, blocks: readonly number[], sorted: Float64Array, share: number): number {
  const step = 1 / values.length;
  if (Math.min(share, 1 - share) < step) return Number.POSITIVE_INFINITY;
  const quantile = quantileOf(sorted, share);
  const isBelow = values.map((value) => Number(value <= quantile));
  // The blocks may agree exactly, yet a share is known no better than to one value.
  const error = Math.max(standardErrorOf(isBelow, blocks), step);
  if (error === Number.POSITIVE_INFINITY) return error;
  const [low, high] = [Math.max(step / 2, share - 2 * error), Math.min(1 - step / 2, share + 2 * error)];
  return (error * (quantileOf(sorted, high) - quantileOf(sorted, low))) / (high - low);
}

function statisticsFrom(
  moments: Pick<Statistics, "mean" | "deviation" | "standardError">,
  quantile: (share: number) => number,
  error: (share: number) => number,
): Statistics {
  const quantiles = { q05: quantile(0.05), q50: quantile(0.5), q95: quantile(0.95) };
  return { ...moments, ...quantiles, q05Error: error(0.05), q50Error: error(0.5), q95Error: error(0.95) };
}

/** Of one value that nothing random went into. NaN stands for no value. */
export function certain(value: number): Statistics {
  const none = Number.isFinite(value) ? 0 : Number.NaN;
  return statisticsFrom(
    { mean: value, deviation: none, standardError: none },
    () => value,
    () => none,
  );
}

/** `blocks` has the block of each value. */
export function statisticsOf(values: Float64Array, blocks: readonly number[]): Statistics {
  if (values.length === 0 || !values.every(Number.isFinite)) return certain(Number.NaN);
  const [mean, sorted] = [meanOf(values), values.slice().sort()];
  const squares = values.reduce((sum, value) => sum + (value - mean) * (value - mean), 0);
  return statisticsFrom(
    { mean, deviation: Math.sqrt(squares / (values.length - 1)), standardError: standardErrorOf(values, blocks) },
    (share) => quantileOf(sorted, share),
    (share) => quantileErrorOf(values, blocks, sorted, share),
  );
}
