// The warm time of `predict` at a million scattered points, for local solutions against the default deep one.
import { load, solve } from "../dist/node/index.js";
import { problem } from "../examples/poisson.js";
import { printTable } from "./table.js";
import { lShape } from "./targets.js";

const POINTS = 1e6;
const EXPRESSIONS = ["u", "u_x", "u*u_x"];
const OPTIONS = { accuracy: 1e-8 };

/** In no order, so that neighbours in a column seldom share a cell. */
function scattered({ domain }) {
  const column = ([low, high]) => Float64Array.from({ length: POINTS }, () => low + (high - low) * Math.random());
  return { x: column(domain.x), y: column(domain.y) };
}

/** The same kind of file with a grid of cells and random coefficients, as a solve on so many takes minutes. */
function onGrid(solution, side) {
  const { weights, state } = solution.contents();
  const { options } = state.model;
  const boxes = Array.from({ length: side * side }, (_, cell) => {
    const place = [cell % side, Math.floor(cell / side)];
    return { min: place.map((index) => index / side), max: place.map((index) => (index + 1) / side) };
  });
  const shape = weights.get("cells.0").shape.with(0, boxes.length);
  const data = Float64Array.from({ length: boxes.length * shape[2] }, Math.random);
  const model = { type: "cells", options: { ...options, groups: [{ ...options.groups[0], boxes }] } };
  const contents = () => ({ weights: new Map([["cells.0", { data, shape }]]), state: { ...state, model } });
  return solution.save.call({ contents, formatVersion: solution.formatVersion });
}

export async function benchmarkPredict(rounds) {
  const local = await solve(problem, OPTIONS);
  const cases = [];
  for (const [label, posed, file] of [
    ["Deep, Poisson", problem, (await solve(problem, { epochs: 10 })).save()],
    ["Local, Poisson", problem, local.save()],
    ["Local, L-shape", lShape.problem, (await solve(lShape.problem, OPTIONS)).save()],
    ["Local, a fine grid", problem, onGrid(local, 100)],
  ])
    cases.push({ label, solution: await load(file, { threads: 1 }), points: scattered(posed), least: [] });
  // One round more, as the first is not warm.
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
