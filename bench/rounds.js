// Measures runs of several solvers in interleaved rounds, each in a process of its own, and compares them at equal error.
import { spawnSync } from "node:child_process";
import { relativeError } from "../examples/check.js";

/** GNU time reads the peak of any program from outside, so all are measured alike. */
const METER = ["time", "-f", "%M"];
const ONE_THREAD = { OMP_NUM_THREADS: 1, OPENBLAS_NUM_THREADS: 1, MKL_NUM_THREADS: 1 };
/** With more error than this a run has not solved the problem, and its time is compared with nothing. */
export const SOLVED = 0.1;

function execute({ command, env, input }, { points, values }, hasMeter) {
  const [program, ...args] = hasMeter ? [...METER, ...command] : command;
  const { status, stdout, stderr, error } = spawnSync(program, args, {
    input: input(Object.fromEntries(Object.entries(points).map(([name, column]) => [name, [...column]])), values),
    env: { ...process.env, ...ONE_THREAD, ...env },
    encoding: "utf8",
    maxBuffer: 1 << 26,
  });
  if (status !== 0) throw new Error(`${stdout ?? ""}${stderr ?? error}`.trim().slice(-500));
  const { values: found, ...reply } = JSON.parse(stdout.split("\n").findLast((line) => line.startsWith("{")));
  const mebibytes = hasMeter ? Number(stderr.trim().split("\n").at(-1)) / 1024 : Number.NaN;
  return { ...reply, mebibytes, error: relativeError(found, values) };
}

function runsOfPeer(peer) {
  if (peer === undefined) return [];
  if (peer.isInstalled()) return peer.runs.map((run) => ({ ...run, isPeer: true }));
  console.log(`${peer.name} is left out. To install it, ${peer.install}.`);
  return [];
}

/** For each contest of `{ name, reference, runs, peer }`, its runs with their error, least time and most memory. */
export function measure(contests, rounds) {
  const hasMeter = spawnSync(METER[0], [...METER.slice(1), "true"]).status === 0;
  if (!hasMeter) console.log("Peak memory is left out. It needs GNU time: run `apt install time`.");
  const truths = contests.map(({ reference }) => reference());
  const results = contests.map(({ runs, peer }) =>
    [...runs, ...runsOfPeer(peer)].map((run) => ({ ...run, seconds: Infinity, mebibytes: 0, error: Number.NaN })),
  );
  for (let round = 0; round < rounds; round++) {
    for (const [index, { name }] of contests.entries()) {
      console.error(`Round ${round + 1} of ${rounds}: ${name}`);
      for (const [place, run] of results[index].entries()) {
        if (run.hasFailed || (run.isOnce && place % rounds !== round)) continue;
        try {
          const found = execute(run, truths[index], hasMeter);
          const [seconds, mebibytes] = [Math.min(run.seconds, found.seconds), Math.max(run.mebibytes, found.mebibytes)];
          Object.assign(run, found, { seconds, mebibytes });
        } catch (failure) {
          console.log(`${name}, ${run.series}, ${run.setting} failed: ${failure.message}`);
          run.hasFailed = true;
        }
      }
    }
  }
  return results.map((runs) => runs.filter(({ hasFailed }) => !hasFailed));
}

/** The least time in which a peer reaches an error: by a run, or by a power law between two neighbours of a series. */
export function peerSeconds(runs, error) {
  const times = runs.flatMap((run, index) => {
    if (!(run.isPeer && run.error <= error)) return [];
    const looser = runs[index - 1];
    if (looser?.series !== run.series || !(looser.error > error)) return run.seconds;
    const share = Math.log(looser.error / error) / Math.log(looser.error / run.error);
    return [run.seconds, looser.seconds * (run.seconds / looser.seconds) ** share];
  });
  return Math.min(...times);
}

export const rounded = (value) => (Number.isFinite(value) ? `${Number(value.toPrecision(3))}` : "?");

function overPeer(run, runs) {
  if (run.isPeer || !runs.some(({ isPeer }) => isPeer)) return "";
  if (!(run.error < SOLVED)) return "not solved";
  const seconds = peerSeconds(runs, run.error);
  if (seconds < Infinity) return `${rounded(run.seconds / seconds)}x`;
  // More accuracy would take the peer longer than its most accurate run did.
  const best = Math.min(...runs.filter(({ isPeer }) => isPeer).map(({ error }) => error));
  return `under ${rounded(run.seconds / peerSeconds(runs, best))}x`;
}

export const COLUMNS = ["Solver", "Setting", "Error", "Estimate", "Time", "Peak memory", "Time over peer's"];

/** `runs` are all those of its contest. */
export const columnsOf = (run, runs) => [
  run.series,
  run.setting,
  run.error.toExponential(1),
  run.estimate ?? "",
  `${rounded(run.seconds)} s`,
  `${rounded(run.mebibytes)} MiB`,
  overPeer(run, runs),
];
