// Plain text is read at once. The rest of the notation is loaded on demand, when the plain reader refuses something.
import { AnsatzError } from "../../core/errors.js";
import { isRecord } from "../../core/validate.js";
import { isCurveTest, property } from "../../expression/tree.js";
import { type CheckedProblem, checkProblem } from "./check.js";

/** What to read with after the plain reader has thrown `error`. Its own errors say more. */
export function fullNotation(error: unknown): Promise<typeof import("../notation/problem.js")> {
  if (error instanceof AnsatzError) return import("../notation/problem.js");
  throw error;
}

function copyOf(part: unknown, depth = 3): unknown {
  if (depth > 0 && Array.isArray(part)) return part.map((item) => copyOf(item, depth - 1));
  if (depth === 0 || !isRecord(part)) return part;
  return Object.fromEntries(Object.entries(part).map(([key, item]) => [key, copyOf(item, depth - 1)]));
}

/** The problem with only the regions that it names. */
export async function openAsWritten(input: unknown): Promise<CheckedProblem> {
  try {
    return checkProblem(input);
  } catch (error) {
    // The caller may change its problem, as for the next of several runs, while the notation loads.
    const copy = copyOf(input);
    return (await fullNotation(error)).checkFullProblem(copy);
  }
}

const hasCurveTest = property<boolean>(
  (node, inner) => node.kind !== "region" && (inner.includes(true) || isCurveTest(node)),
);

export async function openProblem(input: unknown): Promise<CheckedProblem> {
  const problem = await openAsWritten(input);
  const hasCurves = problem.equations.some(({ residual }) => typeof residual !== "function" && hasCurveTest(residual));
  return hasCurves ? (await import("../notation/curves.js")).withCurvesAsRegions(problem) : problem;
}
