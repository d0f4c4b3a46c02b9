import { type Expression, fieldsIn } from "../../../expression/tree.js";
import { ordersIn } from "../../forms/requirements.js";
import type { CheckedProblem, Relation } from "../../statement/check.js";

/** For each field that is used, the highest order of its derivatives along one coordinate. */
export type Orders = ReadonlyMap<string, number>;

/** Text is read as it stands, in a time that does not grow with the number of fields. Only functions are traced. */
export function ordersOf(problem: CheckedProblem, relations: readonly Relation[], axis: number): Orders {
  const orders = new Map<string, number>();
  const note = (field: string, order: number): void => {
    if (order > (orders.get(field) ?? -1)) orders.set(field, order);
  };
  const seen = new Map<Expression, number>();
  const visit = (node: Expression, order: number): void => {
    if ((seen.get(node) ?? -1) >= order || fieldsIn(node).size === 0) return;
    seen.set(node, order);
    if (node.kind === "field") note(node.name, order);
    else if (node.kind === "derivative") visit(node.of, order + Number(node.along === problem.coordinates[axis].name));
    else if ("args" in node) for (const operand of node.args) visit(operand, order);
  };
  for (const relation of relations) {
    if (typeof relation.residual !== "function") visit(relation.residual, 0);
    else for (const [at, order] of ordersIn(problem, relation, axis).entries()) note(problem.fields[at]?.name, order);
  }
  return orders;
}
