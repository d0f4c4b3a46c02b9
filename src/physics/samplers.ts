import * as v from "valibot";
import { readFiniteArray } from "../core/array.js";
import { log, pow } from "../core/math.js";
import { count, keys, nonNegative, validate } from "../core/validate.js";
import { shapeError } from "../ir/shapes.js";
import type { CheckedProblem } from "./check.js";
import { countOf, type Points, pickPoints } from "./points.js";

/** What a sampler can see and do. */
export interface Sampling {
  /** The interior points now in use. */
  readonly points: Points;
  /** Fresh points, spread evenly over the interior. */
  draw(count: number): Points;
  /** The size of the equations' scaled residual at each point. */
  residuals(points: Points): Promise<Float64Array>;
  /** Seeded values between 0 and 1. */
  random(): number;
}

/** Chooses the interior points as training goes on. */
export interface Sampler {
  /** Epochs between choices. */
  readonly every: number;
  choose(sampling: Sampling): Points | Promise<Points>;
}

export const samplerSchema = v.custom<Sampler>(
  (value) => typeof (value as Sampler | undefined)?.choose === "function" && (value as Sampler).every >= 1,
  "a sampler, such as rad() or fixed()",
);

/** Checks what a sampler chose. The machine has room for exactly `count` points. */
export function readChoice(chosen: Points | undefined, { coordinates }: CheckedProblem, count: number): Points {
  const columns = coordinates.map(({ name }) => {
    const { data } = readFiniteArray(chosen?.[name], `The sampler's ${name}`);
    if (data.length === count) return [name, new Float64Array(data)];
    throw shapeError(
      `The sampler's ${name} has ${data.length} values, but must have ${count}, as many as it was given.`,
    );
  });
  return Object.fromEntries(columns);
}

/** Keeps the first points. */
export function fixed(options: Record<string, never> = {}): Sampler {
  validate(keys({}), options, "fixed");
  return { every: Number.POSITIVE_INFINITY, choose: ({ points }) => points };
}

const CANDIDATES_PER_POINT = 10;

/** Draws without replacement, by letting each row run a race whose speed is its density. */
export function drawByDensity(density: Float64Array, count: number, random: () => number): number[] {
  const times = density.map((speed) => -log(random()) / Math.max(speed, 1e-200));
  const cutoff = times.toSorted()[count - 1];
  const rows: number[] = [];
  for (let row = 0; rows.length < count; row++) if (times[row] <= cutoff) rows.push(row);
  return rows;
}

async function drawByResidual(
  { draw, residuals, random }: Sampling,
  count: number,
  exponent: number,
  floor: number,
): Promise<Points> {
  const candidates = draw(CANDIDATES_PER_POINT * count);
  // A point where the equation is not defined could not be trained on.
  const powers = (await residuals(candidates)).map((size) =>
    Number.isFinite(size) ? pow(size, exponent) : Number.NaN,
  );
  const mean = powers.reduce((sum, power) => sum + (power || 0), 0) / powers.length;
  const density = powers.map((power) => (Number.isNaN(power) ? 0 : (mean > 0 ? power / mean : 1) + floor));
  return pickPoints(candidates, drawByDensity(density, count, random));
}

export interface RadOptions {
  /** The power of the residual in the density. The default is 1. */
  readonly exponent?: number;
  /** The even part of the density, relative to the mean of the rest. The default is 1. */
  readonly floor?: number;
  /** The default is 100 epochs. */
  readonly every?: number;
}

const radSchema = keys({
  exponent: v.optional(nonNegative, 1),
  floor: v.optional(nonNegative, 1),
  every: v.optional(count, 100),
});

/** Residual-based adaptive distribution (Wu et al. 2023): all points are drawn anew, most where the residual is large. */
export function rad(options: RadOptions = {}): Sampler {
  const { exponent, floor, every } = validate(radSchema, options, "rad");
  return { every, choose: (sampling) => drawByResidual(sampling, countOf(sampling.points), exponent, floor) };
}
