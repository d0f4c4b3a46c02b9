import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkFullProblem } from "../../src/problem/notation/problem.js";
import { assertRefuses, isClose, numeric, show } from "./trees.js";

const flow = {
  domain: { x: [0, 1], y: [0, 1], t: [0, 1] },
  fields: ["u", "v", "psi"],
  vectors: { U: ["u", "v"] },
  complex: ["psi"],
  constants: { k: "1 + x", flux: "k*u_x", strain: "(grad(U) + transpose(grad(U)))/2", c: "2 + i" },
  equations: ["U = 0", "psi = 0"],
};
const sides = (equation) =>
  checkFullProblem({ ...flow, conditions: [{ on: "boundary", equation }] }).conditions.map(({ residual }) =>
    show(residual),
  );

for (const [text, ...written] of [
  ["div(k*grad(u)) = 0", "diff(k*u_x, x) + diff(k*u_y, y) = 0"],
  ["div(k*dot(eye, grad(u))) = flux_y", "diff(k*u_x, x) + diff(k*u_y, y) = diff(k*u_x, y)"],
  ["U_t + dot(U, grad(U)) = 0", "u_t + (u*u_x + v*u_y) = 0", "v_t + (u*v_x + v*v_y) = 0"],
  ["(U·∇)U = U·∇U", "u*u_x + v*u_y = u*u_x + v*u_y", "u*v_x + v*v_y = u*v_x + v*v_y"],
  ["∇·U = ∇×U", "u_x + v_y = v_x - u_y"],
  ["curl(u) = cross(U, v)", "u_y = v*v", "-u_x = -(u*v)"],
  ["U_n = if(x < 1, normal, 0)", "u_n = if(x < 1, normal(x), 0)", "v_n = if(x < 1, normal(y), 0)"],
  ["trace(strain) = |U|²", "(u_x + u_x)/2 + (v_y + v_y)/2 = u*u + v*v"],
  ["[u, 0] = 0", "u = 0"],
  ["i psi_t = c", "re(psi)_t = 1", "-im(psi)_t = 2"],
]) {
  test(`writes out ${text}`, () => assert.equal(sides(text), written.flatMap(sides)));
}

test("components are named after their equation", () => {
  const { equations, fields } = checkFullProblem({
    ...flow,
    equations: [{ name: "drift", equation: "U = 0" }, "psi = 0"],
  });
  assert.equal(
    [...equations, ...fields].map(({ name }) => name),
    ["drift (x)", "drift (y)", "equation 2 (im)", "equation 2 (re)", "im(psi)", "re(psi)", "u", "v"],
  );
});

const stating = (equation) => ({ equations: [...flow.equations, equation] });
for (const [change, code, advice] of [
  [stating("u = flux(u - 1)"), "syntax", "flux*(...)"],
  [stating("U = 1"), "invalid-problem", "a vector of 2 and a scalar"],
  [stating("U + [1, 2, 3] = 0"), "invalid-problem", "a vector of 2 and a vector of 3"],
  [stating("U*grad(U) = 0"), "invalid-problem", "dot and cross"],
  [stating("U × curl(U) = 0"), "syntax", "cross(a, b)"],
  [stating("sin(U) = 0"), "invalid-problem", "takes scalars"],
  [stating("div(u) = 0"), "invalid-problem", "div takes a vector of 2"],
  [stating("[U, u] = 0"), "invalid-problem", "entries must be alike"],
  [stating("dot(U) = 0"), "syntax", "dot takes 2"],
  [stating("U = normal"), "invalid-problem", "No outward normal"],
  [stating("grad(strain) = 0"), "limit-exceeded", "two indices"],
  [stating("u = (psi < 1)"), "invalid-problem", "re(...)"],
  [stating("u = max(psi, 1)"), "invalid-problem", "real scalars"],
  [stating("u = i"), "invalid-problem", "no field in equation 3 (im)"],
  [{ conserve: [{ density: "psi^2" }] }, "invalid-problem", "Not a real scalar"],
  [{ vectors: { U: ["u"] } }, "invalid-problem", "one for each coordinate of space (x, y)"],
  [{ vectors: { U: ["u", "w"] } }, "unknown-name", 'Unknown field "w" in problem.vectors.U'],
  [{ vectors: { k: ["u", "v"] } }, "invalid-problem", "already declared"],
  [{ complex: ["psi", "psi"] }, "invalid-problem", "twice"],
  [{ constants: { re: 100 } }, "invalid-problem", "parts of complex fields"],
  [{ constants: { a: "[b, 1]", b: "div(a)" } }, "invalid-problem", "a -> b -> a"],
  [{ equations: [...flow.equations, ...Array(20).fill("strain = 0")] }, "limit-exceeded", "84 equations"],
]) {
  test(`refuses with: ${advice}`, () => assertRefuses(() => checkFullProblem({ ...flow, ...change }), code, advice));
}

