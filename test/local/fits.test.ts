// Fits beside a classical least-squares fit, and their standard errors.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { fitBoth, fits } from "../../bench/fits.js";
import { leastSquares, normalNoise, rungeKutta } from "../../examples/references/least-squares.js";
import { load, mlp, solve } from "../../src/index.js";
import { snapshot } from "../../src/viz/snapshot.js";
import { close, spaced } from "../training/helpers.js";
import { memoryStore, stopAt } from "./helpers.js";

const [cup, spring, epidemic, bar] = fits;

async function assertClassical(fit, guesses = {}) {
  const { solution, distance, mismatch } = await fitBoth(fit, 1, guesses);
  assert.ok(solution.converged, `${solution.warnings}`);
  assert.ok(distance < 0.01 && mismatch < 0.01, `${fit.name}: ${distance}, ${mismatch}`);
}

for (const fit of fits) test(`${fit.name}: the unknowns and errors of a classical fit`, () => assertClassical(fit));

test("first guesses may be wrong by eight orders, either way", async () => {
  await assertClassical(cup, { k: 1e-11 });
  await assertClassical(cup, { Ta: 3e10 });
  await assertClassical(spring, { c: 1e8, k: 2e-6 });
  await assertClassical(epidemic, { beta: 5e7, gamma: 2e-9 });
  await assertClassical(bar, { alpha: 1e3 });
});

test("so may that of an unknown that divides", async () => {
  const problem = { ...cup.problem, constants: { k: "1/tau" }, unknowns: { tau: 1, Ta: 280 } };
  const fit = { ...cup, problem, truth: { tau: 800, Ta: 293 }, model: ({ tau, Ta }) => cup.model({ k: 1 / tau, Ta }) };
  for (const tau of [8e-6, 8e10]) await assertClassical(fit, { tau });
});

test("and that of a constant that saturates", async () => {
  const times = spaced(20, 1, 20);
  const problem = {
    domain: { t: [0, 20] },
    fields: ["S"],
    unknowns: { V: 1e4, K: 4e4 },
    equations: ["S_t = -V*S/(K + S)"],
    conditions: ["S(0) = 0.001"],
  };
  const model = ({ V, K }) => rungeKutta(([S]) => [(-V * S) / (K + S)], [1e-3], times, 0.05).flat();
  await assertClassical({ problem, truth: { V: 1e-4, K: 4e-4 }, field: "S", at: { t: times }, model, noise: 5e-6 });
});

test("intervals of 1.96 standard errors hold the truth about 95 % of the time", async () => {
  const covers = [];
  for (let seed = 0; seed < 40; seed++) covers.push(...(await fitBoth(cup, seed)).covers);
  const share = covers.filter(Boolean).length / covers.length;
  assert.ok(share >= 0.875 && share < 1, `${share}`);
});

const t = spaced(25, 0.1, 2);
const decays = (observations) => ({
  domain: { t: [0, 2] },
  fields: ["u", "v"],
  unknowns: { a: 1, b: 1 },
  equations: ["u_t = -a*u", "v_t = -b*v"],
  conditions: ["u = 1", "v = 1000"].map((equation) => ({ on: "t.min", equation })),
  observations,
});
const noise = normalNoise(3);
const [u, v] = [t.map((at) => Math.exp(-2 * at) + 0.02 * noise()), t.map((at) => 1000 * Math.exp(-at) + 0.1 * noise())];

test("each field has its own noise, and files and reports keep the errors", async () => {
  const solution = await solve(decays({ t, u, v }));
  const { a } = leastSquares(({ a }) => t.map((at) => Math.exp(-a * at)), u, { a: 2 }).standardErrors;
  const { b } = leastSquares(({ b }) => t.map((at) => 1000 * Math.exp(-b * at)), v, { b: 1 }).standardErrors;
  close([solution.standardErrors.a / a, solution.standardErrors.b / b], [1, 1], 1e-3);
  const loaded = await load(solution.save());
  assert.equal(loaded.standardErrors, solution.standardErrors);
  assert.ok((await snapshot(loaded, { resolution: 4 })).facts.some(([name]) => name === "Standard error of b"));
});

test("errors that are not known are Infinity", async () => {
  const deep = { model: mlp({ sizes: [1, 4, 2] }), epochs: 2 };
  for (const [observations, options] of [[{ t: [1], u: [0.3], v: [400] }], [{ t, u }], [{ t, u, v }, deep]]) {
    const solution = await load((await solve(decays(observations), options)).save());
    assert.equal(solution.standardErrors, { a: Infinity, b: Infinity });
  }
});

test("a fit with several starts resumes to the same bits", async () => {
  const problem = { ...decays({ t, u, v }), unknowns: { a: 1e8, b: 1e-8 } };
  const whole = await solve(problem, { threads: 2 });
  const checkpoints = { store: memoryStore(), resume: true };
  for (const share of [0.3, 0.9]) {
    const callbacks = stopAt(Math.floor(share * whole.history.trainLoss.length));
    await solve(problem, { checkpoints, callbacks, threads: 1 });
  }
  const resumed = await solve(problem, { checkpoints, threads: 1 });
  assert.equal([resumed.unknowns, resumed.standardErrors], [whole.unknowns, whole.standardErrors]);
});

test.run();
