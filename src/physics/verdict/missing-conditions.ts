// Tells when a problem leaves its solution open. A network then finds one of the many, with a residual as small as any.

import { ordersIn } from "../residuals/requirements.js";
import type { CheckedProblem } from "../statement/check.js";

/** A count of conditions against the order of the equations, along each coordinate. It cannot know of a singular end that needs none. */
export function missingConditions(problem: CheckedProblem): string | undefined {
  const { coordinates, equations, conditions, fields, observations, integrals } = problem;
  if (observations || fields.some(({ transform, images }) => transform || images.length > 1)) return undefined;
  for (const [axis, { name, role, isPeriodic }] of coordinates.entries()) {
    if (isPeriodic || role === "parameter") continue;
    const orders = equations.map((equation) => ordersIn(problem, equation, axis));
    const highest = fields.map((_, field) => Math.max(0, ...orders.map((order) => order[field])));
    // In space, fields such as a pressure take their conditions from the others.
    const needed =
      role === "time" || coordinates.length === 1 ? highest.reduce((sum, order) => sum + order) : Math.max(...highest);
    const places = conditions.flatMap((condition) => condition.places);
    const given = places.reduce(
      (sum, { fixed, isSurface }) => sum + (isSurface && role === "space" ? 2 : Number(name in fixed)),
      0,
    );
    if (given + integrals.filter(({ value }) => value !== undefined).length >= needed) continue;
    return `Too few conditions: the equations need ${needed} along ${name}, and have ${given}. Other solutions may fit as well as this one.`;
  }
  return undefined;
}
