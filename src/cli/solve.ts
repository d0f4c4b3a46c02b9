import { parse } from "node:path";
import { sizeOf } from "../core/array.js";
import { AnsatzError, describe } from "../core/errors.js";
import { count, positive } from "../core/validate.js";
import { timeIn } from "../expression/names.js";
import type { Points } from "../geometry/sampling/points.js";
import { writeCsv } from "../io/write.js";
import { checkFullProblem } from "../problem/notation/problem.js";
import { defaultPoints } from "../problem/sampling/grid.js";
import { type CheckedProblem, fieldNames } from "../problem/statement/check.js";
import type { Problem } from "../problem/statement/problem.js";
import { reachedPart, reachedSpan } from "../solution/reached.js";
import type { Solution } from "../solution/solution.js";
import { solve } from "../solve.js";
import { warningOf } from "../verdict/faults.js";
import { missingConditions } from "../verdict/missing-conditions.js";
import { type Goal, hasFault } from "../verdict/verdict.js";
import { report } from "../viz.js";
import { type Command, choice, numeric, text, usageError } from "./arguments.js";
import { type DataFlags, readData, TABLE_FLAGS } from "./data-file.js";
import { inFile, withFile } from "./files.js";
import { withMeshes } from "./meshes.js";
import { brief, EXIT, note, print, printJson } from "./output.js";
import { pointsOf, predictor, withModes } from "./points.js";
import { readProblemFile } from "./problem-file.js";
import type { Arrays } from "./readings.js";
import { compare, comparisonLines, readReference } from "./reference.js";
import { EVENTS_FILE, outcomeOf, REPORT_FILE, SESSION_FLAGS, Session, TABLE_FILE } from "./session.js";
import { lineOf } from "./sweep-files.js";
import { withTables } from "./tables.js";

const FLAGS = {
  out: text("DIR", "Write model.safetensors, solution.csv and report.html there"),
  at: text("FILE", "The points of solution.csv; without --out, the values there are printed"),
  reference: text("FILE", "Print the error against a table, or a .mat or .npz grid"),
  observations: text("FILE", "Measured values to fit, in the same forms"),
  axes: text("x,t", "The order of the axes in such a grid, where its shape does not tell"),
  method: choice("M", ["auto", "local", "deep"], "auto (default), local or deep"),
  accuracy: numeric(positive, "The relative error to aim for (default 1e-6)", "X"),
  budget: numeric(positive, "Multiplies the work that the local method may do (default 1)", "X"),
  tolerance: numeric(positive, "Stop as soon as the residual is this small", "X"),
  epochs: numeric(count, "Use the deep method, with this budget of epochs"),
  ...SESSION_FLAGS,
  ...TABLE_FLAGS,
};

const CHECKPOINT_EVERY = 500;

async function readProblem(
  path: string,
  flags: DataFlags & { readonly observations?: string },
): Promise<{ source: unknown; problem: CheckedProblem }> {
  const written = await withFile(path, readProblemFile);
  const given = await withMeshes(await withTables(written, path, flags), path, flags.encoding);
  const check = (source: unknown): Promise<CheckedProblem> => inFile(path, () => checkFullProblem(source));
  if (!flags.observations) return { source: given, problem: await check(given) };
  if (given.observations !== undefined)
    throw usageError(`${path} has "observations", and --observations gives others. Keep one of the two.`);
  const outline = await check(given);
  return withFile(flags.observations, async (bytes) => {
    const readings = await readData(bytes, outline, true, flags);
    if (readings.length > 1) {
      const choices = readings.map(({ axes }) => `--axes ${axes}`).join(" or ");
      throw new AnsatzError("invalid-data", `The grid has axes of equal length. Say which comes first: ${choices}.`);
    }
    const source = { ...given, observations: { ...readings[0].points, ...readings[0].values } };
    return { source, problem: checkFullProblem(source) };
  });
}

/** A solution with inputs is shown for their first sample, which training never sees. */
function firstSamples({ inputs }: CheckedProblem): Arrays {
  if (inputs.length > 0) note(`Values are for the first sample of ${inputs.map(({ name }) => name).join(" and ")}.`);
  return Object.fromEntries(
    inputs.map(({ name, samples, sensors }) => [
      name,
      { data: samples.slice(0, sizeOf(sensors)), shape: [...sensors] },
    ]),
  );
}

