// Relations as functions of the fields' derivatives at a point. The derivatives are plain inputs of the graph, so one
// sweep gives each relation's value and its slope in each of them.
import type { Machine } from "../../backends/machine.js";
import { gradients } from "../../ir/autodiff.js";
import { inOrder } from "../../ir/graph.js";
import { newVariable } from "../../ir/leaves.js";
import type { Tensor } from "../../ir/tensor.js";
import { exponentsOf } from "../../models/cells.js";
import { RowFunction } from "../../training/fitted/row-function.js";
import { LIMITS } from "../expression/limits.js";
import { columnTypes, toColumns } from "../residuals/columns.js";
import { Tile } from "../residuals/tile.js";
import { countOf, type Points } from "../sampling/points.js";
import type { CheckedProblem, Relation } from "../statement/check.js";

/** Of one output: a field before its transform or, after the fields, an unknown constant. */
export interface Derivative {
  readonly output: number;
  /** Along each axis. */
  readonly orders: readonly number[];
}

export interface Form {
  readonly derivatives: readonly Derivative[];
  /** For each relation, the positions of the derivatives in which it has a slope. */
  readonly relations: readonly (readonly number[])[];
  readonly isLinear: boolean;
  /** For each relation, its values and then its slopes. Left out, relation i is just derivative i. */
  evaluate?(points: Points, derivatives: readonly Float64Array[]): Promise<Float64Array[]>;
}

export function plainForm(derivatives: readonly Derivative[]): Form {
  return { derivatives, relations: derivatives.map((_, index) => [index]), isLinear: true };
}

const keyOf = ({ output, orders }: Derivative): string => `${output} ${orders}`;

/** Traces residuals with a variable for every derivative that is not given. */
export function traceResiduals(
  problem: CheckedProblem,
  relations: readonly Relation[],
  columns: readonly Tensor[],
  given: ReadonlyMap<string, Tensor> = new Map(),
): { residuals: Tensor[]; inputs: Map<Tensor, Derivative> } {
  const { coordinates, fields } = problem;
  const [tensors, inputs] = [new Map<string, Tensor>(), new Map<Tensor, Derivative>()];
  const input = (output: number, orders: readonly number[] = coordinates.map(() => 0)): Tensor => {
    const key = keyOf({ output, orders });
    const tensor = tensors.get(key) ?? given.get(key) ?? newVariable(columns[0].shape, "f64");
    tensors.set(key, tensor);
    inputs.set(tensor, { output, orders });
    return tensor;
  };
  const tile = new Tile(problem, columns, {
    raw: () => fields.map((_, field) => input(field)),
    unknown: (index) => input(fields.length + index),
    slopes: (axis) =>
      fields.flatMap(({ dependsOn }, field) =>
        exponentsOf(coordinates.length, dependsOn.includes(coordinates[axis].name) ? LIMITS.derivativeOrder : -1).map(
          (orders): [Tensor, Tensor] => [input(field, orders), input(field, orders.with(axis, orders[axis] + 1))],
        ),
      ),
  });
  return { residuals: relations.map((relation) => tile.residual(relation)), inputs };
}

/** Rows of one run: a cell of an ordinary differential equation, and anything larger. */
const CAPACITIES = [32, 512];

export function formOf(problem: CheckedProblem, relations: readonly Relation[], machine: Machine): Form {
  const types = columnTypes(problem, "f64");
  const { residuals, inputs } = traceResiduals(
    problem,
    relations,
    types.map(() => newVariable([1], "f64")),
  );
  const used = inOrder(residuals).filter((node) => inputs.has(node));
  const derivatives = used.map((node) => inputs.get(node) as Derivative);
  const slopes = residuals.map((residual) => gradients(residual, used));
  const sloped = slopes.map((list) => list.flatMap((slope, index) => (slope ? [index] : [])));
  const runs = new Map<number, ReturnType<RowFunction["on"]>>();
  const trace = (tensors: Tensor[]): Tensor[] => {
    const own = tensors.slice(types.length);
    const given = new Map(derivatives.map((derivative, index) => [keyOf(derivative), own[index]]));
    return traceResiduals(problem, relations, tensors.slice(0, types.length), given).residuals.flatMap((residual) => [
      residual,
      ...gradients(residual, own).filter((slope) => slope !== undefined),
    ]);
  };
  return {
    derivatives,
    relations: sloped,
    isLinear: !inOrder(slopes.flat().filter((slope) => slope !== undefined)).some((node) => inputs.has(node)),
    evaluate(points, values) {
      const capacity = CAPACITIES[Number(countOf(points) > CAPACITIES[0])];
      const all = [...types, ...derivatives.map(() => types[0])];
      const run = runs.get(capacity) ?? new RowFunction(all, capacity, machine.tiling, trace).on(machine);
      runs.set(capacity, run);
      return run([...toColumns(problem, points), ...values], countOf(points)) as Promise<Float64Array[]>;
    },
  };
}
