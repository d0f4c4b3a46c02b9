// Eigenproblems against exact values.
import { test } from "uvu";
import * as assert from "uvu/assert";
import * as drum from "../../examples/drum.js";
import { eigenspacesOf } from "../../src/algebra/schur.js";
import { load, mlp, solve, Trainer } from "../../src/index.js";
import { snapshot } from "../../src/viz/snapshot.js";
import { at } from "../support/exact.js";
import { close, refuses, spaced } from "../training/helpers.js";
import { memoryStore, stopAt } from "./helpers.js";

const { PI } = Math;
const string = (count, near = 0, changes = {}) => ({
  domain: { x: [0, PI] },
  fields: ["u"],
  eigenvalue: { name: "lambda", count, near },
  equations: ["-u_xx = lambda*u"],
  conditions: [at("boundary", "u = 0")],
  ...changes,
});
const square = { domain: { x: [0, PI], y: [0, PI] }, equations: ["-laplace(u) = lambda*u"] };
const ring = { domain: { x: [0, 2 * PI] }, periodic: ["x"], conditions: [] };
const [HBAR, ELECTRON] = [1.054571817e-34, 9.1093837e-31];

async function assertFinds(problem, exact, options = {}) {
  const solution = await solve(problem, { threads: 1, ...options });
  assert.ok(solution.converged, `${solution.warnings}`);
  assert.is(solution.eigenvalues.length, exact.length);
  const error = Math.max(
    ...exact.map((value, mode) => Math.abs(solution.eigenvalues[mode] - value) / Math.abs(value || 1)),
  );
  assert.ok(error <= solution.errorEstimate, `${solution.eigenvalues}, estimate ${solution.errorEstimate}`);
  assert.ok(solution.errorEstimate <= (options.accuracy ?? 1e-6));
  return solution;
}

for (const [name, problem, exact] of [
  ["those around one that is met exactly", string(3, 16), [9, 16, 25]],
  ["high ones", string(2, 2550), [2500, 2601]],
  ["zero, with free ends", string(3, 0, { conditions: [at("boundary", "u_n = 0")] }), [0, 1, 4]],
  ["the pairs of a ring", string(5, 0, ring), [0, 1, 1, 4, 4]],
  [
    "those with a drift, which is not symmetric",
    string(3, 0, { equations: ["-u_xx + 6*u_x = lambda*u"] }),
    [10, 13, 18],
  ],
  [
    "negative ones, of hydrogen",
    string(3, -1, { domain: { x: [0, 100] }, equations: ["-u_xx/2 - u/x = lambda*u"] }),
    [-1 / 2, -1 / 8, -1 / 18],
  ],
  [
    "those of an electron in a well, in joules",
    string(2, 0, {
      domain: { x: [0, 1e-9] },
      constants: { h: HBAR, m: ELECTRON },
      equations: ["-h^2/(2*m)*u_xx = lambda*u"],
    }),
    [1, 2].map((n) => (n * PI * HBAR * 1e9) ** 2 / (2 * ELECTRON)),
  ],
  [
    "those of a steel cantilever, with its moment as a field",
    string(2, 0, {
      domain: { x: [0, 2] },
      fields: ["w", "M"],
      equations: ["M = 1.7e6*w_xx", "M_xx = lambda*78*w"],
      conditions: ["w(0) = 0", "w'(0) = 0", "M(2) = 0", "M'(2) = 0"],
    }),
    [1.875104068711961, 4.694091132974175].map((root) => ((root / 2) ** 4 * 1.7e6) / 78),
  ],
  [
    "the buckling loads of a column, in newtons",
    string(2, 0, {
      domain: { x: [0, 3] },
      equations: ["1.7e6*u_xxxx = -lambda*u_xx"],
      conditions: [at("boundary", "u = 0"), at("boundary", "u_xx = 0")],
    }),
    [1, 2].map((n) => 1.7e6 * ((n * PI) / 3) ** 2),
  ],
  [
    "those of two materials",
    string(3, 0, { constants: { k: "if(x < pi/3, 1, 4)" }, equations: ["-diff(k*u_x, x) = lambda*u"] }),
    [2.25, 9, 20.25],
  ],
  [
    "the odd ones",
    string(2, 0, { domain: { x: [-PI / 2, PI / 2] }, symmetry: [{ map: { x: "-x" }, parity: { u: "odd" } }] }),
    [4, 16],
  ],
  [
    "those in a condition",
    string(2, 0, { equations: ["u_xx = 0"], conditions: [at("boundary", "u_n = lambda*u")] }),
    [0, 2 / PI],
  ],
  ["one that comes three times, in a square", string(3, 50, square), [50, 50, 50]],
])
  test(`finds ${name}`, () => assertFinds(problem, exact));

