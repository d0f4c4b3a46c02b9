// The verdict on a trained network, and the time that it takes to reach one.
import { Random } from "../core/random.js";
import type { FieldScale } from "../problem/forms/fields.js";
import type { Region } from "../problem/sampling/regions.js";
import type { Units } from "../problem/units/units.js";
import type { StopReason } from "../training/fitted/fitted.js";
import type { Journal } from "../training/journal.js";
import type { Objective } from "../training/objective/objective.js";
import type { Routine } from "../training/phase.js";
import type { Fault } from "../verdict/faults.js";
import { floatingWarnings } from "../verdict/floating.js";
import { unfollowedJumps } from "../verdict/jumps.js";
import { missingConditions } from "../verdict/missing-conditions.js";
import { isAccurate, TRUSTED_ERROR, type Verdict, verdictOf } from "../verdict/verdict.js";
import type { Assessment } from "./assessment.js";
import { measureDrift } from "./conservation.js";
import { type Appraisal, appraise, LINEAR_RANGE, UNAPPRAISED } from "./error-estimate.js";
import type { Formulation } from "./formulation.js";
import type { Horizon } from "./marching.js";
import type { DeepOptions } from "./options.js";

interface Ingredients {
  readonly journal: Journal;
  readonly units: Units;
  readonly scales: readonly FieldScale[];
  readonly formulation: Formulation;
  readonly objective: Objective;
  readonly regions: readonly Region[];
  readonly horizon?: Horizon;
  readonly options: DeepOptions;
  readonly leastError?: number;
}

/** Each assessment must be of the weights that are on the machine. */
export interface Judge {
  /** Keeps the end of `maxSeconds` for the estimate, once there is a solution that could have one. */
  readonly timekeeper: Routine;
  estimate(assessment: Assessment): Promise<number>;
  /** `isFinal` says that more training would not change it. */
  verdict(assessment: Assessment, stopReason: StopReason): Promise<{ verdict: Verdict; isFinal: boolean }>;
}

/** An estimate takes a few seconds: at most this many are kept for it, and at most this share of the time. */
const [RESERVED_SECONDS, RESERVED_SHARE] = [15, 0.2];
/** An attempt is the last only if it is this many times within what is trusted, so that few are just barely so. */
const MARGIN = 2;

export function judgeOf({
  journal,
  units,
  scales,
  formulation,
  objective,
  regions,
  horizon,
  options,
  leastError = 0,
}: Ingredients): Judge {
  const { problem } = formulation;
  const { maxSeconds = 0, signal, seed = 0 } = options;
  const isOutOfTime = (): boolean =>
    journal.secondsLeft <= 0 || signal?.aborted === true || journal.interruption === "aborted";
  const random = Random.seeded(seed).fork("estimate");
  const trained = { formulation, objective, host: journal.host, regions, random, isOutOfTime };
  /** Kept, as a run that has stopped on its estimate is judged by the same. */
  let last: { residual: number; appraisal: Appraisal } | undefined;

  let jumps: Fault[] | undefined;

  async function findings(assessment: Assessment): Promise<Appraisal & { remarks: readonly string[] }> {
    const floating = await units.floating(scales);
    const { causes, remarks } = floatingWarnings(problem, floating);
    jumps ??= await unfollowedJumps(problem, "deep", scales, journal.host);
    const stated = [...jumps, ...missingConditions(problem), ...causes];
    if (stated.length > 0) return { ...UNAPPRAISED, causes: stated, remarks };
    const { residual } = assessment;
    if (last?.residual !== residual)
      last = { residual, appraisal: isOutOfTime() ? UNAPPRAISED : await appraise(trained, assessment, floating) };
    const { estimate } = last.appraisal;
    const [relative, ofVariation] = [estimate.relative + leastError, estimate.ofVariation + leastError];
    return { ...last.appraisal, estimate: { ...estimate, relative, ofVariation }, remarks };
  }

  return {
    timekeeper: {
      name: "estimate",
      prepare({ history }) {
        // The loss is a square, in units that can be ten times off those of the residual.
        const isNear = (horizon?.share ?? 1) === 1 && Math.sqrt(history.trainLoss.at(-1) ?? 1) < 10 * LINEAR_RANGE;
        journal.reservedSeconds = isNear ? Math.min(RESERVED_SECONDS, RESERVED_SHARE * maxSeconds) : 0;
      },
    },
    estimate: async (assessment) => (await findings(assessment)).estimate.relative,
    async verdict(assessment, stopReason) {
      const found = await findings(assessment);
      const { estimate, causes } = found;
      const conservation = await measureDrift(formulation, objective);
      const advice = stopReason === "plateau" ? "Check the conditions, or try a larger model." : "Train for longer.";
      const isEnough = options.accuracy
        ? isAccurate(estimate, options)
        : MARGIN * estimate.ofVariation <= TRUSTED_ERROR;
      // No network does better than noisy observations allow.
      const isAtNoise = MARGIN * MARGIN * assessment.residual <= assessment.misfit;
      return {
        verdict: verdictOf({ ...assessment, ...found, conservation, advice }, options),
        isFinal: causes.length > 0 || isEnough || isAtNoise,
      };
    },
  };
}
