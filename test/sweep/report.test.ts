import { test } from "uvu";
import * as assert from "uvu/assert";
import { range } from "../../src/core/array.js";
import { constantsAt, runCount } from "../../src/sweep/design.js";
import { effectsOf, medianSeries } from "../../src/sweep/report/dependence.js";
import { fitsReport } from "../../src/sweep/report/fits.js";
import { problemReport } from "../../src/sweep/report/problem.js";

const { PI, exp, sin } = Math;
const HOSTILE = '</td><script>alert("&")</script>';

function assertIndices(design, f, exact, tolerance) {
  const answers = range(runCount(design)).map((index) => {
    const constants = constantsAt(design, index);
    return { index, constants, values: [f(constants)].flat() };
  });
  const found = effectsOf(design, answers);
  assert.equal(
    found.map(({ name }) => name),
    Object.keys(exact),
  );
  for (const { name, share } of found) assert.ok(Math.abs(share - exact[name]) < tolerance, `${name}: ${share}`);
}

test("the first-order indices of Ishigami's function are those of its closed form", () => {
  const angle = { uniform: [-PI, PI] };
  const [first, second, joint] = [(1 + PI ** 4 / 50) ** 2 / 2, 49 / 8, (0.08 * PI ** 8) / 225];
  const variance = first + second + joint;
  const ishigami = ({ a, b, c }) => sin(a) + 7 * sin(b) ** 2 + 0.1 * c ** 4 * sin(a);
  const exact = { b: second / variance, a: first / variance, c: 0 };
  for (const seed of [0, 1])
    assertIndices({ over: { a: angle, b: angle, c: angle }, samples: 2048, seed }, ishigami, exact, 0.025);
});

test("lists and draws share the variance of a sum by their own variances", () => {
  const design = { over: { a: [-1, 1], b: { normal: [5, 2] }, fixed: [3] }, samples: 1024, seed: 0 };
  assertIndices(design, ({ a, b }) => 1e6 + a + b, { b: 0.8, a: 0.2 }, 0.01);
  assertIndices(design, ({ a, b }) => [a, b, a], { b: 2 / 3, a: 1 / 3 }, 0.01);
});

test("a band runs between the 5 % and 95 % quantiles, and breaks where there are no runs", () => {
  const { y, band } = medianSeries("", [0, 1], [range(100).map((i) => 99.5 - i), []]);
  assert.equal(
    [band[0], y, band[1]],
    [5, 50, 95].map((quantile) => [quantile, Number.NaN]),
  );
});

function reportOf(design, outcome, expression = "u") {
  const t = Float64Array.from(range(11), (i) => i / 10);
  const problem = { equations: [{ name: HOSTILE, equation: "u_t = -k*u" }] };
  const study = { ...design, seed: 0, problem, at: { t }, expressions: [expression] };
  const runs = range(runCount(study)).map((index) => {
    const constants = constantsAt(study, index);
    const values = { [expression]: t.map((time) => constants.a * exp(-constants.k * time)) };
    return { constants, values, converged: true, errorEstimate: 1e-6, warnings: [], ...outcome(index) };
  });
  return problemReport(study, () => runs);
}

test("a report of 10,000 runs is small, names what matters, and draws no run that went wrong", async () => {
  const wrong = { converged: false, values: { u: new Float64Array(11).fill(7e9) }, warnings: ["Too rough."] };
  const outcome = (index) => [{ converged: undefined, error: "x".repeat(9000) }, wrong][index % 100];
  const html = await reportOf({ over: { a: { normal: [1, 0.01] }, k: { uniform: [0, 1] } }, samples: 10_000 }, outcome);
  assert.ok(html.length < 40_000, `${html.length}`);
  for (const text of [
    "9800 of 10000 runs converged",
    "k matters most",
    "u at t = 1 against k",
    "u at t = 0 against a",
    "20 of 200",
    "Too rough.",
  ])
    assert.match(html, text);
  assert.not.match(html, /\de9|NaN/);
});

test("a report ranks no constants by noise or by a few draws", async () => {
  assert.match(await reportOf({ over: { a: [1, 1 + 1e-9], k: [0, 1e-9] }, samples: 1 }, () => {}), "No constant moves");
  assert.match(await reportOf({ over: { a: [1, 2], k: { uniform: [0, 1] } }, samples: 4 }, () => {}), "Too few draws");
});

test("users' text stays text, also when every run has failed", async () => {
  for (const failing of [1, 4]) {
    const outcome = (index) => index < failing && { converged: undefined, error: HOSTILE };
    const html = await reportOf({ over: { a: [1, 2], k: [1, 2] }, samples: 1 }, outcome, HOSTILE);
    assert.not.match(html, "<script");
    assert.match(html, "&#60;script&#62;");
  }
});

test("fits are ranked by their validation error", async () => {
  const design = { over: { width: [8, 16, 32, 64] }, samples: 1, seed: 0 };
  const runs = [0.3, 0.1, Number.NaN, 0.2].map((errorEstimate, index) => ({
    constants: constantsAt(design, index),
    converged: errorEstimate > 0,
    errorEstimate,
    warnings: [],
  }));
  const rows = (await fitsReport(design, runs)).matchAll(/<tr><td>\d<\/td><td>\d<\/td><td>(\d+)</g);
  assert.equal(
    [...rows].map(([, width]) => width),
    ["16", "64", "8"],
  );
});

test.run();
