// The value of a formula that has no variables, such as a bound. It has the same bits on every engine.
import { cosTurn, exp, log, pow } from "../../core/math.js";
import type { Expression, FunctionName } from "../expression/tree.js";

export const cos = (x: number): number => cosTurn(Math.abs(x / (2 * Math.PI)));
export const sin = (x: number): number => cosTurn(Math.abs(x / (2 * Math.PI) - 0.25));

/** By products where it can be, so that 10^3 is exactly 1000. */
export function power(base: number, exponent: number): number {
  if (!Number.isInteger(exponent)) return exponent === 0.5 ? Math.sqrt(base) : pow(base, exponent);
  if (exponent <= 0) return exponent === 0 ? 1 : 1 / power(base, -exponent);
  return power(base * base, Math.floor(exponent / 2)) * (exponent % 2 ? base : 1);
}

const RULES: Partial<Record<FunctionName, (a: number, b: number) => number>> = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  neg: (a) => -a,
  pow: power,
  sqrt: Math.sqrt,
  abs: Math.abs,
  min: Math.min,
  max: Math.max,
  exp,
  log,
  sin,
  cos,
  tan: (a) => sin(a) / cos(a),
};

export const NUMBER_RULE =
  "a finite number, made of numbers, constants, + - * / ^ and sqrt abs min max exp log sin cos tan";

/** NaN if it has none. */
export function numberOf(expression: Expression): number {
  const known = new Map<Expression, number>();
  const visit = (node: Expression): number => {
    if (node.kind === "number") return node.value;
    if (node.kind !== "call") return Number.NaN;
    if (!known.has(node)) {
      const [a, b] = node.args.map(visit);
      const isDefined = Number.isFinite(a) && Number.isFinite(b ?? 0);
      known.set(node, (isDefined ? RULES[node.name]?.(a, b) : undefined) ?? Number.NaN);
    }
    return known.get(node) as number;
  };
  return visit(expression);
}
