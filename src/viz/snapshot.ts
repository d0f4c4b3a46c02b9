import * as v from "valibot";
import type { ArrayInput } from "../core/array.js";
import { AnsatzError, describe } from "../core/errors.js";
import { count, keys, validate } from "../core/validate.js";
import type { Inputs } from "../data/arrays.js";
import type { FittedModel } from "../data/fitted-model.js";
import type { CellIndex } from "../models/cell-index.js";
import { reachedSpan } from "../solution/reached.js";
import type { Solution } from "../solution/solution.js";
import type { Fitted, StopReason } from "../training/fitted/fitted.js";
import type { EpochReport } from "../training/monitoring/callbacks.js";
import { hasFault } from "../verdict/verdict.js";
import { finestCells, showCells } from "./cells.js";
import { eventFacts } from "./events.js";
import { fieldsOf } from "./fields.js";
import { historyCharts } from "./history.js";
import type { Fact, Portrait, Snapshot } from "./panels.js";
import { planeOf, pointsChart } from "./plane.js";
import { samplesOf } from "./samples.js";
import { showNumber } from "./scales.js";
import { statementOf } from "./statement.js";

export interface ViewOptions {
  /** Samples to show a model against. A solution takes none. */
  readonly data?: { readonly x: Inputs; readonly y: ArrayInput };
}

interface SnapshotOptions extends ViewOptions {
  /** Cells along each side of a solution's maps: by default 256, and 80 during training. Sliders thin them. */
  readonly resolution?: number;
}

export const dataSchema = v.optional(
  v.custom<NonNullable<ViewOptions["data"]>>(
    (value) => typeof value === "object" && value !== null && "x" in value && "y" in value,
    "the samples { x, y }",
  ),
);
const isResolution = (cells: number): boolean => cells >= 2 && cells <= 512;
const schema = keys({
  data: dataSchema,
  resolution: v.optional(v.pipe(count, v.check(isResolution, "a whole number from 2 to 512"))),
});

const ENDINGS: Record<StopReason, string> = {
  epochs: "all epochs ran",
  tolerance: "goal met",
  plateau: "no more progress",
  earlyStopping: "early stopping",
  aborted: "on request",
  maxSeconds: "time limit",
  running: "not yet",
  failed: "failure",
};

/** The local method has no set number of epochs, and does not train until it stalls. */
const LOCAL_ENDINGS = { ...ENDINGS, epochs: "budget spent", plateau: "finer cells do not help" };

const isSolution = (fitted: Fitted): fitted is Solution => fitted.kind === "solution";
const isLocal = (fitted: Fitted): fitted is Solution & { method: "local" } =>
  isSolution(fitted) && fitted.method === "local";

function endingOf(fitted: Fitted): string {
  if (!isLocal(fitted)) return ENDINGS[fitted.stopReason];
  const isAtFault = fitted.stopReason === "plateau" && hasFault(fitted);
  return isAtFault ? "fault in the problem" : LOCAL_ENDINGS[fitted.stopReason];
}

function estimateOf({ errorEstimate, stopReason }: Solution): Fact[] {
  if (stopReason === "running") return [];
  return [["Estimated error", Number.isFinite(errorEstimate) ? showNumber(errorEstimate, 2) : "unknown"]];
}

function eigenvaluesOf({ eigenvalues, problem }: Solution): Fact[] {
  return eigenvalues.map((value, mode) => [`${problem.eigenvalue?.name}, mode ${mode}`, showNumber(value, 7)]);
}

function reachedOf(solution: Solution): Fact[] {
  const span = reachedSpan(solution);
  return span ? [["Reached", `${span.name} = ${showNumber(solution.reached as number, 6)}`]] : [];
}

function modelFacts(fitted: Fitted): Fact[] {
  const { layout } = fitted.network;
  const weights: Fact = ["Network weights", String(layout.size)];
  if (!isLocal(fitted)) return isSolution(fitted) ? [["Method", "deep: one network"], weights] : [weights];
  return [
    ["Method", `local: ${showCells(finestCells(fitted) as CellIndex)}`],
    ["Coefficients", String(layout.size)],
  ];
}

