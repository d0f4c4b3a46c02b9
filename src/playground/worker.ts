// All solving, training and prediction, off the page's thread. Each tab has a worker, which keeps that tab's model.
import {
  AnsatzError,
  type Backend,
  type Callback,
  type FittedModel,
  load,
  type Problem,
  type Solution,
  type SolveOptions,
  solve,
} from "../index.js";
import { readTable, writeCsv } from "../io.js";
import { methodFor } from "../methods/method.js";
import { evenGrid } from "../problem/sampling/grid.js";
import { openProblem } from "../problem/statement/open.js";
import { problemFrom } from "../problem/statement/source.js";
import { reachedPart } from "../solution/reached.js";
import { report, type Snapshot, snapshot } from "../viz.js";
import { pressures, randomGround, trainOperator } from "./darcy.js";
import { readDraft } from "./reading.js";
import { ROUGH_ACCURACY, type Settings } from "./settings.js";
import { type Verdict, verdictOn, verdictOnRough } from "./verdict.js";

export type Methods = typeof methods;
export type Result = { verdict: Verdict; snapshot: Snapshot };
export type Call = { id: number; name: keyof Methods; args: unknown[] };
export type Reply = { id: number; value: unknown } | { id: number; error: string } | { progress: Snapshot };

const FRAME_MS = 250;
/** A run gets at least this many times as long as the pictures of it. */
const WORK_PER_PICTURE = 6;
/** A solve that ends sooner shows nothing half done. */
const FIRST_PICTURE_MS = 600;
const ROUGH_RESOLUTION = 64;
const CANCELLED = "cancelled";

let fitted: Solution | FittedModel | undefined;
let run = new AbortController();

const reply = (message: Reply): void => postMessage(message);

/** The options of a new run, which posts pictures of itself after a delay. */
function watched(delay: number): Pick<SolveOptions, "signal" | "metrics" | "callbacks"> {
  run = new AbortController();
  const { signal } = run;
  let due = performance.now() + delay;
  const pictures: Callback = {
    async onEpoch(now) {
      const started = performance.now();
      if (started < due || signal.aborted) return;
      fitted = now.model() as Solution | FittedModel;
      reply({ progress: await snapshot(now) });
      const ended = performance.now();
      due = ended + Math.max(FRAME_MS, WORK_PER_PICTURE * (ended - started));
    },
  };
  return { signal, metrics: ["weights", "learningRate"], callbacks: [pictures] };
}

async function keep(result: Solution | FittedModel, verdict = verdictOn(result), resolution?: number): Promise<Result> {
  const picture = await snapshot(result, { resolution });
  fitted = result;
  return { verdict, snapshot: picture };
}

function current(): Solution | FittedModel {
  if (!fitted) throw new AnsatzError("invalid-argument", "There is no model yet. Train or load one first.");
  return fitted;
}

const isCancelled = (): boolean => run.signal.reason === CANCELLED;

const methods = {
  read: readDraft,
  /** Nothing if it was cancelled, or if the method is deep: that has no quick answer, and shows its progress. */
  async rough(problem: Problem, settings: Settings): Promise<Result | undefined> {
    const options = watched(FIRST_PICTURE_MS);
    if ((await methodFor(await openProblem(problem), settings)) === "deep") return undefined;
    const solution = await solve(problem, { ...options, method: "local", accuracy: ROUGH_ACCURACY });
    return isCancelled() ? undefined : keep(solution, verdictOnRough(solution), ROUGH_RESOLUTION);
  },
  /** Nothing if it was cancelled. A rough answer is better to look at than a sharp one half done. */
  async solve(problem: Problem, settings: Settings, followsRough: boolean): Promise<Result | undefined> {
    const rough = followsRough ? (fitted as Solution) : undefined;
    const solution = await solve(problem, { ...watched(rough ? Infinity : FIRST_PICTURE_MS), ...settings });
    if (isCancelled()) return undefined;
    const isNoBetter = rough && run.signal.aborted && !(solution.errorEstimate < rough.errorEstimate);
    return isNoBetter ? keep(rough, verdictOn(rough, true)) : keep(solution);
  },
  /** The rough answer, as the last one. */
  settle: () => keep(current(), verdictOn(current(), true)),
  train: async (backend: Backend | "auto") => keep(await trainOperator({ ...watched(0), backend })),
  stop: () => run.abort(),
  cancel: () => run.abort(CANCELLED),
  async load(bytes: ArrayBuffer) {
    const loaded = await load(bytes);
    if (loaded.kind === "solution") return { ...(await keep(loaded)), problem: problemFrom(loaded.problem.source) };
    throw new AnsatzError("invalid-file", "This model was trained on a data set. Choose the solution of an equation.");
  },
  columns: (bytes: ArrayBuffer) => readTable(bytes, { long: true }),
  model: () => current().save(),
  async values() {
    const solution = current() as Solution;
    const points = evenGrid(reachedPart(solution));
    return writeCsv({ ...points, ...(await solution.predict(points)) });
  },
  report: () => report(current()),
  randomGround,
  pressures: (ground: Float64Array) => pressures(ground, fitted as FittedModel | undefined),
};

addEventListener("message", async ({ data: { id, name, args } }: MessageEvent<Call>) => {
  try {
    reply({ id, value: await Reflect.apply(methods[name], undefined, args) });
  } catch (error) {
    reply({ id, error: (error as Error).message });
  }
});
