// Radau IIA collocation: a polynomial of degree s through the start of a step, which meets the equations at s times.
import { inverse } from "../../algebra/small.js";
import { range } from "../../core/array.js";
import { cosPi, pow } from "../../core/math.js";
import { legendreAt } from "../../geometry/sampling/gauss.js";

type Matrix = readonly (readonly number[])[];

export interface Tableau {
  /** Of the stages, as shares of a step. The last is 1. */
  readonly times: readonly number[];
  /** Of the quadrature rule on those times. */
  readonly weights: readonly number[];
  /** D. The rates at the stages are D (U − u₀) / h. */
  readonly differentiation: Matrix;
  /** One over the geometric mean of the sizes of D's eigenvalues. */
  readonly meanStep: number;
  /** From u₀ and the stages to the terms of the step's polynomial. */
  readonly toTerms: Matrix;
  /** The same from the stages alone, one degree lower, for a value that has no start of its own. */
  readonly stagesToTerms: Matrix;
}

/** The terms of a polynomial in time, at a share of its step: Legendre's, with mean square 1. */
export function termsAt(share: number, count: number): number[] {
  const plain = legendreAt(2 * share - 1, count - 1);
  return range(count).map((degree) => plain[degree] * Math.sqrt(2 * degree + 1));
}

/** The roots of P(s) − P(s − 1), by Newton's method. */
function radauTimes(stages: number): number[] {
  const inner = range(stages - 1).map((index) => {
    let x = cosPi((2 * (stages - 1 - index)) / (2 * stages - 1));
    for (let iteration = 0; iteration < 10; iteration++) {
      const [before, last] = legendreAt(x, stages).slice(stages - 1);
      x -= ((last - before) * (1 + x)) / (stages * (last + before));
    }
    return (x + 1) / 2;
  });
  return [...inner, 1];
}

function tableauOf(stages: number): Tableau {
  const times = radauTimes(stages);
  const nodes = [0, ...times];
  const products = nodes.map((x, i) =>
    nodes.reduce((product, other, j) => (i === j ? product : product * (x - other)), 1),
  );
  const slope = (i: number, j: number): number =>
    i === j
      ? nodes.reduce((sum, other, k) => (k === i ? sum : sum + 1 / (nodes[i] - other)), 0)
      : products[i] / (products[j] * (nodes[i] - nodes[j]));
  const stagesToTerms = inverse(times.map((time) => termsAt(time, stages)));
  // The determinant of D is (2s − 1)! / (s − 1)!.
  const determinant = range(stages).reduce((product, k) => product * (stages + k), 1);
  return {
    times,
    weights: stagesToTerms[0],
    differentiation: range(stages).map((i) => range(stages).map((j) => slope(i + 1, j + 1))),
    meanStep: pow(determinant, -1 / stages),
    toTerms: inverse(nodes.map((time) => termsAt(time, stages + 1))),
    stagesToTerms,
  };
}

const tableaus: Tableau[] = [];

export function radauTableau(stages: number): Tableau {
  tableaus[stages] ??= tableauOf(stages);
  return tableaus[stages];
}
