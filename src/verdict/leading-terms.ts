// The highest derivatives of a system along one coordinate, which decide how many conditions it needs.
import { range } from "../core/array.js";
import { cosTurn, exp, log, pow } from "../core/math.js";
import { directional } from "../ir/autodiff.js";
import { inOrder } from "../ir/graph.js";
import { FOLDS, literalValue } from "../ir/identities.js";
import { newVariable } from "../ir/leaves.js";
import type { Tensor } from "../ir/tensor.js";
import { toColumns } from "../problem/forms/columns.js";
import { Tile } from "../problem/forms/tile.js";
import type { CheckedProblem, Relation } from "../problem/statement/check.js";

export type LeadingTerm = { readonly equation: Relation; readonly field: number; readonly order: number };

/** Outweighs any orders that the other equations could gain by a pairing with a field that is absent. */
const ABSENT = -300;

/**
 * Gives each equation a field of its own, so that the orders add up to the most. That sum is the order of the system
 * (Pryce, 2001), also where some equations are constraints. The fields go by auction.
 */
export function leadingTerms(
  equations: readonly Relation[],
  fields: readonly number[],
  orders: readonly number[][],
): LeadingTerm[] {
  const prices = fields.map(() => 0);
  const owners: number[] = [];
  const waiting = range(equations.length);
  for (let bidder = waiting.pop(); bidder !== undefined; bidder = waiting.pop()) {
    const own = orders[bidder];
    const gains = fields.map((field, lot) => (own[field] < 0 ? ABSENT : own[field]) - prices[lot]);
    const lot = gains.indexOf(Math.max(...gains));
    prices[lot] += 1 / (fields.length + 1);
    if (lot in owners) waiting.push(owners[lot]);
    owners[lot] = bidder;
  }
  const terms = fields.map((field, lot) => ({
    equation: equations[owners[lot]],
    field,
    order: orders[owners[lot]][field],
  }));
  return terms.some(({ order }) => order < 0) ? [] : terms.filter(({ order }) => order > 0);
}

const RULES: typeof FOLDS = {
  ...FOLDS,
  stopGradient: (x) => x,
  exp,
  log,
  pow,
  cos: (x) => cosTurn(Math.abs(x / (2 * Math.PI))),
  sin: (x) => cosTurn(Math.abs(x / (2 * Math.PI) - 0.25)),
  less: (a, b) => Number(a < b),
  select: (test, a, b) => (Number.isNaN(test) ? test : test ? a : b),
};

/** A leading coefficient this far below another is zero but for rounding. */
const VANISHING = 1e-12;

/**
 * The sign of a term's coefficient at a point, where the fields are zero. It is 0 where the equation is singular or
 * degenerate, and where the statement does not show the coefficient.
 */
export function leadingSign(
  problem: CheckedProblem,
  { equation, field, order }: LeadingTerm,
  axis: number,
  point: readonly number[],
): number {
  const values = new Map<Tensor, number>();
  const leaf = (value: number): Tensor => {
    const node = newVariable([1], "f64");
    values.set(node, value);
    return node;
  };
  const at = Object.fromEntries(problem.coordinates.map(({ name }, index) => [name, Float64Array.of(point[index])]));
  const taylor = problem.fields.map(() => range(order + 1).map(() => leaf(0)));
  const columns = toColumns(problem, at).map(([value]) => leaf(value));
  const residual = new Tile(problem, columns, {
    raw(unit) {
      const step = unit[axis].sub(unit[axis].stopGradient());
      return taylor.map((terms) => terms.reduceRight((sum, term) => sum.mul(step).add(term)));
    },
    input: () => leaf(Number.NaN),
    unknown: () => leaf(1),
  }).residual(equation);
  const coefficientOf = (term: Tensor): number => {
    const slope = directional([[term, term.filledWith(1)]])(residual) ?? term.filledWith(0);
    for (const node of inOrder([slope], values)) {
      const inputs = node.inputs.map((input) => values.get(input) as number);
      values.set(node, literalValue(node) ?? RULES[node.op]?.(...inputs) ?? Number.NaN);
    }
    return values.get(slope) as number;
  };
  const leading = coefficientOf(taylor[field][order]);
  const isRegular = taylor.flat().every((term) => Math.abs(leading) > VANISHING * Math.abs(coefficientOf(term)));
  return isRegular ? Math.sign(leading) : 0;
}
