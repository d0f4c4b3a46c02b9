import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { AnsatzError } from "../../src/core/errors.js";
import { LIMITS } from "../../src/expression/limits.js";
import { depth, derivativeOrder, fieldsIn } from "../../src/expression/tree.js";
import { checkProblem } from "../../src/problem/statement/check.js";

const base = {
  domain: { x: [0, 1], y: [0, 1], t: [0, 1] },
  fields: ["u"],
  constants: { nu: 0.5, k: "1 + x", k_y: 7 },
  equations: ["u = 0"],
};
const { parse } = checkProblem(base);
const inEquation = (text) => checkProblem({ ...base, equations: [text] });

function show(node) {
  if (node.kind === "call") return `${node.name}(${node.args.map(show).join(",")})`;
  if (node.kind === "derivative") return `D${node.along}[${show(node.of)}]`;
  return node.kind === "normal" ? `n${node.along}` : String(node.name ?? node.value);
}

const OPERATORS = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  neg: (a) => -a,
};
const evaluate = (node) => node.value ?? (OPERATORS[node.name] ?? Math[node.name])(...node.args.map(evaluate));

function refusal(action) {
  try {
    action();
  } catch (error) {
    assert.instance(error, AnsatzError);
    return error;
  }
  assert.unreachable("it was accepted");
}

for (const [text, tree] of [
  ["-x^2", "neg(pow(x,2))"],
  ["-2^2", "neg(pow(2,2))"],
  ["x^y**-2", "pow(x,pow(y,-2))"],
  ["x^-y*t", "mul(pow(x,neg(y)),t)"],
  ["x - y - t/2/x", "sub(sub(x,y),div(div(t,2),x))"],
  ["−1.5e−3 × π – .5", `sub(mul(-0.0015,${Math.PI}),0.5)`],
  ["if(x + 1 ≤ y, ln(x), x != 2)", "if(lessEqual(add(x,1),y),log(x),notEqual(x,2))"],
  ["max(x, y, t)", "max(max(x,y),t)"],
  ["u_yxt", "Dy[Dx[Dt[u]]]"],
  ["diff(nu*u, x, 2)", "Dx[Dx[mul(0.5,u)]]"],
  ["laplace(u)", "add(Dx[Dx[u]],Dy[Dy[u]])"],
  ["k_x + k_y", "add(Dx[add(1,x)],7)"],
]) {
  test(`reads ${text}`, () => assert.is(show(parse(text)), tree));
}

test("arithmetic agrees with JavaScript", () => {
  const { text } = fc.letrec((tie) => ({
    text: fc.oneof(
      { maxDepth: 3 },
      fc.integer({ min: 1, max: 99 }).map(String),
      tie("text").map((inner) => `- ${inner}`),
      tie("text").map((inner) => `(${inner})`),
      fc.tuple(tie("text"), fc.constantFrom("+", "-", "*", "/"), tie("text")).map((parts) => parts.join(" ")),
    ),
  }));
  fc.assert(
    fc.property(text, (source) => Object.is(evaluate(parse(source)), new Function(`return ${source}`)())),
    { seed: 1, numRuns: 500 },
  );
});

test("a long series keeps its value and stays shallow", () => {
  const series = fc.array(fc.integer({ min: -99, max: 99 }), { minLength: 1, maxLength: 2000, size: "max" });
  const holds = (terms) => {
    const tree = parse(terms.map((term) => (term < 0 ? term : `+${term}`)).join(""));
    return evaluate(tree) === terms.reduce((a, b) => a + b) && depth(tree) < 30;
  };
  fc.assert(fc.property(series, holds), { seed: 2, numRuns: 20 });
});

test("any text is read or refused with an AnsatzError", () => {
  const piece = fc.constantFrom(
    ..."u u_x u_n x k _ 1 . e ( ) , + - * ^ = < diff laplace normal if min ' 𝜈 constructor __proto__".split(" "),
    " ",
  );
  const survives = (pieces) => {
    try {
      return inEquation(pieces.join("")).equations.length === 1;
    } catch (error) {
      return error instanceof AnsatzError;
    }
  };
  fc.assert(fc.property(fc.array(piece), survives), { seed: 3, numRuns: 1500 });
});

test("suffixes are runs of coordinate names in any script", () => {
  const polar = checkProblem({
    domain: { theta: [0, 1], t: [0, 1], θ: [0, 1] },
    fields: ["ψ_1"],
    equations: ["ψ_1 = 0"],
  });
  assert.is(show(polar.parse("ψ_1_θthetat")), "Dθ[Dtheta[Dt[ψ_1]]]");
});

test("a suffix with two readings points to diff", () => {
  const domain = { x: [0, 1], y: [0, 1], xy: [0, 1], n: [0, 1] };
  const problem = { domain, fields: ["u"], equations: ["u_n = 0"] };
  assert.match(refusal(() => checkProblem(problem).parse("u_xy")).message, "diff(u, xy) or diff(diff(u, x), y)");
  assert.match(
    refusal(() => checkProblem({ ...problem, conditions: [{ on: "x.min", equation: "u_n = 0" }] })).message,
    "Ambiguous",
  );
});

