import { readFileSync } from "node:fs";
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { AnsatzError } from "../../src/core/errors.js";
import { checkFullProblem } from "../../src/problem/notation/problem.js";
import { checkProblem } from "../../src/problem/statement/check.js";
import { assertRefuses, isClose, RELEASED, released, show } from "./trees.js";

const plane = {
  domain: { x: [0, 1], y: [0, 1], t: [0, 1] },
  fields: ["u"],
  constants: { a: 2, nu: 0.5, α: 3, k: "1 + x" },
  equations: ["u = 0"],
};
const line = { domain: { x: [0, 1] }, fields: ["y"], constants: { a: 2 }, equations: ["y = 0"] };

for (const [problem, pairs] of [
  [
    plane,
    {
      "2x + 2(x + 1) - a nu u": "2*x + 2*(x + 1) - a*nu*u",
      "x(1 - x)^2 (1 + y)(2 + y)": "x*(1 - x)^2*(1 + y)*(2 + y)",
      "a(1 + x) + a u(1 - u) + u (1 + x)": "a*(1 + x) + a*u*(1 - u) + u*(1 + x)",
      "2πx + sin(πx) α": "2*pi*x + sin(pi*x)*α",
      "x²y − 10⁻¹² × x^2 y": "x^2*y - 10^-12*x^2*y",
      "2e^x + e^(-t) sin²(x) + 2e-3x": "2*exp(x) + exp(-t)*sin(x)^2 + 0.002*x",
      "∂u/∂t - 0.1 ∂²u/∂x²": "u_t - 0.1*u_xx",
      "∂²u/∂y∂x + ∂^3u/∂x^2 ∂y + d^2u/dxdy": "u_xy + u_xxy + u_xy",
      "du/dx du/dy + d²u/dt²": "u_x*u_y + u_tt",
      "d/dx(k du/dx) + ∂(k u)/∂y + (k u_x)_x + ∂_x² u": "diff(k*u_x, x) + diff(k*u, y) + diff(k*u_x, x) + u_xx",
      "a∇²u + ∇·(k∇u)": "a*laplace(u) + (diff(k*u_x, x) + diff(k*u_y, y))",
      "k(x) u(x, y, t)": "k*u",
      "2|x - |y|| + |u|u + √x + 2[x + 1]": "2*abs(x - abs(y)) + abs(u)*u + sqrt(x) + 2*(x + 1)",
    },
  ],
  [{ ...line, constants: { d: 2 } }, { "d d²y/dx² + d dy/dx + d d/dx(y)": "d*y_xx + d*y_x + d*y_x" }],
  [line, { "y'' + 0.2y' + y′² + (a y')' + y″ y(x)": "y_xx + 0.2*y_x + y_x^2 + diff(a*y_x, x) + y_xx*y" }],
]) {
  for (const [text, plain] of Object.entries(pairs)) {
    test(`reads ${text}`, () =>
      assert.is(show(checkFullProblem(problem).parse(text)), show(checkProblem(problem).parse(plain))));
  }
}

