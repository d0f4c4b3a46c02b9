import { test } from "uvu";
import * as assert from "uvu/assert";
import { ARITY } from "../../src/expression/tree.js";
import { mlp, solve, Trainer } from "../../src/index.js";
import { close, refuses, spaced, TARGETS } from "../training/helpers.js";

const problem = { domain: { x: [-1, 3], t: [0, 0.5] }, fields: ["u"], equations: ["u_t = u_xx"] };
const conditions = [{ on: ["t.min", "boundary"], equation: "u = exp(-t)*sin(x)" }];
const LOCAL = { backend: "wasm", dtype: "f64", method: "local" };
const fit = (target) =>
  target === LOCAL
    ? solve({ ...problem, conditions }, target)
    : new Trainer(mlp({ sizes: [2, 5, 1] }), { ...target, epochs: 1, points: { interior: 8 } }).fit(problem);

function erf(x) {
  let [sum, term] = [0, x];
  for (let n = 0; n < 100; n++) [sum, term] = [sum + term, (term * 2 * x * x) / (2 * n + 3)];
  return (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x) * sum;
}

const [SIGNED, POSITIVE] = [
  [-0.9, -0.3, 0.2, 0.7],
  [1.1, 1.7, 2.6],
];
const usual = (names, x) => names.split(" ").map((name) => [`${name}(x)`, Math[name], x]);
const CASES = [
  ...usual("sin cos tan asin acos atan sinh cosh tanh asinh atanh exp expm1 log1p", [...SIGNED, 0]),
  ...usual("abs sign floor ceil cbrt", SIGNED),
  ...usual("acosh log log10 log2 sqrt", POSITIVE),
  ["ln(x)", Math.log, POSITIVE],
  ["x^x + pow(x, 1.5)", (x) => x ** x + x ** 1.5, POSITIVE],
  ["sech(x)", (x) => 1 / Math.cosh(x), [...SIGNED, 0]],
  ["erf(x)", erf],
  ["erfc(x)", (x) => 1 - erf(x)],
  ["atan2(x, x^2 - 0.3)", (x) => Math.atan2(x, x * x - 0.3)],
  ["hypot(x, 2*x + 1)", (x) => Math.hypot(x, 2 * x + 1)],
  ["min(x, x^2, 0.3)", (x) => Math.min(x, x * x, 0.3)],
  ["max(x, -2*x)", (x) => Math.max(x, -2 * x)],
  ["-x^3/(2 - x)", (x) => -(x ** 3) / (2 - x)],
  ["if(x < 0, x^2, sqrt(x))", (x) => (x < 0 ? x * x : Math.sqrt(x))],
  ["(x <= 0) + 2*(x > 0.5) + 4*(x >= -0.5)", (x) => (x <= 0) + 2 * (x > 0.5) + 4 * (x >= -0.5)],
  ["(floor(x) == 0) + 2*(ceil(x) != 1)", (x) => (Math.floor(x) === 0) + 2 * (Math.ceil(x) !== 1)],
];

test("the cases below leave out no function", () => {
  const operators = /^(add|sub|mul|div|neg|less|greater|equal|notEqual)/;
  const isCovered = (name) => operators.test(name) || CASES.some(([text]) => text.includes(`${name}(`));
  assert.equal(
    Object.keys(ARITY).filter((name) => !isCovered(name)),
    [],
  );
});

for (const target of [...TARGETS, LOCAL]) {
  test(`functions and their derivatives agree with Math (${Object.values(target).join(", ")})`, async () => {
    const solution = await fit(target);
    const [tolerance, h] = [target.dtype === "f64" ? 1e-13 : 1e-5, 1e-6];
    for (const [text, exact, x = SIGNED] of CASES) {
      const slope = `diff(${text}, x)`;
      const values = await solution.predict({ x }, [text, slope]);
      close(
        values[text],
        x.map((at) => exact(at)),
        tolerance,
        text,
      );
      close(
        values[slope],
        x.map((at) => (exact(at + h) - exact(at - h)) / (2 * h)),
        tolerance + 1e-8,
        slope,
      );
    }
  });
}

for (const [method, solution] of [
  ["local", await fit(LOCAL)],
  ["deep", await fit({ dtype: "f64" })],
]) {
  test(`derivatives of a field agree with differences of the order below (${method})`, async () => {
    const [at, h] = [{ x: 0.4, t: 0.2 }, 1e-5];
    for (const text of ["u_x", "u_t", "u_xx", "u_xt", "u_xxx", "u_xxxx", "u_xxtt"]) {
      const [below, along] = [text.slice(0, -1).replace(/_$/, ""), text.at(-1)];
      const values = await solution.predict({ ...at, [along]: spaced(3, at[along] - h, at[along] + h) }, [below, text]);
      close([values[text][1]], [(values[below][2] - values[below][0]) / (2 * h)], 1e-6, text);
    }
  });

  test(`no points give empty columns, and no expressions no columns (${method})`, async () => {
    assert.equal(await solution.predict({ x: [], t: [] }), { u: new Float64Array(0) });
    assert.equal(await solution.predict({ x: [0], t: [0] }, []), {});
  });

  test(`refuses wrong columns and expressions (${method})`, async () => {
    await refuses(() => solution.predict({ x: [0] }), "invalid-data", /"t"/);
    await refuses(() => solution.predict({ x: [0], T: [0] }), "unknown-key", /"T"/);
    await refuses(() => solution.predict({ x: [0, 1], t: [0] }), "shape-mismatch", /equal length/);
    await refuses(() => solution.predict({ x: [0, Number.NaN], t: 0 }), "invalid-data", /row 1/);
    await refuses(() => solution.predict({ x: 0, t: 0 }, ["v"]), "unknown-name", /"v"/);
    await refuses(() => solution.predict({ x: 0, t: 0 }, "u"), "invalid-argument", /list/);
  });
}

test.run();
