// The IR's element-wise functions on plain numbers, with the same bits on every engine.
import { exp, log } from "../../../../core/math.js";
import { OPERATIONS } from "../../../../expression/intervals.js";
import { cos, power, sin } from "../../../../expression/numbers.js";
import type { Op } from "../../../../ir/ops.js";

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
  sin,
  cos,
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