test("any vector equals its components written out", () => {
  const AXES = ["x", "y", "z"];
  const each = (rule) => AXES.map((_, j) => `(${rule(j, (j + 1) % 3, (j + 2) % 3)})`);
  const sum = (rule) => `(${each(rule).join(" + ")})`;
  const d = (text, j) => `diff(${text}, ${AXES[j]})`;
  const { vector } = fc.letrec((tie) => {
    const built = (rule) => fc.tuple(tie("vector"), tie("vector")).map(([[a, p], [b, q]]) => rule(a, p, b, q));
    return {
      vector: fc.oneof(
        { maxDepth: 2, depthSize: "large" },
        fc.constantFrom(
          ["U", ["u", "v", "w"]],
          ["[y, u*z, 2]", ["y", "(u*z)", "2"]],
          ["grad(v)", ["v_x", "v_y", "v_z"]],
        ),
        built((a, p, b, q) => [`(${a} - x*${b}/2)`, each((j) => `${p[j]} - x*${q[j]}/2`)]),
        built((a, p, b, q) => [`cross(${a}, ${b})`, each((_, k, l) => `${p[k]}*${q[l]} - ${p[l]}*${q[k]}`)]),
        built((a, p) => [`curl(${a})`, each((_, k, l) => `${d(p[l], k)} - ${d(p[k], l)}`)]),
        built((a, p, b, q) => [`dot(${a}, grad(${b}))`, each((j) => sum((k) => `${p[k]}*${d(q[j], k)}`))]),
        built((a, p, b, q) => [`dot(grad(${a}), ${b})`, each((j) => sum((k) => `${d(p[k], j)}*${q[k]}`))]),
        built((a, p, b, q) => [`(div(${a})*${b})`, each((j) => `${sum((k) => d(p[k], k))}*${q[j]}`)]),
        built((a, p, b, q) => [
          `div(dot(${a}, ${b})*eye)`,
          each((j) =>
            d(
              sum((k) => `${p[k]}*${q[k]}`),
              j,
            ),
          ),
        ]),
      ),
    };
  });
  const domain = { x: [0, 1], y: [0, 1], z: [0, 1] };
  const { parse } = checkFullProblem({
    domain,
    fields: ["u", "v", "w"],
    vectors: { U: ["u", "v", "w"] },
    equations: ["U = 0"],
  });
  const fields = {
    u: ({ x, y, z }) => Math.sin(x + 2 * y * z),
    v: ({ x, y, z }) => Math.exp(x * y - z),
    w: ({ x, y, z }) => x * x * y + z * y,
  };
  const at = (text) => numeric(parse(text), { x: 0.3, y: 0.5, z: 0.9 }, fields);
  const holds = ([text, parts]) =>
    parts.every((part, j) => isClose(at(`dot(${text}, [${[0, 1, 2].map((k) => Number(k === j))}])`), at(part)));
  fc.assert(fc.property(vector, holds), { seed: 1, numRuns: 100 });
});

test("any complex formula has the parts that complex arithmetic gives", () => {
  const mul = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
  const div = (z, [c, d]) => mul(z, [c / (c * c + d * d), -d / (c * c + d * d)]);
  const exp = ([a, b]) => [Math.exp(a) * Math.cos(b), Math.exp(a) * Math.sin(b)];
  const log = ([a, b]) => [Math.log(Math.hypot(a, b)), Math.atan2(b, a)];
  const halves = (sign) => (z) => exp(z).map((part, j) => (part + sign * exp(mul(z, [-1, 0]))[j]) / 2);
  const [cosh, sinh] = [halves(1), halves(-1)];
  const [cos, sin] = [(z) => cosh(mul(z, [0, 1])), (z) => div(sinh(mul(z, [0, 1])), [0, 1])];
  const RULES = {
    "(A*B)": mul,
    "(A/B)": div,
    "(A - 2B)": ([a, b], [c, d]) => [a - 2 * c, b - 2 * d],
    "((A)^3)": (z) => mul(z, mul(z, z)),
    "((A)^-2)": (z) => div([1, 0], mul(z, z)),
    "((A + 0.1i)^B)": ([a, b], w) => exp(mul(w, log([a, b + 0.1]))),
    "sqrt(A + 0.1i)": ([a, b]) => exp(mul([0.5, 0], log([a, b + 0.1]))),
    "ln(A + 0.1i)": ([a, b]) => log([a, b + 0.1]),
    "arg(A + 0.1i)": ([a, b]) => [Math.atan2(b + 0.1, a), 0],
    "(e^A)": exp,
    "conj(A)": ([a, b]) => [a, -b],
    "(abs(A)^4)": ([a, b]) => [Math.hypot(a, b) ** 4, 0],
    "if(x < 0, A, B)": (_, w) => w,
    "sin(A)": sin,
    "tan(A)": (z) => div(sin(z), cos(z)),
    "tanh(A)": (z) => div(sinh(z), cosh(z)),
  };
  const { formula } = fc.letrec((tie) => ({
    formula: fc.oneof(
      { maxDepth: 2, depthSize: "large" },
      fc.constantFrom(["psi", [0.4, -0.7]], ["i", [0, 1]], ["x", [0.3, 0]], ["c", [2, 1]]),
      ...Object.entries(RULES).map(([form, rule]) =>
        fc
          .tuple(tie("formula"), tie("formula"))
          .map(([[a, z], [b, w]]) => [form.replace("A", a).replace("B", b), rule(z, w)]),
      ),
    ),
  }));
  const { parse } = checkFullProblem(flow);
  const at = (text) => numeric(parse(text), { x: 0.3, "re(psi)": 0.4, "im(psi)": -0.7 });
  const holds = ([text, [re, im]]) =>
    !(Math.hypot(re, im) < 1e3) || (isClose(at(`re(${text})`), re) && isClose(at(`im(${text})`), im));
  fc.assert(fc.property(formula, holds), { seed: 2, numRuns: 400 });
});

test.run();
