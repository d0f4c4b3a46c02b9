import * as v from "valibot";
import { AnsatzError } from "../../core/errors.js";
import { log, pow } from "../../core/math.js";
import { count, keys, nonNegative, validate } from "../../core/validate.js";
import { countOf, joinPoints, type Points, pickPoints, SAMPLE } from "../../geometry/sampling/points.js";
import { SEQUENCES, type SequenceName, sequenceSchema } from "../../geometry/sampling/sequences.js";
import type { CheckedProblem } from "../statement/check.js";
import { checkInside, readColumns } from "../statement/given-points.js";
import { samplePool } from "../statement/inputs.js";
import { limitPoints } from "./regions.js";

/** What a sampler can see and do. */
interface Sampling {
  /** The interior points now in use. */
  readonly points: Points;
  /** Fresh points, drawn evenly over the interior. */
  draw(count: number): Points;
  /** The size of the equations' scaled residual at each point. */
  residuals(points: Points): Promise<Float64Array>;
  /** Seeded values between 0 and 1. */
  random(): number;
}

/** Chooses the interior points as training goes on. */
export interface Sampler extends SequenceOptions {
  /** Epochs between choices. */
  readonly every: number;
  /** It may give any number of points. */
  choose(sampling: Sampling): Points | Promise<Points>;
}

export const samplerSchema = v.custom<Sampler>(
  (value) =>
    typeof (value as Sampler | undefined)?.choose === "function" &&
    (value as Sampler).every >= 1 &&
    Object.hasOwn(SEQUENCES, (value as Sampler).sequence ?? "halton"),
  "a sampler, such as rad() or fixed()",
);

/** Checks what a sampler chose. Columns other than the coordinates and the sample, such as `draw` gives, are dropped. */
export function readChoice(chosen: Points | undefined, problem: CheckedProblem): Points {
  const hasSamples = problem.inputs.length > 0 && chosen?.[SAMPLE] !== undefined;
  const names = [...problem.coordinates.map(({ name }) => name), ...(hasSamples ? [SAMPLE] : [])];
  const subject = "The sampler's choice";
  const points = readColumns(new Map(names.map((name) => [name, chosen?.[name]])), names, subject);
  checkInside(points, problem, subject);
  const pool = new Set(hasSamples ? samplePool(problem.inputs) : []);
  const stray = points[SAMPLE]?.find((sample) => !pool.has(sample));
  if (stray !== undefined) {
    const message = `${subject} has the ${SAMPLE} ${stray}, which is not one for training. Keep the numbers that draw gives, or leave that column out.`;
    throw new AnsatzError("invalid-data", message);
  }
  limitPoints(countOf(points), names.length, "The sampler");
  return points;
}

interface SequenceOptions {
  /** How fresh points are drawn: "halton" (the default), "sobol", "latin" (hypercube) or "random". */
  readonly sequence?: SequenceName;
}

const SEQUENCE = { sequence: v.optional(sequenceSchema) };
const PERIODIC = { ...SEQUENCE, every: v.optional(count, 100) };

/** Keeps the first points. */
export function fixed(options: SequenceOptions = {}): Sampler {
  return {
    ...validate(keys(SEQUENCE), options, "fixed"),
    every: Number.POSITIVE_INFINITY,
    choose: ({ points }) => points,
  };
}

/** Draws fresh points evenly, by default every 100 epochs. */
export function resample(options: SequenceOptions & { readonly every?: number } = {}): Sampler {
  return { ...validate(keys(PERIODIC), options, "resample"), choose: ({ points, draw }) => draw(countOf(points)) };
}

const CANDIDATES_PER_POINT = 10;

/** Draws without replacement, by letting each row run a race whose speed is its density. */
function drawByDensity(density: Float64Array, count: number, random: () => number): number[] {
  const times = density.map((speed) => -log(random()) / Math.max(speed, 1e-200));
  const cutoff = times.toSorted()[count - 1];
  const rows: number[] = [];
  for (let row = 0; rows.length < count; row++) if (times[row] <= cutoff) rows.push(row);
  return rows;
}

async function drawByResidual(
  { points, draw, residuals, random }: Sampling,
  count: number,
  exponent: number,
  floor: number,
): Promise<Points> {
  const candidates = draw(CANDIDATES_PER_POINT * Math.max(count, countOf(points)));
  // A point where the equation is not defined could not be trained on.
  const powers = (await residuals(candidates)).map((size) =>
    Number.isFinite(size) ? pow(size, exponent) : Number.NaN,
  );
  const mean = powers.reduce((sum, power) => sum + (power || 0), 0) / powers.length;
  // The two are equal where all powers are zero, or where one has overflowed.
  const density = powers.map((power) => (Number.isNaN(power) ? 0 : (power === mean ? 1 : power / mean) + floor));
  return pickPoints(candidates, drawByDensity(density, count, random));
}

interface RadOptions extends SequenceOptions {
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
  ...PERIODIC,
});

/** Residual-based adaptive distribution (Wu et al. 2023): all points are drawn anew, most where the residual is large. */
export function rad(options: RadOptions = {}): Sampler {
  const { exponent, floor, ...when } = validate(radSchema, options, "rad");
  return { ...when, choose: (sampling) => drawByResidual(sampling, countOf(sampling.points), exponent, floor) };
}

interface RarDOptions extends RadOptions {
  /** How many points each choice adds. The default is 32. */
  readonly add?: number;
}

const rarDSchema = keys({
  ...PERIODIC,
  exponent: v.optional(nonNegative, 2),
  floor: v.optional(nonNegative, 0),
  add: v.optional(count, 32),
});

/** Residual-based adaptive refinement (Wu et al. 2023): keeps all points and adds a few, with exponent 2 and floor 0 by default. */
export function rarD(options: RarDOptions = {}): Sampler {
  const { exponent, floor, add, ...when } = validate(rarDSchema, options, "rarD");
  return {
    ...when,
    choose: async (sampling) => joinPoints([sampling.points, await drawByResidual(sampling, add, exponent, floor)]),
  };
}
