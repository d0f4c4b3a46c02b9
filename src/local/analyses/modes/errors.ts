// The error of modes, from their distance to those of the lower degree, and what shows only once they are known.
import { type Complex, modulus } from "../../../algebra/schur.js";
import { complexEigenvalues, type Fault, tooFewEigenvalues } from "../../../verdict/faults.js";
import { distanceOf, type Subspace, type Target } from "../../solvers/arnoldi.js";

/** Eigenvalues within this many errors of each other, of zero or of the real axis cannot be told from it. */
const INDISTINCT = 10;
/** Shares of the span of the eigenvalues: their rounding, and a gap so small that the least change mixes its two modes. */
const [ROUNDING, CLOSE] = [1e-11, 1e-3];

export type ModeErrors = {
  /** The relative errors of the worst mode and of the worst eigenvalue. */
  readonly ofModes: number;
  readonly ofValues: number;
  /** For each eigenvalue, a distance within which another is the same. */
  readonly margins: readonly number[];
  readonly causes: readonly Fault[];
};

const apart = (a: Complex, b: Complex): number => modulus([a[0] - b[0], Math.abs(a[1]) - Math.abs(b[1])]);

/** `coarse` has the modes of the lower degree and their guards, nearest first. */
export function modeErrors(
  subspace: Subspace,
  coarse: readonly { readonly value: Complex; readonly vector: Float64Array }[],
  { count, near }: Target,
): ModeErrors {
  const values = subspace.ritz.slice(0, count).map(({ value }) => value);
  const span = Math.max(...subspace.tracked.map(({ value }) => distanceOf(value, near)));
  const errors = values.map((value) => Math.min(...coarse.map((other) => apart(value, other.value))));
  const margins = errors.map((error) => INDISTINCT * error + ROUNDING * span);
  const shares = values.map((value, index) => {
    const isZero = modulus(value) <= Math.min(margins[index], CLOSE * span);
    return errors[index] / (isZero ? span : modulus(value));
  });
  const distances = coarse.slice(0, count).map(({ value, vector }) => {
    const nearest = Math.min(...subspace.ritz.map((mode) => apart(mode.value, value)));
    const size = Math.min(span, Math.max(modulus(value), CLOSE * span));
    const alike = subspace.ritz.filter((mode) => apart(mode.value, value) <= 2 * nearest + CLOSE * size);
    return subspace.distance(vector, alike);
  });
  const complex = values.find(([, im], index) => Math.abs(im) > 100 * margins[index]);
  const tooFew = values.length < count ? [tooFewEigenvalues(values.length, count)] : [];
  return {
    ofModes: Math.max(...distances),
    ofValues: Math.max(...shares),
    margins,
    causes: complex ? [complexEigenvalues(...complex)] : tooFew,
  };
}
