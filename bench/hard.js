// Whether `solve` reaches its target on the held-out problems, and whether it knows how far off it is.
import { solve } from "../dist/node/index.js";
import { fieldError } from "../examples/check.js";
import { printTable } from "./table.js";

/** The estimate may be neither far too hopeful, nor so cautious that it says nothing. */
export function holds({ target, floor }, { error, estimate, converged }) {
  return (
    error <= target && converged && error <= 10 * estimate + floor && estimate <= 1000 * Math.max(error, floor, 1e-9)
  );
}

/** The worst relative error in the time of an event. One too many or too few is infinitely wrong. */
function eventError({ events }, times) {
  if (events.length !== times.length) return Infinity;
  return Math.max(...times.map((time, i) => Math.abs(events[i].t / time - 1)));
}

/** A problem that throws counts as failed, so that the others still run. */
export async function measure({ name, problem, reference, eventTimes, options }, maxSeconds = 60) {
  const truth = reference();
  const started = performance.now();
  const elapsed = () => (performance.now() - started) / 1000;
  try {
    const solution = await solve(problem, { ...options, threads: 1, maxSeconds });
    const seconds = elapsed();
    const error = Math.max(await fieldError(solution, truth), eventTimes ? eventError(solution, eventTimes()) : 0);
    for (const warning of solution.warnings) console.error(`${name}: ${warning}`);
    return { error, estimate: solution.errorEstimate ?? Number.NaN, converged: solution.converged, seconds };
  } catch (failure) {
    console.error(`${name}: ${failure.message}`);
    return { error: Number.NaN, estimate: Number.NaN, converged: false, seconds: elapsed() };
  }
}

export async function benchmarkHard(problems) {
  const rows = [["Problem", "Kind", "Error", "Target", "Estimate", "Converged", "Time", "Holds"]];
  console.error(rows[0].join("  "));
  let held = 0;
  for (const entry of problems) {
    const outcome = await measure(entry);
    const isHeld = holds(entry, outcome);
    if (isHeld) held++;
    rows.push([
      entry.name,
      entry.kind,
      outcome.error.toExponential(1),
      entry.target.toExponential(0),
      outcome.estimate.toExponential(1),
      outcome.converged ? "yes" : "no",
      `${outcome.seconds.toFixed(1)} s`,
      isHeld ? "yes" : "NO",
    ]);
    console.error(rows.at(-1).join("  "));
  }
  printTable(rows);
  console.log(`${held} of ${problems.length} hold`);
}
