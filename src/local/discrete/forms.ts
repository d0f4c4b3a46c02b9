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
  /** The values alone, as a function to call many times at the same points. */
  valuesAt?(points: Points): (derivatives: readonly Float64Array[]) => Promise<Float64Array[]>;
}

export function plainForm(derivatives: readonly Derivative[]): Form {
  return { derivatives, relations: derivatives.map((_, index) => [index]), isLinear: true };
}

/** Rows of one run: the ends of a line at all stages of a step, and anything larger. */
const CAPACITIES = [128, 512];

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
  const trace = (tensors: Tensor[], hasSlopes: boolean): Tensor[] => {
    const own = tensors.slice(types.length, types.length + derivatives.length);
    const tracer = new Tracer(
      problem,
      tensors.slice(0, types.length),
      derivatives.map((derivative, index) => [derivative, own[index]]),
    );
    return relationsOf(tracer, insidesOf(tensors.slice(types.length + own.length))).flatMap((residual) => [
      residual,
      ...(hasSlopes ? gradients(residual, own).filter((slope) => slope !== undefined) : []),
    ]);
  };
  const runs = new Map<string, ReturnType<RowFunction["on"]>>();
  const at = (points: Points, hasSlopes: boolean) => {
    const rows = countOf(points);
    const capacity = CAPACITIES[Number(rows > CAPACITIES[0])];
    const [key, all] = [`${capacity} ${hasSlopes}`, [...types, ...[...derivatives, ...flags].map(() => types[0])]];
    const run =
      runs.get(key) ??
      new RowFunction(all, capacity, machine.tiling, (tensors) => trace(tensors, hasSlopes)).on(machine);
    runs.set(key, run);
    const columns = toColumns(problem, points);
    const insides = [MATERIAL, OPPOSITE].flatMap((name) =>
      regions.map((_, bit) => points[name].map((material) => (material >> bit) & 1)),
    );
    return (values: readonly Float64Array[]) =>
      run([...columns, ...values, ...insides], rows) as Promise<Float64Array[]>;
  };
  return {
    derivatives,
    relations: sloped,
    isLinear: !inOrder(slopes.flat().filter((slope) => slope !== undefined)).some((node) => first.inputs.has(node)),
    evaluate: (points, values) => at(points, true)(values),
    valuesAt: (points) => at(points, false),
  };
}

export function formOf(problem: CheckedProblem, relations: readonly Relation[], machine: Machine): Form {
  return tracedForm(problem, machine, (tracer, { own }) => {
    const tile = tracer.tile({ regions: own });
    return relations.map((relation) => tile.residual(relation));
  });
}
