// The error of modes, from their distance to those of the lower degree, and what shows only once they are known.
import { type Complex, modulus } from "../../../../algebra/schur.js";
import { shareOf } from "../../../../cells/space.js";
import type { Fault } from "../../../../verdict/faults.js";
import type { Tally } from "../../adapt/comparison.js";
import { largest, type Summary, worstPlace } from "../../discrete/level.js";
import type { Setting } from "../../discrete/setting.js";
import { distanceOf, type Subspace, type Wish } from "./subspace.js";

/** Eigenvalues within this many errors of each other, of zero or of the real axis cannot be told from it. */
const INDISTINCT = 10;
/** Shares of the span of the eigenvalues: their rounding, and a gap so small that the least change mixes its two modes. */
const [ROUNDING, CLOSE] = [1e-11, 1e-3];

export type Judgement = {
  /** The relative errors of the worst mode and of the worst eigenvalue. */
  readonly ofModes: number;
  readonly ofValues: number;
  /** For each eigenvalue, a distance within which another is the same. */
  readonly margins: readonly number[];
  readonly cause?: Fault;
};

const apart = (a: Complex, b: Complex): number => modulus([a[0] - b[0], Math.abs(a[1]) - Math.abs(b[1])]);
const brief = (value: number): number => Number(value.toPrecision(6));

/** `coarse` has the modes of the lower degree and their guards, nearest first. */
export function judge(
  subspace: Subspace,
  coarse: readonly { readonly value: Complex; readonly vector: Float64Array }[],
  { count, near }: Wish,
): Judgement {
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
  const fault = complex
    ? `the eigenvalues ${brief(complex[0])} ± ${brief(Math.abs(complex[1]))}i are complex, and only real ones can be given. The solution holds their real parts. Ask for fewer, or move "near".`
    : values.length < count &&
      `the problem has only ${values.length} of the ${count} eigenvalues asked for. Ask for fewer.`;
  return {
    ofModes: Math.max(...distances),
    ofValues: Math.max(...shares),
    margins,
    cause: fault ? ({ kind: "no-solution", text: fault } as Fault) : undefined,
  };
}

/** The same as a comparison of two fits whose outputs have size 1. */
export function tallyOf(
  { names, domain }: Setting,
  errors: Pick<Judgement, "ofModes" | "ofValues">,
  fits: readonly Summary[],
): Tally {
  const where = worstPlace(fits[1]);
  return {
    volume: 1,
    outputs: names.map((_, output) => {
      const widest = output < names.length - 1 ? errors.ofModes : errors.ofValues;
      return { shift: 0, sum: 0, square: 1, gap: widest * widest, widest, where };
    }),
    misfits: fits.map(({ misfits, cells }) =>
      misfits.reduce((total, misfit, cell) => total + shareOf(cells.mesh[0].boxes[cell], domain) * misfit * misfit, 0),
    ),
    worst: fits.map(({ indicators }) => largest(indicators)),
  };
}
