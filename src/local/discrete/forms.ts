// Relations as functions of the fields' derivatives at a point. The derivatives are plain inputs of the graph, so one
// sweep gives each relation's value and its slope in each of them.
import type { Machine } from "../../backends/machine.js";
import { countOf, MATERIAL, OPPOSITE, type Points } from "../../geometry/sampling/points.js";
import { gradients } from "../../ir/autodiff.js";
import { inOrder } from "../../ir/graph.js";
import { newVariable } from "../../ir/leaves.js";
import type { Tensor } from "../../ir/tensor.js";
import { columnTypes, toColumns } from "../../problem/forms/columns.js";
import { type Derivative, Tracer } from "../../problem/forms/tracer.js";
import type { CheckedProblem, Relation } from "../../problem/statement/check.js";
import { RowFunction } from "../../training/fitted/row-function.js";

export type { Derivative };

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

/** Rows of one run: a cell of an ordinary differential equation, and anything larger. */
const CAPACITIES = [32, 512];

/** Whether a node's material is in each curved region, and the same for that across an interface. */
type Insides = { readonly own: readonly Tensor[]; readonly opposite: readonly Tensor[] };

export function tracedForm(
  problem: CheckedProblem,
  machine: Machine,
  relationsOf: (tracer: Tracer, insides: Insides) => Tensor[],
): Form {
  const { regions } = problem;
  const types = columnTypes(problem, "f64");
  const insidesOf = (tensors: readonly Tensor[]): Insides => ({
    own: tensors.slice(0, regions.length),
    opposite: tensors.slice(regions.length),
  });
  const [first, flags] = [new Tracer(problem), [...regions, ...regions].map(() => newVariable([1], "f64"))];
  const residuals = relationsOf(first, insidesOf(flags));
  const used = inOrder(residuals).filter((node) => first.inputs.has(node));
  const derivatives = used.map((node) => first.inputs.get(node) as Derivative);
  const slopes = residuals.map((residual) => gradients(residual, used));
  const sloped = slopes.map((list) => list.flatMap((slope, index) => (slope ? [index] : [])));
  const runs = new Map<number, ReturnType<RowFunction["on"]>>();
  const trace = (tensors: Tensor[]): Tensor[] => {
    const own = tensors.slice(types.length, types.length + derivatives.length);
    const tracer = new Tracer(
      problem,
      tensors.slice(0, types.length),
      derivatives.map((derivative, index) => [derivative, own[index]]),
    );
    return relationsOf(tracer, insidesOf(tensors.slice(types.length + own.length))).flatMap((residual) => [
      residual,
      ...gradients(residual, own).filter((slope) => slope !== undefined),
    ]);
  };
  return {
    derivatives,
    relations: sloped,
    isLinear: !inOrder(slopes.flat().filter((slope) => slope !== undefined)).some((node) => first.inputs.has(node)),
    evaluate(points, values) {
      const capacity = CAPACITIES[Number(countOf(points) > CAPACITIES[0])];
      const all = [...types, ...[...derivatives, ...flags].map(() => types[0])];
      const run = runs.get(capacity) ?? new RowFunction(all, capacity, machine.tiling, trace).on(machine);
      runs.set(capacity, run);
      const insides = [MATERIAL, OPPOSITE].flatMap((key) =>
        regions.map((_, bit) => points[key].map((material) => (material >> bit) & 1)),
      );
      return run([...toColumns(problem, points), ...values, ...insides], countOf(points)) as Promise<Float64Array[]>;
    },
  };
}

export function formOf(problem: CheckedProblem, relations: readonly Relation[], machine: Machine): Form {
  return tracedForm(problem, machine, (tracer, { own }) => {
    const tile = tracer.tile({ regions: own });
    return relations.map((relation) => tile.residual(relation));
  });
}
