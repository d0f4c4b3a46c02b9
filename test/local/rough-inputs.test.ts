// Blows, point loads, switches and tables, against exact solutions.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { load, solve } from "../../src/index.js";
import { assertSolves, at } from "../support/exact.js";
import { refuses } from "../training/helpers.js";

const { sin, exp, floor, max, PI } = Math;
const inTime = (equation, constants, ...starts) => ({
  domain: { t: [0, 4] },
  fields: ["u"],
  constants,
  equations: [equation],
  conditions: (starts.length > 0 ? starts : ["u = 0"]).map((start) => at("t.min", start)),
});
const onLine = (equation) => ({
  domain: { x: [0, 1] },
  fields: ["u"],
  equations: [equation],
  conditions: [at("boundary", "u = 0")],
});
const tight = { within: 1e-8, floor: 1e-9 };

test("a hammer gives a mass of 2 kg on a spring a blow of 3 N s", () =>
  assertSolves(
    inTime("2*u_tt + 50*u = 3*delta(t - 1.3)", {}, "u = 0", "u_t = 0"),
    { u: ({ t }) => 0.3 * sin(5 * max(0, t - 1.3)) },
    tight,
  ));

test("a dose in each period, with the slope of the argument taken into account", () => {
  const u = ({ t }) =>
    Array.from({ length: floor(t + 0.5) }, (_, dose) => exp(dose + 0.5 - t)).reduce((a, b) => a + b, 0);
  return assertSolves(inTime("u_t + u = pi*delta(cos(pi*t))"), { u }, tight);
});

test("a loaded string rests on a spring", () => {
  // With a tension of 100 N, the string alone has a stiffness of 625 N/m at a fifth of its length.
  const u = ({ x }) => (7 / (625 + 300)) * Math.min(x / 0.2, (1 - x) / 0.8);
  return assertSolves(onLine("-100*u_xx = (7 - 300*u)*delta(x - 0.2)"), { u }, tight);
});

test("a couple on a beam is a step in its moment", () => {
  const beam = {
    ...onLine("diff(2*u_xx - 12*step(x - 0.5), x, 2) = 0"),
    conditions: ["u(0) = 0", "u'(0) = 0", "u''(1) = 0", "u_xxx(1) = 0"],
  };
  return assertSolves(beam, { u: ({ x }) => (x < 0.5 ? -3 * x * x : 0.75 - 3 * x) }, tight);
});

test("comparisons chain, and δ is a delta", () =>
  assertSolves(
    inTime("u_t = if(1 < t <= 2, 1, 0) + δ(t - 3)"),
    { u: ({ t }) => Math.min(1, max(0, t - 1)) + Number(t > 3) },
    tight,
  ));

test("a rod is heated for an instant, and then along a line", async () => {
  const rod = {
    domain: { x: [0, 1], t: [0, 1] },
    fields: ["u"],
    conditions: [at("t.min", "u = 0"), at("boundary", "u = 0")],
  };
  const flash = ({ x, t }) => (t > 0.4 ? sin(PI * x) * exp(-PI * PI * (t - 0.4)) : 0);
  await assertSolves({ ...rod, equations: ["u_t = u_xx + sin(pi*x)*delta(t - 0.4)"] }, { u: flash }, { floor: 1e-9 });
  const tent = "min(0.7*x, 0.3*(1 - x))";
  const line = { ...rod, equations: [`u_t = u_xx + t*delta(x - 0.3) + ${tent}`] };
  await assertSolves(line, { u: ({ x, t }) => t * Math.min(0.7 * x, 0.3 * (1 - x)) }, { floor: 1e-9 });
});

test("a heater of 1 kW runs for a second in a day", () => {
  const problem = {
    ...inTime("4000*u_t = 1000*(step(t - 30000) - step(t - 30001)) - 0.1*u"),
    domain: { t: [0, 86400] },
  };
  const u = ({ t }) => (t < 30000 ? 0 : 1e4 * -Math.expm1(-1 / 40000) * exp((30001 - t) / 40000));
  return assertSolves(problem, { u }, { floor: 1e-7 });
});

