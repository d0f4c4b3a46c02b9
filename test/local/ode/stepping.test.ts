// Smooth, stiff and singular problems in time alone, their verdicts, and their checkpoints.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { solve } from "../../../src/index.js";
import { errorOf, scatter } from "../../support/exact.js";
import { memoryStore } from "../helpers.js";
import { endsWith, follows, until } from "./problems.js";

const { sin, cos, exp, sqrt, tanh, atan, PI } = Math;

const SOLVED = {
  "backward in time": [until(2, "y", "y'' = -y", ["y(2) = 1", "y'(2) = 1"]), (t) => cos(t - 2) + sin(t - 2)],
  "of fourth order": [until(5, "y", "diff(y, t, 4) = y", ["y(0) = 1", "y'(0) = 0", "y''(0) = -1", "y'''(0) = 0"]), cos],
  implicit: [until(2, "y", "y'^3 + y' = exp(3*t) + y", ["y(0) = 1"]), exp],
  "written as a function": [
    until(2, "y", ({ y, t, diff }) => diff(y, t).add(y.reshape([-1, 1]).broadcastTo([y.size, 2]).sum(1)), ["y(0) = 1"]),
    (t) => exp(-2 * t),
  ],
  "stiff, between the steps too": [until(10, "y", "y' = -1e9*(y - cos(t)) - sin(t)", ["y(0) = 0"]), cos],
  "with a transform for its conditions": [until(3, "y", "y'' = -y", [], { transform: { y: "1 + t^2*y" } }), cos],
  "singular at the start": [
    until(3, "y", "y'' + 2/t*y' + y^5 = 0", ["y(0) = 1", "y'(0) = 0"]),
    (t) => 1 / sqrt(1 + (t * t) / 3),
  ],
  "with an infinite first slope": [until(1, "y", "y*y' = 1", ["y(0) = 0"]), (t) => sqrt(2 * t)],
  "from a tiny seed": [until(100, "y", "y' = y*(1 - y)", ["y(0) = 1e-30"]), (t) => 1 / (1 + 1e30 * exp(-t))],
  "tiny for a long time": [until(200, "y", "y' = (t - 100)/50*y", ["y(0) = 1"]), (t) => exp((t * t) / 100 - 2 * t)],
  "with a narrow source": [
    until(100, "y", "y' = cos(t) + 1e7/pi/(1 + (1e7*(t - 61.3))^2)", ["y(0) = 1"]),
    (t) => sin(t) + 1.5 + atan(1e7 * (t - 61.3)) / PI,
  ],
};
for (const [name, [problem, y]] of Object.entries(SOLVED))
  test(`a problem is solved: ${name}`, () => follows(problem, { y }));

test("a narrow peak in the state is not stepped over", () =>
  follows(
    until(2, "x y", ["x' = 1", "y' = 1e3*exp(-(1e3*(x - 1.3))^2)/sqrt(pi)"], ["x(0) = 0", "y(0) = 1"]),
    { y: (t) => (t > 1.3 ? 2 : 1) },
    { isInside: ({ t }) => Math.abs(t - 1.3) > 0.01 },
  ));

test("an endless interval is crossed", () =>
  follows(until("inf", "y", "y' = 1 - y^2", ["y(0) = 0"]), { y: tanh }, { box: { t: [0, 20] } }));

test("a field that is zero but for rounding does not hold up the steps", () =>
  follows(until(10, "x y z", ["x' = y", "y' = -x", "z' = x^2 + y^2 - 1"], ["x(0) = 0", "y(0) = 1", "z(0) = 0"]), {
    x: sin,
  }));

test("the estimate lies between the error and a few hundred times it", async () => {
  const property = fc.asyncProperty(
    fc.integer({ min: 1, max: 30 }),
    fc.integer({ min: 0, max: 7 }),
    fc.integer({ min: 3, max: 9 }),
    async (w, stiffness, digits) => {
      const equations = [`x' = ${w}*y`, `y' = -${w}*x`, `z' = -1e${stiffness}*(z - x^3) + ${3 * w}*x^2*y`];
      const solution = await solve(until(3, "x y z", equations, ["x(0) = 0", "y(0) = 1", "z(0) = 0"]), {
        accuracy: 10 ** -digits,
      });
      const error = await errorOf(
        solution,
        { x: ({ t }) => sin(w * t), z: ({ t }) => sin(w * t) ** 3 },
        scatter({ t: [0, 3] }),
      );
      const { converged, errorEstimate } = solution;
      assert.ok(
        converged && error <= errorEstimate && errorEstimate <= 1000 * error,
        `${error} against ${errorEstimate}`,
      );
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 12 });
});