function statusOf(fitted: Fitted): Snapshot["status"] {
  if (fitted.stopReason === "running") return { text: isLocal(fitted) ? "Solving" : "Training", tone: "neutral" };
  if (fitted.stopReason === "failed") return { text: "Failed", tone: "bad" };
  if (!isSolution(fitted)) return { text: "Trained", tone: "neutral" };
  return fitted.converged ? { text: "Converged", tone: "good" } : { text: "Not converged", tone: "bad" };
}

function factsOf(fitted: Fitted, live?: EpochReport): Fact[] {
  const { trainLoss } = fitted.history;
  const { residual, unknowns = {}, conservation = {} } = fitted as Partial<Solution>;
  const errors: Record<string, number> = isSolution(fitted) ? fitted.standardErrors : {};
  const measured: [string, number | undefined][] = [
    ["Relative residual", residual],
    // A solution's last loss may be that of an attempt which was not kept.
    ["Loss", live?.loss ?? (isSolution(fitted) ? undefined : trainLoss.at(-1))],
    ...Object.entries(conservation).map(([name, { drift }]): [string, number] => [`Drift of ${name}`, drift]),
  ];
  return [
    ...Object.entries(unknowns).flatMap(([name, value]): Fact[] => [
      [name, showNumber(value as number, 6)],
      ...(errors[name] < Infinity ? [[`Standard error of ${name}`, showNumber(errors[name], 2)] satisfies Fact] : []),
    ]),
    ...(isSolution(fitted)
      ? [...eigenvaluesOf(fitted), ...reachedOf(fitted), ...eventFacts(fitted), ...estimateOf(fitted)]
      : []),
    ...measured.flatMap(([name, value = Number.NaN]): Fact[] =>
      Number.isNaN(value) ? [] : [[name, showNumber(value, 2)]],
    ),
    ...modelFacts(fitted),
    ["Epochs", String(live?.epoch ?? trainLoss.length)],
    ["Backend", fitted.backend],
    live ? ["Time", `${live.seconds.toFixed(1)} s`] : ["Stopped", endingOf(fitted)],
  ];
}

/** All that the dashboard and the report show of a result, or of a run so far. */
export async function snapshot(source: Fitted | EpochReport, options: SnapshotOptions = {}): Promise<Snapshot> {
  const { data, resolution } = validate(schema, options, "options");
  const live = typeof (source as EpochReport | undefined)?.model === "function" ? (source as EpochReport) : undefined;
  const fitted = live ? live.model() : (source as Fitted);
  if (fitted?.network === undefined) {
    const message = `Expected the result of solve, fit or load, or the report that a callback gets, but got ${describe(source)}.`;
    throw new AnsatzError("invalid-argument", message);
  }
  if (data && fitted.kind !== "model")
    throw new AnsatzError(
      "invalid-argument",
      `options.data is for a model fitted to a data set, but this is a ${fitted.kind}. Remove it.`,
    );
  if (resolution && !isSolution(fitted))
    throw new AnsatzError(
      "invalid-argument",
      `options.resolution is for a solution, but this is a ${fitted.kind}. Remove it.`,
    );

  // Training may go on during the waits below, so what it changes is read first.
  const [facts, charts] = [factsOf(fitted, live), historyCharts(fitted.history, isLocal(fitted))];
  const sets = live?.sets ?? [];
  if (sets.length > 0 && isSolution(fitted)) charts.unshift(pointsChart(planeOf(fitted.problem.coordinates), sets));
  const portrait: Portrait | undefined = isSolution(fitted)
    ? { ...(await fieldsOf(fitted, resolution ?? (live ? 80 : 256))), facts: [] }
    : data && (await samplesOf(fitted as FittedModel, data));
  return {
    status: statusOf(fitted),
    facts: [...(portrait?.facts ?? []), ...facts],
    statement: isSolution(fitted) ? statementOf(fitted.problem) : [],
    warnings: [...(live ? [] : fitted.warnings), ...(portrait?.warnings ?? [])],
    sliders: portrait?.sliders ?? [],
    frames: portrait?.frames ?? [],
    charts,
    hasStage: portrait?.hasStage,
    cells: portrait?.cells,
  };
}
