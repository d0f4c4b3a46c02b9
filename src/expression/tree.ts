import type { Tensor } from "../ir/tensor.js";

/** The functions that text may call, with how many arguments each takes. */
export const ARITY = {
  sin: 1,
  cos: 1,
  tan: 1,
  asin: 1,
  acos: 1,
  atan: 1,
  atan2: 2,
  sinh: 1,
  cosh: 1,
  tanh: 1,
  sech: 1,
  asinh: 1,
  acosh: 1,
  atanh: 1,
  exp: 1,
  expm1: 1,
  log: 1,
  log1p: 1,
  log10: 1,
  log2: 1,
  sqrt: 1,
  cbrt: 1,
  abs: 1,
  sign: 1,
  floor: 1,
  ceil: 1,
  min: 2,
  max: 2,
  pow: 2,
  hypot: 2,
  erf: 1,
  erfc: 1,
  if: 3,
} as const;

type Comparison = "less" | "lessEqual" | "greater" | "greaterEqual" | "equal" | "notEqual";
export type FunctionName = keyof typeof ARITY | Comparison | "add" | "sub" | "mul" | "div" | "neg";

/** An integral in the text, which is solved for as a further field. */
export interface IntegralField {
  name: string;
  /** The coordinates with which it varies, and that along which it runs. */
  along: readonly string[];
  axis?: string;
  /** None if it is over all of space. */
  limits: readonly Expression[];
  /** Its columns are the `moved` expressions, which are taken at the nodes of the rule. */
  integrand: Expression;
  moved: readonly Expression[];
}

export interface Lookup {
  /** For each argument. */
  readonly knots: readonly (readonly number[])[];
  at(args: readonly Tensor[]): Tensor;
}

/** Its operands are the same as the derivative of a step, and its own argument. */
export type Delta = { kind: "delta"; along: string; args: Expression[] };

/** Every use of a constant is the same node, so this is a graph: a walk that is not memoised may never end. */
export type Expression =
  | { kind: "number"; value: number }
  | { kind: "coordinate"; name: string }
  | { kind: "field"; name: string }
  /** A constant to be identified, and a column that comes with the points. */
  | { kind: "unknown" | "column"; name: string }
  | { kind: "input"; name: string; along: readonly string[] }
  | { kind: "call"; name: FunctionName; args: Expression[] }
  | { kind: "table"; table: Lookup; args: Expression[] }
  /** A curved region, with its test of the coordinates. */
  | { kind: "region"; index: number; args: Expression[] }
  | Delta
  /** It stands for the field or column of its name. Its operands are all that is under the integral. */
  | ({ kind: "integral"; args: Expression[] } & IntegralField)
  | { kind: "derivative"; of: Expression; along: string }
  | { kind: "normal"; along: string };

export function call(name: FunctionName, ...args: Expression[]): Expression {
  return { kind: "call", name, args };
}

export function differentiate(expression: Expression, coordinates: readonly string[]): Expression {
  return coordinates.reduce<Expression>((of, along) => ({ kind: "derivative", of, along }), expression);
}

export interface Term<Value = Expression> {
  value: Value;
  isSubtracted?: boolean;
}

const LONGEST_CHAIN = 16;

/** Sums from left to right, but a long series by halves, to keep it shallow. Signs count relative to the first. */
export function sum(terms: readonly Term[]): Expression {
  const join = (left: Expression, { value, isSubtracted }: Term): Expression =>
    call(!isSubtracted === !terms[0].isSubtracted ? "add" : "sub", left, value);
  if (terms.length <= LONGEST_CHAIN) return terms.slice(1).reduce(join, terms[0].value);
  const half = terms.length >> 1;
  return join(sum(terms.slice(0, half)), { ...terms[half], value: sum(terms.slice(half)) });
}

function operands(node: Expression): Expression[] {
  if ("args" in node) return node.args;
  return node.kind === "derivative" ? [node.of] : [];
}

/** A property that follows from a node and the same property of its operands, worked out once for each node. */
export function property<T>(rule: (node: Expression, inner: T[]) => T): (expression: Expression) => T {
  const known = new WeakMap<Expression, T>();
  const visit = (node: Expression): T => {
    // A leaf is quicker to work out than to remember.
    if (node.kind !== "derivative" && !("args" in node)) return rule(node, []);
    let value = known.get(node);
    if (value === undefined) {
      value = rule(node, operands(node).map(visit));
      known.set(node, value);
    }
    return value;
  };
  return visit;
}

const NONE: ReadonlySet<string> = new Set();

/** The larger set itself where it holds the other, as it mostly does. */
function union(a: ReadonlySet<string>, b: ReadonlySet<string>): ReadonlySet<string> {
  if (a.size < b.size) return union(b, a);
  for (const name of b) if (!a.has(name)) return new Set([...a, ...b]);
  return a;
}

function namesOf(kind: "field" | "coordinate" | "unknown"): (expression: Expression) => ReadonlySet<string> {
  return property((node, inner) => {
    if ((node.kind === "input" || node.kind === "integral") && kind === "coordinate") return new Set(node.along);
    if (node.kind === "integral" && kind === "field") return new Set([node.name]);
    return node.kind === kind ? new Set([node.name]) : inner.reduce(union, NONE);
  });
}

export const fieldsIn = namesOf("field");
export const unknownsIn = namesOf("unknown");
export const coordinatesIn = namesOf("coordinate");

/** Whether a node compares known functions of several coordinates, and so may switch on a curve. */
export const isCurveTest = (node: Expression): boolean =>
  node.kind === "call" &&
  /^(less|greater)/.test(node.name) &&
  coordinatesIn(node).size > 1 &&
  fieldsIn(node).size === 0;

/** The name of some delayed value or probe that an expression reads, or "". */
export const columnIn = property<string>((node, inner) => {
  if (node.kind === "integral") return inner.slice(1).find(Boolean) ?? "";
  return node.kind === "column" ? node.name : (inner.find(Boolean) ?? "");
});

export const depth = property<number>((_, inner) => 1 + Math.max(0, ...inner));

/** The highest order of derivative that is applied to a field. */
export const derivativeOrder = property<number>(
  (node, inner) => Math.max(0, ...inner) + (node.kind === "derivative" && fieldsIn(node).size > 0 ? 1 : 0),
);

/** The highest order of derivative that is applied to anything, known functions included. */
export const nestedDerivatives = property<number>(
  (node, inner) => Math.max(0, ...inner) + (node.kind === "derivative" ? 1 : 0),
);

/** The name of the column that holds a part of the outward normal. */
export function normalKey(along: string): string {
  return `normal(${along})`;
}
