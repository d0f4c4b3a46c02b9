// A study of a problem: its checks, and one run of it.
import * as v from "valibot";
import type { BackendOptions } from "../backends/open.js";
import type { ArrayInput } from "../core/array.js";
import { AnsatzError, describe } from "../core/errors.js";
import { suggestion } from "../core/nearest.js";
import { isRecord, keys, validate } from "../core/validate.js";
import { type Points, showPoint } from "../geometry/sampling/points.js";
import { methodFor } from "../methods/method.js";
import { checkRequirements } from "../problem/forms/requirements.js";
import { checkFullProblem, parseInFull } from "../problem/notation/problem.js";
import { defaultPoints } from "../problem/sampling/grid.js";
import { type CheckedProblem, fieldNames } from "../problem/statement/check.js";
import { inBox, insideRows, readPoints } from "../problem/statement/given-points.js";
import { withFunction } from "../problem/statement/inputs.js";
import type { Problem } from "../problem/statement/problem.js";
import type { Solution } from "../solution/solution.js";
import { type SolveOptions, solve, solveOptionsSchema } from "../solve.js";
import { stagesOf } from "../training/options.js";
import { type Constants, constantsAt, DESIGN_KEYS, type Design, readDesign, record, runCount } from "./design.js";

export interface ProblemStudy extends Design {
  readonly problem: Problem;
  /** A full column for each coordinate that was given, and one function for each of the problem's inputs. */
  readonly at: Readonly<Record<string, ArrayInput>>;
  readonly expressions: readonly string[];
  readonly options: SolveOptions;
}

/** A run that gave an answer, which may or may not have converged. */
export interface SolvedRun {
  readonly constants: Constants;
  /** For each expression, its value at each point. */
  readonly values: Readonly<Record<string, Float64Array>>;
  readonly converged: boolean;
  readonly errorEstimate: number;
  readonly warnings: readonly string[];
  /** Those that fired, if the problem has events. */
  readonly events?: Solution["events"];
  readonly error?: undefined;
}

const EXPRESSIONS = 'a list of one or more expressions, such as ["u", "u_x"]';

export const PROBLEM_STUDY_KEYS = {
  ...DESIGN_KEYS,
  at: v.optional(record("an object with a column for each coordinate, such as { x: [0, 0.5], t: 1 }")),
  expressions: v.optional(v.pipe(v.array(v.string("an expression as text"), EXPRESSIONS), v.nonEmpty(EXPRESSIONS))),
  options: v.optional(record("an object of options for solve, such as { accuracy: 1e-4 }"), {}),
};

const schema = keys({ problem: record("an object with a domain, fields and equations"), ...PROBLEM_STUDY_KEYS });

const invalid = (message: string): AnsatzError => new AnsatzError("invalid-argument", message);

function withConstants(problem: Problem, constants: Constants): Problem {
  const { constants: own = {} } = problem;
  // Constants of the wrong form are left for the problem's own check to name.
  return isRecord(own) ? { ...problem, constants: { ...own, ...constants } } : problem;
}

function readOptions(given: unknown): SolveOptions {
  const options = validate(solveOptionsSchema, given, "options");
  stagesOf(options);
  if (options.signal) throw invalid('Give "signal" beside "over", not in "options", so that it stops the whole sweep.');
  if (options.checkpoints)
    throw invalid('The runs of a sweep cannot share "options.checkpoints". Remove it; "ansatz sweep" stores each run.');
  return given as SolveOptions;
}

/** The points of a study. Without any column there is still one row, for an expression such as an integral. */
export function pointsOf({ problem, at }: ProblemStudy): { points: Points; rows: number } {
  const columns = Object.entries(at).filter(([name]) => !Object.hasOwn(problem.inputs ?? {}, name));
  const points = Object.fromEntries(columns) as Points;
  return { points, rows: Object.values(points)[0]?.length ?? 1 };
}

/** A swept constant may move the boundary, so this holds for one run at a time. */
function checkPoints(problem: CheckedProblem, points: Points): void {
  const boxed = inBox(points, problem);
  const row = Object.keys(points).length > 0 ? insideRows(problem, boxed).indexOf(false) : -1;
  if (row < 0) return;
  const given = problem.coordinates.filter(({ name }) => name in points);
  throw new AnsatzError("invalid-data", `"at" has ${showPoint(boxed, given, row)}, which is outside the domain.`);
}

