// All that a problem can say, solved by the local method and compared with exact solutions.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { assertSolves, at, columnsOf, scatter } from "../support/exact.js";

const { sin, cos, exp, sqrt, hypot, log, PI } = Math;
const rod = {
  domain: { x: [0, 1], t: [0, 1] },
  fields: ["u"],
  equations: ["u_t = 0.1*u_xx"],
  conditions: [at("t.min", "u = sin(pi*x)"), at("boundary", "u = 0")],
};
const cooling = ({ x, t }) => sin(PI * x) * exp(-0.1 * PI * PI * t);
const line = (equation, left, right, domain = [0, 1]) => ({
  domain: { x: domain },
  fields: ["u"],
  equations: [equation],
  conditions: [at("x.min", `u = ${left}`), at("x.max", `u = ${right}`)],
});

const CASES = {
  "an equation given as a function": [
    { ...rod, equations: [({ u, diff }) => diff(u, "t").sub(diff(u, "x", 2).mul(0.1))] },
    { u: cooling },
  ],
  "a condition at the final time": [
    { ...rod, equations: ["u_t + 0.1*u_xx = 0"], conditions: [at("t.max", "u = sin(pi*x)"), rod.conditions[1]] },
    { u: ({ x, t }) => cooling({ x, t: 1 - t }) },
  ],
  "a source that depends on x alone, from the final state": [
    {
      ...rod,
      fields: { u: ["x", "t"], f: ["x"] },
      equations: ["u_t = u_xx + f"],
      conditions: [at("t.min", "u = 0"), at("boundary", "u = 0"), at("t.max", "u = sin(pi*x)*(1 - exp(-pi^2))/pi^2")],
    },
    { f: ({ x }) => sin(PI * x) },
  ],
  "a cantilever, of fourth order": [
    {
      domain: { x: [0, 2] },
      fields: ["w"],
      equations: ["w_xxxx = 1"],
      conditions: [at("x.min", "w = 0"), at("x.min", "w_x = 0"), at("x.max", "w_xx = 0"), at("x.max", "w_xxx = 0")],
    },
    { w: ({ x }) => (x * x * (24 - 8 * x + x * x)) / 24 },
  ],
  "a parameter, and the sensitivity to it": [
    {
      domain: { t: [0, 1] },
      parameters: { k: [1, 3] },
      fields: ["u"],
      equations: ["u_t = -k*u"],
      conditions: [at("t.min", "u = 1")],
    },
    { u: ({ t, k }) => exp(-k * t), u_k: ({ t, k }) => -t * exp(-k * t) },
    // The estimate is of u, and a derivative has a digit fewer.
    { floor: 2e-7 },
  ],
  "a hundredth of a kelvin on 300, in SI units": [
    {
      domain: { x: [0, 1e-3], t: [0, 1e-2] },
      fields: ["T"],
      equations: ["2.4e6*T_t = 200*T_xx"],
      conditions: [at("t.min", "T = 300 + 0.01*sin(1000*pi*x)"), at("boundary", "T = 300")],
    },
    { "T - 300": ({ x, t }) => 0.01 * sin(1e3 * PI * x) * exp((-200 / 2.4) * PI * PI * t) },
    // The accuracy and the estimate are of T, which is 170,000 times what is compared here.
    { within: 1e-4, floor: 1e-4 },
  ],
  "a coefficient that is singular at an end": [
    {
      domain: { r: [0, 3] },
      fields: ["u"],
      equations: ["u_rr + 2/r*u_r + u = 0"],
      conditions: [at("r.min", "u = 1"), at("r.min", "u_r = 0")],
    },
    { u: ({ r }) => sin(r) / r },
  ],
  "a layer of a millionth of the domain": [line("1e-6*u_xx = u_x", 1, 0), { u: ({ x }) => 1 - exp((x - 1) / 1e-6) }],
  "a source of a thousandth of the domain, between the first nodes": [
    line("u_xx = -exp(-((x - 0.37)/1e-3)^2)/(1e-3*sqrt(pi))", 0, 0),
    { u: ({ x }) => Math.min(0.63 * x, 0.37 * (1 - x)) },
    { isInside: ({ x }) => Math.abs(x - 0.37) > 0.01 },
  ],
  "a hundred and sixty waves": [line("u_xx + 1e6*u = 0", "sin(1)", "sin(1001)"), { u: ({ x }) => sin(1000 * x + 1) }],
  "a string over six periods, through many windows": [
    {
      ...rod,
      domain: { x: [0, 1], t: [0, 3] },
      equations: ["u_tt = 4*u_xx"],
      conditions: [at("t.min", "u = sin(2*pi*x)"), at("t.min", "u_t = 0"), at("boundary", "u = 0")],
    },
    { u: ({ x, t }) => sin(2 * PI * x) * cos(4 * PI * t) },
  ],
  "an option's price, whose equation degenerates at one end": [
    {
      domain: { S: [0, 200], t: [0, 1] },
      fields: ["V"],
      equations: ["V_t + 0.02*S^2*V_SS = 0"],
      conditions: [at("t.max", "V = S^2.5"), at("boundary", "V = S^2.5*exp(0.075*(1 - t))")],
    },
    { V: ({ S, t }) => S ** 2.5 * exp(0.075 * (1 - t)) },
  ],
  "a ring": [
    {
      domain: { x: [-2, 2], y: [-2, 2] },
      geometry: {
        difference: [
          { name: "rim", ball: { center: [0, 0], radius: 2 } },
          { name: "hole", ball: { center: [0, 0], radius: 1 } },
        ],
      },
      fields: ["T"],
      equations: ["laplace(T) = 0"],
      conditions: [at("hole", "T_n = -1"), at("rim", "T = 0")],
    },
    { T: ({ x, y }) => log(hypot(x, y) / 2) },
    { isInside: ({ x, y }) => hypot(x, y) > 1 && hypot(x, y) < 2 },
  ],
  "a hole of a thousandth of the domain": [
    {
      domain: { x: [-1, 1], y: [-1, 1] },
      geometry: {
        difference: [{ box: { min: [-1, -1], max: [1, 1] } }, { ball: { center: [0.3, 0.2], radius: 1e-3 } }],
      },
      fields: ["u"],
      equations: ["laplace(u) = 0"],
      conditions: [at("boundary", "u = log(hypot(x - 0.3, y - 0.2))")],
    },
    { u: ({ x, y }) => log(hypot(x - 0.3, y - 0.2)) },
    { within: 1e-3, options: { accuracy: 1e-3 } },
  ],
  "three coordinates": [
    {
      domain: { x: [0, 1], y: [0, 1], z: [0, 1] },
      fields: ["u"],
      equations: ["laplace(u) = 0"],
      conditions: [at("boundary", "u = sin(x)*cos(y)*exp(sqrt(2)*z)")],
    },
    { u: ({ x, y, z }) => sin(x) * cos(y) * exp(sqrt(2) * z) },
  ],
};