for (const [text, code, advice] of [
  ["u = 1/2x", "syntax", "write (1/2)*x or 1/(2*x)"],
  ["u = x/a (1 + y)", "syntax", "write (x/a)*(1 + y) or x/(a*(1 + y))"],
  ["u = e^2x", "syntax", "write (e^2)*x or e^(2*x)"],
  ["u = e^-2t", "syntax", "e^(-2*t)"],
  ["∇u² = 1", "syntax", "write (∇u)² or ∇(u²)"],
  ["d/dx k u = 1", "syntax", "write (d/dx k) u or d/dx(k u)"],
  ["∂u/∂x² = 0", "syntax", "Incomplete derivative"],
  ["∂²u/∂x = 0", "syntax", "Incomplete derivative"],
  ["u' = 0", "syntax", "as in u_x"],
  ["u = a(x)", "syntax", "a*(...)"],
  ["u = k(x + 1)", "syntax", "k or k(x), or to multiply"],
  ["u = x 2", "syntax", "Missing operator"],
  ["u = ax", "unknown-name", "did you mean a*x?"],
  ["u = 2sinx", "unknown-name", "did you mean sin(x)?"],
  ["uxx = 0", "unknown-name", "did you mean u_xx?"],
  ["gard(u) = 0", "unknown-name", "did you mean grad?"],
  ["u = i", "unknown-name", '"complex"'],
  [`${"∇²".repeat(5000)}u = 0`, "limit-exceeded", "nesting"],
  [`${"∂".repeat(9000)}u = 0`, "limit-exceeded", "nesting"],
  [`u = ${"x(1 + ".repeat(3000)}`, "limit-exceeded", "nesting"],
  [`u = ${"x ".repeat(9000)}`, "limit-exceeded", "chain"],
  ["\\frac{\\partial u}{\\partial t} = \\nu \\frac{\\partial^2 u}{\\partial x^2}", "syntax", '"∂u/∂t = nu ∂^2 u/∂x^2"'],
  [
    "$u_{tt} = \\alpha \\nabla^2 u + \\frac{1}{2} e^{-t} \\sin\\left(\\pi x\\right)$",
    "syntax",
    '"u_tt = α ∇^2 u + (1/2) e^(-t) sin(pi x)"',
  ],
  ["\frac{du}{dt} = \\sqrt{x}", "syntax", '"du/dt = sqrt(x)"'],
  ["u = \\int_0^1 x dx", "syntax", "without backslashes"],
]) {
  test(`refuses ${text.slice(0, 24)}`, () =>
    assertRefuses(() => checkFullProblem({ ...plane, equations: [text] }), code, advice));
}

const rod = {
  domain: { x: [0, "2L"], t: ["-0.3", "3*0.1"] },
  fields: ["u"],
  constants: { L: "π/2" },
  equations: ["u_t = u_xx"],
};

test("a condition as text equals one with a place", () => {
  const read = (condition) => {
    const [{ places, residual }] = checkFullProblem({ ...rod, conditions: [condition] }).conditions;
    return [places, show(residual)];
  };
  for (const [text, on, equation] of [
    ["u(x, 0) = sin(x)", { t: 0 }, "u = sin(x)"],
    ["u (x, 0.3) = 1", "t.max", "u = 1"],
    ["u_x(π, t) + 2u(2L, t) = t", "x.max", "u_x + 2*u = t"],
    ["∂u/∂x(0, t) = u(1 - u)", "x.min", "u_x = u*(1 - u)"],
    ["∂u(0, t)/∂x = u_n(-0, t)", "x.min", "u_x = u_n"],
    ["u(1, 0) = 2", { x: 1, t: 0 }, "u = 2"],
  ])
    assert.equal(read(text), read({ on, equation }), text);
});

test("a bound is the value of its formula", () => {
  const end = (text) => checkFullProblem({ ...rod, domain: { t: [0, 1], x: [-9, text] } }).coordinates[1].max;
  assert.equal(["2*pi", "10^3", "2^-2", "L²"].map(end), [2 * Math.PI, 1000, 0.25, (Math.PI / 2) * (Math.PI / 2)]);
  assert.ok(
    isClose(end("e + ln(2) + sin(-4) + tan(9) + 2^0.3"), Math.E + Math.LN2 + Math.sin(-4) + Math.tan(9) + 2 ** 0.3),
  );
});

for (const [change, code, advice] of [
  [{ conditions: ["u = 0"] }, "invalid-problem", "No place in condition 1"],
  [{ conditions: ["u(0) = 0"] }, "syntax", "those of u(x, t)"],
  [{ conditions: ["u(t, 0) = 0"] }, "syntax", "in the order x, t"],
  [{ conditions: ["u(0, t) = u(π, t)"] }, "invalid-problem", 'periodic: ["x"]'],
  [{ conditions: ["u(4, t) = 0"] }, "invalid-problem", "outside the domain"],
  [{ conditions: ["u_n(1, t) = 0"] }, "invalid-problem", "No outward normal"],
  [{ conditions: [{ on: "x.min", equation: "u(1, t) = 0" }] }, "syntax", 'no "on"'],
  [{ domain: { x: [0, "t"], t: [0, 1] } }, "invalid-problem", "No fixed value in the interval of x"],
  [{ domain: { x: [0, "1/0"] } }, "invalid-problem", "No fixed value"],
  [{ constants: { L: "2L" } }, "invalid-problem", "L -> L"],
  [{ constants: { L: 1, d: 2 }, equations: ["d(2u)/dx = 0"] }, "syntax", "d is declared"],
  [{ constants: { L: 1, grad: 2 }, equations: ["grad(2u) = 0"] }, "syntax", "grad*(...)"],
]) {
  test(`refuses with: ${advice}`, () => assertRefuses(() => checkFullProblem({ ...rod, ...change }), code, advice));
}

