import { range } from "../../core/array.js";
import { Random } from "../../core/random.js";
import { spaceIn } from "../../geometry/places.js";
import { gaussRule } from "../../geometry/sampling/gauss.js";
import { placePoints } from "../../geometry/sampling/placement.js";
import { type Points, QUADRATURE_WEIGHT } from "../../geometry/sampling/points.js";
import type { CheckedProblem } from "../statement/check.js";
import { interiorOf } from "./regions.js";

const PANEL_NODES = 4;
/** Panels along each axis, for boxes of no, one, two and three dimensions. */
const PANELS = [1, 64, 7, 3];
const SCATTERED_NODES = 1536;

export function volumeOf({ coordinates, geometry }: CheckedProblem): number {
  return geometry?.volume ?? spaceIn(coordinates).reduce((volume, { min, max }) => volume * (max - min), 1);
}

/** A product of composite Gauss rules, with `panels` along each axis. */
function compositeRule(axes: readonly { name: string; min: number; max: number }[], panels: number): Points {
  const { shares, weights } = gaussRule(PANEL_NODES);
  const side = PANEL_NODES * panels;
  const count = axes.reduce((total) => total * side, 1);
  const points: Points = { [QUADRATURE_WEIGHT]: new Float64Array(count).fill(1) };
  let stride = 1;
  for (const { name, min, max } of axes) {
    const width = (max - min) / panels;
    const nodes = range(count).map((row) => Math.floor(row / stride) % side);
    points[name] = new Float64Array(nodes).map(
      (node) => min + width * (Math.floor(node / PANEL_NODES) + shares[node % PANEL_NODES]),
    );
    for (const [row, node] of nodes.entries()) points[QUADRATURE_WEIGHT][row] *= width * weights[node % PANEL_NODES];
    stride *= side;
  }
  return points;
}

/** Nodes and weights over space: Gauss on a box of up to three dimensions, and otherwise Halton points. */
export function spaceRule(problem: CheckedProblem, refinement: number): Points {
  const space = spaceIn(problem.coordinates);
  if (!problem.geometry && space.length < PANELS.length) return compositeRule(space, refinement * PANELS[space.length]);
  const count = SCATTERED_NODES * refinement * refinement;
  const points = placePoints(interiorOf(problem), space, count, { random: Random.seeded(refinement) });
  return { ...points, [QUADRATURE_WEIGHT]: new Float64Array(count).fill(volumeOf(problem) / count) };
}
