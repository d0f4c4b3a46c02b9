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

/** The highest order of derivative that a relation applies to each field, then each input; -1 for one that it does not use. */
export function ordersIn(problem: CheckedProblem, relation: Relation, onlyAxis?: number): number[] {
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
  const graph = inOrder([tile.residual(relation)]);
  return exponents.map((exponent) => {
    const lowered = new Map([[exponent, 0]]);
    for (const node of graph) {
      const order = lowered.get(node.inputs[0]);
      if (node.op === "sub" && order !== undefined) lowered.set(node, order + 1);
    }
    return graph.includes(exponent) ? Math.max(...lowered.values()) : -1;
  });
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
  const orders = relations.map((relation) => ordersIn(problem, relation));
  const unused = fieldNames(problem).find(
    (name, field) =>
      !problem.integralFields.some(({ moved }) => moved.some((one) => fieldsIn(one).has(name))) &&
      orders.slice(0, equations.length).every((order) => order[field] < 0),
  );
  if (unused) throw unusedField(unused);
  const idle = inputs.find((_, input) => orders.every((order) => order[fields.length + input] < 0));
  if (idle) {
    const message = `No equation or condition uses the input "${idle.name}". Use it, or remove it from the inputs.`;
    throw new AnsatzError("invalid-problem", message);
  }
  for (const [index, { name }] of relations.entries()) {
    checkInputOrders(problem, relations[index]);
    const order = Math.max(...orders[index].slice(0, fields.length));
    if (order > LIMITS.derivativeOrder) {
      const message = `There is a derivative of order ${order} in ${name}, but the limit is ${LIMITS.derivativeOrder}. Add a field for a lower derivative.`;
      throw new AnsatzError("limit-exceeded", message);
    }
    const objection = model?.checkSmoothness?.(order);
    if (objection)
      throw new AnsatzError("invalid-problem", `There is a derivative of order ${order} in ${name}, but ${objection}`);
  }
}
