// How far the noise in the observations moves the unknowns. The fit answers to small changes of its observations
// linearly, and the factors of its last step give that answer. The noise is read from what the fit leaves of them.
import { dot, orthogonalise } from "../../../algebra/small.js";
import { range } from "../../../core/array.js";
import { Random } from "../../../core/random.js";
import type { Discretisation } from "../../discrete/discretisation.js";
import { RIDGE } from "../../discrete/discretisation.js";
import type { Operator } from "../../discrete/operator.js";
import type { Magnitudes } from "../../discrete/sizes.js";
import { solveStep } from "../../solvers/conjugate-gradients.js";
import { type Fit, scaledAt } from "../../solvers/iteration.js";

const [MOST_ITERATIONS, SOLVE_ERROR] = [30, 1e-5];
/** Directions in which the fit follows the observations that are found one by one. Any further ones are only counted. */
const MOST_DIRECTIONS = 24;
/** Probes in a row that must meet nothing, and what counts as that, against 1 for a direction that is followed in full. */
const [EMPTY_PROBES, NOTHING] = [2, 1e-3];
/** With fewer observations to spare than this, what is left of them says nothing of their noise. */
const LEAST_FREEDOM = 0.5;

/** The rows of the observations, and for each the term of its field. */
type Observed = { readonly rows: readonly number[]; readonly terms: readonly number[] };

function observedIn({ rows: all, context: { forms }, collocation }: Discretisation): Observed {
  const [rows, terms]: number[][] = [[], []];
  for (const { sides, term } of all) {
    if (forms.terms[term].kind !== "data") continue;
    for (const index of sides[0].nodes.keys()) {
      rows.push(collocation.placeOf(sides[0]).row + index);
      terms.push(term);
    }
  }
  return { rows, terms };
}

/** J (JᵀJ)⁻¹ g, in the rows of the observations. */
async function response(operator: Operator, { rows }: Observed, gradient: Float64Array): Promise<Float64Array> {
  const { step } = await solveStep(operator, gradient, RIDGE, MOST_ITERATIONS, () => false, SOLVE_ERROR);
  const moved = await operator.multiply(step);
  return Float64Array.from(rows, (row) => -moved[row]);
}

/**
 * The share of each observation's noise that the fit takes up: the diagonal of the hat matrix. Its sum counts all that
 * the observations fix, which besides the unknowns may be initial values or a whole function.
 */
async function leverages(operator: Operator, observed: Observed): Promise<Float64Array> {
  const { collocation } = operator.discretisation;
  const random = Random.seeded(0);
  const found: Float64Array[] = [];
  const shares = new Float64Array(observed.rows.length);
  const beyondFound = (vector: Float64Array): Float64Array => {
    const rest = vector.slice();
    orthogonalise(rest, found);
    return rest;
  };
  const followed = async (noise: Float64Array): Promise<Float64Array> => {
    const rows = new Float64Array(collocation.rows);
    for (const [i, row] of observed.rows.entries()) rows[row] = noise[i];
    return response(operator, observed, await operator.multiplyTransposed(rows));
  };
  const add = (a: Float64Array, b: Float64Array): void => {
    for (const i of shares.keys()) shares[i] += a[i] * b[i];
  };
  for (let empty = 0; empty < EMPTY_PROBES; ) {
    const noise = beyondFound(shares.map(() => Math.sqrt(12) * (random.uniform() - 0.5)));
    const image = await followed(noise);
    if (found.length === MOST_DIRECTIONS) {
      add(noise, image);
      break;
    }
    const rest = beyondFound(image);
    const length = Math.sqrt(dot(rest, rest));
    empty = length > NOTHING ? 0 : empty + 1;
    if (empty > 0) continue;
    const direction = rest.map((value) => value / length);
    add(direction, await followed(direction));
    found.push(direction);
  }
  return shares;
}

/** For each unknown, by its name. `last` is the operator of the iteration that gave `fit`, with its factors. */
export async function standardErrorsOf(
  last: Operator,
  fit: Fit,
  magnitudes: Magnitudes,
): Promise<Record<string, number>> {
  const { discretisation } = last;
  const {
    space,
    context: { forms },
  } = discretisation;
  const { fields, unknowns } = forms.problem;
  const { evaluation, scaling } = await scaledAt(discretisation, space.pack(fit.field), magnitudes);
  const operator = discretisation.linearise(evaluation, scaling, last);
  const residuals = discretisation.residuals(evaluation, scaling);
  const observed = observedIn(discretisation);
  const taken = await leverages(operator, observed);
  // Each field has its own instrument, and so its own noise.
  const variances = forms.terms.map((_, term) => {
    const own = range(taken.length).filter((i) => observed.terms[i] === term);
    const left = own.map((i) => residuals[observed.rows[i]]);
    const freedom = own.reduce((total, i) => total + 1 - taken[i], 0);
    return freedom < LEAST_FREEDOM ? Infinity : dot(left, left) / freedom;
  });
  const errors: Record<string, number> = {};
  for (const [index, { name, guess }] of unknowns.entries()) {
    const output = fields.length + index;
    const unit = new Float64Array(space.cells * space.width);
    unit[space.outputs[output].start] = 1;
    const slopes = await response(operator, observed, unit);
    const variance = slopes.reduce((total, slope, i) => total + slope * slope * variances[observed.terms[i]], 0);
    errors[name] =
      variance < Infinity ? Math.sqrt(variance) * scaling.sizes[output] * (Math.abs(guess) || 1) : Infinity;
  }
  return errors;
}
