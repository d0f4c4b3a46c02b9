// From the error of each field to the one figure that a solution reports.
import { momentsOf, rms } from "../geometry/sampling/moments.js";

export type ErrorEstimate = {
  /** The relative L2 error of the worst field. */
  readonly relative: number;
  /** The same against each field's standard deviation, so that T = 300 ± 1 is judged by the 1. */
  readonly ofVariation: number;
  /** The field, and if known the point, with the largest error, as in `u at x = 0.5`. */
  readonly where?: string;
};

export const UNKNOWN_ERROR: ErrorEstimate = {
  relative: Number.POSITIVE_INFINITY,
  ofVariation: Number.POSITIVE_INFINITY,
};

/** Root mean squares over the domain. */
export type FieldError = {
  readonly error: number;
  readonly norm: number;
  readonly deviation: number;
  /** The size at which the field would matter in its equations. */
  readonly naturalSize: number;
  readonly where: string;
};

export function sizesOf(values: Float64Array): Pick<FieldError, "norm" | "deviation"> {
  return { norm: rms(values), deviation: momentsOf(values).scale };
}

/** A size within this many errors of zero cannot be told from zero. */
const INDISTINCT = 10;
/** Below this share of what it is compared with, such a size is that of a field that vanishes, or is constant. */
const VANISHING = 1e-3;

/** The relative error of a field that is zero has no meaning, so it is measured against the next larger size. */
function measurable(size: number, error: number, larger: number): number {
  return size <= INDISTINCT * error && size <= VANISHING * larger ? larger : size;
}

export function estimateOf(fields: readonly FieldError[]): ErrorEstimate {
  const ratio = (error: number, size: number): number => {
    const share = error === 0 ? 0 : error / size;
    return Number.isNaN(share) ? Number.POSITIVE_INFINITY : share;
  };
  const estimates = fields.map(({ error, norm, deviation, naturalSize, where }) => {
    const size = measurable(norm, error, naturalSize);
    return { relative: ratio(error, size), ofVariation: ratio(error, measurable(deviation, error, size)), where };
  });
  const worst = estimates.reduce((a, b) => (b.ofVariation > a.ofVariation ? b : a));
  return { ...worst, relative: Math.max(...estimates.map(({ relative }) => relative)) };
}
