// Problems as books state them, against their closed forms.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { load, solve } from "../../src/index.js";
import { report } from "../../src/viz.js";
import { assertSolves, at } from "../support/exact.js";

const { cos, cosh, exp, PI, sin, sinh, sqrt, tanh } = Math;

test("a cooling fin with a convecting tip", async () => {
  const [h, k, P, A, L] = [25, 200, 0.104, 1e-4, 0.08];
  const problem = {
    domain: { x: [0, "L"] },
    fields: ["T"],
    constants: { h, k, P, A, L },
    equations: ["k A d²T/dx² − h P (T − 293) = 0"],
    conditions: ["T(0) = 373", "−k T'(L) = h(T(L) − 293)"],
  };
  const m = sqrt((h * P) / (k * A));
  const shape = (x) => cosh(m * (L - x)) + (h / (m * k)) * sinh(m * (L - x));
  await assertSolves(problem, { "T − 293": ({ x }) => (80 * shape(x)) / shape(0) }, { box: { x: [0, L] } });
});

test("a skydiver who falls against drag", async () => {
  const problem = {
    domain: { t: [0, 15] },
    fields: ["y"],
    constants: { m: 80, g: 9.81, c: 0.25 },
    equations: ["m y'' = m g − c y'²"],
    conditions: ["y(0) = 0", "y'(0) = 0"],
  };
  const limit = sqrt((80 * 9.81) / 0.25);
  await assertSolves(problem, { "dy/dt": ({ t }) => limit * tanh((9.81 * t) / limit) });
});

test("a guitar string over one period", async () => {
  const [L, c] = [0.65, 143];
  const problem = {
    domain: { x: [0, "L"], t: [0, "2L/c"] },
    fields: ["u"],
    constants: { L, c },
    equations: ["∂²u/∂t² = c² ∂²u/∂x²"],
    conditions: ["u(x, 0) = 0.002 sin(πx/L)", "u_t(x, 0) = 0", "u(0, t) = 0", "u(L, t) = 0"],
  };
  const u = ({ x, t }) => 0.002 * sin((PI * x) / L) * cos((PI * c * t) / L);
  await assertSolves(problem, { u }, { box: { x: [0, L], t: [0, (2 * L) / c] } });
});

test("a steel bar in pure bending, with its stress as a constant", async () => {
  const [E, nu, slope] = [2e11, 0.3, 1e9];
  const problem = {
    domain: { x: [0, 0.4], y: [-0.1, 0.1] },
    fields: ["u", "v"],
    vectors: { U: ["u", "v"] },
    constants: { E, nu, slope, ε: "(∇U + transpose(∇U))/2", σ: "E/(1 - nu²)*((1 - nu) ε + nu trace(ε) eye)" },
    equations: ["div(σ) = 0"],
    conditions: [
      "U(0, y) = [0, -nu slope y²/(2E)]",
      at("x.max", "dot(normal, σ) = [slope y, 0]"),
      at(["y.min", "y.max"], "dot(normal, σ) = 0"),
    ],
  };
  await assertSolves(problem, {
    v: ({ x, y }) => (-slope * (x * x + nu * y * y)) / (2 * E),
    "dot([1, 0], dot(σ, [1, 0]))": ({ y }) => slope * y,
  });
});

test("an electron that circles in a magnetic field", async () => {
  const problem = {
    domain: { t: [0, 5e-8] },
    fields: ["u", "v", "w"],
    vectors: { V: ["u", "v", "w"] },
    constants: { e: 1.602e-19, m: 9.109e-31, B: "[0, 0, 1e-3]" },
    equations: ["m dV/dt = −e V × B"],
    conditions: ["V(0) = [1e6, 0, 2e5]"],
  };
  const rate = 1.602e-22 / 9.109e-31;
  await assertSolves(problem, { u: ({ t }) => 1e6 * cos(rate * t), v: ({ t }) => 1e6 * sin(rate * t), w: () => 2e5 });
});

