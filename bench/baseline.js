// Stepping through time beside an earlier build, which treats time as one more axis of its cells.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { problems } from "./problems.js";
import { measure, rounded } from "./rounds.js";
import { ansatzRun } from "./solvers.js";
import { printTable } from "./table.js";
import { drum, vortices } from "./transients.js";
import { plate } from "./volumes.js";

const COMMIT = "34a15b2";
const ROOT = fileURLToPath(new URL("..", import.meta.url));
const ENTRY = "dist/node/index.js";
const [WARM_SECONDS, MAX_SECONDS] = [1, 60];

/** The folder of the earlier build: the one that BASELINE names, or else one that is made from git and kept. */
function baselineFolder() {
  if (process.env.BASELINE) return resolve(process.env.BASELINE);
  const folder = join(ROOT, "build", `ansatz-${COMMIT}`);
  if (existsSync(join(folder, ENTRY))) return folder;
  console.error(`Building commit ${COMMIT} in ${folder}`);
  mkdirSync(folder, { recursive: true });
  const archive = execFileSync("git", ["archive", COMMIT], { cwd: ROOT, maxBuffer: 1 << 28 });
  execFileSync("tar", ["-x"], { cwd: folder, input: archive });
  execFileSync("npm", ["ci"], { cwd: folder, stdio: ["ignore", 2, 2] });
  return folder;
}

/** The earlier build takes part in one round only where it is slow. */
export const compared = [
  { ...plate, target: 1e-5, isOnce: true },
  { ...drum(4), target: 1e-6, isOnce: true },
  { ...vortices, target: 1e-5, isOnce: true },
  { ...problems.find(({ name }) => name === "Burgers"), target: 1e-6, isOnce: false },
];

function speedUp(own, earlier, target) {
  if (!(own?.error <= target)) return "missed";
  if (earlier === undefined) return "?";
  const ratio = `${rounded(earlier.seconds / own.seconds)}x`;
  return earlier.error <= target ? ratio : `over ${ratio}, as it missed the target`;
}

export function benchmarkBaseline(chosen, rounds) {
  if (chosen.length === 0) return;
  const file = join(baselineFolder(), ENTRY);
  if (!existsSync(file)) throw new Error(`There is no ${file}. BASELINE must name a built clone of commit ${COMMIT}.`);
  const contests = chosen.map((entry) => {
    const options = { method: "local", accuracy: entry.target, maxSeconds: MAX_SECONDS };
    const run = (library) => ansatzRun(entry, `accuracy ${entry.target}`, options, WARM_SECONDS, library);
    return { ...entry, runs: [run(), { ...run(pathToFileURL(file).href), series: COMMIT, isOnce: entry.isOnce }] };
  });
  const rows = measure(contests, rounds).map((runs, index) => {
    const { name, target } = chosen[index];
    const both = ["local", COMMIT].map((wanted) => runs.find(({ series }) => series === wanted));
    const columns = both.flatMap((run) => [run?.error.toExponential(1) ?? "failed", `${rounded(run?.seconds)} s`]);
    return [name, target.toExponential(0), ...columns, speedUp(...both, target)];
  });
  printTable([["Problem", "Target", "Error", "Time", `Error of ${COMMIT}`, "Its time", "Over ours"], ...rows]);
}
