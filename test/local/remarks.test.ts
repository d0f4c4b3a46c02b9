// What a solution says beside its verdict, and where it has no values.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { adam, load, solve } from "../../src/index.js";
import { misreadingsIn } from "../../src/problem/statement/misreadings.js";
import { openProblem } from "../../src/problem/statement/open.js";
import { close, refuses, spaced } from "../training/helpers.js";

const LOCAL = { threads: 1, method: "local" };
const DEEP = { threads: 1, optimizer: adam(), epochs: 1, points: { interior: 16 } };
const saying = ({ warnings }, words) => warnings.filter((text) => text.includes(words));
const remarksOn = async (problem) => misreadingsIn(await openProblem(problem));

const WALL = { domain: { r: [0.1, 1] }, fields: ["T"], equations: ["∇²T = 0"], conditions: ["T(0.1) = 9", "T(1) = 0"] };

test("both methods say once that operators are Cartesian, and the text keeps its meaning", async () => {
  const [local, deep] = [await solve(WALL, LOCAL), await solve(WALL, DEEP)];
  for (const solution of [local, deep, await load(local.save())]) assert.is(saying(solution, "Cartesian").length, 1);
  assert.ok(local.converged);
  close((await local.predict({ r: 0.5 })).T, [5], 1e-9);
});

test("that takes an operator, and a coordinate of space with a polar name", async () => {
  const over = (names, equation, rest = {}) =>
    remarksOn({
      domain: Object.fromEntries(names.map((name) => [name, [1, 2]])),
      fields: ["u"],
      equations: [equation],
      ...rest,
    });
  assert.match((await over(["rho", "z"], "div(q) = 1", { constants: { q: "2grad(u)" } }))[0], "Cartesian");
  assert.match((await over(["theta", "phi"], { name: "a", equation: "laplace(u) = 1" }))[0], "Cartesian");
  assert.equal(await over(["r"], "u_rr + u_r/r = 0"), []);
  assert.equal(await over(["theta"], "laplace(u) = u"), []);
  assert.equal(await over(["x"], "laplace(u) = r", { parameters: { r: [0, 1] } }), []);
});

test("an exponent that could be a declared name gets a remark", async () => {
  const rate = (text, name = "E") => ({
    domain: { t: [0, 1] },
    fields: ["y"],
    constants: { [name]: 5 },
    equations: [`y' = ${text}`],
    conditions: ["y(0) = 1"],
  });
  const solution = await solve(rate("3E-2y"), LOCAL);
  assert.match(saying(solution, "is read as")[0], "3*E - 2");
  close((await solution.predict({ t: 1 })).y, [Math.exp(0.03)], 1e-6);
  assert.is((await remarksOn(rate("y + 0.5e+1*y", "e"))).length, 1);
  for (const text of ["3e-2y", "1E-3*y", "2E-03*y", "2.1E3*y", "3*E-2y"]) assert.equal(await remarksOn(rate(text)), []);
});

const ball = (radius) => ({ ball: { center: [0, 0], radius } });
const RING = {
  domain: { x: [-1, 1], y: [-1, 1] },
  geometry: { difference: [ball(1), ball(0.3)] },
  fields: ["u"],
  equations: ["laplace(u) = 0"],
  conditions: [{ on: "boundary", equation: "u = x + 2" }],
};

test("a local solution is NaN outside its geometry, but not on a mesh of it", async () => {
  const solution = await load((await solve(RING, LOCAL)).save());
  const away = { x: [0, 0.2, 0.9, 1.015], y: [0, 0.2, 0.9, 0] };
  for (const column of Object.values(await solution.predict(away, ["u", "u_x*y"])))
    assert.ok(column.every(Number.isNaN));
  close((await solution.predict(away, undefined, { outside: "extend" })).u, [2, 2.2, 2.9, 3.015], 1e-3);
  const side = spaced(90, -1.1, 1.1);
  const grid = { x: side.flatMap(() => side), y: side.flatMap((y) => side.map(() => y)) };
  for (const [row, value] of (await solution.predict(grid)).u.entries()) {
    const beyond = Math.abs(Math.hypot(grid.x[row], grid.y[row]) - 0.65) - 0.35;
    if (beyond < 0 || beyond > 0.012) assert.is(Number.isNaN(value), beyond > 0);
  }
  // The middles of 32 chords around the hole, and rounded points on the rim.
  for (const radius of [0.3 * Math.cos(Math.PI / 32), 1, 1.0001]) {
    const [x, y] = [Math.cos, Math.sin].map((part) => spaced(33, 0, 2 * Math.PI).map((angle) => radius * part(angle)));
    close(
      (await solution.predict({ x, y })).u,
      x.map((value) => value + 2),
      1e-6,
    );
  }
});

