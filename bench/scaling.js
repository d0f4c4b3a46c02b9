// How time and peak memory grow at about ten times the cells.
import { solvedBy } from "./problems.js";
import { COLUMNS, columnsOf, measure, rounded, SOLVED } from "./rounds.js";
import { deepRun, freeFem, localRun, standingWave } from "./solvers.js";
import { printTable } from "./table.js";

const { PI, sin } = Math;
const ACCURACY = 1e-6;
/** The deep method is asked for less, so that it has a chance to end before the clock does. */
const [DEEP_ACCURACY, DEEP_SECONDS] = [1e-3, 15];

function contest(entry, peer) {
  return { ...entry, peer, runs: [localRun(entry, ACCURACY), deepRun(entry, DEEP_SECONDS, DEEP_ACCURACY)] };
}

/** A cell resolves a fixed number of waves, so the cells grow as the square of `count`. */
function waves(count) {
  const wavenumber = count * PI;
  const entry = solvedBy(({ x, y }) => ({ u: sin(wavenumber * x) * sin(wavenumber * y) }), {
    name: `Poisson with ${count} half waves`,
    domain: { x: [0, 1], y: [0, 1] },
    fields: ["u"],
    constants: { k: wavenumber },
    equations: ["laplace(u) = -2*k^2*sin(k*x)*sin(k*y)"],
    conditions: [{ on: "boundary", equation: "u = 0" }],
  });
  return contest(entry, freeFem(standingWave(wavenumber), { P4: [5 * count, 10 * count] }));
}

export const pairs = [{ name: "Cells: Poisson", sizes: [4, 12].map(waves) }];

/** Both methods, and the peer's fastest run within the accuracy, or else its most accurate. */
function shown(runs) {
  const excess = ({ error }) => Math.max(error, ACCURACY);
  const peers = runs.filter(({ isPeer }) => isPeer).sort((a, b) => excess(a) - excess(b) || a.seconds - b.seconds);
  return [...runs.filter(({ isPeer }) => !isPeer), ...peers.slice(0, 1)];
}

function growth(run, before) {
  const isComparable = before?.error < SOLVED && run.error < SOLVED;
  return ["cells", "seconds", "mebibytes"].map((key) =>
    isComparable && run[key] ? `${rounded(run[key] / before[key])}x` : "",
  );
}

export function benchmarkScaling(chosen, rounds) {
  const results = measure(
    chosen.flatMap(({ sizes }) => sizes),
    rounds,
  );
  for (const { name, sizes } of chosen) {
    const both = results.splice(0, sizes.length);
    const rows = both.flatMap((runs, size) =>
      shown(runs).map((run) => {
        const before = shown(both[size - 1] ?? []).find(({ series, isPeer }) =>
          isPeer ? run.isPeer : series === run.series,
        );
        return [sizes[size].name, ...columnsOf(run, runs), `${run.cells ?? ""}`, ...growth(run, before)];
      }),
    );
    console.log(`\n${name}`);
    printTable([["Problem", ...COLUMNS, "Cells", "Growth: cells", "time", "memory"], ...rows]);
  }
}
