import * as v from "valibot";
import { AnsatzError, describe } from "../core/errors.js";
import { suggestion } from "../core/nearest.js";
import { count, keys, nonNegative, positive } from "../core/validate.js";
import type { Term, TermKind } from "../training/objective.js";
import type { PointCounts, Region } from "./regions.js";
import { type Sampler, samplerSchema } from "./samplers.js";

/** What can be set for a problem, and not for a data set. */
export interface ProblemOptions {
  /** Totals for each kind of place. */
  readonly points?: PointCounts;
  readonly sampler?: Sampler;
  /** By kind ("physics", "boundary", "initial") or by the name of an equation or condition, which wins. */
  readonly lossWeights?: Readonly<Record<string, number>>;
  /** Stops training as soon as `solution.residual` is this small. */
  readonly tolerance?: number;
}

const points = v.optional(count);

export const PROBLEM_OPTIONS = {
  points: v.optional(keys({ interior: points, boundary: points, initial: points })),
  sampler: v.optional(samplerSchema),
  lossWeights: v.optional(v.record(v.string(), nonNegative, "an object of weights, such as { boundary: 100 }")),
  tolerance: v.optional(positive),
};

const KINDS: readonly TermKind[] = ["physics", "boundary", "initial", "data"];

/** The terms of each region. */
export function termsOf(regions: readonly Region[], lossWeights: ProblemOptions["lossWeights"]): Term[][] {
  const given = new Map(Object.entries(lossWeights ?? {}));
  const known = [...KINDS, ...regions.flatMap(({ relations }) => relations.map(({ name }) => name))];
  const unknown = [...given.keys()].find((key) => !known.includes(key));
  if (unknown !== undefined) {
    const message = `Unknown key ${describe(unknown)} in options.lossWeights.${suggestion(unknown, known)} The keys are ${known.join(", ")}.`;
    throw new AnsatzError("unknown-key", message);
  }
  return regions.map(({ kind, relations }) =>
    relations.map(({ name }) => ({
      name,
      kind,
      weight: given.get(name) ?? given.get(kind) ?? 1,
    })),
  );
}
