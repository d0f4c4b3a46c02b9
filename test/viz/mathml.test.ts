import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { numberOf } from "../../src/expression/numbers.js";
import { checkFullProblem } from "../../src/problem/notation/problem.js";
import { toHtml } from "../../src/viz/markup.js";
import { Typesetter } from "../../src/viz/mathml.js";

/** What a reader sees, on one line. Only the layout adds braces. */
function flat(node) {
  if (typeof node === "string") return node.replace(/[\u2061\u2062]/, "").replaceAll("\u00a0", " ");
  if (node.attributes["aria-hidden"]) return "";
  const parts = node.children.map(flat);
  const [a, b, c] = parts;
  const layouts = {
    mfrac: `{${a}}/{${b}}`,
    msup: `${a}^{${b}}`,
    msub: `${a}_{${b}}`,
    msubsup: `${a}_{${b}}^{${c}}`,
    msqrt: `√{${a}}`,
    mtable: parts.join("; "),
    mtr: parts.join(" & "),
  };
  return layouts[node.name] ?? parts.join("");
}

/** The marks of a row from left to right. A row groups nothing that can be seen, so it is dissolved. */
const marksOf = (node) => (["mrow", "math", "mtd"].includes(node.name) ? node.children.flatMap(marksOf) : [node]);

/** Reads by the rules of school: a power takes the one thing before it, and products come before sums. */
function evaluate(marks, values) {
  const left = [...marks];
  const of = (node) => evaluate(marksOf(node), values);
  const take = (...signs) => left[0]?.name === "mo" && signs.includes(left[0].children[0]) && left.shift().children[0];
  const closed = (close) => {
    const value = relation();
    assert.ok(take(close), `a closing ${close}`);
    return value;
  };
  function factor() {
    if (left[0].name === "msup") {
      const [base, exponent] = left.shift().children;
      assert.not.ok(["mfrac", "msup", "msqrt"].includes(base.name), "an unclear base");
      left.unshift(...marksOf(base));
      const after = left.length - marksOf(base).length;
      const value = factor();
      assert.is(left.length, after, "the base is one factor");
      return value ** of(exponent);
    }
    if (take("(")) return closed(")");
    if (take("|")) return Math.abs(closed("|"));
    const node = left.shift();
    if (node.name === "mn") return Number(flat(node).replace("−", "-"));
    if (node.name === "mfrac") return of(node.children[0]) / of(node.children[1]);
    if (node.name === "msqrt") return Math.sqrt(of(node.children[0]));
    if (take("\u2061")) return { sin: Math.sin, exp: Math.exp }[flat(node)](factor());
    assert.ok(flat(node) in values, `${flat(node)} is a name`);
    return values[flat(node)];
  }
  function product() {
    let value = factor();
    for (let sign = take("\u2062", "·", "×"); sign; sign = take("\u2062", "·", "×")) {
      if (sign === "\u2062") assert.not.match(flat(left[0]), /^(\d|\{\d+\}\/\{\d+\}$)/, "digits run together");
      value *= factor();
    }
    return value;
  }
  function relation() {
    let value = take("−") ? -product() : product();
    for (let sign = take("+", "−"); sign; sign = take("+", "−")) value += sign === "+" ? product() : -product();
    return value;
  }
  const value = relation();
  assert.is(left.length, 0, "all is read");
  return value;
}

test("a typeset formula, read naively, has the value of the tree that is solved", () => {
  const problem = {
    domain: { x: [0, 1] },
    fields: ["u"],
    equations: ["u' = 0"],
    constants: { a: 1.3, nu: 0.7, T0: 2.1 },
  };
  const [checked, typesetter] = [checkFullProblem(problem), new Typesetter(problem)];
  // Brackets come at random, so it is the parser that decides what belongs together.
  const { text } = fc.letrec((tie) => ({
    text: fc.oneof(
      { maxDepth: 5, depthSize: "large" },
      fc.constantFrom("a", "nu", "T0", "2", "3", "0.5", "2.5e-4", "pi"),
      {
        weight: 4,
        arbitrary: fc.tuple(tie("text"), fc.constantFrom(..."+-*/^ ·"), tie("text")).map((parts) => parts.join("")),
      },
      {
        weight: 3,
        arbitrary: fc
          .tuple(fc.constantFrom("(#)", "(#)", "-#", "(#)²", "sqrt(#)", "abs(#)", "sin(#)", "pow(#, 2)"), tie("text"))
          .map(([form, inner]) => form.replace("#", inner)),
      },
    ),
  }));
  let compared = 0;
  fc.assert(
    fc.property(text, (formula) => {
      const math = typesetter.constant("c", formula);
      if (!math) return assert.throws(() => checked.parse(formula));
      const expected = numberOf(checked.parse(formula));
      const actual = evaluate(marksOf(math).slice(2), { a: 1.3, ν: 0.7, "T_{0}": 2.1, π: Math.PI });
      if (!(Math.abs(expected) < 1e6)) return;
      compared++;
      assert.ok(Math.abs(actual - expected) <= 1e-7 * (1 + Math.abs(expected)), `${formula} is not ${flat(math)}`);
    }),
    { seed: 1, numRuns: 600 },
  );
  assert.ok(compared > 200, `only ${compared} were compared`);
});