test("a chain of 200 tanks gives Poisson's distribution", () => {
  const names = Array.from({ length: 200 }, (_, k) => `c${k}`);
  const equations = names.map((name, k) => `${name}' = ${names[k - 1] ?? 0} - ${name}`);
  const poisson = (k) => (t) => names.slice(0, k).reduce((share, _, i) => (share * t) / (i + 1), exp(-t));
  return follows(
    until(
      300,
      names.join(" "),
      equations,
      names.map((name, k) => `${name}(0) = ${Number(k === 0)}`),
    ),
    { c3: poisson(3), c199: poisson(199) },
  );
});

test("fields that all feel their mean relax towards it", () => {
  const names = Array.from({ length: 80 }, (_, k) => `u${k}`);
  const problem = until(
    3,
    names.join(" "),
    names.map((name) => `${name}' = m - 2*${name}`),
    names.map((name, k) => `${name}(0) = ${k}`),
    { constants: { m: `(${names.join(" + ")})/80` } },
  );
  return follows(problem, { u7: (t) => 39.5 * exp(-t) - 32.5 * exp(-2 * t) });
});

const lorenz = (end) =>
  until(
    end,
    "x y z",
    ["x' = 10*(y - x)", "y' = x*(28 - z) - y", "z' = x*y - 8/3*z"],
    ["x(0) = 1", "y(0) = 1", "z(0) = 1"],
  );
const FAULTY = {
  "a surplus slope": [until(2, "y", "y' = -y", ["y(0) = 2", "y'(0) = 5"]), /^No solution:/],
  "a missing slope": [until(2, "y", "y'' = -y", ["y(0) = 2"]), /^Not unique:.*"t.min"/],
  "a missing equation": [until(2, "x y", "x' = y", ["x(0) = 2"]), /^Not unique:.*equations/],
  "a rest that can be left": [until(1, "y", "y' = sqrt(y)", ["y(0) = 0"]), /^Not unique:/],
  "a logarithm's pole": [until(2, "y", "y' = exp(y)", ["y(0) = 0"]), /^Blows up: y .* t = 1\./],
  "a pole in the source": [until(2, "y", "y' = 1/(t - 1)", ["y(0) = 0"]), /^Blows up:/],
  "a root that ends": [until(2, "y", "y' = -1/y", ["y(0) = 1"]), /^Unresolved:/],
  "digits that rounding has lost": [until(6, "y", "y' = 50*cos(t)*y*(1 - y)", ["y(0) = 0.5"]), /^Unresolved:/],
  chaos: [lorenz(70), /^Unresolved:.*chaos/],
};
for (const [name, [problem, words]] of Object.entries(FAULTY))
  test(`the cause is named: ${name}`, () => endsWith(problem, words));

test("a spent budget says how far the run has come", () =>
  endsWith(until(1e5, "y", "y'' = -y", ["y(0) = 0", "y'(0) = 1"]), /after t = \d+.*budget/, { budget: 1e-4 }));

test("a run with a delay, events and sliding resumes from any epoch to the same bits", async () => {
  const problem = until(
    200,
    "x y",
    ["x'' = -x + 0.05*y(t - 1) - 0.5*sign(x')", "y' = 10*cos(t) - y"],
    ["x(0) = 3", "x'(0) = 0", "y(t <= 0) = 0"],
    {
      events: [{ when: "y > 7", then: "x' = x' + 1" }],
    },
  );
  const whole = await solve(problem, { accuracy: 1e-4 });
  const epochs = whole.history.trainLoss.length;
  assert.ok(whole.converged && epochs > 2, `${epochs} ${whole.warnings}`);
  for (const last of [1, epochs - 1]) {
    const [store, controller] = [memoryStore(), new AbortController()];
    let count = 0;
    const onEpoch = () => void (++count === last && controller.abort());
    const stopped = await solve(problem, {
      accuracy: 1e-4,
      checkpoints: { store },
      signal: controller.signal,
      onEpoch,
    });
    assert.not(stopped.converged);
    const resumed = await solve(problem, { accuracy: 1e-4, checkpoints: { store, resume: true } });
    assert.equal(
      [resumed.weights(), resumed.events, resumed.errorEstimate],
      [whole.weights(), whole.events, whole.errorEstimate],
    );
  }
});

test.run();
