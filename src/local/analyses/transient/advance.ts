// One try at a step. It is taken, or the next try has a shorter step, finer cells or new factors.

import { lengthTowards, nextLength, relaxation } from "../../adapt/step-length.js";
import { GRAVE_DEFECT, whyStuck, whyUnmet } from "./checks/faults.js";
import { foresee } from "./checks/foresight.js";
import { limitsAt, narrowed } from "./checks/growth.js";
import { nextStop, spanOf } from "./evolving.js";
import type { March, Present, Progress, Tries } from "./march.js";
import { finerGrid, hasRoom, movedTo, type Parts } from "./meshes.js";
import { attemptStep, localError } from "./step/attempt.js";
import { errorInTime, errorsInSpace, residualsOf, type Scales, sampleOf, total } from "./step/errors.js";
import { jetAt } from "./step/polynomial.js";
import type { Step } from "./step/steppers.js";
import { SPLIT_SHARE, takeStep } from "./take.js";

/** What iterating leaves adds up over the steps, so each gets its share of the tolerance, within these bounds. */
const [LEAST_PRECISION, MOST_PRECISION] = [2e-3, 0.1];
const ROUNDING = 1e-14;
/** Splitting is in vain if the defect has not halved while the cells grew by this factor, and then this many more. */
const [VAIN_GROWTH, VAIN_CELLS] = [8, 100];
/** A step whose iteration fails is tried again at this share of its length. */
const AFTER_FAILURE = 0.4;
/** Units that were this many times too large have ended the iteration too soon. */
const STALE_UNITS = 30;
/** Steps that are this short against the time since the last restart lead nowhere. */
const STUCK = 1e-9;
/** While nothing grows, the equations are looked at every so many steps. */
const LOOK_EVERY = 4;
/** A limit moves a little from step to step, which is no reason to try again. */
const STRETCHED = 1.5;

