// Sweeps on a queue: what a second worker gains, what the queue costs for each run, and whether memory grows.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { solve } from "../dist/node/index.js";
import { redisServer } from "./redis-server.js";
import { printTable } from "./table.js";

const CLI = fileURLToPath(new URL("../dist/node/cli.js", import.meta.url));
const SIZES = { longRuns: 16, leastSeconds: 1, emptyRuns: [500, 2500], tinyRuns: [1000, 10_000] };

/** Has a process print what it has used, with all its threads, as it ends. */
const METER = `data:text/javascript,${encodeURIComponent(`
  import { isMainThread } from "node:worker_threads";
  if (isMainThread) process.on("exit", () => console.error(JSON.stringify(process.resourceUsage())));`)}`;

const poisson = (halfWaves) => ({
  domain: { x: [0, 1], y: [0, 1] },
  fields: ["u"],
  constants: { a: 1, k: halfWaves * Math.PI },
  equations: ["laplace(u) = -2*a*k^2*sin(k*x)*sin(k*y)"],
  conditions: [{ on: "boundary", equation: "u = 0" }],
});

const RAMP = {
  domain: { t: [0, 1] },
  fields: ["u"],
  constants: { k: 1 },
  equations: ["u_t = k"],
  conditions: [{ on: "t.min", equation: "u = 1" }],
};

function start(args, nodeFlags = []) {
  const env = { ...process.env, ANSATZ_QUEUE: undefined };
  const child = spawn(process.execPath, [...nodeFlags, "--import", METER, CLI, ...args], {
    env,
    stdio: ["ignore", "pipe", "pipe"],
  });
  const kill = () => child.kill("SIGKILL");
  process.on("exit", kill);
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  const ended = once(child, "close").then(([code]) => {
    process.off("exit", kill);
    // A sweep in which runs fail ends with 1, and still writes its results.
    if (code !== 0 && code !== 1) throw new Error(`ansatz ${args[0]} failed:\n${log.slice(-1000)}`);
    const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(log.trim().split("\n").at(-1));
    return { cpu: (userCPUTime + systemCPUTime) / 1e6, mebibytes: maxRSS / 1024 };
  });
  return { child, ended };
}

async function startWorker({ url }, threads = "1") {
  // Node would compile and collect garbage on further threads, and one worker would then use more than one core.
  const nodeFlags = threads === "1" ? ["--single-threaded"] : [];
  const { child, ended } = start(["worker", "--queue", url, "--threads", threads], nodeFlags);
  await Promise.race([once(child.stderr, "data"), ended]);
  return () => child.kill("SIGTERM") && ended;
}

