import { range } from "../../core/array.js";
import { cosPi } from "../../core/math.js";
import { type Box, widthOf } from "../../models/boxes.js";

export interface Node {
  readonly point: readonly number[];
  readonly weight: number;
  readonly normal?: readonly number[];
  /** Left out, it is that at the point. */
  readonly material?: number;
  /** Values that come with it, by the names of their columns. */
  readonly columns?: Readonly<Record<string, number>>;
  /** On an interface: just across it. */
  readonly beyond?: Pick<Node, "point" | "material">;
}

/** The same nodes, with weights that sum to 1. */
export function asShares<Item extends Node>(nodes: readonly Item[]): Item[] {
  const total = nodes.reduce((sum, { weight }) => sum + weight, 0);
  return nodes.map((node) => ({ ...node, weight: node.weight / total }));
}

/** The Legendre polynomials up to a degree, at x. */
export function legendreAt(x: number, degree: number): number[] {
  const values = [1, x];
  for (let n = 1; n < degree; n++) values.push(((2 * n + 1) * x * values[n] - n * values[n - 1]) / (n + 1));
  return values;
}

const rules = new Map<number, { shares: number[]; weights: number[] }>();

/** Gauss-Legendre on [0, 1]. */
export function gaussRule(count: number): { shares: number[]; weights: number[] } {
  const known = rules.get(count);
  if (known) return known;
  const roots = range(count).map((index) => {
    let [x, slope] = [-cosPi((index + 0.75) / (count + 0.5)), 0];
    for (let step = 0; step < 6; step++) {
      const values = legendreAt(x, count);
      slope = (count * (values[count - 1] - x * values[count])) / (1 - x * x);
      x -= values[count] / slope;
    }
    return [(x + 1) / 2, 1 / ((1 - x * x) * slope * slope)];
  });
  const rule = { shares: roots.map(([share]) => share), weights: roots.map(([, weight]) => weight) };
  rules.set(count, rule);
  return rule;
}

/** The product rule on a box, with weights that sum to 1. Along an axis where the box is flat there is one node. */
export function gaussGrid(box: Box, count: number): Node[] {
  const { material } = box;
  let nodes: Node[] = [{ point: box.min, weight: 1, material }];
  for (const [axis, low] of box.min.entries()) {
    const width = widthOf(box, axis);
    if (width === 0) continue;
    const { shares, weights } = gaussRule(count);
    const next: Node[] = [];
    for (const { point, weight } of nodes) {
      for (let i = 0; i < count; i++) {
        const moved = point.slice();
        moved[axis] = low + width * shares[i];
        next.push({ point: moved, weight: weight * weights[i], material });
      }
    }
    nodes = next;
  }
  return nodes;
}
