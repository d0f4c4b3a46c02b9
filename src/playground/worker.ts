// All training and prediction, off the page's thread. Each tab has a worker, which keeps that tab's model.
import {
  AnsatzError,
  type Backend,
  type Callback,
  type FittedModel,
  load,
  type Problem,
  type Solution,
  solve,
} from "../index.js";
import { writeCsv } from "../io.js";
import { evenGrid } from "../physics/sampling/grid.js";
import { problemFrom } from "../physics/statement/source.js";
import { report, type Snapshot, snapshot } from "../viz.js";
import { pressures, randomGround, trainOperator } from "./darcy.js";
import { type Verdict, verdictOn } from "./verdict.js";

export type BackendChoice = Backend | "auto";
export type Methods = typeof methods;
export type Result = { verdict: Verdict; snapshot: Snapshot };
export type Call = { id: number; name: keyof Methods; args: unknown[] };
export type Reply = { id: number; value: unknown } | { id: number; error: string } | { progress: Snapshot };

const FRAME_MS = 250;
/** Training gets at least this many times as long as the pictures of it. */
const WORK_PER_PICTURE = 6;

let fitted: Solution | FittedModel | undefined;
let run = new AbortController();

const reply = (message: Reply): void => postMessage(message);

function watched(backend: BackendChoice) {
  run = new AbortController();
  let due = 0;
  const pictures: Callback = {
    async onEpoch(now) {
      const started = performance.now();
      if (started < due) return;
      fitted = now.model() as Solution | FittedModel;
      reply({ progress: await snapshot(now) });
      const ended = performance.now();
      due = ended + Math.max(FRAME_MS, WORK_PER_PICTURE * (ended - started));
    },
  };
  return { backend, signal: run.signal, metrics: ["weights", "learningRate"] as const, callbacks: [pictures] };
}

async function keep(result: Solution | FittedModel): Promise<Result> {
  const picture = await snapshot(result);
  fitted = result;
  return { verdict: verdictOn(result), snapshot: picture };
}

function current(): Solution | FittedModel {
  if (!fitted) throw new AnsatzError("invalid-argument", "There is no model yet. Train or load one first.");
  return fitted;
}

const methods = {
  solve: async (problem: Problem, backend: BackendChoice) => keep(await solve(problem, watched(backend))),
  train: async (backend: BackendChoice) => keep(await trainOperator(watched(backend))),
  stop: () => run.abort(),
  async load(bytes: ArrayBuffer) {
    const loaded = await load(bytes);
    if (loaded.kind === "solution") return keep(loaded);
    throw new AnsatzError("invalid-file", "This model was trained on a data set. Choose the solution of an equation.");
  },
  problem: (): unknown => problemFrom((current() as Solution).problem.source),
  model: () => current().save(),
  async values() {
    const solution = current() as Solution;
    const points = evenGrid(solution.problem);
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
