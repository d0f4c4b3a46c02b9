// The results of a finished study, as files. Each reads the runs one at a time.
import { randomUUID } from "node:crypto";
import { rename, rm, writeFile } from "node:fs/promises";
import { writeNpz } from "../io/write.js";
import { textCell } from "../storage/csv.js";
import { listsOf, runCount } from "../sweep/design.js";
import { type ProblemStudy, pointsOf, type SolvedRun } from "../sweep/solving.js";
import type { FailedRun } from "../sweep/study.js";
import { summarise } from "../sweep/summary.js";
import { attempt } from "./files.js";
import { note } from "./output.js";

type Contents = string | Uint8Array | AsyncIterable<string>;
/** By name. Each file is made only when its turn comes. */
export type Files = Record<string, () => Contents | Promise<Contents>>;
type Runs = AsyncIterable<SolvedRun | FailedRun>;

export const [RUNS_FILE, SUMMARY_FILE, ARRAYS_FILE] = ["runs.csv", "summary.csv", "runs.npz"];

const STATISTICS = [
  "mean",
  "deviation",
  "standardError",
  "q05",
  "q50",
  "q95",
  "q05Error",
  "q50Error",
  "q95Error",
] as const;
const COUNTS = ["count", "unconverged", "failed"] as const;
/** Lines are gathered to about this many characters for each write. */
const CHUNK = 1 << 16;

export function lineOf(cells: readonly (number | string)[]): string {
  return `${cells.map((cell) => (typeof cell === "string" ? textCell(cell) : cell)).join(",")}\n`;
}

/** The study's own names stay as they are, and any other that would equal one of them gets a leading underscore. */
function headerOf(before: readonly string[], own: readonly string[], after: readonly string[]): string {
  const apart = (name: string): string => (own.includes(name) ? apart(`_${name}`) : name);
  return lineOf([...before.map(apart), ...own, ...after.map(apart)]);
}

export const OUTCOME_COLUMNS = ["error", "warnings"];

/** A message may show a place in an expression on lines of its own, and a row should stay one line. */
export function outcomeCells({ error = "", warnings = [] }: SolvedRun | FailedRun): string[] {
  return [error, warnings.join(" ")].map((text) => text.replace(/\s+/g, " "));
}

export async function* runsTable(study: ProblemStudy, runs: Runs): AsyncGenerator<string> {
  const { points, rows } = pointsOf(study);
  const [names, columns] = [Object.keys(study.over), Object.values(points)];
  const own = [...names, ...Object.keys(points), ...study.expressions];
  yield headerOf(["run"], own, ["converged", "errorEstimate", ...OUTCOME_COLUMNS]);
  let index = 0;
  for await (const run of runs) {
    const { constants, values, converged, errorEstimate = Number.NaN } = run;
    const start = [index++, ...names.map((name) => constants[name])];
    const end = [converged ? 1 : 0, errorEstimate, ...outcomeCells(run)];
    for (let row = 0; row < rows; row++) {
      const answers = study.expressions.map((text) => values?.[text][row] ?? Number.NaN);
      yield lineOf([...start, ...columns.map((column) => column[row]), ...answers, ...end]);
    }
  }
}

export async function* eventsTable(study: ProblemStudy, runs: Runs): AsyncGenerator<string> {
  const names = Object.keys(study.over);
  yield headerOf(["run"], names, ["name", "t", "converged"]);
  let index = 0;
  for await (const { constants, events = [], converged } of runs) {
    const start = [index++, ...names.map((name) => constants[name])];
    for (const { name, t } of events) yield lineOf([...start, name, t, converged ? 1 : 0]);
  }
}

export async function* summaryTable(study: ProblemStudy, runs: Runs): AsyncGenerator<string> {
  const own = [...listsOf(study).map(([name]) => name), ...Object.keys(pointsOf(study).points)];
  const keys = [...STATISTICS, ...COUNTS];
  yield headerOf([], own, ["expression", ...keys]);
  for await (const row of summarise(study, runs)) {
    const place = [...Object.values(row.constants), ...Object.values(row.point)];
    yield lineOf([...place, row.expression, ...keys.map((key) => row[key])]);
  }
}

/** A data set for `ansatz fit`, from the constants `x` to the values `y`, of the runs that can be trusted. */
export async function runsArrays(study: ProblemStudy, runs: Runs): Promise<Uint8Array> {
  const { points, rows } = pointsOf(study);
  const [names, columns] = [Object.keys(study.over), Object.values(points)];
  const [total, width] = [runCount(study), study.expressions.length * rows];
  const [x, y, run] = [new Float64Array(total * names.length), new Float64Array(total * width), new Int32Array(total)];
  let [index, kept, notFinite] = [-1, 0, 0];
  for await (const { constants, values, converged } of runs) {
    index++;
    if (!converged) continue;
    if (!Object.values(values).every((column) => column.every(Number.isFinite))) {
      notFinite++;
      continue;
    }
    for (const [column, name] of names.entries()) x[kept * names.length + column] = constants[name];
    for (const [column, text] of study.expressions.entries()) y.set(values[text], kept * width + column * rows);
    run[kept++] = index;
  }
  if (notFinite > 0) note(`warning: runs.npz leaves out ${notFinite} runs in which an expression is not finite.`);
  const places = new Float64Array(rows * columns.length).map(
    (_, at) => columns[at % columns.length][Math.floor(at / columns.length)],
  );
  return writeNpz({
    x: { data: x.subarray(0, kept * names.length), shape: [kept, names.length] },
    y: { data: y.subarray(0, kept * width), shape: [kept, width] },
    run: run.subarray(0, kept),
    ...(columns.length > 0 && { points: { data: places, shape: [rows, columns.length] } }),
  });
}

async function* inChunks(lines: AsyncIterable<string>): AsyncGenerator<string> {
  let chunk = "";
  for await (const line of lines) {
    chunk += line;
    if (chunk.length < CHUNK) continue;
    yield chunk;
    chunk = "";
  }
  yield chunk;
}

/** A kill never leaves half a table under the name of a whole one. */
export function writeWhole(path: string, contents: Contents): Promise<void> {
  return attempt(`write ${path}`, async () => {
    const draft = `${path}.${randomUUID()}.tmp`;
    try {
      await writeFile(
        draft,
        typeof contents === "string" || contents instanceof Uint8Array ? contents : inChunks(contents),
      );
      await rename(draft, path);
    } finally {
      await rm(draft, { force: true });
    }
  });
}
