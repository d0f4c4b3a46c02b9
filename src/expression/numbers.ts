// The value of a formula that has no variables, such as a bound. It has the same bits on every engine.
import { cosTurn, exp, log, pow, sineSeries } from "../core/math.js";
import type { Expression, FunctionName } from "./tree.js";

/** Up to this angle, dividing by a rounded 2π is off by under 1e-13. */
const NEAR_ANGLE = 256;
/** The bits after the point that 2π needs to divide the largest number. */
const FRACTION_BITS = 1100n;
let fixedTurn = 0n;

/** An angle in turns, less some whole ones. */
function turnsOf(x: number): number {
  if (Math.abs(x) <= NEAR_ANGLE || !Number.isFinite(x)) return x / (2 * Math.PI);
  // Euler's series: 2π = 4 (1 + 1/3 + 1·2/(3·5) + ...).
  if (!fixedTurn)
    for (let n = 1n, term = 4n << FRACTION_BITS; term; term = (term * n) / (2n * n++ + 1n)) fixedTurn += term;
  const rest = (BigInt(Math.trunc(x)) << FRACTION_BITS) % fixedTurn;
  return (Number(rest >> (FRACTION_BITS - 60n)) / Number(1n << 60n) + (x % 1)) / (2 * Math.PI);
}

export const cos = (x: number): number => cosTurn(Math.abs(turnsOf(x)));
/** A small angle would lose its digits beside a quarter turn. */
export const sin = (x: number): number => (Math.abs(x) < 0.5 ? sineSeries(x) : cosTurn(Math.abs(turnsOf(x) - 0.25)));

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