test("and outside its intervals, unless they are periodic or it is a network", async () => {
  const line = { domain: { x: [0, 1] }, fields: ["u"], equations: ["u_xx = u - cos(2*pi*x)"] };
  const ends = { ...line, conditions: ["u(0) = 0", "u(1) = 0"] };
  const x = [-0.25, -1e-7, 1, 1.25];
  const gaps = async (solution) => [...(await solution.predict({ x })).u].map(Number.isNaN);
  const local = await solve(ends, LOCAL);
  assert.equal(await gaps(local), [true, false, false, true]);
  for (const solution of [await solve({ ...line, periodic: ["x"] }, LOCAL), await solve(ends, DEEP)])
    assert.not.ok((await gaps(solution)).includes(true));
  for (const options of [{ outside: "clamp" }, { outsde: "extend" }, "extend"])
    assert.match(await local.predict({ x }, ["u"], options).catch(({ code }) => code), /invalid-argument|unknown-key/);
  const modes = await solve({ ...ends, equations: ["-u_xx = k*u"], eigenvalue: { name: "k", count: 2 } }, LOCAL);
  assert.ok(Number.isNaN((await modes.predict({ x: 1.1, mode: 1 })).u[0]));
  assert.ok(Number.isFinite((await modes.predict({ x: 1.1, mode: 1 }, ["u"], { outside: "extend" })).u[0]));
});

const pinned = (equation, domain = { x: [0, 1] }) => ({
  domain,
  fields: ["u"],
  equations: [equation],
  conditions: [{ on: "boundary", equation: "u = 0" }],
});
const othersIn = async (problem, options) => {
  const solution = await solve(problem, { ...LOCAL, ...options });
  assert.ok(solution.converged, `${problem.equations}: ${solution.warnings}`);
  return saying(solution, "Other solutions:").join();
};

test("a state is called unstable from its first critical load on", async () => {
  // Those are π² on the line, and 2π² on the square.
  for (const load of [10, 30, 60])
    assert.match(await othersIn(pinned(`u'' + ${load}*sin(u) = 0`)), /unstable.*"model"/);
  assert.is(await othersIn(pinned("u'' + 9.7*sin(u) = 0")), "");
  const square = (load) => pinned(`-laplace(u) = ${load}*(u - u^3)`, { x: [0, 1], y: [0, 1] });
  assert.match(await othersIn(square(21)), "unstable");
  assert.is(await othersIn(square(19)), "");
});

test("the stable state that a model leads to has no remark, and Bratu's upper branch has", async () => {
  const near = async (formula) => ({ model: await solve({ ...pinned(`u = ${formula}`), conditions: [] }, LOCAL) });
  assert.is(await othersIn(pinned("u'' + 15*sin(u) = 0"), await near("2*sin(pi*x)")), "");
  assert.is(await othersIn(pinned("u'' + exp(u) = 0")), "");
  assert.match(await othersIn(pinned("u'' + exp(u) = 0"), await near("4*sin(pi*x)")), "unstable");
});

test("a stable zero has the remark only if larger states can feed themselves", async () => {
  assert.match(await othersIn(pinned("u'' + u^3 = 0")), "zero everywhere");
  for (const equation of ["u'' = u^3", "u'' + 15*u = 0"]) assert.is(await othersIn(pinned(equation)), "");
});

test("too many observations or breakpoints are refused", async () => {
  const line = (source) => ({
    domain: { x: [0, 1] },
    fields: ["u"],
    equations: [`u'' = ${source}`],
    conditions: ["u(0) = 0", "u(1) = 0"],
  });
  const rows = new Float64Array(2_000_001);
  for (const column of [rows, { data: rows, shape: [rows.length] }])
    await refuses(
      () => solve({ ...line("1"), observations: { x: column, u: column } }),
      "limit-exceeded",
      /observations.x has 2000001/,
    );
  await refuses(() => solve(line("floor(3e5*x)"), LOCAL), "limit-exceeded", /along x/);
  const tiles = { ...RING, geometry: undefined, equations: ["laplace(u) = floor(200*x)*floor(200*y)"] };
  await refuses(() => solve(tiles, LOCAL), "limit-exceeded", /160000 pieces/);
});

test.run();
