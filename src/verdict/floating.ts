// Fields to which a constant can be added without any equation or condition noticing.
import { ordersIn } from "../problem/forms/requirements.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import { freeConstant } from "./faults.js";
import type { Findings } from "./verdict.js";

/** A pressure acts on other fields through its gradient alone, so its free constant leaves them as they are. */
export function isPressure(problem: CheckedProblem, name: string): boolean {
  const field = problem.fields.findIndex((one) => one.name === name);
  const time = problem.coordinates.findIndex(({ role }) => role === "time");
  return problem.equations.every(
    (equation) =>
      ordersIn(problem, equation)[field] <= 1 && (time < 0 || ordersIn(problem, equation, time)[field] <= 0),
  );
}

export function floatingWarnings(
  problem: CheckedProblem,
  floating: readonly string[],
): Pick<Findings, "causes" | "remarks"> {
  const pressures = floating.length < problem.fields.length ? floating.filter((name) => isPressure(problem, name)) : [];
  return {
    causes: floating.filter((name) => !pressures.includes(name)).map(freeConstant),
    remarks: pressures.map((name) => `The field ${freeConstant(name).text}`),
  };
}