test("u_n sums over space", () => {
  const { conditions } = checkProblem({ ...base, conditions: [{ on: "boundary", equation: "u_n = normal(y)" }] });
  assert.is(show(conditions[0].residual), "sub(add(mul(nx,Dx[u]),mul(ny,Dy[u])),ny)");
});

test("the order counts only derivatives of fields", () => {
  assert.is(derivativeOrder(parse("diff(k*u_x, y) + diff(sin(x), x, 6)")), 2);
  assert.is(derivativeOrder(parse("laplace(laplace(u))")), 4);
  assert.equal([...fieldsIn(parse("sin(u_x)*u"))], ["u"]);
});

test("an error shows the text, carets and the likely name", () => {
  assert.equal(refusal(() => inEquation("u_t + u*u_x = nu*v_xx")).message.split("\n"), [
    'Unknown name "v_xx" in equation 1: the fields are u.',
    "  u_t + u*u_x = nu*v_xx",
    "                   ^^^^ did you mean u_xx?",
  ]);
});

test("an error in long text shows a window of it", () => {
  const [, line, carets] = refusal(() => parse(`${"x +\n".repeat(99)}oops${" + x".repeat(99)}`)).message.split("\n");
  assert.ok(line.length < 100);
  assert.is(line.indexOf("oops"), carets.indexOf("^^^^"));
});

for (const [text, code, advice] of [
  ["u = 2x", "syntax", "did you mean 2*x?"],
  ["u'' = 0", "syntax", "u_xx"],
  ["u = x²", "syntax", "x^2"],
  ["u_{xx} = 0", "syntax", "round brackets"],
  ["", "syntax", "Missing value"],
  ["u + 1", "syntax", 'Missing "="'],
  ["u == 1", "syntax", 'a single "="'],
  ["u = 1 = x", "syntax", 'A second "="'],
  ["u = (1 + x", "syntax", "Unclosed"],
  ["u = x)", "syntax", "Unmatched"],
  ["u = 0,5", "syntax", "with a point"],
  ["u = 1e999", "syntax", "Too large"],
  ["u = if(x = 0, 1, 2)", "syntax", '"=="'],
  ["u = 0 < x < 1", "syntax", "Chained"],
  ["u = sin x", "syntax", "sin(...)"],
  ["u = atan2(x)", "syntax", "atan2 takes 2, but is given 1"],
  ["u = min(x)", "syntax", "2 or more"],
  ["u(0) = 1", "syntax", '"on"'],
  ["u = nu(1 + x)", "syntax", "nu*(...)"],
  ["diff(u, 2) = 0", "syntax", "must be a coordinate"],
  ["diff(u, x, 1.5) = 0", "syntax", "whole number"],
  ["u = arctan(x)", "unknown-name", "did you mean atan?"],
  ["u = e^x", "unknown-name", "exp(1)"],
  ["Δu = 0", "unknown-name", "laplace(u)"],
  ["uxx = 0", "unknown-name", "did you mean u_xx?"],
  ["u_zz = 0", "unknown-name", "did you mean u_xx?"],
  ["u_z = 0", "unknown-name", "the coordinates are t, x, y"],
  ["u = constructor", "unknown-name", "Unknown name"],
  ["u = __proto__(x)", "unknown-name", "Unknown function"],
  ["u_n = 0", "invalid-problem", "spatial boundary"],
  ["u = nu_x", "invalid-problem", "nu does not depend on x"],
  ["u_xxxxx = 0", "limit-exceeded", "at most 4 times"],
  ["laplace(u_xxy) = 0", "limit-exceeded", "at most 4 times"],
  ["u = diff(x, x, 1e12)", "limit-exceeded", "at most 8 times"],
  [`u = ${"(".repeat(9000)}`, "limit-exceeded", "nesting"],
  [`u = ${"-".repeat(9000)}x`, "limit-exceeded", "nesting"],
  [`u = ${"x^".repeat(9000)}x`, "limit-exceeded", "nesting"],
  [`u = ${"x*".repeat(9000)}x`, "limit-exceeded", "chain"],
  [`u_${"x".repeat(9000)} = 0`, "limit-exceeded", "A name of"],
  [`u = ${" ".repeat(LIMITS.expressionLength)}`, "limit-exceeded", "characters"],
]) {
  test(`refuses "${text.slice(0, 24)}"`, () => {
    const error = refusal(() => inEquation(text));
    assert.is(error.code, code);
    assert.ok(error.message.includes(advice), error.message);
  });
}

function chain(length, step) {
  const links = Array.from({ length }, (_, i) => [`c${i}`, step(`c${i + 1}`)]);
  return { ...base, constants: { ...Object.fromEntries(links), [`c${length}`]: "x" }, equations: ["u = c0_x"] };
}

test("constants that double at each step are shared, not copied", () => {
  const doubled = checkProblem(chain(200, (next) => `${next} + ${next}`)).constants.get("c0");
  assert.ok(doubled.args[0] === doubled.args[1]);
  assert.is(depth(doubled), 201);
});

test("depth is limited through constants", () => {
  const nested = (next) => `${"(".repeat(LIMITS.nesting)}${next}${")".repeat(LIMITS.nesting)} + 1`;
  assert.match(refusal(() => checkProblem(chain(LIMITS.constants - 1, nested))).message, "chain of operations");
});

test.run();
