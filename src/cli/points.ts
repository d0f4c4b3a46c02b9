// Where a solution is tabulated, and its values there.

import { countOf, type Points } from "../geometry/sampling/points.js";
import { defaultPoints } from "../problem/sampling/grid.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import { inBox, insideRows } from "../problem/statement/given-points.js";
import type { Solution } from "../solution/solution.js";
import { type DataFlags, readData } from "./data-file.js";
import { withFile } from "./files.js";
import { note } from "./output.js";
import type { Arrays } from "./readings.js";

export async function pointsOf(problem: CheckedProblem, flags: DataFlags & { readonly at?: string }): Promise<Points> {
  if (!flags.at) return defaultPoints(problem);
  const [{ points }] = await withFile(flags.at, (bytes) => readData(bytes, problem, false, flags));
  const outside = insideRows(problem, inBox(points, problem)).filter((isInside) => !isInside).length;
  if (outside > 0)
    note(
      `warning: ${flags.at} has ${outside} of its ${countOf(points)} points outside the domain, where values mean nothing.`,
    );
  return points;
}

/** For an eigenproblem, the points once for each mode. */
export function withModes({ eigenvalues }: Solution, points: Points): Points {
  if (eigenvalues.length === 0) return points;
  const rows = countOf(points);
  const column = (entry: (row: number) => number): Float64Array =>
    new Float64Array(rows * eigenvalues.length).map((_, row) => entry(row));
  const repeated = Object.entries(points).map(([name, values]) => [name, column((row) => values[row % rows])]);
  return { mode: column((row) => Math.floor(row / rows)), ...Object.fromEntries(repeated) };
}

export function predictor(solution: Solution, inputs: Arrays): (points: Points, texts: string[]) => Promise<Points> {
  return (points, texts) => solution.predict({ ...points, ...inputs } as Points, texts);
}
