// The first solve of a process against later ones with other constants. Run as a script, it makes one such series.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { solve } from "../dist/node/index.js";
import { printTable } from "./table.js";

const SCRIPT = fileURLToPath(import.meta.url);
const SOLVES = 40;
const on = (place, equation) => ({ on: place, equation });

export const repeated = [
  {
    name: "Damped oscillator",
    domain: { t: [0, 5] },
    equations: ["u_tt + 0.3*u_t + k*u = 0"],
    conditions: [on("t.min", "u = 1"), on("t.min", "u_t = 0")],
  },
  {
    name: "Cooling rod",
    domain: { x: [0, 1], t: [0, 1] },
    equations: ["u_t = k/10*u_xx"],
    conditions: [on("t.min", "u = sin(pi*x)"), on("x.min", "u = 0"), on("x.max", "u = 0")],
  },
  {
    name: "Poisson",
    domain: { x: [0, 1], y: [0, 1] },
    equations: ["u_xx + u_yy = -k*sin(pi*x)*sin(pi*y)"],
    conditions: [on("boundary", "u = 0")],
  },
];

/** The processor time of each solve and prediction, in milliseconds. */
async function series({ name, ...problem }) {
  const at = Object.fromEntries(Object.keys(problem.domain).map((coordinate) => [coordinate, [0.5]]));
  const times = [];
  for (let run = 0; run < SOLVES; run++) {
    const before = process.cpuUsage();
    const solution = await solve({ ...problem, fields: ["u"], constants: { k: 1.1 + run / 997 } }, { threads: 1 });
    await solution.predict(at);
    const { user, system } = process.cpuUsage(before);
    times.push((user + system) / 1000);
  }
  return times;
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export function benchmarkRepeats(problems, rounds) {
  const rows = problems.map(({ name }) => {
    const all = Array.from({ length: rounds }, () => JSON.parse(execFileSync(process.execPath, [SCRIPT, name])));
    const share = (from, to) => median(all.map((times) => median(times.slice(from, to)) / times[0])).toFixed(2);
    return [name, `${median(all.map(([first]) => first)).toFixed(0)} ms`, share(1, 10), share(SOLVES - 10, SOLVES)];
  });
  printTable([["Problem", "First", "2nd to 10th / first", "31st to 40th / first"], ...rows]);
}

if (process.argv[1] === SCRIPT)
  console.log(JSON.stringify(await series(repeated.find(({ name }) => name === process.argv[2]))));
