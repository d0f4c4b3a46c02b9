// How long the deep method takes to reach an error, beside the customary recipe for Burgers in PyTorch.
import { solve } from "../dist/node/index.js";
import * as burgers from "../examples/burgers.js";
import { fieldError, relativeError } from "../examples/check.js";
import * as poisson from "../examples/poisson.js";
import { peers, startPeer } from "./peers/peer.js";
import { printTable } from "./table.js";

const RACES = [
  { name: "Burgers", example: burgers, target: 2e-5 },
  { name: "Poisson", example: poisson, target: 1e-5 },
];
const CHECK_EVERY = 100;

/** On whichever thread count takes its first steps faster. */
async function customaryRecipe() {
  const variants = await Promise.all(peers.find(({ name }) => name === "PyTorch").variants.map(startPeer));
  try {
    const paces = [];
    for (const { time } of variants)
      paces.push((await time({ task: "burgers", settings: {}, warmup: 50, steps: 300 })).milliseconds);
    const { points, values } = burgers.reference();
    const request = { recipe: { adam: 15_000, lbfgs: 5000, x: [...points.x], t: [...points.t] } };
    const { seconds, u } = await variants[paces.indexOf(Math.min(...paces))].time(request);
    return { seconds, error: relativeError({ u }, values) };
  } finally {
    for (const { stop } of variants) stop();
  }
}

/** The clock stands still while the error is measured. */
async function run({ example, target }, seed) {
  const reference = example.reference();
  let started = performance.now();
  let reached;
  const elapsed = () => (performance.now() - started) / 1000;
  const onEpoch = async ({ epoch, model }) => {
    if (reached || epoch % CHECK_EVERY !== 0) return;
    const [now, seconds] = [performance.now(), elapsed()];
    if ((await fieldError(model(), reference)) <= target) reached = seconds;
    started += performance.now() - now;
  };
  const solution = await solve(example.problem, { method: "deep", seed, callbacks: [{ onEpoch }] });
  const seconds = elapsed();
  const error = await fieldError(solution, reference);
  return { reached: reached ?? (error <= target ? seconds : undefined), seconds, error };
}

export async function benchmarkRace(seeds) {
  const peer = await customaryRecipe();
  console.log(`PyTorch takes ${peer.seconds.toFixed(1)} s on Burgers, for an error of ${peer.error.toExponential(1)}.`);
  const show = (seconds) => (seconds ? `${seconds.toFixed(1)} s (1/${(peer.seconds / seconds).toFixed(1)})` : "never");
  const rows = [["Problem", "Seed", "Target", "Reached after", "Returned after", "Final error"]];
  for (const race of RACES) {
    for (const seed of seeds) {
      const { reached, seconds, error } = await run(race, seed);
      const [target, final] = [race.target.toExponential(0), error.toExponential(1)];
      rows.push([race.name, `${seed}`, target, show(reached), show(seconds), final]);
    }
  }
  printTable(rows);
}
