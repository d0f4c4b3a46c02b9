// Expression trees as text and as numbers, and random text to make them from.
import fc from "fast-check";
import * as assert from "uvu/assert";
import { AnsatzError } from "../../src/core/errors.js";

export function show(node) {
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
  if: (condition, a, b) => (condition ? a : b),
  less: (a, b) => Number(a < b),
};
const STEP = 2 ** -6;

/** `names` has a function of the point for each field. Derivatives are central differences, which are linear too. */
export function numeric(node, point, names = {}) {
  if (node.kind === "call")
    return (OPERATORS[node.name] ?? Math[node.name])(...node.args.map((arg) => numeric(arg, point, names)));
  if (node.kind !== "derivative") return node.value ?? point[node.name] ?? names[node.name](point);
  const at = (step) => numeric(node.of, { ...point, [node.along]: point[node.along] + step }, names);
  return (at(STEP) - at(-STEP)) / (2 * STEP);
}

export const isClose = (a, b) => Math.abs(a - b) <= 1e-9 * (1 + Math.abs(b));

export function assertRefuses(action, code, advice) {
  try {
    action();
  } catch (error) {
    assert.instance(error, AnsatzError, error.stack);
    assert.ok(error.message.includes(advice), error.message);
    return assert.is(error.code, code);
  }
  assert.unreachable("it was accepted");
}

/** Its names are those that later notation has a use for. */
export const RELEASED = {
  domain: { x: [0, 1], y: [0, 1], t: [0, 1] },
  fields: ["u", "dot"],
  constants: { e: 3, i: 5, d: 7, du: 11, dx: 13, grad: "x*y", re: 17, eye: 19, πx: 23, _x: 29, k_y: 31, k: "1 + x" },
  equations: ["u = dot"],
};

/** Text in the grammar of the first release. */
export const { released } = fc.letrec((tie) => {
  const inner = tie("released");
  const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(""));
  const among = (list) => fc.constantFrom(...list.split(" "));
  const [open, comma, close] = ["(", ", ", ")"].map((text) => fc.constant(text));
  return {
    released: fc.oneof(
      { maxDepth: 3, depthSize: "large" },
      among(
        "0 1 2 .5 2. 2e-3 1E+2 1e−1 x y t u dot e i d du dx grad re eye πx π pi _x k_y k_x u_xt grad_y dot_x du/dx",
      ),
      joined(inner, among("+ - * / ^ ** − × · ÷"), inner),
      joined(inner, fc.constantFrom(" + ", " * ", " / "), inner),
      joined(among("- +"), inner),
      joined(open, inner, among("< >= == ≠ +"), inner, close),
      joined(among("sin abs ln sqrt exp laplace"), open, inner, close),
      joined(among("pow min atan2 hypot"), open, inner, comma, inner, close),
      joined(among("diff"), open, inner, comma, among("x t y,2"), close),
      joined(among("if max"), open, inner, comma, inner, comma, inner, close),
    ),
  };
});