export async function advance(parts: Parts, march: March): Promise<Progress> {
  const { evolving, magnitudes, open } = parts;
  const { tolerance, present, tries, restart, time: from } = march;
  const stop = nextStop(evolving, from);
  const length = lengthTowards(Math.abs(stop - from), march.planned);
  const to = length === Math.abs(stop - from) ? stop : from + Math.sign(stop - from) * length;
  const step: Step = { from, to, length: to - from, stop };
  const age = Math.abs(from - restart.time);
  const shortest = Math.max(ROUNDING * Math.abs(from), STUCK * age, ROUNDING * ROUNDING * restart.span);
  const allowed = tolerance * relaxation(age + length, restart.span);
  const again = (
    next: Present,
    {
      scales = march.scales,
      limits = march.limits,
      planned = length,
      ...tried
    }: Partial<Tries & Pick<March, "scales" | "limits" | "planned">> = {},
  ): Progress =>
    planned < length && length <= 2 * shortest
      ? { kind: "failed", march, fault: whyStuck(parts, march) }
      : {
          kind: "stepping",
          march: {
            ...march,
            present: next,
            scales,
            limits,
            planned: Math.max(shortest, planned),
            tries: { ...tries, ...tried, count: tries.count + 1 },
          },
        };

  const sight = await foresee(evolving, open.grid, step);
  if (sight.isTooLong && length > 2 * shortest) return again(present, { planned: length / 2 });
  if (sight.fault) return { kind: "failed", march, fault: sight.fault };
  if (sight.mesh !== open.grid.mesh) return again(movedTo(evolving, open, present, { ...open.grid, mesh: sight.mesh }));

  const share = Math.max(LEAST_PRECISION, Math.min(MOST_PRECISION, length / spanOf(evolving)));
  const attempt = await attemptStep(open, present, step, march.scales, [
    // The finer solution starts from the coarser, so what iterating leaves in a tiny wave is common to both.
    Math.max(ROUNDING, (share * tolerance) / (march.limits?.gain ?? 1)),
    SPLIT_SHARE * allowed,
  ]);
  if (attempt.kind === "failed") {
    const anew = { ...present, factors: undefined };
    if (attempt.hadOldFactors) return again(anew);
    // The first guess of a field with no state may be far off at any length, so what was gained is kept.
    return again({ ...anew, trend: age === 0 ? attempt.reached : present.trend }, { planned: AFTER_FAILURE * length });
  }

  const { polynomials, factors, hasAged } = attempt;
  const tried: Present = { ...present, trend: polynomials.fine, factors: hasAged ? undefined : factors };
  const sample = await sampleOf(evolving, open.fine, [step, polynomials.fine], magnitudes, march.scales);
  const [{ units, sizes }, scales] = [sample.scales, keptOf(march.scales, sample.scales)];
  if (units[0].some((unit, output) => STALE_UNITS * unit < march.scales.units[0][output]))
    return again({ ...tried, factors: undefined }, { scales });

  const isDue = march.stored.steps.length % LOOK_EVERY === 0 || !march.limits || march.limits.length < Number.MAX_VALUE;
  const { limits, fault } = isDue ? limitsAt(parts, sample.evaluation, from) : { limits: march.limits };
  if (fault) return { kind: "failed", march, fault };
  const mesh = narrowed(evolving, open.grid.mesh, limits);
  if (mesh !== open.grid.mesh) return again(movedTo(evolving, open, tried, { ...open.grid, mesh }), { scales, limits });
  if (length > STRETCHED * limits.length || (!march.limits && limits.gain > 1))
    return again(tried, { scales, limits, planned: Math.min(length, limits.length) });

  const inTime = await errorInTime(open.fine, polynomials.fine, evolving.orders, units);
  const local = await localError(open, step, polynomials.fine, factors.coarse, units, allowed);
  const ofStates = Math.max(...local.filter((_, output) => evolving.orders[output] > 0));
  const squares = await errorsInSpace(open, polynomials.fine, units, ofStates - inTime);
  const inSpace = Math.sqrt(total(squares.now));
  const { collocation, rows } = open.fine.system.discretisation;
  const residuals = residualsOf(evolving.context, collocation, sample.evaluation, rows, [sizes, magnitudes.floors]);
  const split = (errors: Float64Array, aim: number) =>
    finerGrid(parts, jetAt(polynomials.fine, [1])[0], units[0], errors, aim);

  // Either error spoils the measure of the other, so the larger is mended first.
  const finer = inSpace > Math.max(allowed, inTime) && (await split(squares.now, SPLIT_SHARE * allowed));
  if (finer) return again(movedTo(evolving, open, tried, finer), { scales });
  const trial = { length, excess: inTime / allowed };
  const planned = nextLength(trial, open.fine.stages, tries.rejected);
  // A layer that is shorter than time has digits for is as good as none.
  if (inTime > allowed && (age > 0 || length > 2 * shortest)) return again(tried, { scales, planned, rejected: trial });

  // A layer passes, so a relation must have failed for long enough to spoil its mean over all time.
  const { defect, cells } = residuals;
  if (defect > GRAVE_DEFECT && march.tally.defect + length * defect > GRAVE_DEFECT * spanOf(evolving)) {
    const mark = tries.mark && defect > tries.mark.defect / 2 ? tries.mark : { defect, cells: cells.length };
    const isInVain = cells.length > VAIN_GROWTH * mark.cells + VAIN_CELLS;
    const grid =
      !isInVain &&
      (await split(
        cells.map((part) => part * part),
        0,
      ));
    if (grid) return again(movedTo(evolving, open, tried, grid), { scales, mark });
    return {
      kind: "failed",
      march,
      fault: whyUnmet(parts, residuals, sample.time, isInVain || hasRoom(evolving, VAIN_GROWTH)),
    };
  }

  // A step that a stop has cut short says little of how long the next can be.
  const next = to === stop ? Math.max(planned, march.planned) : planned;
  return takeStep(
    parts,
    { ...march, present: tried, scales: sample.scales, planned: Math.min(next, limits.length), limits },
    { step, polynomials, squares, residuals, sample },
  );
}

/** A try that is not taken may be wrong, so it sets a peak only where there was none: a field that starts from 0 needs one. */
function keptOf(before: Scales, found: Scales): Scales {
  const firstOf = (earlier: readonly number[], later: readonly number[]): number[] =>
    earlier.map((size, output) => (size > before.least[output] ? size : Math.max(size, later[output])));
  return {
    ...found,
    peaks: before.peaks.map((own, order) => firstOf(own, found.peaks[order])),
    ranges: firstOf(before.ranges, found.ranges),
    relevant: before.relevant,
  };
}