async function timeSweep(study, ...flags) {
  const folder = mkdtempSync(join(tmpdir(), "ansatz-bench-"));
  try {
    writeFileSync(join(folder, "study.json"), JSON.stringify(study));
    const started = performance.now();
    const { child, ended } = start([
      "sweep",
      join(folder, "study.json"),
      "--out",
      join(folder, "out"),
      "--json",
      ...flags,
    ]);
    const [usage, { error, converged }] = await Promise.all([ended, json(child.stdout)]);
    if (error) throw new Error(error.message);
    const seconds = (performance.now() - started) / 1000;
    return { ...usage, seconds, converged, table: readFileSync(join(folder, "out/runs.csv"), "utf8") };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function requireSame(first, second) {
  if (first.table !== second.table) throw new Error("Two sweeps of one study gave different runs.csv.");
}

function requireConverged({ converged }, runs) {
  if (converged !== runs) throw new Error(`Only ${converged} of ${runs} runs converged.`);
}

async function problemThatTakes(leastSeconds) {
  const secondsOf = async (problem) => {
    const started = performance.now();
    await solve(problem, { threads: 1 });
    return (performance.now() - started) / 1000;
  };
  for (let halfWaves = 2; ; halfWaves++) {
    const problem = poisson(halfWaves);
    // The second try does not pay for compiling.
    if ((await secondsOf(problem)) >= leastSeconds && (await secondsOf(problem)) >= leastSeconds) return problem;
  }
}

async function compareWorkers(rounds, { longRuns, leastSeconds }) {
  const problem = await problemThatTakes(leastSeconds);
  const studyOf = (samples) => ({ problem, over: { a: { uniform: [1, 2] } }, samples, at: { x: 0.3, y: 0.3 } });
  // A server for each count, so that its workers stay warm from round to round.
  const fleets = [];
  for (const count of [1, 2]) {
    const redis = await redisServer();
    const stops = await Promise.all(Array.from({ length: count }, () => startWorker(redis)));
    await timeSweep(studyOf(count), "--queue", redis.url);
    fleets.push({ count, redis, stops, seconds: Infinity });
  }
  for (let round = 0; round < rounds; round++) {
    console.error(`Round ${round + 1} of ${rounds}`);
    for (const fleet of fleets) {
      fleet.last = await timeSweep(studyOf(longRuns), "--queue", fleet.redis.url);
      fleet.seconds = Math.min(fleet.seconds, fleet.last.seconds);
    }
    requireSame(fleets[0].last, fleets[1].last);
    requireConverged(fleets[0].last, longRuns);
  }
  for (const { redis, stops } of fleets) await Promise.all(stops.map((stop) => stop())).then(redis.kill);
  printTable([
    ["Workers", `Time for ${longRuns} runs`, "For each run", "Speed over one's"],
    ...fleets.map(({ count, seconds }) => [
      `${count}`,
      `${seconds.toFixed(1)} s`,
      `${(seconds / longRuns).toFixed(2)} s`,
      `${(fleets[0].seconds / seconds).toFixed(2)}x`,
    ]),
  ]);
}

/** A sweep on a new Redis with a new worker, and what each of the three has used. */
async function onNewQueue(study, threads) {
  console.error(`${study.samples} runs`);
  const server = await redisServer();
  const stop = await startWorker(server, threads);
  const sweep = await timeSweep(study, "--queue", server.url);
  const worker = await stop();
  const info = await server.call("INFO");
  await server.kill();
  const figure = (name) => Number(info.match(new RegExp(`^${name}:(.*)`, "m"))[1]);
  const cpu = figure("used_cpu_sys") + figure("used_cpu_user");
  return { sweep, worker, redis: { cpu, mebibytes: figure("used_memory_peak") / 2 ** 20 } };
}

const drawsOf = (problem, samples) => ({
  problem,
  over: { k: { uniform: [1, 2] } },
  samples,
  at: { t: 0 },
  options: { accuracy: 1e-2 },
});

/** The slope between two sizes, which leaves out the cost of starting. */
const slopeOf =
  ([few, many], runs) =>
  (part, key) =>
    (many[part][key] - few[part][key]) / (runs[1] - runs[0]);

const milliseconds = (seconds) => `${(1000 * seconds).toFixed(3)} ms`;

/** The noise in the time of a real run is more than the queue costs, so these runs fail at once. */
async function measureCost({ emptyRuns }) {
  const sizes = [];
  for (const samples of emptyRuns) {
    const study = drawsOf({ ...RAMP, domain: { t: [0, "1 - k"] }, constants: { k: 0 } }, samples);
    const size = { local: await timeSweep(study, "--threads", "1"), ...(await onNewQueue(study, "1")) };
    requireSame(size.local, size.sweep);
    sizes.push(size);
  }
  const perRun = slopeOf(sizes, emptyRuns);
  const rows = [
    [perRun("local", "seconds"), perRun("local", "cpu")],
    [perRun("sweep", "seconds"), perRun("sweep", "cpu") + perRun("worker", "cpu") + perRun("redis", "cpu")],
  ];
  rows.push(rows[1].map((seconds, i) => seconds - rows[0][i]));
  const names = ["On a local thread", "On a queue", "The queue's cost"];
  console.log();
  printTable([["An empty run", "Clock", "Processor"], ...rows.map((row, i) => [names[i], ...row.map(milliseconds)])]);
}

async function measureMemory({ tinyRuns }) {
  const sizes = [];
  for (const samples of tinyRuns) {
    sizes.push(await onNewQueue(drawsOf(RAMP, samples), "2"));
    requireConverged(sizes.at(-1).sweep, samples);
  }
  const perRun = slopeOf(sizes, tinyRuns);
  const names = { sweep: "Sweep", worker: "Worker", redis: "Redis" };
  console.log();
  printTable([
    ["Process", ...tinyRuns.map((runs) => `Memory at ${runs} runs`), "Processor for each run"],
    ...Object.entries(names).map(([part, name]) => [
      name,
      ...sizes.map((size) => `${size[part].mebibytes.toFixed(1)} MiB`),
      milliseconds(perRun(part, "cpu")),
    ]),
  ]);
  const [byRedis, bySweep] = ["redis", "sweep"].map((part) => Number((1 / perRun(part, "cpu")).toPrecision(2)));
  console.log(`\nWith runs of a second, one Redis can feed about ${byRedis} worker threads, and one sweep ${bySweep}.`);
}

export async function benchmarkSweeps(rounds, sizes = SIZES) {
  await compareWorkers(rounds, sizes);
  await measureCost(sizes);
  await measureMemory(sizes);
}
