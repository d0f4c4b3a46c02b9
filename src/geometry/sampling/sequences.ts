import { range } from "../../core/array.js";
import type { Random } from "../../core/random.js";
import { oneOf } from "../../core/validate.js";
import { sobol } from "./sobol.js";

/** Points in the open unit cube, one column a dimension. */
export type Sequence = (count: number, dimensions: number, random: Random) => Float64Array[];

function primes(count: number): number[] {
  const found: number[] = [];
  for (let candidate = 2; found.length < count; candidate++) {
    if (found.every((prime) => candidate % prime !== 0)) found.push(candidate);
  }
  return found;
}

/** The digits of 0, 1, 2, ... mirrored about the point, with those in each place shuffled. */
function scrambledDigits(base: number, count: number, random: Random, kept: number): Float64Array {
  const values = new Float64Array(kept);
  let [filled, unit] = [1, 1];
  // Each further digit repeats all that came before, shifted by a finer step.
  for (; filled < count; filled *= base) {
    const digits = random.permutation(base);
    unit /= base;
    for (let digit = base - 1; digit >= 0; digit--) {
      const end = Math.min(filled, kept - digit * filled);
      for (let i = 0; i < end; i++) values[digit * filled + i] = values[i] + digits[digit] * unit;
    }
  }
  for (let i = 0; i < kept; i++) values[i] += unit * random.uniform();
  return values;
}

/** Only the first `kept` of the points are made. */
export function halton(count: number, dimensions: number, random: Random, kept = count): Float64Array[] {
  const bases = primes(dimensions);
  return range(dimensions).map((axis) => scrambledDigits(bases[axis], count, random.fork("axis", axis), kept));
}

export const SEQUENCES = {
  halton,
  sobol,
  latin: (count, dimensions, random) =>
    range(dimensions).map(() =>
      new Float64Array(random.permutation(count)).map((cell) => (cell + random.uniform()) / count),
    ),
  random: (count, dimensions, random) =>
    range(dimensions).map(() => new Float64Array(count).map(() => random.uniform())),
} satisfies Record<string, Sequence>;

export type SequenceName = keyof typeof SEQUENCES;

export const sequenceSchema = oneOf(Object.keys(SEQUENCES) as SequenceName[]);
