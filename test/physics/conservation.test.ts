import { test } from "uvu";
import * as assert from "uvu/assert";
import { load, mlp, solve, Trainer } from "../../src/index.js";
import { byEachMethod, close, decay, FEW_POINTS, still, sum } from "../training/helpers.js";

const small = (...sizes) => ({ model: mlp({ sizes }), points: { interior: 64 }, epochs: 300, threads: 1 });

/** The transform leaves the network no say, so that the integrals are known. */
function known(u, change, inputs = 2, options = {}) {
  const problem = {
    domain: { t: [0, 1], x: [0, 2] },
    fields: ["u"],
    equations: ["u_t = 0"],
    transform: { u: `${u} + 0*u` },
  };
  const conserve = [{ name: "mass", density: "u" }];
  return new Trainer(mlp({ sizes: [inputs, 2, 1] }), {
    optimizer: still,
    epochs: 1,
    points: FEW_POINTS,
    threads: 1,
    ...options,
  }).fit({ ...problem, conserve, ...change });
}

test("drift is reported against the tolerance, and saved", async () => {
  const solution = await known("x^2*(1 + t/4)");
  const { value, drift, held } = solution.conservation.mass;
  close([value, drift], [8 / 3, 0.2], 1e-6);
  assert.not.ok(held || solution.converged);
  assert.match(solution.warnings.join(), /drift of mass is 2.0e-1/);
  assert.equal((await load(solution.save())).conservation, solution.conservation);
});

test("each value of a parameter keeps its own integral", async () => {
  const solution = await known("a + t*(x - 1)", { parameters: { a: [1, 2] } }, 3);
  close([solution.conservation.mass.drift, solution.history.terms.mass[0]], [0, 0], 1e-10);
});

test("an integral over a shape covers just that shape", async () => {
  const change = { domain: { t: [0, 1], x: [0, 2], y: [0, 2] }, geometry: { ball: { center: [1, 1], radius: 1 } } };
  close([(await known("x", change, 3)).conservation.mass.value], [Math.PI], 3e-3);
});

test("mini-batches do not mistake their own noise for drift", async () => {
  const { history } = await known("1 + t*(x - 1)", {}, 2, { batchSize: 4 });
  close(history.terms.mass, [0], 1e-10);
});

byEachMethod("a value fixes the constant that a steady problem leaves free", async (ifDeep) => {
  const problem = {
    domain: { x: [0, 2] },
    fields: ["u"],
    equations: ["u_x = u"],
    conserve: [{ name: "total", density: "u", value: 5 }],
  };
  const solution = await solve(problem, ifDeep(small(1, 6, 1)));
  close(
    (await solution.predict({ x: [0, 1] })).u,
    [1, Math.E].map((u) => (5 * u) / Math.expm1(2)),
    1e-3,
  );
  assert.ok(solution.conservation.total.held);
});

byEachMethod("an oscillator keeps its energy", async (ifDeep) => {
  const problem = {
    domain: { t: [0, 3] },
    fields: ["u"],
    equations: ["u_tt = -u"],
    conditions: ["u = 1", "u_t = 0"].map((equation) => ({ on: "t.min", equation })),
    conserve: [{ name: "energy", density: "(u^2 + u_t^2)/2" }],
  };
  const solution = await solve(problem, ifDeep({ ...small(1, 8, 1), epochs: 600 }));
  const { u, u_t } = await solution.predict({ t: 2.5 }, ["u", "u_t"]);
  close([u[0], sum([u[0] ** 2, u_t[0] ** 2]) / 2, solution.conservation.energy.value], [Math.cos(2.5), 0.5, 0.5], 1e-3);
  assert.ok(solution.conservation.energy.held);
});

test("the default method keeps the integral for each value of a parameter, and over a shape", async () => {
  const resting = (start, change) => ({
    fields: ["u"],
    equations: ["u_t = 0"],
    conditions: [{ on: "t.min", equation: `u = ${start}` }],
    conserve: [{ name: "mass", density: "u" }],
    ...change,
  });
  const swept = await solve(resting("a + x", { domain: { t: [0, 1], x: [0, 2] }, parameters: { a: [1, 2] } }));
  close([swept.conservation.mass.drift], [0], 1e-10);
  const disc = { domain: { t: [0, 1], x: [0, 2], y: [0, 2] }, geometry: { ball: { center: [1, 1], radius: 1 } } };
  close([(await solve(resting("x", disc))).conservation.mass.value], [Math.PI], 3e-3);
});

byEachMethod("an integral that the equations do not keep spoils the verdict", async (ifDeep) => {
  const options = { ...ifDeep(small(1, 6, 1)), maxSeconds: 15 };
  const solution = await solve({ ...decay, conserve: [{ name: "mass", density: "u" }] }, options);
  assert.not.ok(solution.converged);
  assert.is.not(solution.stopReason, "maxSeconds");
  assert.equal((await load(solution.save())).conservation, solution.conservation);
});

test.run();
