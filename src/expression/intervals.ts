// Functions of numbers, and of intervals: the range that a function's values lie in. All have the same bits on every engine.
import { exp, log } from "../core/math.js";
import { cos, power, sin } from "./numbers.js";

export type Interval = readonly [number, number];

export const EVERYTHING: Interval = [-Infinity, Infinity];

export const hasBothSigns = ([low, high]: Interval): boolean => low < 0 && high > 0;
export const magnitude = ([low, high]: Interval): Interval => [Math.max(0, low, -high), Math.max(-low, high)];
const spanOf = (...values: number[]): Interval => [Math.min(...values), Math.max(...values)];

/** An infinite end is only approached, so its product with zero is zero. */
function product([a, b]: Interval, [c, d]: Interval): Interval {
  const [p, q, r, s] = [a * c || 0, a * d || 0, b * c || 0, b * d || 0];
  return [Math.min(p, q, r, s), Math.max(p, q, r, s)];
}

function reciprocal(a: Interval): Interval {
  return hasBothSigns(a) ? EVERYTHING : [a[1] === 0 ? -Infinity : 1 / a[1], a[0] === 0 ? Infinity : 1 / a[0]];
}

function powerOver(a: Interval, exponent: number): Interval {
  if (exponent < 0) return reciprocal(powerOver(a, -exponent));
  const ends = exponent % 2 === 0 ? magnitude(a) : exponent % 2 === 1 ? a : [Math.max(0, a[0]), Math.max(0, a[1])];
  return [power(ends[0], exponent), power(ends[1], exponent)];
}

/** For a wave whose crests lie `crest` of a turn past each whole turn. */
function waveOver(wave: (x: number) => number, crest: number, [low, high]: Interval): Interval {
  if (!(high - low < 2 * Math.PI)) return [-1, 1];
  const passes = (turn: number): boolean => Math.ceil(low / (2 * Math.PI) - turn) <= high / (2 * Math.PI) - turn;
  const [least, most] = spanOf(wave(low), wave(high));
  return [passes(crest + 0.5) ? -1 : least, passes(crest) ? 1 : most];
}

function atan(x: number): number {
  if (Math.abs(x) > 1) return (Math.sign(x) * Math.PI) / 2 - atan(1 / x);
  // Halving the angle twice leaves a series that falls by 25 with each term.
  const half = x / (1 + Math.sqrt(1 + x * x));
  const quarter = half / (1 + Math.sqrt(1 + half * half));
  let series = 0;
  for (let n = 25; n >= 1; n -= 2) series = 1 / n - series * quarter * quarter;
  return 4 * quarter * series;
}

function atan2(y: number, x: number): number {
  if (x === 0) return (Math.sign(y) * Math.PI) / 2;
  return atan(y / x) + (x > 0 ? 0 : y < 0 ? -Math.PI : Math.PI);
}

/** Whether an angle jumps from pi to -pi in these ranges. */
export const isOnCut = (y: Interval, x: Interval): boolean => x[1] < 0 && y[0] < 0 && y[1] >= 0;

function angleOver(y: Interval, x: Interval, side: number): Interval {
  if (isOnCut(y, x)) return side > 0 ? [atan2(y[1], x[1]), Math.PI] : [-Math.PI, atan2(y[0], x[1])];
  if (x[0] <= 0 && y[0] <= 0 && y[1] >= 0 && x[1] >= 0) return [-Math.PI, Math.PI];
  return spanOf(atan2(y[0], x[0]), atan2(y[0], x[1]), atan2(y[1], x[0]), atan2(y[1], x[1]));
}

export interface Operation {
  at(a: number, b: number): number;
  /** Where an angle jumps, `side` says whether to take the values above the cut or those below. */
  over(a: Interval, b: Interval, side: number): Interval;
}

const rising = (at: Operation["at"]): Operation => ({ at, over: (a, b) => [at(a[0], b[0]), at(a[1], b[1])] });

export const OPERATIONS = {
  add: { at: (a, b) => a + b, over: (a, b) => [a[0] + b[0], a[1] + b[1]] },
  sub: { at: (a, b) => a - b, over: (a, b) => [a[0] - b[1], a[1] - b[0]] },
  mul: { at: (a, b) => a * b, over: product },
  div: {
    at: (a, b) => a / b,
    over: (a, b) => (b[0] === b[1] ? spanOf(a[0] / b[0], a[1] / b[0]) : product(a, reciprocal(b))),
  },
  /** With a fixed exponent. */
  pow: { at: (a, b) => (b === 2 ? a * a : power(a, b)), over: (a, b) => powerOver(a, b[0]) },
  exp: rising(exp),
  log: { at: log, over: (a) => [log(Math.max(0, a[0])), log(Math.max(0, a[1]))] },
  tanh: rising((a) => 1 - 2 / (exp(2 * a) + 1)),
  sin: { at: sin, over: (a) => waveOver(sin, 0.25, a) },
  cos: { at: cos, over: (a) => waveOver(cos, 0, a) },
  atan2: { at: atan2, over: angleOver },
  abs: { at: Math.abs, over: magnitude },
  min: rising(Math.min),
  max: rising(Math.max),
  /** The slope of a kink. */
  step: rising((a) => Number(a >= 0)),
} satisfies Record<string, Operation>;
