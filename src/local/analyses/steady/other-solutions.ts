// Signs that a nonlinear steady problem has other solutions than the one that its steps have found.
import { dot } from "../../../algebra/small.js";
import type { Evaluation } from "../../discrete/collocation.js";
import { type Discretisation, RIDGE } from "../../discrete/discretisation.js";
import type { Operator } from "../../discrete/operator.js";
import type { Forms } from "../../discrete/problem-forms.js";
import type { Magnitudes } from "../../discrete/sizes.js";
import { solveStep } from "../../solvers/conjugate-gradients.js";
import { type Fit, scaledAt } from "../../solvers/iteration.js";

/** The share of its natural size below which a field is zero. */
const ZERO = 1e-10;
/** Multiples of the natural size at which a term is tried, each with both signs. */
const AMPLITUDES = [1e-3, 0.03, 1, 30, 1e3];
/** Only the sign of the response is wanted. It counts if the cells leave less than the last share of its source. */
const [MOST_ITERATIONS, SOLVE_ERROR, UNMET] = [10, 1e-3, 0.05];
/** A part of the response that has this share of its norm is no error of the cells. */
const CLEAR = 0.05;

const ADVICE =
  'To seek another, solve a problem whose answer is near it, such as u = 2*sin(pi*x), and give that solution as "model".';

/** One equation of second order in one field, with conditions on the boundary. It may then have a maximum principle. */
function isScalarDiffusion({ problem, orders, conditions, integrals, nonlocal }: Forms): boolean {
  return (
    problem.fields.length === 1 &&
    problem.equations.length === 1 &&
    !problem.fields[0].transform &&
    integrals.length === 0 &&
    !nonlocal &&
    orders[0].every((order) => order === 2) &&
    conditions.every(({ place }) => place.normal ?? place.isSurface)
  );
}

/** For the slopes a·u″ + b·u′ + c·u at each node: its row, the sign of a, and c/a. Nothing unless they are elliptic. */
function reactionsOf(
  { equations, collocation }: Discretisation,
  { slopes }: Evaluation,
): { row: number; sign: number; growth: number }[] | undefined {
  const reactions = [];
  for (const piece of equations) {
    const { row, slope, stride } = collocation.placeOf(piece);
    const orders = piece.form.relations[0].map((index) => piece.form.derivatives[index].orders);
    const value = orders.findIndex((own) => own.every((order) => order === 0));
    const seconds = orders.flatMap((own, position) => (own.includes(2) ? position : []));
    for (const node of piece.nodes.keys()) {
      const at = (position: number): number => (position < 0 ? 0 : slopes[slope + position * stride + node]);
      const leading = at(seconds[0]);
      if (seconds.some((position) => Math.sign(at(position)) === -Math.sign(leading) && leading !== 0))
        return undefined;
      reactions.push({ row: row + node, sign: Math.sign(leading), growth: at(value) / leading });
    }
  }
  return reactions;
}

/** A state is stable exactly if a positive source raises it everywhere. `last` has the factors of its last step. */
async function isUnstable(last: Operator, fit: Fit, magnitudes: Magnitudes): Promise<boolean> {
  const { discretisation } = last;
  const { evaluation, scaling } = await scaledAt(discretisation, discretisation.space.pack(fit.field), magnitudes);
  const reactions = reactionsOf(discretisation, evaluation);
  if (!reactions?.some(({ growth }) => growth > 0)) return false;
  const source = new Float64Array(scaling.rows.length);
  for (const { row, sign } of reactions) source[row] = sign * scaling.rows[row];
  const operator = discretisation.linearise(evaluation, scaling, last);
  const gradient = await operator.multiplyTransposed(source);
  const { step } = await solveStep(operator, gradient, RIDGE, MOST_ITERATIONS, () => false, SOLVE_ERROR);
  const left = (await operator.multiply(step)).map((value, row) => value + source[row]);
  if (!(dot(left, left) < UNMET * UNMET * dot(source, source))) return false;
  discretisation.weighInterior();
  const response = await discretisation.interior.collocation.multiply(step);
  const lowered = response.map((value) => Math.min(0, value));
  return dot(lowered, lowered) > CLEAR * CLEAR * dot(response, response);
}

/** Whether the equation feeds some larger state more than it does zero. If not, a stable zero is the only solution. */
async function feedsLargerStates(discretisation: Discretisation, size: number): Promise<boolean> {
  const { space, collocation } = discretisation;
  const growthsAt = async (value: number): Promise<number[]> => {
    const uniform = new Float64Array(space.cells * space.width);
    for (let cell = 0; cell < space.cells; cell++) uniform[cell * space.width + space.outputs[0].start] = value;
    return reactionsOf(discretisation, await collocation.evaluate(uniform))?.map(({ growth }) => growth) ?? [];
  };
  const atZero = await growthsAt(0);
  for (const amplitude of AMPLITUDES.flatMap((one) => [one, -one]))
    if ((await growthsAt(amplitude * size)).some((growth, node) => growth > Math.max(0, atZero[node]))) return true;
  return false;
}

/** A remark, if the fit is an unstable state, or is zero where that need not be the only solution. */
export async function otherSolutions(last: Operator, fit: Fit, magnitudes: Magnitudes): Promise<string[]> {
  const { discretisation } = last;
  const isScalar = isScalarDiffusion(discretisation.context.forms);
  if (isScalar && (await isUnstable(last, fit, magnitudes)))
    return [`Other solutions: this one is an unstable state, so there may be a stable one too. ${ADVICE}`];
  const size = Math.min(...magnitudes.natural);
  const isZero = fit.field.coefficients.every((group) => group.every((value) => Math.abs(value) <= ZERO * size));
  if (!isZero || (isScalar && !(await feedsLargerStates(discretisation, size)))) return [];
  return [`Other solutions: this one is zero everywhere, and a nonlinear problem may have more. ${ADVICE}`];
}