function readAt(problem: CheckedProblem, at: Record<string, unknown>, texts: readonly string[]): ProblemStudy["at"] {
  const expressions = texts.map((text) => {
    try {
      return problem.parse(text);
    } catch {
      return parseInFull(problem, text);
    }
  });
  const modes = problem.eigenvalue?.count;
  const mode = { name: "mode", min: 0, max: 0, role: "parameter", isPeriodic: false } as const;
  const coordinates = [...problem.coordinates.map((one) => ({ ...one, stretch: undefined })), ...(modes ? [mode] : [])];
  try {
    const { points } = readPoints({ ...problem, coordinates }, at, expressions);
    const columns = Object.fromEntries(Object.entries(points).filter(([name]) => Object.hasOwn(at, name)));
    if (modes && columns.mode?.some((one) => !Number.isInteger(one) || one < 0 || one >= modes))
      throw invalid(`at.mode must hold whole numbers from 0 to ${modes - 1}.`);
    checkPoints(problem, columns);
    const functions = problem.inputs.map((input) => {
      const { samples, sensors } = withFunction(input, at[input.name]);
      return [input.name, { data: samples, shape: [...sensors] }];
    });
    return { ...columns, ...Object.fromEntries(functions) };
  } catch (error) {
    if (error instanceof AnsatzError) error.message = error.message.replace(/\bpredict\b/, '"at"');
    throw error;
  }
}

/** A name that the problem does not declare is accepted only if the problem cannot do without it. */
function checkSwept(problem: Problem, constants: Constants): void {
  const declared = Object.keys(problem.constants ?? {});
  for (const name of Object.keys(constants).filter((one) => !declared.includes(one))) {
    const { [name]: _, ...others } = constants;
    try {
      checkFullProblem(withConstants(problem, others));
    } catch {
      continue;
    }
    const advice = declared.length > 0 ? `The constants are ${declared.join(", ")}.` : 'Add it to "constants".';
    const message = `"over" has ${describe(name)}, which is no constant of the problem.${suggestion(name, declared)} ${advice}`;
    throw new AnsatzError("unknown-name", message);
  }
}

export async function readProblemStudy(input: unknown): Promise<ProblemStudy> {
  const given = validate(schema, input, "study");
  const [design, options] = [readDesign(given), readOptions(given.options)];
  const problem = given.problem as unknown as Problem;
  const [first, last] = [0, runCount(design) - 1].map((index) => constantsAt(design, index));
  checkSwept(problem, first);

  const readWith = async (trial: Problem): Promise<ProblemStudy> => {
    const checked = checkFullProblem(trial);
    if ((await methodFor(checked, options)) === "local") checkRequirements(checked);
    const expressions = given.expressions ?? fieldNames(checked);
    const at = readAt(checked, given.at ?? defaultPoints(checked), expressions);
    const columns = [...Object.keys(design.over), ...Object.keys(at), ...expressions];
    const twice = columns.find((name, index) => columns.indexOf(name) < index);
    if (twice) throw invalid(`${describe(twice)} would be in the results twice. Remove it from "expressions".`);
    return { problem, ...design, at, expressions, options };
  };
  // What only some values of the constants spoil is a failure of those runs, and not of the study.
  const errors: unknown[] = [];
  for (const trial of [withConstants(problem, first), withConstants(problem, last), problem]) {
    try {
      return await readWith(trial);
    } catch (error) {
      errors.push(error);
    }
  }
  throw errors[0];
}

/** One thread unless more are asked for, as the runs already fill the cores. */
export function threadsOf({ threads, backend }: BackendOptions): number | undefined {
  return threads ?? (backend === "webgpu" ? undefined : 1);
}

export async function solveRun(study: ProblemStudy, constants: Constants, signal?: AbortSignal): Promise<SolvedRun> {
  const { problem, at, expressions, options } = study;
  const solution = await solve(withConstants(problem, constants), { ...options, threads: threadsOf(options), signal });
  checkPoints(solution.problem, pointsOf(study).points);
  const values = await solution.predict(at as Points, expressions);
  const { converged, errorEstimate, warnings, events } = solution;
  return { constants, values, converged, errorEstimate, warnings: [...warnings], ...(problem.events && { events }) };
}
