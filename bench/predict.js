// The warm time of `predict` at a million scattered points, for local solutions against the default deep one.
import { load, solve } from "../dist/node/index.js";
import { problem } from "../examples/poisson.js";
import { printTable } from "./table.js";
import { lShape } from "./targets.js";

const POINTS = 1e6;
const EXPRESSIONS = ["u", "u_x", "u*u_x"];
const waves = { ...problem, equations: ["u_xx + u_yy = -2*(64*pi)^2*sin(64*pi*x)*sin(64*pi*y)"] };

/** In no order, so that neighbours in a column seldom share a cell. */
function scattered({ domain }) {
  const column = ([low, high]) => Float64Array.from({ length: POINTS }, () => low + (high - low) * Math.random());
  return { x: column(domain.x), y: column(domain.y) };
}

export async function benchmarkPredict(rounds) {
  const cases = [];
  for (const [label, posed, options] of [
    ["Deep, Poisson", problem, { epochs: 10 }],
    ["Local, Poisson", problem, { accuracy: 1e-8 }],
    ["Local, L-shape", lShape.problem, { accuracy: 1e-8 }],
    ["Local, 32 waves each way", waves, { accuracy: 1e-8 }],
  ]) {
    const file = (await solve(posed, options)).save();
    cases.push({ label, solution: await load(file, { threads: 1 }), points: scattered(posed), least: [] });
  }
  for (let round = 0; round <= rounds; round++) {
    for (const [index, expression] of EXPRESSIONS.entries()) {
      for (const { solution, points, least } of cases) {
        const started = performance.now();
        await solution.predict(points, [expression]);
        least[index] = Math.min(least[index] ?? Infinity, performance.now() - started);
      }
    }
  }
  const rows = cases.map(({ label, solution, least }) => {
    const [cells = "", , coefficients = ""] = solution.weights()["cells.0"]?.shape ?? [];
    const times = least.map((time, index) => `${time.toFixed(0)} ms, ${(time / cases[0].least[index]).toFixed(2)}x`);
    return [label, `${cells}`, `${coefficients}`, ...times];
  });
  printTable([["Solution", "Cells", "Coefficients of each", ...EXPRESSIONS], ...rows]);
}