test("any textbook form equals its written-out form", () => {
  const leaves = Object.entries({
    x: "x",
    a: "a",
    π: "pi",
    "y'": "y_x",
    "y″": "y_xx",
    "dy/dx": "y_x",
    "∂²y/∂x²": "y_xx",
  });
  const { pair } = fc.letrec((tie) => {
    const built = (rule) => fc.tuple(tie("pair"), tie("pair")).map(([[a, p], [b, q]]) => rule(a, p, b, q));
    return {
      pair: fc.oneof(
        { maxDepth: 3, depthSize: "large" },
        fc.constantFrom(...leaves),
        built((a, p, b, q) => [`(2${a} − ${b})`, `(2*${p} - ${q})`]),
        built((a, p, b, q) => [`(${a} (1 + ${b}))`, `(${p}*(1 + ${q}))`]),
        built((a, p, b, q) => [`((${a})²·${b})`, `(${p}^2*${q})`]),
        built((a, p, b, q) => [`(e^(${a}) |${b}|)`, `(exp(${p})*abs(${q}))`]),
      ),
    };
  });
  const [full, plain] = [checkFullProblem(line), checkProblem(line)];
  fc.assert(
    fc.property(pair, ([text, written]) => assert.is(show(full.parse(text)), show(plain.parse(written)))),
    { seed: 1, numRuns: 300 },
  );
});

test("what the first release read has the tree that it gave", () => {
  const recorded = JSON.parse(readFileSync("test/fixtures/v1/expressions.json", "utf8"));
  for (const { parse } of [checkProblem(RELEASED), checkFullProblem(RELEASED)])
    for (const [text, tree] of Object.entries(recorded)) assert.is(show(parse(text)), tree, text);
});

test("any plain text means the same in the full notation", () => {
  const outcome = ({ parse }, text) => {
    try {
      return show(parse(text));
    } catch (error) {
      return error.code;
    }
  };
  const [full, plain] = [checkFullProblem(RELEASED), checkProblem(RELEASED)];
  fc.assert(
    fc.property(released, (text) => outcome(full, text) === outcome(plain, text)),
    { seed: 2, numRuns: 1000 },
  );
});

test("any text, anywhere in a problem, is read or refused with an AnsatzError", () => {
  const words = `u U z u_x U_n _x x t k d du dx e i π 0 1 2 . ( ( ) ) [ ] , + - * / ^ = < | ' ² ⁻ ∂ ∇ · × √ u( (0,t) [1,x] eye normal
    grad( div( curl( dot( cross( trace( transpose( re( abs( if( min( pow( diff( laplace( sin \\frac { } $ constructor`;
  const text = fc.array(fc.constantFrom(...words.split(/\s+/), " "), { maxLength: 8 }).map((pieces) => pieces.join(""));
  const base = { ...rod, fields: ["u", "z"], vectors: { U: ["u"] }, complex: ["z"], equations: ["u = z"] };
  const places = [
    (one) => ({ equations: ["u = z", `U = ${one}`] }),
    (one) => ({ conditions: [`${one} = u(0, t)`] }),
    (one) => ({ constants: { L: 1, k: one } }),
    (one) => ({ domain: { x: [0, one] } }),
    (one) => ({ transform: { z: one } }),
  ];
  const survives = (one, place) => {
    try {
      checkFullProblem({ ...base, ...place(one) });
    } catch (error) {
      if (!(error instanceof AnsatzError)) throw error;
    }
  };
  fc.assert(fc.property(text, fc.constantFrom(...places), survives), { seed: 3, numRuns: 2000 });
});

test.run();
