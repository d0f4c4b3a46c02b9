// How the Poisson step grows with the number of points.
import { timeAnsatz } from "./steps.js";
import { printTable } from "./table.js";

const ROUNDS = 5;

export async function benchmarkGrowth() {
  const factors = [1, 10, 100];
  const best = factors.map(() => Infinity);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [i, factor] of factors.entries()) {
      const settings = { sizes: [2, 50, 50, 1], interior: 2000 * factor, boundary: 400 * factor };
      const { milliseconds } = await timeAnsatz({ task: "poisson", settings, warmup: 1, steps: 100 / factor });
      best[i] = Math.min(best[i], milliseconds);
    }
  }
  const rows = factors.map((factor, i) => [
    `${2400 * factor}`,
    `${best[i].toFixed(1)} ms`,
    `${(best[i] / best[0]).toFixed(1)}x`,
  ]);
  printTable([["Points", "Step", "Against the first"], ...rows]);
}