test("a delta that could not be honoured is refused", async () => {
  const square = { ...onLine("laplace(u) = delta(x - 0.5)*delta(y - 0.5)"), domain: { x: [0, 1], y: [0, 1] } };
  for (const [problem, pattern, options] of [
    [square, /product with another/],
    [onLine("u_xx = diff(delta(x - 0.5), x)"), /a derivative/],
    [onLine("u_xx = delta(u)"), /known function of one coordinate/],
    [onLine("u_xx = delta(x - 1)"), /at an end of x/],
    [onLine("u = delta(x - 0.5)"), /Nothing can balance/],
    [inTime("u_t = u", {}, "u = delta(t - 1)"), /only in an equation/],
    [onLine("u_xx = delta(x - 0.5)"), /deep method cannot/, { method: "deep" }],
  ])
    await refuses(() => solve(problem, options), "invalid-problem", pattern);
});

test("delta and step may still be the names of constants", () =>
  assertSolves(inTime("u_t = delta*step", { delta: 2, step: 3 }), { u: ({ t }) => 6 * t }));

test("a table is integrated exactly, with a spike of a millisecond in it", async () => {
  const q = { t: [0, 1, 1.001, 1.002, 4], values: [0, 0, 1000, 0, 0] };
  for (const interpolation of ["linear", "previous"]) {
    const solution = await solve(inTime("u_t = q", { q: { ...q, interpolation } }));
    const { u } = await (await load(solution.save())).predict({ t: [0.99, 3] });
    assert.ok(solution.converged && Math.abs(u[0]) < 1e-9 && Math.abs(u[1] - 1) < 1e-7, `${u}`);
  }
});

test("a conductivity from a table of the temperature", () => {
  const problem = {
    ...onLine("diff(k*u_x, x) = 0"),
    constants: { k: { u: [0, 1, 2], values: [1, 1, 3] } },
    conditions: [at("boundary", "u = 2*x")],
  };
  return assertSolves(problem, { u: ({ x }) => (3 * x < 1 ? 3 * x : 0.5 + Math.sqrt(3 * x - 0.75)) }, { floor: 1e-7 });
});

test("tables give back the polynomials that their pieces can hold, along one axis or two", async () => {
  const knots = fc
    .uniqueArray(fc.integer({ min: 1, max: 19 }), { minLength: 2, maxLength: 6 })
    .map((inner) => [0, ...inner.sort((a, b) => a - b), 20].map((knot) => knot / 20));
  const property = fc.asyncProperty(knots, knots, fc.constantFrom("linear", "cubic"), async (x, y, interpolation) => {
    const f =
      interpolation === "cubic" ? (x, y) => x ** 3 * (1 - y) - 2 * x * y ** 3 + x * x : (x, y) => 1 + 2 * x - 3 * x * y;
    const constants = {
      plane: { y, x, values: x.map((a) => y.map((b) => f(a, b))), interpolation },
      line: { x, values: x.map((a) => f(a, 0.3)), interpolation },
    };
    const solution = await solve(
      { domain: { x: [0, 1], y: [0, 1] }, fields: ["u"], constants, equations: ["u = 1"] },
      { signal: AbortSignal.abort() },
    );
    const points = { x: [0, 0.13, 0.77, 1], y: [1, 0.52, 0.01, 0] };
    const { plane, line } = await solution.predict(points, ["plane", "line"]);
    for (const [row, a] of points.x.entries())
      assert.ok(Math.abs(plane[row] - f(a, points.y[row])) + Math.abs(line[row] - f(a, 0.3)) < 1e-10);
  });
  await fc.assert(property, { seed: 13, numRuns: 8 });
});

test("a table that is unsorted, ragged, short or huge is refused", async () => {
  const long = Array.from({ length: 10_001 }, (_, i) => i);
  for (const [q, code, pattern] of [
    [{ t: [0, 3, 2, 4], values: [1, 2, 3, 4] }, "invalid-problem", /t = 2 after 3/],
    [{ t: [0, 2, 4], values: [1, 2] }, "invalid-problem", /a value for each/],
    [{ t: [0, 3], values: [1, 2] }, "invalid-problem", /covers t from 0 to 3/],
    [{ time: [0, 4], values: [1, 2] }, "invalid-problem", /each a coordinate or a field/],
    [{ t: [0, 4], values: [1, 2], interpolation: "next" }, "invalid-problem", /"linear", "cubic" or "previous"/],
    [{ t: long, values: long }, "limit-exceeded", /limit is 10000/],
  ])
    await refuses(() => solve(inTime("u_t = q", { q })), code, pattern);
});

test.run();
