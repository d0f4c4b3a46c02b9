// Pulses, spots and bumps that lie between all nodes at first, against exact solutions.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { solve } from "../../src/index.js";
import { assertSolves, at } from "../support/exact.js";

const { atan, exp, sin, sqrt, tanh, PI } = Math;
const options = { threads: 1, method: "local" };
const ROOT_PI = sqrt(PI);

/** Each has an integral of 1, and gives its integral up to a point, at least far from the pulse. */
const PULSES = {
  gaussian: [(s) => `exp(-((${s} - c)/w)^2)/(w*sqrt(pi))`, (d) => Number(d > 0)],
  expanded: [(s) => `exp(-(${s} - c)*(${s} - c)/w/w - 30)*exp(30)/(w*sqrt(pi))`, (d) => Number(d > 0)],
  sech: [(s) => `sech((${s} - c)/w)^2/(2*w)`, (d) => (1 + tanh(d)) / 2],
  cosh: [(s) => `1/(pi*w*cosh((${s} - c)/w))`, (d) => Number(d > 0)],
  fronts: [(s) => `tanh((${s} - c)/w + 3)/(12*w) - tanh((${s} - c)/w - 3)/(12*w)`, (d) => Number(d > 0)],
  gate: [(s) => `(1 + erf((${s} - c)/w + 20))*erfc((${s} - c)/w - 20)/(160*w)`, (d) => Number(d > 0)],
  parabola: [(s) => `max(0, 1 - ((${s} - c)/w)^2)*0.75/w`, (d) => Number(d > 0)],
  box: [(s) => `if((${s} - c)^2 < w^2, 0.5/w, 0)`, (d) => Number(d > 0)],
};
const pulses = fc.record({
  shape: fc.constantFrom(...Object.keys(PULSES)),
  c: fc.integer({ min: 100, max: 900 }).map((n) => n / 1000 + 1e-4 * PI),
  w: fc.integer({ min: 35, max: 60 }).map((n) => 10 ** (-n / 10)),
});
const isFar = (name, c) => (point) => Math.abs(point[name] - c) > 0.02;

test("no dose is stepped over, whatever its shape, place and width, nor beside something far larger", () =>
  fc.assert(
    fc.asyncProperty(pulses, async ({ shape, c, w }) => {
      const [pulse, integral] = PULSES[shape];
      const problem = {
        domain: { t: [0, 1] },
        fields: ["y"],
        constants: { c, w },
        equations: [`y' = y - sin(3*t) + 3*cos(3*t) - y + ${pulse("t")}`],
        conditions: ["y(0) = 0"],
      };
      const y = ({ t }) => sin(3 * t) + (Math.cos(3 * t) - 1) / 3 + integral((t - c) / w);
      await assertSolves(problem, { y }, { floor: 1e-8, isInside: isFar("t", c) });
    }),
    { seed: 5, numRuns: 40 },
  ));

const dosed = (source, end) => ({
  domain: { t: [0, end] },
  fields: ["y"],
  equations: [typeof source === "string" ? `y' = ${source}` : source],
  conditions: ["y(0) = 1"],
});

async function assertEndsAt(problem, t, exact) {
  const solution = await solve(problem, options);
  const { y } = await solution.predict({ t: [t] });
  assert.ok(solution.converged && Math.abs(y[0] / exact - 1) < 1e-6, `${y[0]} for ${exact}: ${solution.warnings}`);
}

test("nor one far out on an endless interval, one at the very start, or a train of them", async () => {
  await assertEndsAt(dosed("exp(-((t - 5000)/2)^2)", "inf"), 6000, 1 + 2 * ROOT_PI);
  await assertEndsAt(dosed("1e12*exp(-1e12*t)", 1), 1, 2);
  await assertEndsAt(dosed("1e-7/((t - 0.3)^2 + 1e-14)", 1), 1, 1 + atan(0.7e7) + atan(0.3e7));
  // The integral over a period is a Bessel function, which for so large an argument is its first two terms.
  await assertEndsAt(dosed("1e3*exp(-1e6*cos(t)^2)", 5 * PI), 5 * PI, 1 + 5 * ROOT_PI * (1 + 0.25e-6));
});

test("nor one in a function, behind a derivative, along a table, or in a history", async () => {
  const written = ({ y, t, diff }) => diff(y, t).sub(t.sub(0.3).mul(1e5).square().neg().exp().mul(1e5));
  await assertEndsAt(dosed(written, 1), 1, 1 + ROOT_PI);
  await assertEndsAt(dosed("(t - 0.3)*diff(-1e5*exp(-1e10*(t - 0.3)^2), t)", 1), 1, 1 + ROOT_PI);
  const constants = { path: { t: [0, 0.5, 1], values: [0, 1, 0] } };
  await assertEndsAt({ ...dosed("1e5*exp(-1e10*(path - 0.3)^2)", 1), constants }, 1, 1 + ROOT_PI);
  const delayed = { ...dosed("y(t - 1)", 1), conditions: ["y(t <= 0) = 1 + 1e5*exp(-1e10*(t + 0.3)^2)"] };
  await assertEndsAt(delayed, 1, 2 + ROOT_PI);
});

test("a dose too narrow for the digits of its time is reported", async () => {
  const { converged, warnings } = await solve(dosed("exp(-(t - 3e9)^2)", "inf"), options);
  assert.not.ok(converged);
  assert.match(warnings.join(), /too narrow to follow/);
});

const rod = (source, start) => ({
  domain: { x: [0, 1], t: [0, 1] },
  fields: ["u"],
  equations: [`u_t = ${source}`],
  conditions: [at("t.min", `u = ${start}`), at("boundary", "u = 0")],
});

test("a rod is heated by a flash", () =>
  assertSolves(
    rod("u_xx/pi^2 + sin(pi*x)*exp(-((t - 0.37)/1e-5)^2)/(1e-5*sqrt(pi))", "sin(pi*x)"),
    { u: ({ x, t }) => sin(PI * x) * (exp(-t) + (t > 0.37 ? exp(0.37 - t) : 0)) },
    { floor: 1e-8, isInside: isFar("t", 0.37) },
  ));

test("a narrow bump at the start spreads", () =>
  assertSolves(
    rod("u_xx/1000", "1e4*exp(-((x - 0.43)/1e-4)^2)"),
    { u: ({ x, t }) => exp(-((x - 0.43) ** 2) / (1e-8 + 0.004 * t)) / sqrt(1e-8 + 0.004 * t) },
    { within: 1e-5, floor: 1e-7 },
  ));

test("a small spot that moves, and is on for a moment, leaves its heat", async () => {
  const spot = "exp(-((x - 0.3 - 0.1*t)/2e-4)^2 - ((t - 0.6)/2e-3)^2)/(pi*4e-7)";
  const problem = {
    ...rod(`u_xx/100 + ${spot}`, "1"),
    conditions: [at("t.min", "u = 1"), at("boundary", "u_x = 0")],
  };
  const solution = await solve(problem, { ...options, accuracy: 1e-4 });
  const x = Array.from({ length: 200 }, (_, i) => (i + 0.5) / 200);
  const { u } = await solution.predict({ x, t: x.map(() => 1) });
  const heat = u.reduce((a, b) => a + b) / 200;
  assert.ok(solution.converged && Math.abs(heat - 2) < 1e-3, `${heat} ${solution.warnings}`);
});

test.run();
