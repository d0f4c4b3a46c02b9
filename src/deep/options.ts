import * as v from "valibot";
import { count, keys, positive } from "../core/validate.js";
import { countOf, type Points } from "../geometry/sampling/points.js";
import { countsFor, type PointCounts, type Region } from "../problem/sampling/regions.js";
import { type Sampler, samplerSchema } from "../problem/sampling/samplers.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import { checkInside, inBox, readColumns } from "../problem/statement/given-points.js";
import type { TrainingOptions } from "../training/options.js";
import type { Goal } from "../verdict/verdict.js";

/** What can be set for a problem, and not for a data set. */
export interface ProblemOptions extends Goal {
  /** Totals for each kind of place. `interior` may instead be your own points, as a column for each coordinate. */
  readonly points?: Omit<PointCounts, "interior"> & {
    readonly interior?: number | Readonly<Record<string, ArrayLike<number>>>;
  };
  readonly sampler?: Sampler;
}

export type DeepOptions = TrainingOptions & ProblemOptions;

/** A spike in the short warm-up is no reason to give up, as the line search that follows only ever descends. */
export const SEARCH_RECOVERY = { explosionThreshold: Number.POSITIVE_INFINITY };

const points = v.optional(count);

export const PROBLEM_OPTIONS = {
  points: v.optional(
    keys({
      interior: v.optional(
        v.union(
          [
            count,
            v.record(
              v.string(),
              v.custom<ArrayLike<number>>(() => true),
            ),
          ],
          "a number of points, or a column for each coordinate",
        ),
      ),
      boundary: points,
      initial: points,
    }),
  ),
  sampler: v.optional(samplerSchema),
  accuracy: v.optional(positive),
  tolerance: v.optional(positive),
};

export function givenPoints(
  { points = {} }: ProblemOptions,
  problem: CheckedProblem,
): { totals: PointCounts; interior?: Points } {
  if (typeof points.interior !== "object") return { totals: { ...points, interior: points.interior } };
  const subject = "options.points.interior";
  const interior = inBox(
    readColumns(
      new Map(Object.entries(points.interior)),
      problem.coordinates.map(({ name }) => name),
      subject,
    ),
    problem,
  );
  checkInside(interior, problem, subject);
  return { totals: { ...points, interior: countOf(interior) }, interior };
}

/** A function among the inputs varies as a coordinate does, so even a condition at one point needs many rows. */
export function trainingCounts(problem: CheckedProblem, regions: readonly Region[], options: ProblemOptions): number[] {
  const { totals } = givenPoints(options, problem);
  const { coordinates, inputs } = problem;
  const counts = countsFor(regions, coordinates.length, totals);
  return inputs.length > 0 && coordinates.length === 1
    ? countsFor(regions, 2, { ...totals, interior: counts[0] })
    : counts;
}

/** Warnings for options that are accepted, but cannot have their whole effect on this problem. */
export function optionRemarks(
  { points, earlyStopping }: DeepOptions,
  regions: readonly Region[],
  marches?: boolean,
): string[] {
  const remarks = (["boundary", "initial"] as const)
    .filter((kind) => points?.[kind] && regions.every((region) => region.kind !== kind || region.fixedCount))
    .map((kind) => `The option "points.${kind}" does nothing, as each ${kind} condition is at one point. Remove it.`);
  if (earlyStopping && marches)
    remarks.push(
      'The option "earlyStopping" waits until training has reached the end of time. To start there, set a sampler.',
    );
  return remarks;
}
