// The deep method's estimate against the error itself, and the causes that it finds by computing.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { broyden, deepONet, mlp, Trainer } from "../../src/index.js";
import { spaced } from "../training/helpers.js";

const at = (on, ...equations) => equations.map((equation) => ({ on, equation }));
const rms = (values) => Math.sqrt(values.reduce((sum, value) => sum + value * value, 0) / values.length);
const errorOf = (found, exact) => rms(exact.map((value, row) => found[row] - value)) / rms(exact);
const SEARCH = { optimizer: broyden(), epochs: 200, points: { interior: 32 }, dtype: "f64", threads: 1 };
const fit = (problem, options, model) =>
  new Trainer(model ?? mlp({ sizes: [Object.keys(problem.domain).length, 8, problem.fields.length] }), {
    ...SEARCH,
    ...options,
  }).fit(problem);
const t = spaced(501, 1, 3);

/** Sines solve each of these for any `k`, and other solutions leave them at the rate `k`. */
const CASES = {
  "a first-order equation": {
    fields: ["u"],
    equations: ["u_t - cos(t) = k*(u - sin(t))"],
    conditions: at("t.min", "u = sin(1)"),
  },
  "a second-order one": {
    fields: ["u"],
    equations: ["u_tt + sin(t) = k*abs(k)*(u - sin(t))"],
    conditions: at("t.min", "u = sin(1)", "u_t = cos(1)"),
  },
};
const sine = (name, k) => ({ domain: { t: [1, 3] }, constants: { k }, ...CASES[name] });
const calm = sine("a first-order equation", -4);
const sineError = async (solution) => errorOf((await solution.predict({ t })).u, t.map(Math.sin));

for (const name of Object.keys(CASES)) {
  test(`${name} has its error told where errors do not grow`, async () => {
    const solution = await fit(sine(name, -4));
    const ratio = solution.errorEstimate / (await sineError(solution));
    assert.equal([solution.converged, solution.warnings], [true, []]);
    assert.ok(ratio > 0.7 && ratio < 3, `${ratio}`);
  });

  test(`${name} is not trusted on its small residual where they do`, async () => {
    const solution = await fit(sine(name, 3.5));
    assert.ok(solution.residual < 1e-4 && !solution.converged);
    assert.ok(solution.errorEstimate > (await sineError(solution)) / 3);
    assert.match(solution.warnings[0], /^Unresolved: .* u at t = /);
  });
}

test("waves that the equation amplifies are found, though the solution has none", async () => {
  const rest = (sign) => ({
    domain: { x: [0, 1], t: [0, 1] },
    fields: ["u"],
    equations: [`u_t = 1 + ${sign}*0.1*u_xx - 1e-4*u_xxxx`],
    conditions: [...at("t.min", "u = 0"), ...at("boundary", "u_x = 0", "u_xxx = 0")],
  });
  const nearlyExact = {
    parameters: { level: { shape: [1], init: () => 0 }, slope: { shape: [1], init: () => 1 } },
    apply: ({ level, slope }, x) =>
      x
        .slice(1, 0, 1)
        .mul(slope)
        .add(level)
        .add(x.slice(1, 0, 1).square().mul(1e-6)),
  };
  const [stable, unstable] = [
    await fit(rest(1), { epochs: 20, dtype: "f32" }, nearlyExact),
    await fit(rest(-1), { epochs: 20, dtype: "f32" }, nearlyExact),
  ];
  assert.ok(unstable.residual < 1e-4);
  assert.equal([stable.converged, unstable.converged], [true, false]);
});

test("a solution with inputs is judged on functions that training never saw", async () => {
  const x = spaced(5);
  const problem = {
    domain: { x: [0, 1] },
    fields: ["u"],
    inputs: { f: { along: ["x"], samples: spaced(40, 1, 2).map((level) => x.map(() => level)) } },
    equations: ["u_x = f"],
    transform: { u: "x*u" },
  };
  const model = deepONet({ branch: [5, 2], trunk: [1, 2] });
  const solution = await fit(problem, { epochs: 30, dtype: "f32" }, model);
  const error = errorOf(
    (await solution.predict({ x, f: x.map(() => 1.9) })).u,
    x.map((value) => 1.9 * value),
  );
  assert.ok(
    solution.errorEstimate > error / 10 && solution.errorEstimate < 1e-2,
    `${solution.errorEstimate} for ${error}`,
  );
});

const rod = { domain: { x: [0, 1] }, fields: ["u"], equations: ["u_xx = 1"] };
const decay = { domain: { t: [0, 2] }, fields: ["u"], conditions: at("t.min", "u = 1") };
const observations = { t: [1, 2], u: [Math.exp(-0.7), Math.exp(-1.4)] };
const repeating = { ...rod, conditions: [...at("x.min", "u = 0"), ...at("x.max", "u_xx = 1")] };

for (const [name, problem, cause, options] of [
  ["a missing condition", { ...rod, conditions: at("x.min", "u = 0") }, /^Not unique: nothing fixes u on "x.max"/],
  ["a condition that says nothing new", repeating, /^Not unique: other functions fit as well for u/],
  ["the same, when a tolerance ends the run", repeating, /^Not unique/, { tolerance: 1e-3 }],
  [
    "a product of unknowns",
    { ...decay, equations: ["u_t = -a*b*u"], unknowns: { a: 1, b: 2 }, observations },
    /^Not identifiable: other values of a, b /,
  ],
]) {
  test(`${name} is named`, async () => {
    const { residual, converged, errorEstimate, warnings } = await fit(problem, options);
    assert.ok(residual < 1e-3, `${residual}`);
    assert.equal([converged, errorEstimate, warnings.length], [false, Number.POSITIVE_INFINITY, 1]);
    assert.match(warnings[0], cause);
  });
}

test("one unknown that the same observations fix is not accused", async () => {
  const { converged, unknowns } = await fit({ ...decay, equations: ["u_t = -a*u"], unknowns: { a: 1 }, observations });
  assert.ok(converged && Math.abs(unknowns.a - 0.7) < 1e-3);
});

test("accuracy ends the run once it is met, and is the bar of the verdict", async () => {
  const met = await fit(calm, { accuracy: 1e-3, epochs: 1000 });
  assert.equal([met.stopReason, met.converged], ["tolerance", true]);
  assert.ok(met.history.trainLoss.length < 200 && (await sineError(met)) < 1e-3);
  const missed = await fit(calm, { accuracy: 1e-12 });
  assert.equal([missed.stopReason, missed.converged], ["epochs", false]);
  assert.match(missed.warnings[0], /^Unresolved: .* above 1.0e-12/);
});

test("nothing is known after a stop, or while the residual is large", async () => {
  const stopped = await fit(calm, { callbacks: [{ onEpoch: ({ epoch, stop }) => epoch === 199 && stop() }] });
  assert.ok(stopped.residual < 1e-3);
  for (const { errorEstimate, converged } of [stopped, await fit(calm, { epochs: 1 })])
    assert.equal([errorEstimate, converged], [Number.POSITIVE_INFINITY, false]);
});

test("time is kept for the estimate under maxSeconds", async () => {
  const { now } = performance;
  // A clock that only epochs move, so that a slow machine changes nothing.
  let milliseconds = 0;
  performance.now = () => milliseconds;
  try {
    const solution = await fit(calm, { epochs: 1000, maxSeconds: 200, onEpoch: () => (milliseconds += 1000) });
    assert.equal([solution.stopReason, solution.converged], ["maxSeconds", true]);
    assert.ok(solution.history.trainLoss.length < 200);
  } finally {
    performance.now = now;
  }
});

test.run();
