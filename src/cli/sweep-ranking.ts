// The results of a study of data: its fits by their validation error, and the best model.
import type { FittedModel } from "../data/fitted-model.js";
import { load } from "../load.js";
import { type DataSet, pairsOf } from "../recipes/data-set.js";
import { planFit } from "../recipes/fit.js";
import type { Constants } from "../sweep/design.js";
import { type FitStudy, modelOf, settingsOf } from "../sweep/fitting.js";
import { fitsReport } from "../sweep/report/fits.js";
import type { SolvedRun } from "../sweep/solving.js";
import { report } from "../viz.js";
import { brief } from "./output.js";
import type { RunStore } from "./run-store.js";
import { MODEL_FILE, REPORT_FILE } from "./session.js";
import { type Files, lineOf, OUTCOME_COLUMNS, outcomeCells, RUNS_FILE, SUMMARY_FILE } from "./sweep-files.js";
import { showConstants } from "./sweep-progress.js";

export const BEST_REPORT_FILE = "best-fit.html";

/** Errors are relative L2 errors. */
export interface Best {
  readonly run: number;
  readonly constants: Constants;
  readonly validationError: number;
  readonly testError?: number;
}

export function bestLines(best: Best): string[] {
  const { run, validationError, testError } = best;
  return [
    `best: run ${run} (${showConstants(best)})`,
    `validation error: ${brief(validationError)}`,
    ...(testError === undefined ? [] : [`test error: ${brief(testError)}`]),
  ];
}

export async function rankFits(
  study: FitStudy,
  store: RunStore,
  test?: DataSet,
): Promise<{ best?: Best; results: Files }> {
  const names = Object.keys(study.over);
  const rows: { cells: number[]; error: number; outcome: string[] }[] = [];
  let winner: { index: number; run: SolvedRun } | undefined;
  for await (const run of store.runs()) {
    const { constants, errorEstimate: error = Number.NaN, values } = run;
    if (run.converged && error < (winner?.run.errorEstimate ?? Infinity)) winner = { index: rows.length, run };
    const cells = [rows.length, ...names.map((name) => constants[name]), error, values?.validationRms[0] ?? Number.NaN];
    rows.push({ cells, error, outcome: outcomeCells(run) });
  }
  const ranked = rows.filter(({ error }) => Number.isFinite(error)).sort((a, b) => a.error - b.error);
  const header = ["run", ...names, "validationError", "validationRms"];
  const table = (lines: (number | string)[][]): string => lines.map(lineOf).join("");
  const overview: Files = {
    [RUNS_FILE]: () =>
      table([[...header, ...OUTCOME_COLUMNS], ...rows.map(({ cells, outcome }) => [...cells, ...outcome])]),
    [SUMMARY_FILE]: () => table([["rank", ...header], ...ranked.map(({ cells }, place) => [place + 1, ...cells])]),
    [REPORT_FILE]: () => fitsReport(study, store.runs()),
  };
  if (!winner) return { results: overview };

  const { constants, errorEstimate: validationError } = winner.run;
  const file = modelOf(winner.run);
  const fitted = (await load(file)) as FittedModel;
  const { training, validation } = study.data;
  const tested = test && (await planFit(training, test, settingsOf(study, constants)).measure(fitted));
  const best = { run: winner.index, constants, validationError, testError: tested?.relativeL2 };
  const title = `The best of ${rows.length} fits: ${showConstants(best)}`;
  return {
    best,
    results: {
      ...overview,
      [MODEL_FILE]: () => file,
      [BEST_REPORT_FILE]: () => report(fitted, { title, data: pairsOf(test ?? validation) }),
    },
  };
}