function verdictLines(solution: Solution): string[] {
  const { converged, errorEstimate, method, residual, unknowns, standardErrors, conservation } = solution;
  const errors: Record<string, number> = standardErrors;
  const time = timeIn(solution.problem.scope);
  const shown = (value: number): string => (Number.isFinite(value) ? brief(value) : "unknown");
  return [
    `converged: ${converged ? "yes" : "no"}`,
    `estimated error: ${shown(errorEstimate)}`,
    `method: ${method}`,
    `residual: ${shown(residual)}`,
    ...Object.entries<number>(unknowns).map(
      ([name, value]) => `${name} = ${value.toPrecision(7)} (standard error ${shown(errors[name])})`,
    ),
    ...solution.eigenvalues.map((value, mode) => `eigenvalue of mode ${mode}: ${value.toPrecision(7)}`),
    ...solution.events.map(({ name, t }) => `event ${describe(name)} at ${time} = ${t.toPrecision(7)}`),
    ...(reachedSpan(solution) ? [`reached: ${time} = ${solution.reached?.toPrecision(7)}`] : []),
    ...Object.entries(conservation).map(([name, { drift }]) => `drift of ${name}: ${brief(drift)}`),
  ];
}

/** Who sets only a loose tolerance has asked for a rough answer, and getting one is no failure. */
function isSuccess(solution: Solution, { accuracy, tolerance }: Goal): boolean {
  if (solution.converged) return true;
  return accuracy === undefined && tolerance !== undefined && solution.residual <= tolerance && !hasFault(solution);
}

export const solveCommand: Command<typeof FLAGS> = {
  name: "solve",
  operand: "problem.json",
  summary: "Solve the differential equations in a file",
  flags: FLAGS,
  async run({ file, flags }) {
    const { out, at, json, method, accuracy, tolerance, budget, epochs } = flags;
    if (flags.axes && !flags.reference && !flags.observations)
      throw usageError("--axes describes the grid of --reference or --observations. Give one of those.");
    const { source, problem } = await readProblem(file, flags);
    const points = await pointsOf(problem, flags);
    const readings = flags.reference ? await readReference(flags.reference, problem, flags) : undefined;
    // The verdict says so too, but only after the run.
    const foreseen = missingConditions(problem).map(warningOf);
    for (const missing of foreseen) note(`warning: ${missing}`);

    const session = new Session(file, flags);
    const solution: Solution = await session.train(CHECKPOINT_EVERY, (options) =>
      solve(source as Problem, { ...options, method, accuracy, tolerance, budget, epochs }),
    );
    const {
      converged,
      errorEstimate,
      method: used,
      residual,
      unknowns,
      standardErrors,
      conservation,
      warnings,
    } = solution;
    if (solution.stopReason === "aborted") {
      if (json) printJson({ converged: false, errorEstimate, method: used, ...outcomeOf(solution) });
      return EXIT.failed;
    }

    const predict = predictor(solution, firstSamples(problem));
    const fields = fieldNames(problem);
    const rows = withModes(solution, at ? points : defaultPoints(reachedPart(solution)));
    const tabulate = async (): Promise<Points> => ({ ...rows, ...(await predict(rows, fields)) });
    const files = await session.write(solution, {
      [TABLE_FILE]: async () => writeCsv(await tabulate()),
      ...(problem.events.length > 0 && {
        [EVENTS_FILE]: async () =>
          [["name", "t"], ...solution.events.map(({ name, t }) => [name, t])].map(lineOf).join(""),
      }),
      [REPORT_FILE]: () => report(solution, { title: parse(file).name }),
    });
    const reference = readings && (await compare(readings, predict));
    const values = at && !out ? await tabulate() : undefined;

    for (const warning of warnings) if (!foreseen.includes(warning)) note(`warning: ${warning}`);
    if (json) {
      const verdict = { converged, errorEstimate, method: used, residual };
      printJson({
        ...verdict,
        ...outcomeOf(solution),
        unknowns,
        standardErrors,
        eigenvalues: solution.eigenvalues,
        events: solution.events,
        reached: solution.reached,
        conservation,
        reference,
        files,
        values,
      });
    } else {
      const errors = reference ? comparisonLines(reference) : [];
      // Beside a table, the summary must stay out of the way of a program that reads it.
      (values ? note : print)(
        [...verdictLines(solution), ...errors, ...files.map((path) => `wrote ${path}`)].join("\n"),
      );
      if (values) print(writeCsv(values));
      else if (!out) note("Add --out DIR to keep the model, its values and a report.");
    }
    return isSuccess(solution, flags) ? EXIT.done : EXIT.failed;
  },
};
