// The IR's element-wise functions on plain numbers, with the same bits on every engine.
import { exp, log, sineSeries } from "../core/math.js";
import type { Op } from "../ir/ops.js";
import { OPERATIONS } from "./intervals.js";
import { cos, power, sin } from "./numbers.js";

/** π in three parts, the first two so short that their products with a count of half turns are exact. */
const PI_HIGH = Math.fround(Math.PI);
const PI_MIDDLE = Math.fround(Math.PI - PI_HIGH);
const PI_LOW = Math.PI - PI_HIGH - PI_MIDDLE + 1.2246467991473532e-16;
/** Up to this angle they are. Beyond it, the exact reduction is many times slower. */
const FAR_ANGLE = 4e8;

/** sin(x + π shift) */
function wave(x: number, shift: number): number {
  const whole = Math.round(x / Math.PI + shift);
  const turns = whole - shift;
  const value = sineSeries(x - turns * PI_HIGH - turns * PI_MIDDLE - turns * PI_LOW);
  return whole & 1 ? -value : value;
}

/** By Kahan's quotient, in which the rounding of the exponential cancels. */
function expm1(x: number): number {
  const y = exp(x);
  return y === 1 ? x : Math.abs(x) > 1 ? y - 1 : ((y - 1) * x) / log(y);
}

function log1p(x: number): number {
  const y = 1 + x;
  return y === 1 ? x : Math.abs(x) > 1 ? log(y) : (log(y) * x) / (y - 1);
}

function tanh(x: number): number {
  const decay = expm1(-2 * Math.abs(x));
  return (-Math.sign(x) * decay) / (2 + decay);
}

/** Beyond 6 it is 1 to rounding. The series has only positive terms. */
function erf(x: number): number {
  if (!(Math.abs(x) < 6)) return Math.sign(x);
  let sum = 0;
  for (let n = 3, term = x; sum + term !== sum; n += 2) {
    sum += term;
    term *= (2 * x * x) / n;
  }
  return (2 / Math.sqrt(Math.PI)) * exp(-x * x) * sum;
}

export const FUNCTIONS: Partial<Record<Op, (a: number, b: number) => number>> = {
  abs: Math.abs,
  sign: Math.sign,
  floor: Math.floor,
  sqrt: Math.sqrt,
  exp,
  expm1,
  log,
  log1p,
  sin: (x) => (Math.abs(x) < FAR_ANGLE ? wave(x, 0) : sin(x)),
  cos: (x) => (x === 0 ? 1 : Math.abs(x) < FAR_ANGLE ? wave(x, 0.5) : cos(x)),
  tanh,
  erf,
  sigmoid: (x) => 1 / (1 + exp(-x)),
  softplus: (x) => Math.max(x, 0) + log1p(exp(-Math.abs(x))),
  pow: power,
  atan2: OPERATIONS.atan2.at,
  minimum: Math.min,
  maximum: Math.max,
  less: (a, b) => Number(a < b),
  lessEqual: (a, b) => Number(a <= b),
  equal: (a, b) => Number(a === b),
  // Only a cast to whole numbers is an instruction.
  cast: Math.trunc,
};
