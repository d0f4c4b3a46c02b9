import * as v from "valibot";
import { BACKEND_OPTIONS } from "../backends/open.js";
import { type ArrayInput, range } from "../core/array.js";
import { callable, keys, validate } from "../core/validate.js";
import type { Problem } from "../problem/statement/problem.js";
import type { SolveOptions } from "../solve.js";
import { TRAINING_OPTIONS } from "../training/options.js";
import { type Distribution, runCount } from "./design.js";
import { Pool } from "./pool.js";
import { PROBLEM_STUDY_KEYS, readProblemStudy, type SolvedRun } from "./solving.js";
import { type FailedRun, failedRun, type Run } from "./study.js";
import { type SummaryRow, summarise, Tally } from "./summary.js";

interface SweepProgress {
  readonly finished: number;
  readonly total: number;
  /** The run that has just finished, and its place in `runs`. */
  readonly run: SolvedRun | FailedRun;
  readonly index: number;
}

export interface SweepOptions {
  /** The constants to vary. Lists are crossed, and distributions are drawn from. */
  readonly over: Readonly<Record<string, ArrayLike<number> | Distribution>>;
  /** Draws for each combination of the lists. The default is 64, and powers of two do best. */
  readonly samples?: number;
  /** Of the draws. The default is 0. */
  readonly seed?: number;
  /** The points, as `predict` takes them. The default is an even grid. */
  readonly at?: Readonly<Record<string, ArrayInput | number>>;
  /** The default is the fields. */
  readonly expressions?: readonly string[];
  /** For `solve`. */
  readonly options?: Omit<SolveOptions, "signal" | "checkpoints">;
  /** How many runs to do at once. The default is one for each core. */
  readonly threads?: number;
  /** Ends the sweep early. Runs that had not finished then count as failed. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: SweepProgress) => unknown;
}

export interface SweepResult {
  /** The first list changes slowest, and the draws fastest. */
  readonly runs: readonly (SolvedRun | FailedRun)[];
  /** For each combination of the lists, each expression and each point, in that order. */
  readonly summary: readonly SummaryRow[];
  /** About the sweep as a whole, such as that runs were left out of the statistics. */
  readonly warnings: readonly string[];
}

const schema = keys({
  ...PROBLEM_STUDY_KEYS,
  threads: BACKEND_OPTIONS.threads,
  signal: TRAINING_OPTIONS.signal,
  onProgress: v.optional(callable<(progress: SweepProgress) => unknown>()),
});

/** Solves a problem for many values of its constants, on all the cores. Check `warnings` on the result. */
export async function sweep(problem: Problem, options: SweepOptions): Promise<SweepResult> {
  const { threads, signal, onProgress, ...rest } = validate(schema, options, "study");
  const study = await readProblemStudy({ problem, ...rest });
  const indices = range(runCount(study));
  const finished = new Map<number, SolvedRun | FailedRun>();
  const pool = new Pool(threads);
  const deliver = async (index: number, run: Run): Promise<void> => {
    finished.set(index, run);
    await onProgress?.({ finished: finished.size, total: indices.length, run, index });
  };
  await pool.run(study, indices, deliver, signal).finally(() => pool.close());

  const runs = indices.map((index) => finished.get(index) ?? failedRun(study, index, "The sweep was stopped first."));
  const [summary, tally] = [[] as SummaryRow[], new Tally()];
  for await (const row of summarise(study, runs)) summary.push(row);
  for (const run of runs) tally.add(run);
  const stopped = finished.size < runs.length ? [`The sweep was stopped after ${finished.size} runs.`] : [];
  return { runs, summary, warnings: [...stopped, ...tally.warnings(), ...pool.warnings] };
}
