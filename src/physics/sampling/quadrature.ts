import { range } from "../../core/array.js";
import { Random } from "../../core/random.js";
import type { CheckedProblem } from "../statement/check.js";
import { spaceIn } from "../statement/places.js";
import { placePoints } from "./placement.js";
import { type Points, QUADRATURE_WEIGHT } from "./points.js";
import { interiorOf } from "./regions.js";

/** Four-point Gauss-Legendre on [0, 1]. */
const [INNER, OUTER] = [-1, 1].map((sign) => Math.sqrt(3 / 7 + (sign * 2 * Math.sqrt(6 / 5)) / 7) / 2);
const NODES = [0.5 - OUTER, 0.5 - INNER, 0.5 + INNER, 0.5 + OUTER];
const WEIGHTS = [-1, 1, 1, -1].map((sign) => (18 + sign * Math.sqrt(30)) / 72);

/** Panels along each axis, for boxes of no, one, two and three dimensions. */
const PANELS = [1, 64, 7, 3];
const SCATTERED_NODES = 1536;

export function volumeOf({ coordinates, geometry }: CheckedProblem): number {
  return geometry?.volume ?? spaceIn(coordinates).reduce((volume, { min, max }) => volume * (max - min), 1);
}

/** A product of composite Gauss rules, with `panels` along each axis. */
function gaussRule(axes: readonly { name: string; min: number; max: number }[], panels: number): Points {
  const side = NODES.length * panels;
  const count = axes.reduce((total) => total * side, 1);
  const points: Points = { [QUADRATURE_WEIGHT]: new Float64Array(count).fill(1) };
  let stride = 1;
  for (const { name, min, max } of axes) {
    const width = (max - min) / panels;
    const nodes = range(count).map((row) => Math.floor(row / stride) % side);
    points[name] = new Float64Array(nodes).map(
      (node) => min + width * (Math.floor(node / NODES.length) + NODES[node % NODES.length]),
    );
    for (const [row, node] of nodes.entries()) points[QUADRATURE_WEIGHT][row] *= width * WEIGHTS[node % NODES.length];
    stride *= side;
  }
  return points;
}

/** Nodes and weights over space: Gauss on a box of up to three dimensions, and otherwise Halton points. */
export function spaceRule(problem: CheckedProblem, refinement: number): Points {
  const space = spaceIn(problem.coordinates);
  if (!problem.geometry && space.length < PANELS.length) return gaussRule(space, refinement * PANELS[space.length]);
  const count = SCATTERED_NODES * refinement * refinement;
  const points = placePoints(interiorOf(problem), space, count, { random: Random.seeded(refinement) });
  return { ...points, [QUADRATURE_WEIGHT]: new Float64Array(count).fill(volumeOf(problem) / count) };
}
