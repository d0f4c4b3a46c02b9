import * as v from "valibot";
import { count, keys, positive } from "../core/validate.js";
import type { PointCounts } from "./regions.js";
import { type Sampler, samplerSchema } from "./samplers.js";

/** What can be set for a problem, and not for a data set. */
export interface ProblemOptions {
  /** Totals for each kind of place. */
  readonly points?: PointCounts;
  readonly sampler?: Sampler;
  /** Stops training as soon as `solution.residual` is this small. */
  readonly tolerance?: number;
}

const points = v.optional(count);

export const PROBLEM_OPTIONS = {
  points: v.optional(keys({ interior: points, boundary: points, initial: points })),
  sampler: v.optional(samplerSchema),
  tolerance: v.optional(positive),
};
