// The size of each output, in which rows are scaled and steps are measured.
import { shareOf } from "../../cells/space.js";
import type { Evaluation } from "./collocation.js";
import type { Discretisation } from "./discretisation.js";
import { addMagnitudes, typical } from "./row-sizes.js";

/** What is known of the outputs' sizes before a fit. */
export type Magnitudes = {
  /** As the problem suggests them. */
  readonly natural: readonly number[];
  /** For each term, its size where its slopes are typical, if a transform could take them away. */
  readonly floors: readonly number[];
  /** Whether a field is sized by its bulk, and not by a peak that fills little of the domain. */
  readonly ignoresPeaks?: boolean;
};

export type Sizes = {
  readonly sizes: readonly number[];
  /** The size at which each output would matter in the equations. */
  readonly relevant: readonly number[];
};

/** A field is sized by its variation, but by no less than this share of its magnitude, or of what would matter. */
const LEAST_SIZE = 1e-3;
/** Beside other fields its offset counts for less, or an atmosphere of pressure would drown the velocities in their rows. */
const LEAST_IN_SYSTEM = 1e-6;
/** The share of its natural size below which a field is zero. */
const ZERO = 1e-12;

/** The bulk of a field lies within this many standard deviations of its mean. */
const BULK = 5;

/** The ends of the bulk of one output, from the values of `interior`. */
function bulkOf({ interior, space, context }: Discretisation, values: Float64Array, relation: number): number[] {
  let [measure, sum, squares] = [0, 0, 0];
  for (const piece of interior.pieces) {
    const { row, stride } = interior.collocation.placeOf(piece);
    const share = shareOf(space.boxes[piece.cell], context.outline.domain);
    for (const [i, { weight }] of piece.nodes.entries()) {
      const value = values[row + relation * stride + i];
      measure += share * weight;
      sum += share * weight * value;
      squares += share * weight * value * value;
    }
  }
  const mean = sum / measure;
  const reach = BULK * Math.sqrt(Math.max(0, squares / measure - mean * mean));
  return [mean - reach, mean + reach];
}

export async function outputSizes(
  discretisation: Discretisation,
  vector: Float64Array,
  evaluation: Evaluation,
  natural: readonly number[],
  ignoresPeaks = false,
): Promise<Sizes> {
  const {
    context: { forms },
    interior,
  } = discretisation;
  const leastShare = forms.problem.fields.length > 1 ? LEAST_IN_SYSTEM : LEAST_SIZE;
  const { values } = await interior.collocation.evaluate(vector);
  const own = natural.map(() => 0);
  for (const [relation, { output }] of forms.raw.derivatives.entries()) {
    let [low, high] = [Infinity, -Infinity];
    for (const piece of interior.pieces) {
      const { row, stride } = interior.collocation.placeOf(piece);
      for (let i = row + relation * stride, end = i + piece.nodes.length; i < end; i++) {
        low = Math.min(low, values[i]);
        high = Math.max(high, values[i]);
      }
    }
    if (ignoresPeaks) {
      const [least, most] = bulkOf(discretisation, values, relation);
      [low, high] = [Math.max(low, least), Math.min(high, most)];
    }
    const peak = Math.max(-low, high);
    const isVaried = output < forms.problem.fields.length;
    own[output] = isVaried ? Math.max((high - low) / 2, leastShare * peak) : peak;
  }
  const relevant = balancesOf(discretisation, evaluation, own).map((balances, output) => {
    // Where the other terms vanish with the field itself, as in b_t = a*b, they say nothing of a size that would matter.
    const least = Math.min(...balances.filter((balance) => balance > ZERO * natural[output]));
    return least < Infinity ? Math.min(least, natural[output]) : 0;
  });
  const sizes = natural.map((size, output) => {
    const found = Math.max(own[output], LEAST_SIZE * relevant[output]);
    return found > 0 && found < Infinity ? Math.max(found, ZERO * size) : size;
  });
  return { sizes, relevant: relevant.map((size, output) => size || natural[output]) };
}

/** For each output and equation: the size at which it would count as much as the others do at theirs. */
export function balancesOf(
  { context: { forms }, equations, collocation }: Discretisation,
  evaluation: Evaluation,
  sizes: readonly number[],
): number[][] {
  // How far each equation moves for a unit of each output.
  const { form } = forms.equations;
  const slopes = form.relations.map(() => sizes.map(() => 0));
  for (const piece of equations) {
    const { slope, stride } = collocation.placeOf(piece);
    let at = slope;
    for (const [relation, sloped] of form.relations.entries()) {
      for (const index of sloped) {
        const magnitudes = new Float64Array(piece.nodes.length);
        addMagnitudes(magnitudes, evaluation.slopes, at, 1);
        slopes[relation][form.derivatives[index].output] += typical(magnitudes);
        at += stride;
      }
    }
  }
  return sizes.map((_, output) =>
    slopes.map(
      (unit) =>
        unit.reduce((sum, slope, other) => (other === output ? sum : sum + slope * sizes[other]), 0) / unit[output],
    ),
  );
}
