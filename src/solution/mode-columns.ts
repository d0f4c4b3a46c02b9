// The column "mode" of `predict`, for the solution of an eigenproblem.
import { range } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import type { Expression } from "../expression/tree.js";
import type { Points } from "../geometry/sampling/points.js";
import { readPoints } from "../problem/statement/given-points.js";
import type { PredictOptions } from "./outside.js";
import type { Solution } from "./solution.js";

export async function predictModes(
  solution: Solution,
  input: unknown,
  texts: readonly string[],
  expressions: readonly Expression[],
  options: PredictOptions,
): Promise<Points> {
  const { problem, eigenvalues } = solution;
  const last = Math.max(0, eigenvalues.length - 1);
  const axis = { name: "mode", min: 0, max: last, role: "parameter", isPeriodic: false } as const;
  // The columns go on to `predict`, so they must stay as they were given.
  const unmapped = problem.coordinates.map((coordinate) => ({ ...coordinate, stretch: undefined }));
  const { points, rows } = readPoints({ ...problem, coordinates: [...unmapped, axis] }, input, expressions);
  const { mode: modes, ...places } = points;
  const results = Object.fromEntries(texts.map((text) => [text, new Float64Array(rows)]));
  for (const mode of new Set(modes)) {
    if (!Number.isInteger(mode) || mode < 0 || mode > last)
      throw new AnsatzError("invalid-data", `mode must be a whole number from 0 to ${last}, but got ${mode}.`);
    const own = range(rows).filter((row) => modes[row] === mode);
    const columns = Object.entries(places)
      .filter(([name]) => name in (input as object))
      .map(([name, column]) => [name, own.map((row) => column[row])]);
    const found = await solution.modeAt(mode).predict(Object.fromEntries(columns), texts, options);
    for (const text of texts) for (const [index, row] of own.entries()) results[text][row] = found[text][index];
  }
  return results;
}
