// The polynomial in time of one step: the dense output, and the first guess for the next step.
import { dot } from "../../../../algebra/small.js";
import { range } from "../../../../core/array.js";
import { concatenate } from "../../../../geometry/sampling/points.js";
import { combine, type Jet, plus, rowOf, scaled } from "../../../discrete/stages/jets.js";
import { radauTableau, termsAt } from "../../../solvers/radau-tableau.js";

/** `length` is negative backward in time. The rows of `terms` are those of `termsAt`, in shares of the step. */
export type Polynomial = {
  readonly from: number;
  readonly length: number;
  readonly degree: number;
  readonly terms: Jet;
};

/** `orders` has the order in time of each column. The polynomial has one order more than the start. */
export function polynomialOf(
  from: number,
  length: number,
  [start, stages]: readonly [Jet, Jet],
  orders: Float64Array,
): Polynomial {
  const degree = stages[0].length / orders.length;
  const { differentiation, toTerms, stagesToTerms } = radauTableau(degree);
  let rates = stages[0];
  const terms = range(start.length + 1).map((order) => {
    const values = order < start.length ? choose(orders, order, stages[order], rates) : rates;
    const alone = combine([...stagesToTerms, stagesToTerms[0].map(() => 0)], values);
    if (order === start.length) return alone;
    rates = scaled(combine(differentiation, plus(values, -1, start[order])), 1 / length);
    return choose(orders, order, combine(toTerms, concatenate([start[order], values])), alone);
  });
  return { from, length, degree, terms };
}

/** The first in the columns where this order is a state, and otherwise the second. */
function choose(orders: Float64Array, order: number, state: Float64Array, other: Float64Array): Float64Array {
  const chosen = state.slice();
  for (let i = 0; i < orders.length; i++)
    if (orders[i] <= order) for (let at = i; at < chosen.length; at += orders.length) chosen[at] = other[at];
  return chosen;
}

export function jetAt({ terms, degree }: Polynomial, shares: readonly number[]): Jet {
  const matrix = shares.map((share) => termsAt(share, degree + 1));
  return terms.map((block) => combine(matrix, block));
}

/** The same function, on the first share of its step. */
export function cutShort(polynomial: Polynomial, share: number): Polynomial {
  const { times, toTerms } = radauTableau(polynomial.degree);
  const values = jetAt(polynomial, [0, ...times.map((time) => time * share)]);
  return { ...polynomial, length: share * polynomial.length, terms: values.map((block) => combine(toTerms, block)) };
}

/** How far it is at some times from the `start` that it has at `time`. Beyond its step, only the terms that still fall are taken. */
export function changesOf(polynomial: Polynomial, start: Jet, time: number, times: readonly number[]): Jet {
  const { from, length, degree, terms } = polynomial;
  const [first, ...later] = [time, ...times].map((one) => termsAt((one - from) / length, degree + 1));
  const farthest = later[later.length - 1];
  const squares = range(degree + 1).map((term) => {
    const row = rowOf(terms[0], term, degree + 1);
    return dot(row, row) * farthest[term] * farthest[term];
  });
  // A term may be small by symmetry alone, so each is judged with the one before.
  const errors = squares.map((square, term) => (term === 0 ? Infinity : square + squares[term - 1]));
  const isWithin = (times[times.length - 1] - from) / length <= 1;
  const last = isWithin ? degree : errors.lastIndexOf(Math.min(...errors));
  const kept = last === degree ? degree : last - 1;
  const matrix = later.map((row) => row.map((value, term) => (term <= kept ? value - first[term] : 0)));
  // A field with no state may begin elsewhere than its start.
  const begun = jetAt(polynomial, [(time - from) / length]);
  return start.map((row, order) => plus(combine(matrix, terms[order]), 1, plus(begun[order], -1, row)));
}

/** With its derivatives up to this order. */
export function withOrders(polynomial: Polynomial, order: number): Polynomial {
  const { terms, degree, length } = polynomial;
  if (order < terms.length) return polynomial;
  const slopes = range(degree + 1).map((i) =>
    range(degree + 1).map((j) => (j > i && (j - i) % 2 ? (2 * Math.sqrt((2 * i + 1) * (2 * j + 1))) / length : 0)),
  );
  return withOrders({ ...polynomial, terms: [...terms, combine(slopes, terms[terms.length - 1])] }, order);
}
