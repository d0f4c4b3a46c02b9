// The rule by which an integral is taken at a point, and its integrand at the nodes of that rule.

import { range } from "../../core/array.js";
import { invalidProblem } from "../../core/errors.js";
import { evaluator } from "../../expression/evaluate.js";
import type { IntegralField } from "../../expression/tree.js";
import { gaussRule } from "../../geometry/sampling/gauss.js";
import type { Tensor } from "../../ir/tensor.js";
import type { Tile } from "../forms/tile.js";
import type { CheckedProblem } from "../statement/check.js";
import { INNER, movedKey, OUTER } from "./integrals.js";

/** A tile of this problem has the columns that an integrand needs. */
export const inside = (problem: CheckedProblem): CheckedProblem => ({ ...problem, extraColumns: [INNER, OUTER] });

export function integrandOn(tile: Tile, { axis, integrand, moved }: IntegralField): Tensor {
  const values = new Map(moved.map((one, index) => [movedKey(index), tile.evaluate(one)]));
  const named = (name: string): Tensor => values.get(name) ?? tile.named(name === axis ? OUTER : name);
  return evaluator({ named, number: (value) => tile.number(value), derivative: (value) => value })(integrand);
}

/** As a share of the interval: a limit this far outside it is on its end. */
const ROUNDING = 1e-9;

export type LineNode = { readonly point: number[]; readonly weight: number; readonly columns: Record<string, number> };

/**
 * Nodes from one limit to the other, with signed weights. Panels end on the `edges`, and there are at least `panels`.
 * A kernel may be singular at a limit, or kink where the variable meets its coordinate, so nodes crowd towards those.
 */
export function lineRule(
  { coordinates }: CheckedProblem,
  { name, axis: along }: IntegralField,
  point: readonly number[],
  [from, to]: readonly number[],
  { edges, panels, count }: { edges: readonly number[]; panels: number; count: number },
): LineNode[] {
  const axis = coordinates.findIndex((one) => one.name === along);
  const [low, high] = [Math.min(from, to), Math.max(from, to)];
  const { min = low, max = high } = coordinates[axis] ?? {};
  if (!(Math.max(min - low, high - max) <= ROUNDING * (max - min)))
    throw invalidProblem(`${name} runs from ${from} to ${to}, but its limits must be finite and within the domain.`);
  const rough = [low, high, point[axis]];
  const even = range(panels).map((panel) => min + ((max - min) * panel) / panels);
  const ends = [...new Set([...rough, ...edges, ...even])].filter((x) => x >= low && x <= high).sort((a, b) => a - b);
  return ends.slice(1).flatMap((end, index) => {
    const [start, width] = [ends[index], end - ends[index]];
    const isRough = rough.some((x) => Math.min(Math.abs(x - start), Math.abs(x - end)) < width);
    const { shares, weights } = gaussRule(isRough ? 2 * count : count);
    return shares.map((share, node) => {
      const [at, slope] = isRough ? [share * share * (3 - 2 * share), 6 * share * (1 - share)] : [share, 1];
      const s = start + width * at;
      const columns = { [INNER]: s, [OUTER]: point[axis] ?? 0 };
      return {
        point: point.map((x, other) => (other === axis ? s : x)),
        weight: Math.sign(to - from) * width * slope * weights[node],
        columns,
      };
    });
  });
}
