// Delays, and the histories that say what the delayed fields were before the start.
import { describe, invalidProblem } from "../../../core/errors.js";
import { call, columnIn, differentiate, type Expression, fieldsIn, property } from "../../../expression/tree.js";
import type { CheckedProblem } from "../../statement/check.js";
import { type Elsewhere, type Period, primed, ROUNDING } from "./elsewhere.js";
import { type Orders, ordersOf } from "./orders.js";

type Condition = CheckedProblem["conditions"][number];
type History = Period & { readonly field: string; readonly value: Expression; readonly condition: Condition };

/** The times for which all the tables in an expression have values. */
const tabulated = property<Period>((node, inner) => {
  const own = node.kind === "table" ? node.table.knots.filter((_, at) => node.args[at].kind === "coordinate") : [];
  const all = [...inner, ...own.map((knots) => ({ from: knots[0], to: knots[knots.length - 1] }))];
  return { from: Math.max(...all.map(({ from }) => from)), to: Math.min(...all.map(({ to }) => to)) };
});

/** A table of a history may end at the start. Any other must cover the domain. */
function checkTables(problem: CheckedProblem): void {
  const { coordinates, equations, events, fields, constants } = problem;
  const [{ name: time, min, max }] = coordinates;
  const check = (value: Expression, name: string, end: number): void => {
    const { from, to } = tabulated(value);
    if (Math.max(from - min, end - to) <= ROUNDING * (max - min)) return;
    const needed = end === min ? `must reach the start, ${min}` : `the domain runs from ${min} to ${max}`;
    throw invalidProblem(`A table in ${name} covers ${time} from ${from} to ${to}, but ${needed}. Extend the table.`);
  };
  for (const { name, residual } of problem.conditions) if (typeof residual !== "function") check(residual, name, min);
  // A function may read any constant.
  for (const { name, residual } of equations)
    for (const value of typeof residual === "function" ? constants.values() : [residual]) check(value, name, max);
  for (const { name, transform } of fields) if (transform) check(transform, `the transform of ${name}`, max);
  for (const { name, when, assignments } of events)
    for (const value of [when, ...assignments.map(({ value }) => value)]) check(value, `event ${describe(name)}`, max);
}

const sidesOf = ({ residual }: Condition): Expression[] =>
  typeof residual !== "function" && residual.kind === "call" ? residual.args : [];

function historiesIn({ conditions, coordinates }: CheckedProblem, { periods }: Elsewhere): Map<string, History> {
  const [{ name: time, min: start }] = coordinates;
  const holdsHistory = property<boolean>((node, inner) => periods.has(node) || inner.includes(true));
  const histories = new Map<string, History>();
  for (const condition of conditions.filter((one) => sidesOf(one).some(holdsHistory))) {
    const [[left, value], { name }] = [sidesOf(condition), condition];
    const period = periods.get(left);
    if (!period || left.kind !== "field" || fieldsIn(value).size > 0 || columnIn(value)) {
      throw invalidProblem(
        `The history in ${name} must have one field on the left and a function of ${time} alone on the right, as in "y(${time} <= ${start}) = cos(${time})".`,
      );
    }
    if (histories.has(left.name)) throw invalidProblem(`${left.name} has a second history in ${name}. Give it one.`);
    const from = Math.max(period.from, tabulated(value).from);
    histories.set(left.name, { ...period, from, field: left.name, value, condition });
  }
  return histories;
}

function checkDelays(problem: CheckedProblem, histories: ReadonlyMap<string, History>, orders: Orders): void {
  const [{ name: time, min: start }] = problem.coordinates;
  if (problem.delays.length === 0) {
    const [field] = histories.keys();
    throw invalidProblem(
      `${field} has a history, but nothing is delayed. Write a delay as in ${field}(${time} - 1), or give ${field}(${start}) instead.`,
    );
  }
  for (const { column, field, order, delay } of problem.delays) {
    const history = histories.get(field);
    if (!history) {
      throw invalidProblem(
        `The delay ${column} needs a history: add a condition such as "${field}(${time} <= ${start}) = 1". To multiply, write ${field}*(...).`,
      );
    }
    if (history.from - (start - delay) > ROUNDING * (Math.abs(start) + delay)) {
      throw invalidProblem(
        `The history of ${field} is too short: it begins at ${time} = ${history.from}, but the delay ${column} reaches back to ${start - delay}.`,
      );
    }
    if (order > (orders.get(field) ?? 0)) {
      throw invalidProblem(
        `The delay ${column} is of a higher derivative than any that the equations take of ${field} at the present time.`,
      );
    }
  }
  const transformed = problem.fields.find(({ name, transform }) => transform && histories.has(name));
  if (transformed) throw invalidProblem(`${transformed.name} has both a history and a transform. Give it one of them.`);
}

/** The value or derivative that a condition is written to give: the highest of the one field on its left. */
function givenBy(condition: Condition, problem: CheckedProblem): string[] {
  const side = sidesOf(condition).find((one) => fieldsIn(one).size > 0);
  const orders = [...ordersOf(problem, [{ ...condition, residual: side ?? condition.residual }], 0)];
  return orders.length === 1 ? orders.map(([field, order]) => primed({ field, order })) : [];
}

/** Puts in the place of each history the initial conditions that it implies and the user does not give. */
export function withHistories(problem: CheckedProblem, elsewhere: Elsewhere, orders: Orders): CheckedProblem {
  if (problem.delays.length + elsewhere.periods.size === 0) return problem;
  const histories = historiesIn(problem, elsewhere);
  checkDelays(problem, histories, orders);
  checkTables(problem);
  const stated = new Set([...histories.values()].map(({ condition }) => condition));
  const own = problem.conditions.filter((condition) => !stated.has(condition));
  const [{ name: time, min: start }] = problem.coordinates;
  const initial = own.filter(({ places }) => places.some(({ fixed }) => fixed[time] === start));
  const given = new Set(initial.flatMap((condition) => givenBy(condition, problem)));
  const implied = [...histories.values()].flatMap(({ field, value, condition }) =>
    Array.from({ length: orders.get(field) ?? 0 }, (_, order): Condition[] => {
      if (given.has(primed({ field, order }))) return [];
      const along = Array(order).fill(time);
      const residual = call("sub", differentiate({ kind: "field", name: field }, along), differentiate(value, along));
      return [{ ...condition, name: condition.name + (order > 0 ? ` (${primed({ field, order })})` : ""), residual }];
    }).flat(),
  );
  return {
    ...problem,
    conditions: [...own, ...implied],
    histories: [...histories.values()].map(({ field, value }) => ({ field, value })),
  };
}