test("finds the states of an oscillator on the whole line, with unit norm there", async () => {
  const problem = string(2, 0, { domain: { x: ["-inf", "inf"] }, equations: ["-u_xx + x^2*u = lambda*u"] });
  const found = await (await assertFinds(problem, [1, 3])).predict({ x: 2, mode: [0, 1] }, ["abs(u)"]);
  close(
    found["abs(u)"],
    [1, 2 * Math.SQRT2].map((factor) => (factor * Math.exp(-2)) / PI ** 0.25),
    1e-7,
  );
});

test("finds those of an integral equation, whose integral adds nothing to the norm", async () => {
  const equations = ["u = lambda*integral(min(x, s)*u(s), s, 0, 1)"];
  const solution = await assertFinds(string(1, 0, { domain: { x: [0, 1] }, equations, conditions: [] }), [PI ** 2 / 4]);
  close((await solution.predict({ x: 1 })).u, [Math.SQRT2], 1e-7);
});

test("finds the modes of a drum", async () => {
  const solution = await solve(drum.problem, { accuracy: 1e-2, threads: 1 });
  assert.ok(solution.converged && (await drum.score(solution)) <= solution.errorEstimate);
});

test("the estimate holds at the corner of an L", async () => {
  const polygon = [
    [-1, -1],
    [0, -1],
    [0, 0],
    [1, 0],
    [1, 1],
    [-1, 1],
  ];
  const problem = string(1, 0, { ...square, domain: { x: [-1, 1], y: [-1, 1] }, geometry: { polygon } });
  await assertFinds(problem, [9.6397238440219], { accuracy: 1e-2 });
});

test("modes are orthonormal, also where they repeat", async () => {
  const solution = await assertFinds(string(4, 0, square), [2, 5, 5, 8]);
  const side = spaced(9, 0, PI);
  const grid = { x: side.flatMap(() => side), y: side.flatMap((y) => side.map(() => y)) };
  const modes = await Promise.all([0, 1, 2, 3].map(async (mode) => (await solution.predict({ ...grid, mode })).u));
  for (const [i, a] of modes.entries()) {
    const products = modes.map((b) => a.reduce((sum, value, row) => sum + value * b[row], 0) * (PI / 8) ** 2);
    close(
      products,
      modes.map((_, j) => Number(i === j)),
      1e-6,
    );
  }
});

test("predict, files and reports have every mode", async () => {
  const solution = await solve(string(3, 0, { conditions: [], transform: { u: "x*(pi - x)*u" } }));
  const loaded = await load(solution.save());
  assert.equal([loaded.eigenvalues, loaded.unknowns], [solution.eigenvalues, {}]);
  const mode = [2, 0, 1, 0];
  const found = await loaded.predict({ x: 0.4, mode }, ["abs(u)", "lambda"]);
  close(
    found["abs(u)"],
    mode.map((index) => Math.sqrt(2 / PI) * Math.sin(0.4 * (index + 1))),
    1e-8,
  );
  close(found.lambda, [9, 1, 4, 1], 1e-8);
  assert.is((await loaded.predict({ x: 0.4 })).u[0], found["abs(u)"][1]);
  for (const wrong of [3, -1, 0.5])
    await refuses(() => loaded.predict({ x: 0, mode: wrong }), "invalid-data", /from 0 to 2/);
  const { facts, sliders, frames } = await snapshot(loaded, { resolution: 4 });
  assert.ok(facts.some(([name, value]) => name === "lambda, mode 2" && Number(value) === 9));
  assert.equal([sliders[0].stops, frames.length], [["lambda = 1", "lambda = 4", "lambda = 9"], 3]);
  assert.not.equal(frames[0], frames[1]);
});

