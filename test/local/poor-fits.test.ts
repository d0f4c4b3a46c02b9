// Misfits that have a pattern, and those that are noise.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { normalNoise } from "../../examples/references/least-squares.js";
import { solve } from "../../src/index.js";
import { hasPattern } from "../../src/local/analyses/fit/pattern.js";
import { close, spaced } from "../training/helpers.js";

const { exp, sin, cos } = Math;
const LOCAL = { threads: 1, method: "local" };
const isPoor = ({ warnings }) => warnings.some((text) => text.startsWith("Poor fit:"));
const cooling = (t) => 20 + 70 * exp(-0.1 * t);

function isPatterned(count, read) {
  const times = spaced(count, 0, 30);
  const observed = Float64Array.from(times, (t) => read(cooling(t), t));
  return hasPattern(
    { observed, residuals: observed.map((value, row) => cooling(times[row]) - value), misfit: 0.05 },
    0,
  );
}

test("noise of one size, noise in percent and rounding have no pattern, and a wave among the noise has", () => {
  const holds = (seed, count) => {
    const noise = normalNoise(seed);
    assert.not.ok(isPatterned(count, (value) => value + noise()));
    assert.not.ok(isPatterned(count, (value) => value + 0.05 * (value - 20) * noise()));
    assert.not.ok(isPatterned(10 * count, Math.round));
    assert.ok(isPatterned(count, (value, t) => value + noise() + 6 * sin(t / 3)));
  };
  fc.assert(fc.property(fc.nat(), fc.integer({ min: 40, max: 400 }), holds), { seed: 1, numRuns: 100 });
});

test("further starts leave a false minimum of a frequency", async () => {
  const t = spaced(50, 0, 12);
  const y = t.map((at) => 9 * exp(-at) + (sin(2.6 * at) - 2.6 * cos(2.6 * at) + 2.6 * exp(-at)) / (1 + 2.6 * 2.6));
  const problem = { domain: { t: [0, 12] }, fields: ["y"], equations: ["y' = sin(w*t) - y"], conditions: ["y(0) = 9"] };
  const solution = await solve({ ...problem, unknowns: { w: 1.5 }, observations: { t, y } }, LOCAL);
  assert.equal(solution.warnings, []);
  close([solution.unknowns.w], [2.6], 1e-6);
});

const cup = (rate, t, rest = {}) => ({
  domain: { t: [0, 30] },
  fields: ["T"],
  equations: [`T' = -${rate}`],
  conditions: ["T(0) = 90"],
  observations: { t, T: t.map(cooling) },
  ...rest,
});

test("the remark stays for a wrong model, and leaves the verdict alone", async () => {
  const solution = await solve(cup("k*(T - 26)", spaced(20, 0, 30), { unknowns: { k: 0.1 } }), LOCAL);
  assert.ok(isPoor(solution) && solution.converged, `${solution.warnings}`);
});

test("observations that contradict a problem do not bend its solution", async () => {
  for (const [k, t] of [
    [0.3, [0, 5, 10, 15, 20, 30]],
    [0.12, spaced(40, 0, 30)],
  ]) {
    const solution = await solve(cup(`${k}*(T - 20)`, t), LOCAL);
    assert.ok(isPoor(solution) && solution.history.trainLoss.length < 20, `${solution.warnings}`);
    close(
      (await solution.predict({ t })).T,
      t.map((at) => 20 + 70 * exp(-k * at)),
      1e-5,
    );
  }
});

test("scattered observations show a pattern too", async () => {
  const noise = normalNoise(2);
  const [x, y] = [0.618034, 0.414214].map((stride) => spaced(80, 1, 80).map((row) => (row * stride) % 1));
  const plate = (bulge) => ({
    domain: { x: [0, 1], y: [0, 1] },
    fields: ["u"],
    equations: ["laplace(u) = 0"],
    conditions: [{ on: "boundary", equation: "u = x + y" }],
    observations: { x, y, u: x.map((at, row) => at + y[row] + 0.01 * noise() + bulge * sin(6 * at) * sin(3 * y[row])) },
  });
  assert.equal([isPoor(await solve(plate(0), LOCAL)), isPoor(await solve(plate(0.1), LOCAL))], [false, true]);
});

test.run();