const FLOW = {
  domain: { x: [0, 1], y: [0, 1], t: [0, 1] },
  fields: ["u", "v", "p", "psi"],
  vectors: { U: ["u", "v"] },
  complex: ["psi"],
  constants: { k: "1 + x", c_p: 2, u_y: 3, S: "grad(U)" },
};

test("each form is shown as it was understood, and not in components", () => {
  const typesetter = new Typesetter(FLOW);
  for (const [text, shown] of [
    ["U_t + (U·∇)U = -grad(p) + ∇²U", "{∂U}/{∂t}+(U·∇)U=−∇p+∇^{2}U"],
    ["i psi_t = -psi_xx/2 + |psi|^2 psi", "i{∂ψ}/{∂t}=−{{∂^{2}ψ}/{∂x^{2}}}/{2}+|ψ|^{2}ψ"],
    ["div(k*grad(u)) = curl(U)*p", "∇·(k∇u)=(∇×U)p"],
    ["u_x = c_p + u_y", "{∂u}/{∂x}=c_{p}+u_{y}"],
    ["(k u_x)_x = ∂²u/∂y∂x", "{∂}/{∂x}(k{∂u}/{∂x})={∂^{2}u}/{∂x∂y}"],
    ["diff(u^2, x, 2) = grad(u^2)·U", "{∂^{2}}/{∂x^{2}}(u^{2})=∇(u^{2})·U"],
    ["dot(div(S), U) = 0", "(∇·S)·U=0"],
    ["div(transpose(S)) = 0", "∇·(S^{T})=0"],
    ["((u)) = (x + y) - (x - (y))", "u=(x+y)−(x−y)"],
    ["u = if(0 < x <= 1, 1, if(y, 2, 3))", "u={1 & if 0<x≤1; 2 & if y≠0; 3 & otherwise"],
    ["u = (0 < x)*(x < 1)*delta(x - 1)", "u=(0<x)(x<1)δ(x−1)"],
    ["u = integral(u(x, y, s) + 1, s, 0, t)", "u=∫_{0}^{t}(u(x,y,s)+1)ds"],
    ["S + transpose(S) = [[1, x], [0, 1]]", "S+S^{T}=(1 & x; 0 & 1)"],
  ])
    assert.is(flat(typesetter.equation(text)), shown);
  assert.is(flat(typesetter.condition("u_n = dot(normal, U)", true)), "{∂u}/{∂n}=n·U");
  const ode = new Typesetter({ domain: { t: [0, 1] }, fields: ["y"] });
  assert.is(flat(ode.equation("y'' = y_t")), "y′′={dy}/{dt}");
  assert.is(flat(ode.condition("y'(0) = 1e-7", false)), "y′(0)=10^{−7}");
});

test("a line is set while others are broken, and a broken one is not", () => {
  for (const constants of [{ a: "1 +" }, { a: "$" }, { a: "b", b: "a" }, { a: null }, { a: { values: 1 } }]) {
    const typesetter = new Typesetter({ ...FLOW, domain: { x: ["", "oops"] }, vectors: { U: 3 }, constants });
    assert.is(flat(typesetter.equation("u_x = a")), "{du}/{dx}=a");
    for (const text of ["u_x =", "u = b2", "u = <img src=x>", "u_n = 0", ""])
      assert.is(typesetter.equation(text), undefined);
  }
});

test("names stay text, and no two look alike", () => {
  const typesetter = new Typesetter({ ...FLOW, constants: { nu: 1, ν: 2, mu: 3, T0: 4, T_0: 5 } });
  assert.is(flat(typesetter.equation("u = nu + ν + mu + T0 + T_0")), "u=nu+ν+μ+T0+T_0");
  assert.not.match(toHtml(typesetter.constant("<img>", 1)), "<img");
});

test.run();