test("threads, and a run that resumes, give the same bits", async () => {
  const problem = string(2, 0, { domain: { x: [-12, 12] }, equations: ["-u_xx + x^2*u = lambda*u"] });
  const whole = await solve(problem, { threads: 2 });
  const checkpoints = { store: memoryStore(), resume: true };
  for (let last = 1; last < whole.history.trainLoss.length; last++) {
    const early = await solve(problem, { checkpoints, callbacks: stopAt(last), threads: 1 });
    assert.equal([early.converged, early.eigenvalues.length], [false, 2]);
  }
  const resumed = await solve(problem, { checkpoints, threads: 1 });
  assert.equal([resumed.eigenvalues, resumed.weights()], [whole.eigenvalues, whole.weights()]);
});

test("a signal stops it", async () => {
  const stopper = new AbortController();
  const solution = await solve(string(6, 0, square), { signal: stopper.signal, onEpoch: () => stopper.abort() });
  assert.equal([solution.stopReason, solution.converged], ["aborted", false]);
});

test("warnings name what only the computation shows", async () => {
  for (const [problem, words] of [
    [string(3, 0, { ...ring, equations: ["-u_xx + u_x = lambda*u"] }), /^No solution: .*1 ± 1i are complex/],
    [string(2, 0, { conditions: [at("x.min", "u = 0")] }), /^Not unique: .*"x.max"/],
    [string(3, 0, { equations: ["u_xx = 0"], conditions: [at("boundary", "u_n = lambda*u")] }), /only 2 of the 3/],
  ]) {
    const { converged, warnings } = await solve(problem);
    assert.not.ok(converged);
    assert.match(warnings[0], words);
  }
});

test("refuses what it cannot do", async () => {
  for (const [changes, words] of [
    [{ equations: ["-u_xx + 1e-20*u^3 = lambda*u"] }, /linear in its fields, but equation 1/],
    [{ equations: ["-u_xx = lambda*abs(u)"] }, /linear in its fields/],
    [{ equations: ["-u_xx = lambda^2*u"] }, /linear in lambda/],
    [{ equations: ["-u_xx = u/lambda"] }, /linear in lambda/],
    [{ conditions: [at("boundary", "u = 1")] }, /fields are zero, but condition 1/],
    [{ equations: ["-u_xx = u"] }, /uses the unknown "lambda"/],
    [{ unknowns: { lambda: 1 } }, /combined with problem.unknowns/],
    [{ parameters: { a: [0, 1] } }, /combined with problem.parameters/],
    [{ complex: ["u"] }, /combined with problem.complex/],
  ])
    await refuses(() => solve(string(1, 0, changes)), "invalid-problem", words);
  await refuses(() => solve(string(51)), "limit-exceeded", /limit is 50/);
  await refuses(() => solve(string(1), { method: "deep" }), "invalid-argument", /deep method/);
  await refuses(() => new Trainer(mlp({ sizes: [1, 2, 1] })).fit(string(1)), "invalid-argument", /deep method/);
  await refuses(async () => solve(string(1), { model: await solve(string(1)) }), "invalid-argument", /"model"/);
});

test("a small matrix that permutes its axes has the roots of unity", () => {
  const spaces = eigenspacesOf([
    [0, 1, 0],
    [0, 0, 1],
    [1, 0, 0],
  ]).sort((a, b) => a.values.length - b.values.length);
  const values = spaces.flatMap((space) => space.values.flatMap(([re, im]) => [re, Math.abs(im)]));
  close(values, [1, 0, -0.5, Math.sqrt(0.75), -0.5, Math.sqrt(0.75)], 1e-14);
  close(
    spaces[0].vectors[0].map(Math.abs),
    [1, 1, 1].map(() => Math.sqrt(1 / 3)),
    1e-14,
  );
});

test.run();
