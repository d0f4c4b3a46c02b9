// Pulses, spots and bumps that lie between all nodes at first, against exact solutions.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { evenMesh } from "../../src/cells/mesh.js";
import { cellsOf } from "../../src/cells/space.js";
import { solve } from "../../src/index.js";
import { resolveData } from "../../src/local/adapt/data.js";
import { assertSolves, at } from "../support/exact.js";
import { withContext } from "./parts.js";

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
    { seed: 5, numRuns: 16 },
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
    { within: 1e-3, options: { accuracy: 1e-3 } },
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

test("no load on a string is missed, whatever its shape, place and width", () =>
  fc.assert(
    fc.asyncProperty(pulses, async ({ shape, c, w }) => {
      const problem = {
        domain: { x: [0, 1] },
        fields: ["u"],
        constants: { c, w },
        equations: [`-u_xx = 2 + ${PULSES[shape][0]("x")}`],
        conditions: [at("boundary", "u = 0")],
      };
      const u = ({ x }) => x * (1 - x) + Math.min(x * (1 - c), c * (1 - x));
      await assertSolves(problem, { u }, { floor: 1e-7, isInside: isFar("x", c) });
    }),
    { seed: 8, numRuns: 8 },
  ));

test("the deeper of two wells is found far out on the line", async () => {
  const { converged, eigenvalues } = await solve(
    {
      domain: { x: ["-inf", "inf"] },
      fields: ["u"],
      equations: ["-u'' - (2*sech(x)^2 + 6*sech(x - 300)^2)*u = E*u"],
      conditions: [at("boundary", "u = 0")],
      eigenvalue: { name: "E", near: -5 },
    },
    options,
  );
  assert.ok(converged && Math.abs(eigenvalues[0] + 4) < 1e-6, `${eigenvalues}`);
});

test("two small heaters of one region are both found in a disc", () => {
  const centres = [
    [0.41, 0.13],
    [0.63, 0.52],
  ];
  const problem = {
    domain: { x: [-1, 1], y: [-1, 1] },
    geometry: { ball: { center: [0, 0], radius: 1 } },
    regions: { heaters: { union: centres.map((center) => ({ ball: { center, radius: 0.01 } })) } },
    fields: ["u"],
    equations: ["-laplace(u) = 2*heaters/0.01^2"],
    conditions: [at("boundary", "u = 0")],
  };
  // Outside them, each is a point source with its image in the rim.
  const ofOne = (x, y, [a, b]) => Math.log(Math.hypot(1 - a * x - b * y, a * y - b * x) / Math.hypot(x - a, y - b));
  const u = ({ x, y }) => ofOne(x, y, centres[0]) + ofOne(x, y, centres[1]);
  const isInside = ({ x, y }) => x * x + y * y < 1 && centres.every(([a, b]) => Math.hypot(x - a, y - b) > 0.01);
  return assertSolves(problem, { u }, { within: 1e-2, isInside, options: { accuracy: 1e-2 } });
});

/** The first cells of a square, after the data have had their say. */
function cellsFor(source, more = {}) {
  const problem = {
    domain: { x: [0, 1], y: [0, 1] },
    fields: ["u"],
    equations: [`laplace(u) = ${source}`],
    conditions: [at("boundary", "u = 0")],
    ...more,
  };
  return withContext(problem, async (context) => {
    const { mesh, fault } = await resolveData(context, evenMesh(context.outline, context.outline.domain, 2), 11);
    assert.not(fault, source);
    return cellsOf(mesh);
  });
}

test("broad data, poles and jumps on curves ask for no cells", async () => {
  for (const source of [
    "exp(x*y)*sin(40*x) + tanh(3*x - y)/(1 + x^2)",
    "u_x/x + log(x^2 + y^2) + x^0.01 + 1/hypot(x - 0.3, y - 0.4)",
    "u_x/(x + 1e-16) + y/sqrt(x^2 + y^2 + 1e-30)",
    "sin(x)/x + 1/(x - y) + atan2(y, x)",
    "if(hypot(x, y) < 0.4, 2, 0) + if(hypot(x, y) >= 0.4, 3, 0)",
    "exp(50*(sin(x)^2 + cos(x)^2 - 1))",
  ])
    assert.is((await cellsFor(source)).length, 4, source);
});

test("cells shrink to a spot, to a patch of a curved wall and to an island, but not to what lies in a hole", async () => {
  const leastOf = (cells) => Math.min(...cells.map(({ min, max }) => max[0] - min[0]));
  const spot = "exp(-((x - 0.8)^2 + (y - 0.9)^2)/1e-12)";
  const cells = await cellsFor(spot);
  assert.ok(leastOf(cells) < 1e-4 && cells.length < 100, `${cells.length}`);
  const disc = { ball: { center: [0.5, 0.5], radius: 0.5 } };
  assert.ok(leastOf(await cellsFor("0", { geometry: disc, conditions: [at("boundary", `u = ${spot}`)] })) < 1e-4);
  const plate = { difference: [{ box: { min: [0, 0], max: [1, 1] } }, { ball: { center: [0.8, 0.8], radius: 0.15 } }] };
  assert.is((await cellsFor(spot, { geometry: plate })).length, 4);
  const islands = {
    union: [{ ball: { center: [0.3, 0.3], radius: 0.25 } }, { ball: { center: [0.83, 0.77], radius: 1e-4 } }],
  };
  assert.ok(
    (await cellsFor("1", { geometry: islands })).some(
      ({ min, max }) => min[0] < 0.83 && min[1] > 0.49 && max[0] > 0.83,
    ),
  );
});

test.run();
