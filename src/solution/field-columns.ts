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

type Wanted = { readonly group: number; readonly derivative: CellDerivative };

/** Where each field is among the cells, unless the graph must take part, as it does in a transform and a symmetry. */
function plainFields({ fields }: CheckedProblem, groups: readonly ModelGroup[]): Map<string, Wanted> {
  const plain = new Map<string, Wanted>();
  for (const [group, { outputs }] of groups.entries())
    for (const [position, output] of outputs.entries()) {
      const { name, transform, images } = fields[output];
      if (!transform && images.length === 1) plain.set(name, { group, derivative: { position, along: [] } });
    }
  return plain;
}

/** Puts a column in the place of each field or derivative that needs no graph, and notes it in `wanted`. */
function replacer(
  problem: CheckedProblem,
  groups: readonly ModelGroup[],
  wanted: Map<string, Wanted>,
): (node: Expression) => Expression {
  const [{ coordinates }, plain] = [problem, plainFields(problem, groups)];
  const derivativeIn = (node: Expression): Wanted | undefined => {
    if (node.kind !== "derivative") return node.kind === "field" ? plain.get(node.name) : undefined;
    const inner = derivativeIn(node.of);
    // The map of an endless coordinate is in the graph too.
    const axis = coordinates.findIndex(({ name, stretch }) => name === node.along && !stretch);
    if (!inner || !groups[inner.group].axes.includes(axis)) return undefined;
    return { ...inner, derivative: { ...inner.derivative, along: [axis, ...inner.derivative.along] } };
  };
  const known = new Map<Expression, Expression>();
  const replace = (node: Expression): Expression => {
    const found = derivativeIn(node);
    if (found) {
      const name = `${found.group} ${found.derivative.position} ${found.derivative.along}`;
      wanted.set(name, found);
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
