// Finds the rates of infection and recovery of an epidemic from noisy counts of the infected alone, with standard errors.
import { solve } from "ansatz";
import { check, isMain } from "./check.js";
import { leastSquares, normalNoise, rungeKutta } from "./references/least-squares.js";

const [N, FIRST_CASES] = [50_000, 10];
export const truth = { beta: 0.5, gamma: 0.2 };
export const days = Array.from({ length: 40 }, (_, index) => 2 * (index + 1));

export function infected({ beta, gamma }) {
  const rates = ([S, I]) => [(-beta * S * I) / N, (beta * S * I) / N - gamma * I];
  return rungeKutta(rates, [N - FIRST_CASES, FIRST_CASES], days, 0.05).map(([, I]) => I);
}

const noise = normalNoise(0);
const counts = infected(truth).map((count) => Math.max(0, Math.round(count + 200 * noise())));

export const problem = {
  domain: { t: [0, 80] },
  fields: ["S", "I", "R"],
  constants: { N, I0: FIRST_CASES },
  unknowns: { beta: 1, gamma: 0.1 },
  equations: ["S_t = -beta*S*I/N", "I_t = beta*S*I/N - gamma*I", "R_t = gamma*I"],
  conditions: ["S = N - I0", "I = I0", "R = 0"].map((equation) => ({ on: "t.min", equation })),
  observations: { t: days, I: counts },
};

if (isMain(import.meta)) {
  const solution = await solve(problem);
  const classical = leastSquares(infected, counts, truth);
  const shown = ({ unknowns, standardErrors }, name) =>
    `${unknowns[name].toFixed(5)} ± ${standardErrors[name].toFixed(5)}`;
  for (const name of Object.keys(truth))
    console.log(`${name} = ${shown(solution, name)} (classical fit: ${shown(classical, name)}, truth: ${truth[name]})`);
  const errors = Object.keys(truth).map((name) => Math.abs(solution.unknowns[name] / classical.unknowns[name] - 1));
  check(solution, Math.max(...errors), 2e-4);
}
