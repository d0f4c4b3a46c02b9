// Whether what a fit leaves of its observations is noise. Noise at neighbouring points is unrelated, while a false
// minimum or a wrong model misses neighbours alike.
import type { Field } from "../../../cells/space.js";
import { range } from "../../../core/array.js";
import { rms } from "../../../geometry/sampling/moments.js";
import { TRUSTED_ERROR, TRUSTED_MISFIT } from "../../../verdict/verdict.js";
import type { Context } from "../../discrete/context.js";
import { observedPlaces } from "../../discrete/rows.js";
import { type Misses, missesOf } from "../measures.js";

/** A correlation counts above this, if it is also so many of its standard errors. */
const [LEAST_CORRELATION, SIGNIFICANT] = [0.25, 4];
/** Few observations seldom prove as much. Where the misfit is too large to trust anyway, this is enough. */
const PLAIN_CORRELATION = 0.5;
/** Fewer rows than this lie on a smooth curve by chance. */
const FEWEST_ROWS = 5;
/** A misfit within this many estimated errors may be the solver's own. */
const OWN_ERRORS = 10;
/** Readings of which this share repeat their neighbour show the step of their instrument. */
const REPEATS = 0.1;

/** Orders the rows so that each is near the next, by halving them along one axis after another. */
function tour(places: readonly (readonly number[])[], rows: number[], axis = 0): number[] {
  const axes = places[0].length;
  if (rows.length <= 2) return rows;
  rows.sort((a, b) => places[a][axis] - places[b][axis]);
  if (axes === 1) return rows;
  const half = rows.length >> 1;
  return [rows.slice(0, half), rows.slice(half)].flatMap((part) => tour(places, part, (axis + 1) % axes));
}

/** Rounding leaves a sawtooth, of at most half this height. It is 0 where the readings show none. */
function stepOf(readings: Float64Array): number {
  const steps = readings.subarray(1).map((value, row) => Math.abs(value - readings[row]));
  const moves = steps.filter((step) => step > 0);
  return moves.length > 0 && moves.length <= (1 - REPEATS) * steps.length ? moves.reduce((a, b) => Math.min(a, b)) : 0;
}

/** Von Neumann's test, of rows that are in order. `error` is the solution's own, as a share of its variation. */
export function hasPattern({ observed, residuals, misfit }: Omit<Misses, "name">, error: number): boolean {
  const [count, size] = [residuals.length, rms(residuals)];
  if (count < FEWEST_ROWS || !(misfit > Math.max(TRUSTED_ERROR, OWN_ERRORS * error))) return false;
  if (misfit <= TRUSTED_MISFIT && size <= stepOf(observed) / 2) return false;
  const scaled = residuals.map((value) => value / size);
  const roughness = rms(scaled.subarray(1).map((value, row) => value - scaled[row]));
  const correlation = 1 - (roughness * roughness) / 2;
  if (misfit > TRUSTED_MISFIT && correlation > PLAIN_CORRELATION) return true;
  // Where a few rows hold most of the noise, only those count. Normal noise of one size has a fourth moment of 3.
  const peakedness = rms(scaled.map((value) => value * value));
  const samples = count * Math.min(1, 3 / (peakedness * peakedness));
  const square = correlation * correlation;
  return correlation > LEAST_CORRELATION && samples * square > SIGNIFICANT * SIGNIFICANT * (1 - square);
}

/** The observed fields whose misfit has a pattern. */
export async function patternedFields(
  context: Context,
  cells: Field,
  sizes: readonly number[],
  error: number,
): Promise<string[]> {
  const places = observedPlaces(context.outline, context.forms.problem.observations?.points ?? {});
  const order = tour(places, range(places.length));
  const inOrder = (column: Float64Array): Float64Array => Float64Array.from(order, (row) => column[row]);
  return (await missesOf(context, cells, sizes))
    .filter(({ observed, residuals, misfit }) =>
      hasPattern({ observed: inOrder(observed), residuals: inOrder(residuals), misfit }, error),
    )
    .map(({ name }) => name);
}
