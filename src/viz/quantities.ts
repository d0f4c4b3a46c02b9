// What is drawn of a solution, measured on each slice: its fields, their sizes, what the problem gives, and the residual.

import { countOf, type Points } from "../geometry/sampling/points.js";
import { hullOf } from "../models/boxes.js";
import { type CheckedProblem, fieldNames } from "../problem/statement/check.js";
import type { Problem } from "../problem/statement/problem.js";
import { blankUnreached } from "../solution/reached.js";
import type { Solution } from "../solution/solution.js";
import { finestCells } from "./cells.js";
import { spreadIndices } from "./panels.js";
import type { Setting } from "./plane.js";
import type { Slice } from "./slices.js";

/** Any more would make a report too large to open, and too crowded to read. */
export const MOST_FIELDS = 64;

export interface Quantity {
  readonly name: string;
  readonly kind: "field" | "modulus" | "length" | "given" | "residual";
  /** The fields of which this is the modulus or the length. */
  readonly parts: readonly Quantity[];
  /** One for each slice. */
  readonly columns: readonly Float64Array[];
}

/** Format 2 does not say how far a run came that ended early, but its cells go no further. */
function endOfCells(solution: Solution): number | undefined {
  const { coordinates } = solution.problem;
  const axis = coordinates.findIndex(({ role, isPeriodic }) => role === "time" && !isPeriodic);
  const cells = finestCells(solution);
  if (axis < 0 || !cells || cells.steps || Number.isFinite(solution.errorEstimate)) return undefined;
  const { min, max } = hullOf(cells.cellsOf(0));
  return min[axis] > coordinates[axis].min ? min[axis] : max[axis];
}

/** A column for each expression and, if asked for, one with the root of the sum of the squared residuals. */
export async function measure(
  whole: Solution,
  { problem, mode }: Slice,
  texts: string[],
  points: Points,
  withResidual = false,
): Promise<Float64Array[]> {
  const solution = mode ? whole.modeAt(mode) : whole;
  const residuals = problem.equations.flatMap(({ residual }) => (typeof residual === "function" ? [] : residual));
  // A function may read any constant, and so any delay.
  const read = residuals.length < problem.equations.length ? [...residuals, ...problem.constants.values()] : residuals;
  const given = withResidual ? { ...points, ...(await solution.elsewhere(read, points)) } : points;
  const columns = await solution.measure(problem, { texts, withResidual }, given, countOf(points), (tile) => {
    const squares = withResidual ? problem.equations.map((equation) => tile.residual(equation).square()) : [];
    const total = withResidual ? [squares.reduce((sum, square) => sum.add(square)).sqrt()] : [];
    return [...texts.map((text) => tile.evaluate(problem.parse(text))), ...total];
  });
  blankUnreached({ problem, reached: solution.reached ?? endOfCells(solution) }, points, columns);
  return columns;
}

/** Inputs, regions and tables, which are drawn so that interfaces and measured values can be seen beside the fields. */
function givenNames({ source, constants, inputs }: CheckedProblem): string[] {
  const tables = [...constants].flatMap(([name, { kind }]) => (kind === "table" ? name : []));
  return [...inputs.map(({ name }) => name), ...Object.keys((source as unknown as Problem).regions ?? {}), ...tables];
}

function sizesOf({ source }: CheckedProblem, fields: readonly Quantity[]): Quantity[] {
  const { complex = [], vectors = {} } = source as unknown as Problem;
  const sized = (name: string, kind: Quantity["kind"], names: readonly string[]): Quantity[] => {
    const parts = names.flatMap((part) => fields.filter((field) => field.name === part));
    if (parts.length < 2 || parts.length < names.length) return [];
    const columns = parts[0].columns.map((column, slice) =>
      column.map((_, row) => Math.sqrt(parts.reduce((sum, part) => sum + part.columns[slice][row] ** 2, 0))),
    );
    return [{ name: `|${name}|`, kind, parts, columns }];
  };
  return [
    ...complex.flatMap((name) => sized(name, "modulus", [`re(${name})`, `im(${name})`])),
    ...Object.entries(vectors).flatMap(([name, components]) => sized(name, "length", components)),
  ];
}

export async function quantitiesOf(
  solution: Solution,
  slices: readonly Slice[],
  pointsAt: (setting: Setting) => Points,
): Promise<Quantity[]> {
  const { problem } = solution;
  const all = fieldNames(problem);
  const names = spreadIndices(all.length, MOST_FIELDS).map((index) => all[index]);
  const texts = [...names, ...givenNames(problem)];
  // A file keeps no code: what stands in for an equation that was a function takes no arguments.
  const hasResidual = problem.equations.every(({ residual }) => typeof residual !== "function" || residual.length > 0);
  const measured: Float64Array[][] = [];
  for (const slice of slices)
    measured.push(await measure(solution, slice, texts, pointsAt(slice.setting), hasResidual));
  const quantities = measured[0].map(
    (_, index): Quantity => ({
      name: texts[index] ?? "Residual |left − right|",
      kind: index < names.length ? "field" : index < texts.length ? "given" : "residual",
      parts: [],
      columns: measured.map((columns) => columns[index]),
    }),
  );
  return [...sizesOf(problem, quantities.slice(0, names.length)), ...quantities];
}
