// A path from an easy problem to a hard one, which needs no parameter of the user's. The highest derivatives in the
// equations are multiplied by a factor that falls to 1. While it is large they outweigh all else, as a high viscosity
// does, and the solution is smooth and nearly that of a linear problem.

import type { Field } from "../../cells/space.js";
import type { Context } from "../discrete/context.js";
import { Discretisation } from "../discrete/discretisation.js";
import type { Form } from "../discrete/forms.js";
import type { Operator } from "../discrete/operator.js";
import type { Magnitudes } from "../discrete/sizes.js";
import { type Fit, type Iteration, iterate } from "./iteration.js";

/** The problem that is being tried, and the last one that was solved. */
export type Path = { readonly factor: number; readonly solved?: { readonly factor: number; readonly field: Field } };

/** By which one stage lowers the factor: at first, at most, and at least. A path that needs shorter strides has met a fold. */
const [FIRST_STRIDE, LONGEST_STRIDE, SHORTEST_STRIDE] = [4, 16, 1.1];
/** Beyond this the other terms are lost in rounding. */
const LARGEST_FACTOR = 1e14;

/** A stage that settles in so few iterations could have gone further, and one that needs more than the most went too far. */
const [EASY_ITERATIONS, MOST_ITERATIONS] = [2, 10];
/** Of the outputs' sizes. A stage is only the first guess of the next. */
const PRECISION = 1e-4;

/** If that is still too hard, `back` raises the factor. */
export const FIRST_PATH: Path = { factor: 64 };

/** For each derivative: whether it is its field's highest. Beside second derivatives, a first one only transports. */
function leadingIn({ derivatives }: Form): boolean[] {
  const totals = derivatives.map(({ orders }) => orders.reduce((sum, order) => sum + order, 0));
  const least = Math.max(...totals) > 1 ? 2 : 1;
  return derivatives.map(
    ({ output }, index) =>
      totals[index] >= least &&
      derivatives.every((one, other) => one.output !== output || totals[other] <= totals[index]),
  );
}

/** The problem at one point of the path. */
export function eased(context: Context, factor: number): Context {
  const { equations } = context.forms;
  const { derivatives, relations, isLinear, evaluate } = equations.form as Required<Form>;
  const factors = leadingIn(equations.form).map((isLeading) => (isLeading ? factor : 1));
  const ofResults = relations.flatMap((sloped) => [1, ...sloped.map((index) => factors[index])]);
  const times = (columns: readonly Float64Array[], by: readonly number[]): Float64Array[] =>
    columns.map((column, index) => (by[index] === 1 ? column : column.map((value) => value * by[index])));
  const form: Form = {
    derivatives,
    relations,
    isLinear,
    evaluate: async (points, values) => times(await evaluate(points, times(values, factors)), ofResults),
  };
  return { ...context, forms: { ...context.forms, equations: { ...equations, form } } };
}

/** Also gives the work of one iteration, and the memory. */
export async function fitStage(
  context: Context,
  start: Iteration,
  magnitudes: Magnitudes,
): Promise<{ fit: Fit; isEasy: boolean; cost: { work: number; bytes: number } }> {
  const [{ workspace }, discretisation] = [context, await Discretisation.open(context, start.field)];
  const before = workspace.work;
  try {
    for (let [iteration, earlier]: [Iteration, Operator?] = [start]; ; ) {
      const options = { magnitudes, precision: PRECISION, earlier };
      const { fit, next, outcome } = await iterate(discretisation, iteration, options);
      const cost = { work: (workspace.work - before) / next.count, bytes: workspace.bytes };
      if (fit.isSettled || next.count >= MOST_ITERATIONS) return { fit, cost, isEasy: next.count <= EASY_ITERATIONS };
      [iteration, earlier] = [next, outcome.operator];
    }
  } finally {
    discretisation.release();
  }
}

/** After the problem was solved. A stage that was `easy` lengthens the stride. */
export function onward({ factor, solved }: Path, field: Field, isEasy: boolean): Path {
  const last = solved ? solved.factor / factor : FIRST_STRIDE;
  const stride = Math.min(LONGEST_STRIDE, isEasy ? last * Math.sqrt(last) : last);
  return { factor: Math.max(1, factor / stride), solved: { factor, field } };
}

/** After it was not: an easier one, if there is any worth trying. */
export function back({ factor, solved }: Path): Path | undefined {
  if (!solved) return factor < LARGEST_FACTOR ? { factor: factor * LONGEST_STRIDE * LONGEST_STRIDE } : undefined;
  const stride = Math.sqrt(solved.factor / factor);
  return stride < SHORTEST_STRIDE ? undefined : { factor: solved.factor / stride, solved };
}