test("a ball that falls from rest, where its speed has a kink", async () => {
  const problem = {
    domain: { t: [0, 3] },
    fields: ["u", "v"],
    vectors: { V: ["u", "v"] },
    equations: ["V' = [6, -8] - 0.1|V|V"],
    conditions: ["V(0) = 0"],
  };
  await assertSolves(problem, { u: ({ t }) => 6 * tanh(t), v: ({ t }) => -8 * tanh(t) });
});

test("the skin effect in copper at 50 Hz, which is saved, loaded and reported in parts", async () => {
  const depth = sqrt(2 / (100 * PI * 4e-7 * PI * 5.8e7));
  const problem = {
    domain: { x: [0, 0.03] },
    fields: ["H"],
    complex: ["H"],
    constants: { ω: "100π", μ: "4e-7 π", σ: 5.8e7, γ: "sqrt(i ω μ σ)" },
    equations: ["∇²H = i ω μ σ H"],
    conditions: ["H(0) = 1000", "H'(0.03) = -γ H(0.03)"],
  };
  const solution = await assertSolves(problem, {
    "re(H)": ({ x }) => 1000 * exp(-x / depth) * cos(x / depth),
    "|H|": ({ x }) => 1000 * exp(-x / depth),
    "arg(H exp(i))": ({ x }) => 1 - x / depth,
  });
  const values = await solution.predict({ x: [0.01] });
  assert.equal(Object.keys(values), ["im(H)", "re(H)"]);
  assert.equal(await (await load(solution.save())).predict({ x: [0.01] }), values);
  const page = await report(solution);
  for (const text of ["H = re(H) + i im(H)", "H(0) = 1000", "condition 2"]) assert.ok(page.includes(text), text);
});

test("a complex field with a transform, observations and an unknown", async () => {
  const t = [0.5, 1, 1.5];
  const problem = {
    domain: { t: [0, 2] },
    fields: ["z"],
    complex: ["z"],
    unknowns: { w: 1 },
    equations: ["z' = i w |z|² z"],
    transform: { z: "1 + t z" },
    observations: { t, "re(z)": t.map((one) => cos(1.5 * one)), "im(z)": t.map((one) => sin(1.5 * one)) },
  };
  await assertSolves(problem, { w: () => 1.5, "im(z)": ({ t }) => sin(1.5 * t) });
});

test("a complex field whose imaginary part vanishes", async () => {
  const problem = {
    domain: { x: [0, 1] },
    fields: ["z"],
    complex: ["z"],
    equations: ["z'' = 2|z|² z"],
    conditions: ["z(0) = 1", "z(1) = 1/2"],
  };
  await assertSolves(problem, { "re(z)": ({ x }) => 1 / (1 + x) });
});

const decay = { domain: { t: [0, 1] }, fields: ["u"], equations: ["u_t = -u"], conditions: [at("t.min", "u = 1")] };

test("a file has format 2 only if its problem needs it, and any solution predicts in the full notation", async () => {
  const options = { threads: 1, epochs: 1, points: { interior: 8 } };
  const plain = await solve(decay, options);
  const textbook = await solve({ ...decay, conditions: ["u(0) = 1"] }, options);
  const versionOf = (solution) => new TextDecoder().decode(solution.save()).match(/"version":"(\d)"/)[1];
  assert.equal([plain, textbook, await load(textbook.save())].map(versionOf), ["1", "2", "2"]);
  const values = await plain.predict({ t: 0.5 }, ["2u'", "2*u_t"]);
  assert.equal(values["2u'"], values["2*u_t"]);
});

test("a problem may be changed as soon as solve has been called", async () => {
  const problem = { ...decay, constants: { k: 1 }, equations: ["u' = -k u"] };
  const solving = solve(problem, { threads: 1 });
  problem.constants.k = 2;
  assert.is((await (await solving).predict({ t: 0 }, ["k"])).k[0], 1);
});

test.run();
