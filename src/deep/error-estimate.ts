// The error of a solution obeys the linearised problem, with the residual as its source. A correction fitted to that
// explains a part of the residual, and what it finds is scaled up for the part that it leaves.
import { momentsOf, rms } from "../geometry/sampling/moments.js";
import { showPoint } from "../geometry/sampling/points.js";
import { type ErrorEstimate, estimateOf, sizesOf, UNKNOWN_ERROR } from "../verdict/estimate.js";
import type { Fault } from "../verdict/faults.js";
import type { Assessment } from "./assessment.js";
import { growthFactor } from "./growth.js";
import { LinearisedFit, type Trained } from "./linearised.js";
import { isInitialValueProblem } from "./marching.js";
import { correctionModel } from "./recipe.js";
import { weakestMode } from "./weakest-mode.js";

/** Past this residual or error, a solution may be nowhere near the true one, and linearising about it tells nothing. */
export const LINEAR_RANGE = 1e-2;
/** On a line an epoch costs far less, so there can be more rounds. */
const [ON_A_LINE, ELSEWHERE] = [
  { points: 512, rounds: 8 },
  { points: 2048, rounds: 3 },
];
/** A correction that leaves this share of the residual has found nearly all of the error. */
const EXPLAINED = 0.2;
/** What is left of the residual is rough, so it is taken to be amplified by this share of the largest gain. */
const ROUGH_GAIN = 0.1;
/** Limits the scaling up, as a correction that explains nothing is only noise. */
const MOST_LEFT = 0.9;
/** Over this share of the time, a change that merely grows, as in chaos, does not yet look free. */
const SHORT_SPAN = 1 / 16;
/** Their RMS is right to a few percent. */
const SAMPLES = 4096;

export type Appraisal = { readonly estimate: ErrorEstimate; readonly causes: readonly Fault[] };

export const UNAPPRAISED: Appraisal = { estimate: UNKNOWN_ERROR, causes: [] };

/** `floating` names the fields whose constant is free, and so no part of their error. */
export async function appraise(
  trained: Trained,
  assessment: Assessment,
  floating: readonly string[],
): Promise<Appraisal> {
  const { formulation, regions, random } = trained;
  const { problem } = formulation;
  const { coordinates, fields, inputs } = problem;
  const { residual, deviations, wavenumbers, relativeSizes, totalResidual } = assessment;
  if (!(residual <= LINEAR_RANGE)) return UNAPPRAISED;
  const isLine = coordinates.length + inputs.length === 1;
  const marches = isInitialValueProblem(problem);
  const early = await weakestMode(trained, assessment, marches ? SHORT_SPAN : 1);
  if (!early) return UNAPPRAISED;
  if (early.cause) return { ...UNAPPRAISED, causes: [early.cause] };
  // With space as well, the weakest mode is the shift of a front, which training does not excite.
  const mode = marches && isLine ? await weakestMode(trained, assessment, 1) : early;
  if (!mode) return UNAPPRAISED;

  const { points, rounds } = isLine ? ON_A_LINE : ELSEWHERE;
  // Observations may be noisy, so their misfit is no source of error.
  const relations = regions.flatMap((region) => (region.kind === "data" ? [] : region.relations));
  const fit = new LinearisedFit(trained, {
    model: correctionModel(problem, wavenumbers),
    scales: deviations,
    sizes: relativeSizes,
    cancels: { relations, factor: 1 / (totalResidual || 1) },
    points,
  });
  let left = Number.POSITIVE_INFINITY;
  for (let round = 0; round < rounds && left > EXPLAINED; round++) left = (await fit.round()) ?? left;
  if (!Number.isFinite(left)) return UNAPPRAISED;

  const samples = regions[0].draw(SAMPLES, { random, isHeldOut: true });
  const measured = await fit.measure(samples, SAMPLES);
  // In a wave, the residual shifts the phase by its share of each radian. The mapped domain has a length of 2.
  const radians = 2 * wavenumbers.reduce((sum, wavenumber) => sum + wavenumber);
  // A mode that is nearly free stays open, however little of the residual the correction leaves.
  const gain = Math.max(early.gain, left * Math.max(mode.gain, radians, await growthFactor(trained)));
  const errors = fields.map(({ name }, field) => {
    const change = measured[fields.length + field];
    const centre = floating.includes(name) ? momentsOf(change).offset : 0;
    const worst = change.reduce(
      (at, value, row) => (Math.abs(value - centre) > Math.abs(change[at] - centre) ? row : at),
      0,
    );
    const found = rms(change, centre) / (1 - Math.min(left, MOST_LEFT));
    const error = totalResidual * (found + ROUGH_GAIN * gain * deviations[field]);
    const where = `${name} at ${showPoint(samples, coordinates, worst)}`;
    return { ...sizesOf(measured[field]), error, naturalSize: assessment.naturalSizes[field], where };
  });
  const estimate = estimateOf(errors);
  return {
    causes: [],
    estimate: estimate.ofVariation <= LINEAR_RANGE ? estimate : { ...UNKNOWN_ERROR, where: estimate.where },
  };
}
