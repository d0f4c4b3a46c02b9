// Times one Adam step of Ansatz beside its peers. Rounds are interleaved, so a busy spell of the machine hits all alike.
import { setTimeout as sleep } from "node:timers/promises";
import { adam, mlp, Trainer } from "../dist/node/index.js";
import { peers, startPeer } from "./peers/peer.js";
import { printTable } from "./table.js";

const THREADS = [1, 2];
const ROUNDS = 7;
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
  return { model: mlp({ sizes }), input, options: { points: { interior, boundary } }, stepsPerEpoch: 1 };
}

function regression({ sizes, batchSize, batches }) {
  const x = Array.from({ length: batchSize * batches }, () => [2 * Math.random() - 1, 2 * Math.random() - 1]);
  const y = x.map(([a, b]) => Math.sin(Math.PI * a) * Math.cos(Math.PI * b));
  return { model: mlp({ sizes }), input: { x, y }, options: { batchSize }, stepsPerEpoch: batches };
}

/** Each peer has its own function for a task, and is sent the same settings. */
const tasks = { poisson, regression };
const STEPS = [
  { name: "Poisson", task: "poisson", settings: { sizes: [2, 50, 50, 1], interior: 2000, boundary: 400 } },
  { name: "Regression", task: "regression", settings: { sizes: [2, 50, 50, 1], batchSize: 256, batches: 8 } },
];

export async function timeAnsatz({ task, settings, warmup, steps }, threads = 1) {
  const { model, input, options, stepsPerEpoch } = tasks[task](settings);
  const [skipped, timed] = [warmup, steps].map((count) => Math.ceil(count / stepsPerEpoch));
  const times = [];
  const { history } = await new Trainer(model, {
    ...options,
    epochs: skipped + timed,
    optimizer: adam(),
    backend: "wasm",
    threads,
    onEpoch: () => void times.push(performance.now()),
  }).fit(input);
  const elapsed = times[skipped + timed - 1] - times[skipped - 1];
  return { milliseconds: elapsed / (timed * stepsPerEpoch), loss: history.trainLoss.at(-1) };
}

/** Adds a runner for each variant of each peer that is installed. */
async function startPeers(runners) {
  for (const { name, variants, install } of peers) {
    try {
      for (const variant of variants) {
        const peer = await startPeer(variant);
        runners.push({ ...peer, column: `${name} ${peer.version}` });
      }
    } catch (error) {
      const cause = error.message.match(/^\w*Error\b.*/m)?.[0] ?? error.message;
      console.log(`${name} is left out because it did not start (${cause}).\nTo install it, ${install}.`);
    }
  }
}

/** The best milliseconds a step in each column. */
async function race({ name, task, settings }, runners) {
  const best = new Map();
  // A first short round gives each runner's pace, which sizes its later rounds.
  const counts = runners.map(() => 2);
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [i, { column, time }] of runners.entries()) {
      await sleep(SETTLE_MILLISECONDS);
      const steps = counts[i];
      const { milliseconds, loss } = await time({ task, settings, warmup: Math.ceil(steps / 4), steps });
      if (!Number.isFinite(loss)) throw new Error(`${column} ended the ${name} steps with a loss of ${loss}.`);
      counts[i] = Math.max(2, Math.ceil(ROUND_MILLISECONDS / milliseconds));
      if (round > 0) best.set(column, Math.min(milliseconds, best.get(column) ?? Infinity));
    }
  }
  return best;
}

export async function benchmarkSteps() {
  const runners = THREADS.map((threads) => ({
    column: `Ansatz, ${threads} thread${threads > 1 ? "s" : ""}`,
    time: (round) => timeAnsatz(round, threads),
  }));
  try {
    await startPeers(runners);
    const columns = [...new Set(runners.map(({ column }) => column))];
    const rows = [];
    for (const step of STEPS) {
      const best = await race(step, runners);
      const times = columns.map((column) => best.get(column));
      const [ours, theirs] = [times.slice(0, THREADS.length), times.slice(THREADS.length)];
      const ratios = (time) => ours.map((own) => `${(time / own).toFixed(2)}x`).join(", ");
      const format = (time) => `${Number(time.toPrecision(3))} ms`;
      rows.push([step.name, ...ours.map(format), ...theirs.map((time) => `${format(time)} (${ratios(time)})`)]);
    }
    console.log(`One Adam step, best of ${ROUNDS} rounds. In brackets, the peer's time over each of ours.`);
    printTable([["Step", ...columns], ...rows]);
  } finally {
    for (const { stop } of runners) stop?.();
  }
}
