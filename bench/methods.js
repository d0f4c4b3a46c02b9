// Error against time for both methods, beside finite elements and classical integrators.
import { problems } from "./problems.js";
import { COLUMNS, columnsOf, measure } from "./rounds.js";
import { deepRun, freeFem, localRun, sciPy, standingWave } from "./solvers.js";
import { lorenz, robertson } from "./systems.js";
import { printTable } from "./table.js";

const ACCURACIES = [1e-3, 1e-6, 1e-8, 1e-10];
const DEEP_SECONDS = [2, 5, 15];
const TOLERANCES = [1e-3, 1e-6, 1e-9, 1e-11, 1e-13];
const named = (name) => problems.find((entry) => entry.name === name);

function contest(entry, peer) {
  const local = ACCURACIES.map((accuracy) => localRun(entry, accuracy));
  return { ...entry, peer, runs: [...local, ...DEEP_SECONDS.map((seconds) => deepRun(entry, seconds))] };
}

const { PI } = Math;
const SIDES = { P2: [8, 32, 128], P4: [4, 8, 16, 32, 64, 128] };

export const contests = [
  contest(named("Poisson"), freeFem(standingWave(PI), SIDES)),
  contest(named("Helmholtz"), freeFem(standingWave(4 * PI, (4 * PI) ** 2), SIDES)),
  contest(lorenz, sciPy(lorenz, { DOP853: TOLERANCES, Radau: TOLERANCES.slice(0, 3), LSODA: TOLERANCES })),
  // Stiffness sets the steps of an explicit method, whatever its tolerance.
  contest(robertson, sciPy(robertson, { DOP853: [1e-9], Radau: TOLERANCES, LSODA: TOLERANCES })),
];

export function benchmarkMethods(chosen, rounds) {
  for (const [index, runs] of measure(chosen, rounds).entries()) {
    console.log(`\n${chosen[index].name}`);
    printTable([COLUMNS, ...runs.map((run) => columnsOf(run, runs))]);
  }
}
