// What the generators share: their common options, their limits, and a stream of randomness for each sample.
import * as v from "valibot";
import { type NdArray, type Shape, showShape, sizeOf } from "../../core/array.js";
import { AnsatzError } from "../../core/errors.js";
import { cosTurn, log } from "../../core/math.js";
import { Random } from "../../core/random.js";
import { count, integer } from "../../core/validate.js";

export interface SampleOptions {
  readonly samples: number;
  /** The default is 0. Asking for more samples leaves the earlier ones as they were. */
  readonly seed?: number;
}

export type Samples = NdArray<Float64Array>;

export const SAMPLE_OPTIONS = { samples: count, seed: v.optional(integer, 0) };

const MAX_VALUES = 1 << 26;
const MAX_OPERATIONS = 1e11;

export function countBetween(least: number, most: number): v.GenericSchema<number> {
  const message = `a whole number from ${least} to ${most}`;
  return v.pipe(v.number(message), v.integer(message), v.minValue(least, message), v.maxValue(most, message));
}

/** `shape` is that of the largest array, and `operations` a rough count for each of its rows. */
export function checkCost(name: string, shape: Shape, operations: number, advice = "a lower resolution"): void {
  const work = shape[0] * operations;
  if (sizeOf(shape) <= MAX_VALUES && work <= MAX_OPERATIONS) return;
  const excess =
    sizeOf(shape) > MAX_VALUES
      ? `an array of ${showShape(shape)}, but the limit is ${MAX_VALUES} values`
      : `${work.toExponential(1)} operations, but the limit is ${MAX_OPERATIONS.toExponential(0)}`;
  throw new AnsatzError("limit-exceeded", `${name} would need ${excess}. Ask for fewer samples or ${advice}.`);
}

export function normal(random: Random): number {
  return Math.sqrt(-2 * log(random.uniform())) * cosTurn(random.uniform());
}

/** An array with a row of `shape` for each sample. */
function stack(samples: number, shape: Shape, row: (sample: number) => ArrayLike<number>): Samples {
  const size = sizeOf(shape);
  const data = new Float64Array(samples * size);
  for (let sample = 0; sample < samples; sample++) data.set(row(sample), sample * size);
  return { data, shape: [samples, ...shape] };
}

export function draw(
  { samples, seed }: Required<SampleOptions>,
  shape: Shape,
  row: (random: Random) => ArrayLike<number>,
): Samples {
  return stack(samples, shape, (sample) => row(Random.seeded(seed).fork("sample", sample)));
}

export function mapRows(
  { data, shape: [samples, ...given] }: Samples,
  row: (values: Float64Array) => ArrayLike<number>,
  shape: Shape = given,
): Samples {
  const size = sizeOf(given);
  return stack(samples, shape, (sample) => row(data.subarray(sample * size, (sample + 1) * size)));
}
