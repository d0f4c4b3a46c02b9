import { type Jet, plus, rowOf } from "../../../discrete/stages/jets.js";
import type { Linearisation } from "../../../discrete/stages/stage-system.js";
import { radauTableau } from "../../../solvers/radau-tableau.js";
import type { Pair } from "../evolving.js";
import type { Present } from "../march.js";
import type { Scales } from "./errors.js";
import { changesOf, jetAt, type Polynomial, polynomialOf } from "./polynomial.js";
import { type Step, type Stepper, type Steppers, stagesFrom, type Units } from "./steppers.js";

export type Attempt =
  /** Both polynomials are in the finer space. */
  | {
      readonly kind: "solved";
      readonly polynomials: Pair<Polynomial>;
      readonly factors: NonNullable<Present["factors"]>;
      readonly hasAged: boolean;
    }
  /** `reached` is the nearest that the iteration came. */
  | { readonly kind: "failed"; readonly hadOldFactors: boolean; readonly reached?: Polynomial };

/** Factors serve while their τ is within this factor of the step's. */
const TAU_RANGE = 1.6;
/** They are made anew once they take this many times the iterations that they did at first. */
const AGEING = 1.3;
/** The finer solution is iterated this much further, so that the distance between the two also shows what iterating has left. */
const FINER_PRECISION = 0.25;

/** A field of time alone has one equation against those of all nodes. Sized this small, it is not bent to help them. */
const SCALAR_SHARE = 1e-6;

/** `precision` is what the iteration aims for. If rounding stalls it, `enough` will do. */
export async function attemptStep(
  steppers: Steppers,
  { starts, trend, factors: kept }: Present,
  step: Step,
  { units, sizes }: Scales,
  [precision, enough]: readonly number[],
): Promise<Attempt> {
  const { coarse, fine, raise, lower } = steppers;
  const tauOf = ({ stages }: Stepper): number => step.length * radauTableau(stages).meanStep;
  const ratio = kept ? kept.coarse.tau / tauOf(coarse) : 0;
  const old = ratio < TAU_RANGE && ratio > 1 / TAU_RANGE ? kept : undefined;
  const linearisationAt = (stepper: Stepper, polynomial: Polynomial): Linearisation => ({
    time: step.from + step.length / 2,
    jet: jetAt(polynomial, [0.5]),
    tau: tauOf(stepper),
    sizes: sizes.map((size, output) => (stepper.space.outputs[output]?.size === 1 ? SCALAR_SHARE * size : size)),
  });
  const solve = async (which: keyof Pair<unknown>, changes: Jet) => {
    const [stepper, start] = [steppers[which], starts[which]];
    const through = (stages: Jet): Polynomial => polynomialOf(step.from, step.length, [start, stages], stepper.orders);
    const guess = stagesFrom(start, changes);
    const linearisation = old?.[which] ?? linearisationAt(stepper, through(guess));
    const found = await stepper.solve(
      step,
      [start, guess],
      linearisation,
      units,
      precision * (which === "fine" ? FINER_PRECISION : 1),
    );
    if (found.kind === "diverged") return undefined;
    const isSolved = found.kind === "converged" || found.error <= enough;
    return { isSolved, polynomial: through(found.jet), linearisation, iterations: found.iterations };
  };
  const timesOf = ({ stages }: Stepper): number[] =>
    radauTableau(stages).times.map((share) => step.from + share * step.length);

  const still = starts.coarse.map((row) => new Float64Array(coarse.stages * row.length));
  const rough = await solve(
    "coarse",
    trend ? await lower(changesOf(trend, starts.fine, step.from, timesOf(coarse))) : still,
  );
  const raised = rough && { ...rough.polynomial, terms: rough.polynomial.terms.map(raise) };
  if (!rough?.isSolved || !raised) return { kind: "failed", hadOldFactors: Boolean(old), reached: raised };
  const exact = await solve("fine", changesOf(raised, starts.coarse.map(raise), step.from, timesOf(fine)));
  if (!exact?.isSolved) return { kind: "failed", hadOldFactors: Boolean(old), reached: exact?.polynomial };
  const iterations = rough.iterations + exact.iterations;
  const hasAged = old?.iterations !== undefined && iterations > AGEING * old.iterations;
  const factors = old ?? { coarse: rough.linearisation, fine: exact.linearisation, iterations };
  return {
    kind: "solved",
    polynomials: { coarse: raised, fine: exact.polynomial },
    factors,
    hasAged,
  };
}

/** The last iteration is taken to show the size of an error once it is below this share of what is allowed. */
const ROUGHLY = 1;

/**
 * What the coarser solution would get wrong by the end of this step, had it begun as the finer did. Least squares on
 * cells that barely resolve a function also bend its smooth part, which no tail shows.
 */
export async function localError(
  { coarse, lower }: Steppers,
  step: Step,
  fine: Polynomial,
  linearisation: Linearisation,
  units: Units,
  allowed: number,
): Promise<number[]> {
  const at = (shares: readonly number[]): Promise<Jet> => lower(jetAt(fine, shares).slice(0, -1));
  const [start, guess] = [await at([0]), await at(radauTableau(coarse.stages).times)];
  const found = await coarse.solve(step, [start, guess], linearisation, units, ROUGHLY * allowed);
  if (found.kind === "diverged") return units[0].map(() => 0);
  const [end, expected] = [found.jet, guess].map(([values]) => rowOf(values, coarse.stages - 1, coarse.stages));
  return (await coarse.norms.norms(plus(end, -1, expected))).map((norm, output) => norm / units[0][output]);
}
