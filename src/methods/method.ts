// Which method solves a problem.

import { AnsatzError } from "../core/errors.js";
import type { DeepOptions } from "../deep/options.js";
import { listed } from "../expression/names.js";
import type { Model } from "../models/model.js";
import { evolutionOf } from "../problem/forms/initial-value.js";
import { type CheckedProblem, hasEventsOrDelays, refuseEventsAndDelays } from "../problem/statement/check.js";
import { isLocalSolution } from "../solution/solution.js";
import type { Fitted } from "../training/fitted/fitted.js";
import type { Method } from "../verdict/verdict.js";

export type MethodOptions = DeepOptions & {
  readonly model?: Model | Fitted;
  readonly method?: Method | "auto";
  readonly budget?: number;
};

/** A cell in four coordinates would have thousands of coefficients. */
const MOST_LOCAL_COORDINATES = 3;

/** Any other option is one of deep training. */
const COMMON_OPTIONS =
  "method accuracy budget tolerance seed threads checkpoints metrics callbacks onEpoch signal maxSeconds";

/** The options that only the deep method can honour. */
export function deepOptionsIn(options: MethodOptions): string[] {
  const { model, dtype, backend } = options;
  const common = [
    ...COMMON_OPTIONS.split(" "),
    isLocalSolution(model) && "model",
    dtype !== "f32" && "dtype",
    backend !== "webgpu" && "backend",
  ];
  return Object.entries(options).flatMap(([key, value]) => (value === undefined || common.includes(key) ? [] : key));
}

export const quoted = (names: readonly string[]): string => listed(names.map((name) => `"${name}"`));

function obstacleIn(problem: CheckedProblem): string | undefined {
  const { coordinates, inputs } = problem;
  if (inputs.length > 0) return "cannot take functions as inputs";
  if (coordinates.length <= MOST_LOCAL_COORDINATES) return undefined;
  if (coordinates.length === MOST_LOCAL_COORDINATES + 1 && evolutionOf(problem)) return undefined;
  return `takes up to ${MOST_LOCAL_COORDINATES} coordinates and parameters, beside the time of an initial-value problem, and this problem has ${coordinates.length}`;
}

async function choose(problem: CheckedProblem, options: MethodOptions): Promise<Method> {
  const { method = "auto", checkpoints } = options;
  const [obstacle, deepOptions] = [obstacleIn(problem), deepOptionsIn(options)];
  if (method === "local" && (obstacle || deepOptions.length > 0)) {
    const reason = obstacle ?? `has no use for ${quoted(deepOptions)}, which only deep training takes`;
    throw new AnsatzError("invalid-argument", `The local method ${reason}. Use method "deep" or "auto".`);
  }
  if (hasEventsOrDelays(problem)) {
    const reason = obstacle ?? (deepOptions.length > 0 && `has no use for ${quoted(deepOptions)}`);
    if (method === "deep" || reason) refuseEventsAndDelays(problem, reason ? `, and that ${reason}` : "");
    return "local";
  }
  if (method !== "auto") return method;
  if (obstacle) return "deep";
  // Only the local method names itself in its checkpoints.
  const parts = checkpoints && (await (await import("../training/checkpoint-files.js")).resumedParts(checkpoints));
  return (parts ? parts.includes("method") : deepOptions.length === 0) ? "local" : "deep";
}

export async function methodFor(problem: CheckedProblem, options: MethodOptions): Promise<Method> {
  const method = await choose(problem, options);
  if (method === "deep" && options.budget !== undefined)
    throw new AnsatzError(
      "invalid-argument",
      'The deep method has no use for "budget". Limit it with "epochs" or "maxSeconds".',
    );
  return method;
}
