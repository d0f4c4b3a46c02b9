// The error of a solution against known values.
import { norm } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { countOf, type Points } from "../geometry/sampling/points.js";
import { keepRows } from "../problem/sampling/grid.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import { inBox, insideRows } from "../problem/statement/given-points.js";
import { type DataFlags, readData } from "./data-file.js";
import { withFile } from "./files.js";
import { brief, note } from "./output.js";
import type { Reading } from "./readings.js";

interface Comparison {
  readonly points: number;
  readonly axes?: readonly string[];
  /** The worst field's. It is not finite where the reference is zero throughout. */
  readonly relativeL2: number;
  readonly fields: Readonly<Record<string, { readonly relativeL2: number; readonly maxError: number }>>;
  /** The other ways to read a grid whose axes are equally long. */
  readonly otherReadings?: readonly Pick<Comparison, "axes" | "relativeL2">[];
}

/** Grids cover holes too, and mark them with NaN, so such points are left out. */
export function readReference(path: string, problem: CheckedProblem, flags: DataFlags): Promise<Reading[]> {
  return withFile(path, async (bytes) => {
    const readings = (await readData(bytes, problem, true, flags)).flatMap(({ axes, points, values }) => {
      const columns = Object.values(values);
      const keeps = insideRows(problem, inBox(points, problem)).map(
        (isIn, row) => isIn && columns.every((u) => Number.isFinite(u[row])),
      );
      const leftOut = keeps.filter((isKept) => !isKept).length;
      return leftOut < keeps.length
        ? { axes, points: keepRows(points, keeps), values: keepRows(values, keeps), leftOut }
        : [];
    });
    if (readings.length === 0)
      throw new AnsatzError(
        "invalid-data",
        "No point with a value lies in the domain. Check the units and the columns.",
      );
    const [{ leftOut, points }] = readings;
    if (leftOut > 0)
      note(
        `warning: Leaving out ${leftOut} of the ${leftOut + countOf(points)} points of ${path}, as outside the domain or without a value.`,
      );
    return readings;
  });
}

export async function compare(
  readings: readonly Reading[],
  predict: (points: Points, fields: string[]) => Promise<Points>,
): Promise<Comparison> {
  const comparisons: Comparison[] = [];
  for (const { axes, points, values } of readings) {
    const predicted = await predict(points, Object.keys(values));
    const errors = Object.entries(values).map(([name, exact]) => {
      const misses = exact.map((value, row) => Math.abs(predicted[name][row] - value));
      return [
        name,
        { relativeL2: norm(misses) / norm(exact), maxError: misses.reduce((a, b) => Math.max(a, b)) },
      ] as const;
    });
    const relativeL2 = Math.max(...errors.map(([, error]) => error.relativeL2));
    comparisons.push({ points: countOf(points), axes, relativeL2, fields: Object.fromEntries(errors) });
  }
  const [best, ...others] = comparisons.sort((a, b) => a.relativeL2 - b.relativeL2);
  if (others.length === 0) return best;
  return { ...best, otherReadings: others.map(({ axes, relativeL2 }) => ({ axes, relativeL2 })) };
}

export function comparisonLines({ points, axes, fields, otherReadings = [] }: Comparison): string[] {
  return [
    ...Object.entries(fields).map(([name, { relativeL2, maxError }]) => {
      const relative = Number.isFinite(relativeL2) ? `relative L2 ${brief(relativeL2)}, ` : "";
      return `error of ${name}: ${relative}largest ${brief(maxError)}, at ${points} points`;
    }),
    ...otherReadings.map(
      (other) =>
        `ambiguous grid: that takes the axes as ${axes}, which fits best; as ${other.axes} the error is ${brief(other.relativeL2)}. Settle it with --axes.`,
    ),
  ];
}
