// Which problems can be stepped through time. Any other couples all times, and is solved on the whole domain at once.
import { coordinatesIn } from "../../expression/tree.js";
import type { CheckedProblem } from "../statement/check.js";
import { ordersIn } from "./requirements.js";

/** The axis along which an initial-value problem evolves, from the end that has its conditions. */
export type Evolution = { readonly axis: number; readonly from: "min" | "max"; readonly to: "min" | "max" };

export function evolutionOf(problem: CheckedProblem): Evolution | undefined {
  const { coordinates, fields, equations, conditions, observations, unknowns, integrals, integralFields } = problem;
  const isAlone = coordinates.length === 1;
  const axis = isAlone && integrals.length === 0 ? 0 : coordinates.findIndex(({ role }) => role === "time");
  if (axis < 0 || observations || unknowns.length > 0 || coordinates[axis].isPeriodic) return undefined;
  const { name, role } = coordinates[axis];
  const reachesOtherTimes = integralFields.some(
    (one) => isAlone || one.axis === name || one.limits.some((limit) => coordinatesIn(limit).has(name)),
  );
  const keepsTime = fields.every(
    ({ dependsOn, images }) =>
      dependsOn.includes(name) &&
      images.every(({ map }) => map[axis].every((entry, column) => entry === Number(column === axis))),
  );
  const times = conditions.flatMap(({ places }) => places.flatMap(({ fixed }) => fixed[name] ?? []));
  // A transform may stand for the initial conditions.
  const hasStart = times.length > 0 || (role === "time" && fields.some(({ transform }) => transform));
  const from = (["min", "max"] as const).find((side) => times.every((time) => time === coordinates[axis][side]));
  if (!from || !hasStart || !keepsTime || reachesOtherTimes) return undefined;
  const hasRate = equations.some((equation) => ordersIn(problem, equation, axis).some((order) => order > 0));
  return hasRate ? { axis, from, to: from === "min" ? "max" : "min" } : undefined;
}
