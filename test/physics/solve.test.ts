import { test } from "uvu";
import * as assert from "uvu/assert";
import { problems, relativeError } from "../../bench/problems.js";
import { broyden, fixed, mlp, solve, Trainer } from "../../src/index.js";
import { byEachMethod, close, ROUNDING, spaced, still, TARGETS } from "../training/helpers.js";

const decay = {
  domain: { t: [0, 1] },
  fields: ["u"],
  constants: { k: 2 },
  equations: ["u_t + k*u = 0"],
  conditions: [{ on: "t.min", equation: "u = 1", name: "start" }],
};
const heat = {
  domain: { x: [0, 1], t: [0, 1] },
  fields: { u: ["x", "t"], k: ["x"] },
  constants: { a: "b*x", b: 2 },
  equations: ["u_t = k*u_xx", "k = 1 + a"],
  conditions: [
    { on: "t.min", equation: "u = sin(pi*x)" },
    { on: "boundary", equation: "u = 0" },
  ],
};
const SEARCH = {
  model: mlp({ sizes: [1, 8, 1] }),
  optimizer: broyden(),
  epochs: 300,
  points: { interior: 128 },
  sampler: fixed(),
};

function reversed(value) {
  if (Array.isArray(value)) return value.map(reversed);
  if (typeof value !== "object") return value;
  return Object.fromEntries(
    Object.entries(value)
      .map(([key, entry]) => [key, reversed(entry)])
      .reverse(),
  );
}

const [small, pair] = [mlp({ sizes: [1, 4, 1] }), mlp({ sizes: [2, 4, 2] })];
const BRIEF = { dtype: "f64", epochs: 3, points: { interior: 20 } };
const brief = (problem, start, options) => new Trainer(start, { ...BRIEF, ...options }).fit(problem);

byEachMethod("the order of keys changes nothing, and the problem is not modified", async (ifDeep) => {
  const copy = structuredClone(heat);
  const options = ifDeep({ ...BRIEF, model: pair });
  const [a, b] = [await solve(heat, options), await solve(reversed(heat), options)];
  assert.equal(a.history, b.history);
  assert.equal(await a.predict({ x: spaced(3), t: 0.5 }), await b.predict({ t: 0.5, x: spaced(3) }));
  assert.equal(heat, copy);
});

byEachMethod("a field depends only on its own coordinates", async (ifDeep) => {
  const solution = await solve(heat, ifDeep({ ...BRIEF, model: pair }));
  const { u, k, k_t } = await solution
    .predict({ x: 0.3, t: [0, 1] }, ["u", "k", "diff(k, t)"])
    .then((values) => ({ ...values, k_t: values["diff(k, t)"] }));
  assert.ok(u[0] !== u[1] && k[0] === k[1]);
  close(k_t, [0, 0], 0);
  assert.is((await solution.predict({ x: 0.3 }, ["k"])).k[0], k[0]);
});

test("a function trains as its text does", async () => {
  const equations = [({ u, t, k, diff }) => diff(u, t).add(k.mul(u))];
  const [a, b] = [await brief(decay, small), await brief({ ...decay, equations }, small)];
  close(b.history.trainLoss, a.history.trainLoss, ROUNDING.f64);
});

test("a function is solved as its text is", async () => {
  const equations = [({ u, t, k, diff }) => diff(u, t).add(k.mul(u))];
  const [a, b] = [await solve(decay), await solve({ ...decay, equations })];
  close((await b.predict({ t: spaced(5) })).u, (await a.predict({ t: spaced(5) })).u, ROUNDING.f64);
});

for (const target of TARGETS) {
  const each = (name, body) => test(`${name} (${target.backend}, ${target.dtype})`, body);
  const fit = (problem, start, options) => brief(problem, start, { ...target, ...options });

  each("weights apply by kind, and by name before kind", async () => {
    const { trainLoss, terms } = (await fit(decay, small, { lossWeights: { physics: 3, initial: 5, start: 7 } }))
      .history;
    close(
      trainLoss,
      terms.start.map((start, i) => 7 * start + 3 * terms["equation 1"][i]),
      1e-12,
    );
  });

  each("batches of points average to the whole", async () => {
    const whole = await fit(decay, small, { optimizer: still });
    const batched = await fit(decay, small, { optimizer: still, batchSize: 8 });
    close(batched.history.trainLoss, whole.history.trainLoss, ROUNDING[target.dtype]);
  });

  each("goes on from a solution", async () => {
    const first = await fit(decay, small);
    const second = await fit(decay, first, { optimizer: still });
    assert.equal(await second.predict({ t: spaced(3) }), await first.predict({ t: spaced(3) }));
  });
}

byEachMethod("the answer does not depend on the units", async (ifDeep) => {
  for (const [start, length, offset, size] of [
    [0, 1, 0, 1],
    [0, 1e-9, 0, 1e-19],
    [1e6, 0.05, 293, 0.01],
    [0, 1.5e11, 1e30, 2e30],
  ]) {
    const problem = {
      domain: { x: [start, start + length] },
      fields: ["T"],
      constants: { start, length, offset, size },
      equations: ["1e-5*T_xx = -1e-5*size*(pi/length)^2*sin(pi*(x - start)/length)"],
      conditions: [{ on: "boundary", equation: "T = offset" }],
    };
    const { T } = await (await solve(problem, ifDeep(SEARCH))).predict({ x: spaced(9, start, start + length) });
    close(
      T.map((value) => (value - offset) / size),
      spaced(9, 0, Math.PI).map(Math.sin),
      1e-4,
      `size ${size}`,
    );
  }
});

byEachMethod("a tolerance stops the run once it is met", async (ifDeep) => {
  const { stopReason, residual, converged, history } = await solve(decay, { ...ifDeep(SEARCH), tolerance: 1e-3 });
  assert.equal([stopReason, converged], ["tolerance", true]);
  assert.ok(residual <= 1e-3 && history.trainLoss.length < 300);
});

test("a run that is cut short says that it has not converged", async () => {
  for (const epochs of [1, 4]) {
    const { converged, warnings, stopReason, history } = await solve(decay, { epochs });
    assert.equal([converged, stopReason, history.trainLoss.length], [false, "epochs", epochs]);
    assert.match(warnings[0], /^Unresolved:/);
  }
});

byEachMethod("a problem with no solution does not converge", async (ifDeep) => {
  const conditions = [...decay.conditions, { on: "t.max", equation: "u = 1" }];
  assert.is((await solve({ ...decay, conditions }, ifDeep(SEARCH))).converged, false);
});

for (const name of ["Logistic growth", "Graded wall"]) {
  byEachMethod(`solves "${name}" with no other option`, async (ifDeep) => {
    const { problem, target, reference } = problems.find((entry) => entry.name === name);
    const [solution, { points, values }] = [await solve(problem, ifDeep({})), reference()];
    assert.equal([solution.kind, solution.converged, solution.warnings], ["solution", true, []]);
    assert.ok(relativeError(await solution.predict(points), values) < target);
  });
}

test.run();
