// What a problem asks of its model, found by tracing, so that equations given as functions count too.
import { AnsatzError } from "../../core/errors.js";
import { LIMITS } from "../../expression/limits.js";
import { fieldsIn } from "../../expression/tree.js";
import { inOrder } from "../../ir/graph.js";
import { newVariable } from "../../ir/leaves.js";
import type { Tensor } from "../../ir/tensor.js";
import type { Model } from "../../models/model.js";
import { type CheckedProblem, fieldNames, type Relation, unusedField } from "../statement/check.js";
import { DEGREE } from "../statement/inputs.js";
import { columnTypes } from "./columns.js";
import { inputsOf } from "./fields.js";
import { Tile } from "./tile.js";

/** Gives, for some relations, the highest order of derivative of each field or input that they use. */
function orderReader(
  problem: CheckedProblem,
  onlyAxis?: number,
): (relations: readonly Relation[]) => ReadonlyMap<number, number> {
  // Each derivative of a power takes 1 from its exponent, which leaves the order to be read from the graph.
  const exponents = [...problem.fields, ...problem.inputs].map(() => newVariable([1], "f64"));
  const columns = columnTypes(problem, "f64").map(() => newVariable([1], "f64"));
  const power = (dependsOn: readonly string[], unit: readonly Tensor[], index: number): Tensor =>
    inputsOf(
      problem,
      dependsOn,
      unit.map((x, axis) => (axis === (onlyAxis ?? axis) ? x : x.stopGradient())),
    )
      .reduce((sum, x) => sum.add(x))
      .pow(exponents[index]);
  const tile = new Tile(problem, columns, {
    raw: (unit) => problem.fields.map(({ dependsOn }, index) => power(dependsOn, unit, index)),
    input: (index, unit) => power(problem.inputs[index].along, unit, problem.fields.length + index),
    unknown: () => newVariable([], "f64"),
  });
  const lowered = new Map(exponents.map((exponent, index) => [exponent, { index, order: 0 }]));
  return (relations) => {
    const orders = new Map<number, number>();
    for (const node of inOrder(relations.map((relation) => tile.residual(relation)))) {
      const from = node.op === "sub" && lowered.get(node.inputs[0]);
      if (from) lowered.set(node, { index: from.index, order: from.order + 1 });
      const own = lowered.get(node);
      if (own) orders.set(own.index, Math.max(own.order, orders.get(own.index) ?? 0));
    }
    return orders;
  };
}

/** One tile serves all the relations of a problem, or the work would go as the square of its fields. */
const readers = new WeakMap<CheckedProblem, ReturnType<typeof orderReader>[]>();

function usedOrders(
  problem: CheckedProblem,
  relations: readonly Relation[],
  onlyAxis?: number,
): ReadonlyMap<number, number> {
  const known = readers.get(problem) ?? [];
  // With one coordinate, every derivative is along it.
  const key = problem.coordinates.length > 1 ? (onlyAxis ?? -1) + 1 : 0;
  readers.set(problem, known);
  known[key] ??= orderReader(problem, onlyAxis);
  return known[key](relations);
}

/** The highest order of derivative that a relation applies to each field, then each input; -1 for one that it does not use. */
export function ordersIn(problem: CheckedProblem, relation: Relation, onlyAxis?: number): number[] {
  const orders: number[] = Array(problem.fields.length + problem.inputs.length).fill(-1);
  for (const [index, order] of usedOrders(problem, [relation], onlyAxis)) orders[index] = order;
  return orders;
}

/** Refuses a derivative that the interpolation of an input would turn into zero. */
export function checkInputOrders(problem: CheckedProblem, relation: Relation): void {
  if (problem.inputs.length === 0) return;
  const orders = ordersIn(problem, relation).slice(problem.fields.length);
  const index = orders.findIndex((order) => order > DEGREE);
  if (index < 0) return;
  const message = `There is a derivative of order ${orders[index]} of the input "${problem.inputs[index].name}" in ${relation.name}, but the limit is ${DEGREE}, as inputs are piecewise cubic. Give that derivative as an input of its own.`;
  throw new AnsatzError("limit-exceeded", message);
}

export function checkRequirements(problem: CheckedProblem, model?: Model): void {
  const { equations, conditions, fields, inputs } = problem;
  const relations = [...equations, ...conditions];
  const orders = [equations, conditions].map((some) => usedOrders(problem, some));
  const [inEquations] = orders;
  const unused = fieldNames(problem).find(
    (name, field) =>
      !problem.integralFields.some(({ moved }) => moved.some((one) => fieldsIn(one).has(name))) &&
      !inEquations.has(field),
  );
  if (unused) throw unusedField(unused);
  const idle = inputs.find((_, input) => orders.every((order) => !order.has(fields.length + input)));
  if (idle) {
    const message = `No equation or condition uses the input "${idle.name}". Use it, or remove it from the inputs.`;
    throw new AnsatzError("invalid-problem", message);
  }
  const highestIn = (used: ReadonlyMap<number, number>): number =>
    Math.max(-1, ...[...used].map(([index, order]) => (index < fields.length ? order : -1)));
  // Relations may share most of their terms, so they are gone through one by one only if one may be at fault.
  if (!model && inputs.length === 0 && orders.every((used) => highestIn(used) <= LIMITS.derivativeOrder)) return;
  for (const relation of relations) {
    checkInputOrders(problem, relation);
    const [{ name }, order] = [relation, highestIn(usedOrders(problem, [relation]))];
    if (order > LIMITS.derivativeOrder) {
      const message = `There is a derivative of order ${order} in ${name}, but the limit is ${LIMITS.derivativeOrder}. Add a field for a lower derivative.`;
      throw new AnsatzError("limit-exceeded", message);
    }
    const objection = model?.checkSmoothness?.(order);
    if (objection)
      throw new AnsatzError("invalid-problem", `There is a derivative of order ${order} in ${name}, but ${objection}`);
  }
}
