// Times one Adam step of Ansatz beside its peers. Rounds are interleaved, so a busy spell of the machine hits all alike.
import { setTimeout as sleep } from "node:timers/promises";
import { adam, fno, mlp, Trainer } from "../dist/node/index.js";
import { flopsOf } from "./flops.js";
import { peers, startPeer } from "./peers/peer.js";
import { simdLimitMeter } from "./simd-limit.js";
import { printTable } from "./table.js";

const THREADS = [1, 2];
const ROUNDS = 15;
const ROUND_MILLISECONDS = 200;
// Thread pools spin for a while after their last job.
const SETTLE_MILLISECONDS = 150;

function poisson({ sizes, interior, boundary }) {
  const input = {
    domain: { x: [0, 1], y: [0, 1] },
    fields: ["u"],
    equations: ["u_xx + u_yy = -2*pi^2*sin(pi*x)*sin(pi*y)"],
    conditions: [{ on: "boundary", equation: "u = 0" }],
  };
  return { model: mlp({ sizes }), input, options: { points: { interior, boundary } } };
}

function regression({ sizes, batchSize, batches }) {
  const x = Array.from({ length: batchSize * batches }, () => [2 * Math.random() - 1, 2 * Math.random() - 1]);
  const y = x.map(([a, b]) => Math.sin(Math.PI * a) * Math.cos(Math.PI * b));
  return { model: mlp({ sizes }), input: { x, y }, options: { batchSize } };
}

function operator({ width, modes, side, batchSize, batches }) {
  const [x, y] = [2, 1].map((channels) => {
    const shape = [batchSize * batches, channels, side, side];
    return { data: Float32Array.from({ length: shape.reduce((a, b) => a * b) }, Math.random), shape };
  });
  const model = fno({ inChannels: 2, outChannels: 1, hiddenChannels: width, modes, layers: 4 });
  return { model, input: { x, y }, options: { batchSize } };
}

/** Each peer has its own function for a task, and is sent the same settings. */
const tasks = { poisson, regression, operator };
const STEPS = [
  { name: "Poisson", task: "poisson", settings: { sizes: [2, 50, 50, 1], interior: 2000, boundary: 400 } },
  { name: "Regression", task: "regression", settings: { sizes: [2, 50, 50, 1], batchSize: 256, batches: 8 } },
  { name: "Small FNO", task: "operator", settings: { width: 32, modes: [8, 8], side: 32, batchSize: 16, batches: 8 } },
  {
    name: "Large FNO",
    task: "operator",
    settings: { width: 64, modes: [16, 16], side: 64, batchSize: 16, batches: 8 },
    rounds: 8,
  },
];

/** The schedule is asked as each step begins, which times the steps with all that happens between them. */
export async function timeAnsatz({ task, settings, warmup, steps }, threads = 1) {
  const { model, input, options } = tasks[task](settings);
  const [times, controller] = [[], new AbortController()];
  const learningRate = () => {
    if (times.push(performance.now()) > warmup + steps) controller.abort();
    return 1e-3;
  };
  const trainer = new Trainer(model, {
    ...options,
    epochs: 1e9,
    optimizer: adam({ learningRate }),
    backend: "wasm",
    threads,
    signal: controller.signal,
  });
  const fitted = await trainer.fit(input);

  return { milliseconds: (times[warmup + steps] - times[warmup]) / steps, loss: fitted.history.trainLoss.at(-1) ?? 0 };
}

/** Adds a runner for each variant of each peer that is installed. */
async function startPeers(runners) {
  for (const { name, variants, install, lacks } of peers) {
    try {
      for (const variant of variants) {
        const peer = await startPeer(variant);
        runners.push({ ...peer, lacks, column: `${name} ${peer.version}` });
      }
    } catch (error) {
      const cause = error.message.match(/^\w*Error\b.*/m)?.[0] ?? error.message;
      console.log(`${name} is left out because it did not start (${cause}).\nTo install it, ${install}.`);
    }
  }
}

/** The best milliseconds a step in each column. */
async function race({ name, task, settings, rounds = ROUNDS }, runners, betweenRounds) {
  const best = new Map();
  // A first short round gives each runner's pace, which sizes its later rounds.
  const counts = runners.map(() => 2);
  for (let round = 0; round <= rounds; round++) {
    betweenRounds();
    for (const [i, { column, time }] of runners.entries()) {
      await sleep(SETTLE_MILLISECONDS);
      const steps = counts[i];
      const { milliseconds, loss } = await time({ task, settings, warmup: Math.ceil(steps / 4), steps });
      if (!Number.isFinite(loss)) throw new Error(`${column} ended the ${name} steps with a loss of ${loss}.`);
      counts[i] = Math.max(2, Math.ceil(ROUND_MILLISECONDS / milliseconds));
      best.set(column, Math.min(milliseconds, best.get(column) ?? Infinity));
    }
  }
  return best;
}

export async function benchmarkSteps(chosen) {
  const runners = THREADS.map((threads) => ({
    column: `Ansatz, ${threads} thread${threads > 1 ? "s" : ""}`,
    time: (round) => timeAnsatz(round, threads),
  }));
  try {
    await startPeers(runners);
    const columns = [...new Set(runners.map(({ column }) => column))];
    const measureLimit = await simdLimitMeter("f32");
    const [rows, rates, limits] = [[], [], []];
    for (const step of chosen(STEPS)) {
      const best = await race(
        step,
        runners.filter(({ lacks }) => lacks !== step.task),
        () => limits.push(measureLimit()),
      );
      const times = columns.map((column) => best.get(column));
      const [ours, theirs] = [times.slice(0, THREADS.length), times.slice(THREADS.length)];
      const ratios = (time) => ours.map((own) => `${(time / own).toFixed(2)}x`).join(", ");
      const format = (time) => `${Number(time.toPrecision(3))} ms`;
      rates.push([step.name, ours.map((time) => flopsOf[step.task](step.settings) / time / 1e6)]);
      rows.push([
        step.name,
        ...ours.map(format),
        ...theirs.map((time) => (time ? `${format(time)} (${ratios(time)})` : "")),
      ]);
    }
    console.log(`One Adam step, best of several rounds. In brackets, the peer's time over each of ours.`);
    printTable([["Step", ...columns], ...rows]);
    const limit = Math.max(...limits);
    const share = (rate, i) => `${rate.toFixed(1)} (${Math.round((100 * rate) / (limit * THREADS[i]))} %)`;
    console.log(`\nGFLOP/s in matrix products, and their share of the SIMD limit of ${limit.toFixed(1)} a thread.`);
    printTable([
      ["Step", ...columns.slice(0, THREADS.length)],
      ...rates.map(([name, own]) => [name, ...own.map(share)]),
    ]);
  } finally {
    for (const { stop } of runners) stop?.();
  }
}
