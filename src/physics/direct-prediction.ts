// The expressions that a local solution answers straight from its cells: fields and their derivatives.
import { Arena, Workspace } from "../algebra/workspace.js";
import { withMachines } from "../backends/open.js";
import { type CellGroup, type CellsOptions, cellsParameter } from "../models/cells.js";
import type { Network } from "../training/fitted/network.js";
import { type CellDerivative, evaluateCells } from "./cell-values.js";
import type { Expression } from "./expression/tree.js";
import { countOf, type Points } from "./sampling/points.js";
import type { CheckedProblem } from "./statement/check.js";

/** Points go in pieces, so that memory stays flat. A piece stays in cache, unless it would then leave cells nearly empty. */
const [FEWEST_ROWS, ROWS_PER_CELL, MOST_ROWS] = [1 << 15, 64, 1 << 20];

/** Nothing if the graph must take part, as it does in a transform, a symmetry and the map of an endless coordinate. */
function derivativeIn(
  problem: CheckedProblem,
  group: CellGroup,
  node: Expression,
  along: readonly number[] = [],
): CellDerivative | undefined {
  const { coordinates, fields } = problem;
  if (node.kind === "derivative") {
    const axis = group.axes.find((axis) => coordinates[axis].name === node.along && !coordinates[axis].stretch);
    return axis === undefined ? undefined : derivativeIn(problem, group, node.of, [...along, axis]);
  }
  const position = group.outputs.findIndex((output) => {
    const { name, transform, images } = fields[output];
    return node.kind === "field" && node.name === name && !transform && images.length === 1;
  });
  return position < 0 ? undefined : { position, along };
}

/** The values of each expression that needs no graph, at its position. */
export async function predictDirectly(
  problem: CheckedProblem,
  { model, layout, values, where }: Network,
  expressions: readonly Expression[],
  points: Points,
): Promise<(Float64Array | undefined)[]> {
  const found: Float64Array[] = [];
  // It takes the graph to tell which material is at a point.
  if (model.description?.type !== "cells" || problem.material || where.backend === "webgpu") return found;
  const { degree, groups } = model.description.options as CellsOptions;
  const rows = countOf(points);
  const columns = problem.coordinates.map(({ name, min, max, isPeriodic }) =>
    isPeriodic ? wrap(points[name], min, max - min) : points[name],
  );
  for (const [number, group] of groups.entries()) {
    const [derivatives, results]: [CellDerivative[], Float64Array[]] = [[], []];
    for (const [index, expression] of expressions.entries()) {
      const derivative = derivativeIn(problem, group, expression);
      if (!derivative) continue;
      found[index] = new Float64Array(rows);
      derivatives.push(derivative);
      results.push(found[index]);
    }
    if (results.length === 0) continue;
    await withMachines(where, async (_, machine) => {
      const workspace = new Workspace(machine, Infinity);
      const { data } = layout.named(values)[cellsParameter(number)];
      const coefficients = new Arena(workspace).allocate(8 * data.length);
      workspace.view(coefficients, data.length).set(data);
      const size = Math.min(FEWEST_ROWS + ROWS_PER_CELL * group.boxes.length, MOST_ROWS);
      for (let first = 0; first < rows; first += size) {
        const piece = (column: Float64Array): Float64Array => column.subarray(first, first + size);
        await workspace.scoped((arena) =>
          evaluateCells(arena, { ...group, degree, coefficients }, derivatives, columns.map(piece), results.map(piece)),
        );
      }
    });
  }
  return found;
}

function wrap(column: Float64Array, min: number, period: number): Float64Array {
  const wrapped = new Float64Array(column.length);
  for (let row = 0; row < column.length; row++)
    wrapped[row] = column[row] - Math.floor((column[row] - min) / period) * period;
  return wrapped;
}
