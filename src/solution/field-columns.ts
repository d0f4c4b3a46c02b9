// A local solution's fields and their derivatives, taken straight from its cells, so that a graph has only the rest to do.
import { Workspace } from "../algebra/workspace.js";
import { withMachines } from "../backends/open.js";
import { type CellDerivative, evaluateCells, evaluateSteps } from "../cells/cell-values.js";
import type { Expression } from "../expression/tree.js";
import { countOf, type Points } from "../geometry/sampling/points.js";
import { indexOf } from "../models/cell-index.js";
import { type CellsOptions, cellsParameter, type ModelGroup } from "../models/cells.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import type { Network } from "../training/fitted/network.js";

/** Points go in pieces, so that memory stays flat. A piece stays in cache, unless it would then leave cells nearly empty. */
const [FEWEST_ROWS, ROWS_PER_CELL, MOST_ROWS] = [1 << 15, 64, 1 << 20];

/** Nothing if the graph must take part, as it does in a transform, a symmetry and the map of an endless coordinate. */
function derivativeIn(
  problem: CheckedProblem,
  group: ModelGroup,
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

type Wanted = { readonly group: number; readonly derivative: CellDerivative };

/** Puts a column in the place of each field or derivative that needs no graph, and notes it in `wanted`. */
function replacer(
  problem: CheckedProblem,
  groups: readonly ModelGroup[],
  wanted: Map<string, Wanted>,
): (node: Expression) => Expression {
  const known = new Map<Expression, Expression>();
  const replace = (node: Expression): Expression => {
    for (const [group, cells] of groups.entries()) {
      const derivative = derivativeIn(problem, cells, node);
      if (!derivative) continue;
      const name = `${group} ${derivative.position} ${derivative.along}`;
      wanted.set(name, { group, derivative });
      return { kind: "column", name };
    }
    // A column has no slope, so all that is under any other derivative stays as it is.
    return node.kind === "call" || node.kind === "table" ? { ...node, args: node.args.map(visit) } : node;
  };
  const visit = (node: Expression): Expression => {
    const replaced = known.get(node) ?? replace(node);
    known.set(node, replaced);
    return replaced;
  };
  return visit;
}

/** `rest` are the expressions, written in those columns. */
export async function fieldsAsColumns(
  problem: CheckedProblem,
  { model, layout, values, where }: Network,
  expressions: readonly Expression[],
  points: Points,
): Promise<{ columns: Points; rest: readonly Expression[] }> {
  const columns: Points = {};
  // It takes the graph to tell which material is at a point.
  if (model.description?.type !== "cells" || problem.material || where.backend === "webgpu")
    return { columns, rest: expressions };
  const { degree, groups, time } = model.description.options as CellsOptions;
  const wanted = new Map<string, Wanted>();
  const rest = expressions.map(replacer(problem, groups, wanted));
  const rows = countOf(points);
  const positions = problem.coordinates.map(({ name, min, max, isPeriodic }) =>
    isPeriodic ? wrap(points[name], min, max - min) : points[name],
  );
  for (const [number, group] of groups.entries()) {
    const own = [...wanted].filter(([, one]) => one.group === number);
    if (own.length === 0) continue;
    for (const [name] of own) columns[name] = new Float64Array(rows);
    const cells = {
      axes: group.axes.filter((axis) => axis !== time),
      outputs: group.outputs.length,
      index: indexOf(group, time),
      degree,
      coefficients: layout.named(values)[cellsParameter(number)].data as Float64Array,
    };
    const [derivatives, results] = [own.map(([, one]) => one.derivative), own.map(([name]) => columns[name])];
    if (cells.axes.length === 0) evaluateSteps(cells, derivatives, positions, results);
    else
      await withMachines(where, async (_, machine) => {
        const workspace = new Workspace(machine, Infinity);
        const { boxCount, mostTerms } = cells.index;
        const size = Math.min(FEWEST_ROWS + ROWS_PER_CELL * boxCount, Math.ceil(MOST_ROWS / mostTerms));
        for (let first = 0; first < rows; first += size) {
          const piece = (column: Float64Array): Float64Array => column.subarray(first, first + size);
          await workspace.scoped((arena) =>
            evaluateCells(arena, cells, derivatives, positions.map(piece), results.map(piece)),
          );
        }
      });
  }
  return { columns, rest };
}

function wrap(column: Float64Array, min: number, period: number): Float64Array {
  const wrapped = new Float64Array(column.length);
  for (let row = 0; row < column.length; row++)
    wrapped[row] = column[row] - Math.floor((column[row] - min) / period) * period;
  return wrapped;
}
