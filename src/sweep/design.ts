// The design of a study: which values each of its runs takes.
import * as v from "valibot";
import { sizeOf } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { count, finite, integer, isRecord, keys, positive, validate } from "../core/validate.js";
import { DISTRIBUTIONS, type DistributionName, unitPoint } from "./draws.js";

/** `normal` takes the mean and the standard deviation, and the others take the two ends. */
export type Distribution =
  | { readonly normal: readonly number[] }
  | { readonly uniform: readonly number[] }
  | { readonly logUniform: readonly number[] };

export type Constants = Readonly<Record<string, number>>;

export interface Design {
  readonly over: Readonly<Record<string, readonly number[] | Distribution>>;
  /** Draws for each combination of the lists; 1 if nothing is drawn. */
  readonly samples: number;
  readonly seed: number;
}

const DEFAULT_SAMPLES = 64;
const MOST_RUNS = 1e7;

const LIST = "a list of one or more numbers";
const VARIATION = `${LIST}, or one distribution, such as { normal: [5, 0.5] }`;

function pair(item: v.GenericSchema<number>, holds: (a: number, b: number) => boolean, message: string) {
  const fits = (given: number[]): boolean => given.length === 2 && holds(given[0], given[1]);
  return v.optional(v.pipe(v.array(item, message), v.check(fits, message)));
}

const rises = (low: number, high: number): boolean => low < high;

const listSchema = v.pipe(v.array(finite, LIST), v.nonEmpty(LIST));
const distributionSchema = v.pipe(
  v.custom<Record<string, unknown>>((given) => isRecord(given) && Object.keys(given).length === 1, VARIATION),
  keys({
    normal: pair(finite, (_, deviation) => deviation > 0, "[mean, standard deviation], with a deviation above 0"),
    uniform: pair(finite, rises, "[low, high], with low below high"),
    logUniform: pair(positive, rises, "[low, high], with low above 0 and below high"),
  }),
  v.check((given) => Object.values(given)[0] !== undefined, VARIATION),
);

export const record = (message: string): v.GenericSchema<Record<string, unknown>> => v.custom(isRecord, message);

export const DESIGN_KEYS = {
  over: v.custom<Record<string, unknown>>(
    (given) => isRecord(given) && Object.keys(given).length > 0,
    "an object that names what to vary, such as { nu: [0.1, 0.01] }",
  ),
  samples: v.optional(count),
  seed: v.optional(integer, 0),
};

function readVariation(given: unknown, subject: string): readonly number[] | Distribution {
  const plain = ArrayBuffer.isView(given) ? Array.from(given as Float64Array) : given;
  if (Array.isArray(plain)) return validate(listSchema, plain, subject);
  return validate(distributionSchema, plain, subject) as Distribution;
}

export function readDesign(given: { over: Record<string, unknown>; samples?: number; seed: number }): Design {
  const entries = Object.entries(given.over).map(([name, one]) => [name, readVariation(one, `over.${name}`)] as const);
  const isDrawn = entries.some(([, one]) => !Array.isArray(one));
  const { seed, samples = isDrawn ? DEFAULT_SAMPLES : 1 } = given;
  if (!isDrawn && samples > 1)
    throw new AnsatzError(
      "invalid-argument",
      `"samples" is ${samples}, but "over" holds only lists, so the runs would repeat. Remove it, or add a distribution.`,
    );
  const design = { over: Object.fromEntries(entries), samples, seed };
  if (runCount(design) <= MOST_RUNS) return design;
  throw new AnsatzError("limit-exceeded", `The study has ${runCount(design)} runs, but the limit is ${MOST_RUNS}.`);
}

export function listsOf({ over }: Design): [string, readonly number[]][] {
  return Object.entries(over).filter((entry): entry is [string, number[]] => Array.isArray(entry[1]));
}

export function drawnOf({ over }: Design): [string, Distribution][] {
  return Object.entries(over).filter((entry): entry is [string, Distribution] => !Array.isArray(entry[1]));
}

export function runCount(design: Design): number {
  return sizeOf(listsOf(design).map(([, values]) => values.length)) * design.samples;
}

/** One combination of the lists. The last list runs fastest. */
export function combinationAt(design: Design, combination: number): Constants {
  const lists = listsOf(design);
  const lengths = lists.map(([, values]) => values.length);
  return Object.fromEntries(
    lists.map(([name, values], axis) => {
      const stride = sizeOf(lengths.slice(axis + 1));
      return [name, values[Math.floor(combination / stride) % values.length]];
    }),
  );
}

/** The draws of a combination are consecutive runs. All combinations take the same draws, so that they compare fairly. */
export function constantsAt(design: Design, index: number): Constants {
  const { over, samples, seed } = design;
  const drawn = drawnOf(design);
  const shares = unitPoint(index % samples, drawn.length, seed);
  const draws = drawn.map(([name, distribution], axis) => {
    const [[kind, [first, second]]] = Object.entries(distribution);
    return [name, DISTRIBUTIONS[kind as DistributionName](shares[axis], first, second)];
  });
  const values = { ...combinationAt(design, Math.floor(index / samples)), ...Object.fromEntries(draws) };
  return Object.fromEntries(Object.keys(over).map((name) => [name, values[name]]));
}
