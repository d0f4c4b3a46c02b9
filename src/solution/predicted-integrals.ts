// The integrals in an expression that is asked of a solution, by quadrature over its cells.

import { Materials } from "../cells/materials.js";
import { halved } from "../cells/mesh.js";
import { Nodes } from "../cells/nodes.js";
import { slice } from "../cells/slice.js";
import { range } from "../core/array.js";
import { type Expression, type IntegralField, property } from "../expression/tree.js";
import type { Node } from "../geometry/sampling/gauss.js";
import { countOf, type Points } from "../geometry/sampling/points.js";
import { type Box, withSide } from "../models/boxes.js";
import { CellIndex } from "../models/cell-index.js";
import { groupsOf } from "../models/cells.js";
import { checkIntegral, INNER, OUTER } from "../problem/notation/integrals.js";
import { inside, integrandOn, type LineNode, lineRule } from "../problem/notation/integration.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import type { Solution } from "./solution.js";

const [PANELS, DEGREE] = [16, 15];
/** Nodes are taken in batches of about this many, so that memory stays flat. */
const BATCH = 1 << 17;

/** Those of a local solution. A network has none, and gets even ones. */
function cellsOf({ network, problem }: Solution): CellIndex {
  const { coordinates } = problem;
  const groups = groupsOf(network.model);
  const own = groups.find(({ axes }) => axes.length === coordinates.length)?.index;
  const space = range(coordinates.length)
    .filter((axis) => coordinates[axis].role === "space")
    .slice(0, 3);
  const whole = { min: coordinates.map(({ min }) => min), max: coordinates.map(({ max }) => max) };
  return own ?? new CellIndex({ boxes: halved(whole, space.length < 3 ? [...space, ...space] : space) });
}

/** The cells at the time of a point. They span all time, as the last ones serve after a stop too. */
function cellsAt(index: CellIndex, { coordinates }: CheckedProblem, point: readonly number[]): readonly Box[] {
  const { time, steps } = index;
  const boxes = index.boxesIn(index.stepAt(point[time]));
  return steps ? boxes.map((box) => withSide(box, time, coordinates[time].min, coordinates[time].max)) : boxes;
}

/** Where the polynomials change on a line through a point. */
function edgesAlong(index: CellIndex, axis: number, point: readonly number[]): number[] {
  const { time, steps } = index;
  if (steps && axis === time) return [...steps.starts, ...steps.ends.slice(-1)];
  return [...new Set(index.boxesIn(index.stepAt(point[time])).map(({ min }) => min[axis]))];
}

async function integrate(solution: Solution, integral: IntegralField, points: Points): Promise<Float64Array> {
  // Without the columns of other integrals, as the plan for the limits is kept for any later question.
  const { problem } = solution;
  checkIntegral(integral, problem);
  const { coordinates, regions } = problem;
  const [rows, cells] = [countOf(points), cellsOf(solution)];
  const axis = coordinates.findIndex(({ name }) => name === integral.axis);
  const edges = new Map<number, number[]>();
  const ruleAt = (point: readonly number[]): { edges: number[]; panels: number; count: number } => {
    const mesh = axis === cells.time ? 0 : cells.meshes[cells.stepAt(point[cells.time])];
    if (!edges.has(mesh)) edges.set(mesh, edgesAlong(cells, axis, point));
    return { edges: edges.get(mesh) as number[], panels: PANELS, count: DEGREE + 1 };
  };
  const limits =
    integral.limits.length > 0
      ? await solution.measure(problem, { limits: integral.name }, points, rows, (tile) =>
          integral.limits.map(tile.evaluate),
        )
      : [];
  const space = { problem, nodes: new Nodes(problem, regions.length > 0 ? new Materials(problem) : undefined) };
  const totals = new Float64Array(rows);
  /** Rows that agree in all that the integral depends on share one. */
  const firsts = new Map<string, number>();
  const owners = range(rows).map((row) => {
    const key = integral.along.map((name) => points[name][row]).join();
    if (!firsts.has(key)) firsts.set(key, row);
    return firsts.get(key) as number;
  });
  const waiting = [...firsts.values()];
  while (waiting.length > 0) {
    const batch: { row: number; node: Node | LineNode }[] = [];
    while (waiting.length > 0 && batch.length < BATCH) {
      const row = waiting.pop() as number;
      const point = coordinates.map(({ name }) => points[name][row]);
      const nodes =
        limits.length > 0
          ? lineRule(
              problem,
              integral,
              point,
              limits.map((column) => column[row]),
              ruleAt(point),
            )
          : slice(space, cellsAt(cells, problem, point), undefined, point, DEGREE).flatMap((piece) => piece.nodes);
      for (const node of nodes) batch.push({ row, node });
    }
    if (batch.length === 0) break;
    const column = (entry: (node: Node) => number): Float64Array => Float64Array.from(batch, ({ node }) => entry(node));
    const columns = [
      ...coordinates.map(({ name }, index) => [name, column(({ point }) => point[index])]),
      ...[INNER, OUTER].map((name) => [name, column((node) => node.columns?.[name] ?? 0)]),
    ];
    const [values] = await solution.measure(
      inside(problem),
      { integrand: integral.name },
      Object.fromEntries(columns),
      batch.length,
      (tile) => [integrandOn(tile, integral)],
    );
    for (const [index, { row, node }] of batch.entries()) totals[row] += node.weight * values[index];
  }
  return Float64Array.from(owners, (owner) => totals[owner]);
}

const integralsIn = property<readonly IntegralField[]>((node, inner) =>
  node.kind === "integral" ? [node] : [...new Set(inner.flat())],
);

/** Adds a column to the points for each integral that the problem names among its extra ones. */
export async function addIntegrals(
  solution: Solution,
  problem: CheckedProblem,
  expressions: readonly Expression[],
  points: Points,
): Promise<void> {
  for (const integral of expressions.flatMap(integralsIn))
    if (problem.extraColumns?.includes(integral.name))
      points[integral.name] ??= await integrate(solution, integral, points);
}