for (const [name, [problem, exact, demands]] of Object.entries(CASES))
  test(`it solves ${name}`, () => assertSolves(problem, exact, demands));

test("a transform holds to rounding", async () => {
  const problem = { ...rod, transform: { u: "sin(pi*x) + t*x*(1 - x)*u" }, conditions: [] };
  const solution = await assertSolves(problem, { u: cooling });
  assert.equal([...(await solution.predict({ x: [0, 0.5], t: [0.7, 0] })).u], [0, 1]);
});

test("a symmetry holds to rounding", async () => {
  const problem = {
    domain: { x: [-1, 1], y: [-1, 1] },
    fields: ["u"],
    symmetry: [{ map: { x: "-x" }, parity: { u: "odd" } }],
    equations: ["laplace(u) = 0"],
    conditions: [at("boundary", "u = sin(3*x)*exp(3*y)")],
  };
  const solution = await assertSolves(problem, { u: ({ x, y }) => sin(3 * x) * exp(3 * y) });
  const { u } = await solution.predict({ x: [0.3, -0.3, 0], y: 0.4 });
  assert.equal([u[0] + u[1], Math.abs(u[2])], [0, 0]);
});

test("a period holds to rounding, around a hole", async () => {
  const problem = {
    domain: { x: [0, 2], y: [0, 1] },
    periodic: ["x"],
    geometry: {
      difference: [{ box: { min: [0, 0], max: [2, 1] } }, { name: "hole", ball: { center: [1, 0.5], radius: 0.25 } }],
    },
    fields: ["u"],
    equations: ["laplace(u) = 0"],
    conditions: [at(["hole", "y.min", "y.max"], "u = cos(pi*x)*exp(pi*y)")],
  };
  const isInside = ({ x, y }) => hypot(x - 1, y - 0.5) > 0.25;
  const solution = await assertSolves(problem, { u: ({ x, y }) => cos(PI * x) * exp(PI * y) }, { isInside });
  const { u } = await solution.predict({ x: [0, 2, 0.25, 4.25], y: 0.1 });
  assert.equal([u[0], u[2]], [u[1], u[3]]);
});

test("it finds an unknown from observations", async () => {
  const points = scatter(rod.domain, 40);
  const observations = { ...columnsOf(points), u: points.map(cooling) };
  const { unknowns } = await assertSolves(
    { ...rod, equations: ["u_t = k*u_xx"], unknowns: { k: 1 }, observations },
    { u: cooling },
  );
  assert.ok(Math.abs(unknowns.k - 0.1) < 1e-7, `${unknowns.k}`);
});

test("with no conditions, it refines until it can follow the observations of a front", async () => {
  const front = ({ x, t }) => 0.5 - 0.5 * Math.tanh((x - 0.3 - t / 4) / 0.04);
  const points = scatter(rod.domain, 1500);
  const observations = { ...columnsOf(points), u: points.map(front) };
  const problem = {
    ...rod,
    equations: ["u_t + a*u*u_x = nu*u_xx"],
    conditions: [],
    unknowns: { a: 0.2, nu: 0.02 },
    observations,
  };
  const { unknowns } = await assertSolves(problem, { u: front }, { within: 1e-4, options: { accuracy: 1e-4 } });
  assert.ok(
    Math.abs(unknowns.a / 0.5 - 1) < 1e-4 && Math.abs(unknowns.nu / 0.005 - 1) < 1e-4,
    JSON.stringify(unknowns),
  );
});

test("a conserved integral is held, and fixes the size of a mode", async () => {
  const well = {
    ...line("-0.5*u_xx = E*u", 0, 0, [0, 2]),
    unknowns: { E: 1 },
    conserve: [{ name: "norm", density: "u^2", value: 1 }],
  };
  const { unknowns, conservation } = await assertSolves(well, { "abs(u)": ({ x }) => sin((PI * x) / 2) });
  assert.ok(Math.abs(unknowns.E - (PI * PI) / 8) < 1e-8 && conservation.norm.drift < 1e-8);
});

test.run();
