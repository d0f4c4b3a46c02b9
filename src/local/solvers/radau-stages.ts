// One step of Radau IIA on a large system, by the factors of a single steady problem in which d/dt is 1/τ.
// Each stage is corrected by those factors, and the corrections are mixed by 2 (I + τD/h)⁻¹. What that leaves of an
// error is a product of two Cayley transforms, so it contracts on any dissipative operator.

import { dot, inverse } from "../../algebra/small.js";
import { concatenate } from "../../geometry/sampling/points.js";
import { combine, type Jet, plus, scaled } from "../discrete/stages/jets.js";
import { Anderson } from "./anderson.js";
import type { Tableau } from "./radau-tableau.js";

export interface StageEquations {
  /** That of the factors. It has the sign of the step. */
  readonly tau: number;
  /** For each stage, the change of the values that the factors find for its residual. The jet has one order more than the start. */
  correct(jet: Jet): Promise<Float64Array>;
  /** A change of the jet, in coordinates whose Euclidean length is its relative size. */
  measure(change: Jet): Promise<Float64Array>;
}

export type Stages =
  | { readonly kind: "converged"; readonly jet: Jet; readonly iterations: number }
  /** The iterate with the smallest correction, and the size of that. */
  | { readonly kind: "stalled"; readonly jet: Jet; readonly iterations: number; readonly error: number }
  | { readonly kind: "diverged" };

/** The slow modes and the stiff ones each take about as many iterations to cancel as there are stages. */
const DEPTH = 16;
/** The iteration has stalled if this many have not brought a gain of this factor. Sound factors give it in five. */
const [PATIENCE, LEAST_GAIN] = [16, 10];

/** `start` has one row of each order, and `guess` one for each stage. */
export async function solveStages(
  equations: StageEquations,
  { differentiation }: Tableau,
  h: number,
  [start, guess]: readonly [Jet, Jet],
  precision: number,
): Promise<Stages> {
  const { tau } = equations;
  const toRates = differentiation.map((row) => row.map((entry) => entry / h));
  const mixing = inverse(toRates.map((row, i) => row.map((entry, j) => (Number(i === j) + tau * entry) / 2)));

  // Each order but the last is an unknown of its own, whose equation says that it is the rate of the one below. Those
  // equations are eliminated: what they lack is handed up, so that the factors need only hold the values.
  const correctionOf = async (jet: Jet): Promise<Jet> => {
    const [shifted, lacks]: Float64Array[][] = [[jet[0]], []];
    for (const order of jet.keys()) {
      const rates = combine(toRates, plus(jet[order], -1, start[order]));
      shifted.push(order > 0 ? plus(rates, 1 / tau, lacks[order]) : rates);
      if (order + 1 < jet.length) lacks[order + 1] = plus(shifted[order + 1], -1, jet[order + 1]);
    }
    let change = await equations.correct(shifted);
    return jet.map((_, order) => {
      if (order === 0) return combine(mixing, change);
      change = scaled(change, 1 / tau);
      return combine(mixing, plus(change, -1, lacks[order]));
    });
  };

  const anderson = new Anderson(DEPTH);
  const errors: number[] = [];
  for (let [jet, best] = [guess, guess]; ; ) {
    const correction = await correctionOf(jet);
    const measured = await equations.measure(correction);
    const error = Math.sqrt(dot(measured, measured));
    if (!(error < Infinity)) return { kind: "diverged" };
    if (!(error > (errors.at(-1) as number))) best = jet;
    const iterations = errors.push(Math.min(error, errors.at(-1) ?? error));
    if (LEAST_GAIN * errors[iterations - 1] > errors[iterations - 1 - PATIENCE])
      return { kind: "stalled", jet: best, iterations, error: errors[iterations - 1] };
    const next = anderson.next({
      iterate: concatenate(jet.map((block, order) => plus(block, -1, correction[order]))),
      measured,
    });
    jet = jet.map(({ length }, order) => next.subarray(order * length, (order + 1) * length));
    if (error <= precision) return { kind: "converged", jet, iterations };
  }
}
