// The part of its time that a stepped solution covers.
import { timeIn } from "../expression/names.js";
import type { Coordinate } from "../geometry/places.js";
import type { CheckedProblem } from "../problem/statement/check.js";

type Stepped = { readonly problem: CheckedProblem; readonly reached: number | undefined };

/** The coordinate that was stepped, cut where the steps ended. Nothing if they went all the way. */
export function reachedSpan({ problem: { coordinates, conditions, scope }, reached }: Stepped): Coordinate | undefined {
  const time = coordinates.find(({ name }) => name === timeIn(scope));
  if (!time || reached === undefined || time.stretch || reached <= time.min || reached >= time.max) return undefined;
  const isBackward = conditions.some(({ places }) => places.some(({ fixed }) => fixed[time.name] === time.max));
  return isBackward ? { ...time, min: reached } : { ...time, max: reached };
}

/** The problem on that part alone, for choosing the points to show. */
export function reachedPart(solution: Stepped): CheckedProblem {
  const [{ problem }, span] = [solution, reachedSpan(solution)];
  if (!span) return problem;
  return { ...problem, coordinates: problem.coordinates.map((one) => (one.name === span.name ? span : one)) };
}

/** A time that a file has rounded still counts as reached, within this share of the span. */
const SLACK = 1e-9;

/** Sets the values to NaN at the times past the end of the steps. */
export function blankUnreached(solution: Stepped, points: Record<string, Float64Array>, columns: Float64Array[]): void {
  const span = reachedSpan(solution);
  if (!span) return;
  const [end, sign] = span.max === solution.reached ? [span.max, 1] : [span.min, -1];
  for (const [row, time] of points[span.name].entries())
    if (sign * (time - end) > SLACK * (span.max - span.min)) for (const column of columns) column[row] = Number.NaN;
}
