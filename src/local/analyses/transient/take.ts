// Takes a step that has met the tolerance, up to the first event that acts, and makes ready for the next.

import { cellsOf } from "../../../cells/space.js";
import { showValue } from "../../../geometry/sampling/points.js";
import { eventsPileUp, type Fault, tooManyEvents } from "../../../verdict/faults.js";
import { mergeCells, withBoth } from "../../adapt/follow.js";
import { relaxation } from "../../adapt/step-length.js";
import { type Jet, plus } from "../../discrete/stages/jets.js";
import { MOST_EVENTS, pilesUp } from "../../solvers/crossing.js";
import { inflowFault, shockFault } from "./checks/characteristics.js";
import { surplusFault } from "./checks/faults.js";
import { keepingSight } from "./checks/foresight.js";
import { narrowed } from "./checks/growth.js";
import { type Evolving, nextStop, type Pair } from "./evolving.js";
import type { March, Present, Progress } from "./march.js";
import { finerGrid, movedTo, type Parts } from "./meshes.js";
import { withStep } from "./record/stored.js";
import { assignmentsOf, balanceAt, restartFrom } from "./restarts/restart.js";
import type { Demand } from "./restarts/states.js";
import { type Residuals, type Sample, type Squares, total } from "./step/errors.js";
import { cutShort, jetAt, type Polynomial } from "./step/polynomial.js";
import type { Step, Units } from "./step/steppers.js";

export type Solved = {
  readonly step: Step;
  readonly polynomials: Pair<Polynomial>;
  readonly squares: Squares;
  readonly residuals: Residuals;
  readonly sample: Sample;
};

/** Shares of the tolerance: cells split until their error is below the first, and merge if it stays below the second. */
export const [SPLIT_SHARE, MERGE_SHARE] = [0.4, 0.03];
/** Merging alone is worth new factors only if it leaves less than this share of the cells. */
const WORTH_MERGING = 0.8;
/** Terms below this share of the tolerance are not stored. */
const NEGLIGIBLE = 1e-3;
/** Solutions this far apart, relative to the fields, no longer follow the same course. */
const LOST = 0.1;

export async function takeStep(parts: Parts, before: March, solved: Solved): Promise<Progress> {
  const { evolving, open } = parts;
  const { log = before.events, interruption } =
    (await open.watch?.(before.events, solved.step, solved.polynomials, before.tolerance)) ?? {};
  const share = interruption?.share ?? 1;
  const { step, polynomials } = share < 1 ? cutAt(solved, share) : solved;
  const ends = { coarse: jetAt(solved.polynomials.coarse, [share]), fine: jetAt(solved.polynomials.fine, [share]) };
  const recorded = step.to === step.from ? before : await record(parts, before, { ...solved, step, polynomials });
  const march = await movedOn(parts, { ...recorded, events: log }, step, ends);

  const isFirst = before.stored.steps.length === 0;
  const { evaluation, time } = solved.sample;
  const fault =
    (isFirst && (await surplusFault(parts, march, solved.polynomials.fine))) ||
    (await inflowFault(parts, step.to, ends.fine)) ||
    shockFault(parts, evaluation, solved.squares.now, [time, Math.abs(time - before.restart.time)]) ||
    eventFault(evolving, march);
  if (fault) return { kind: "failed", march, fault };
  const isStopped = interruption?.events.some((event) => evolving.context.forms.problem.events[event].stop);
  if (isStopped || step.to === evolving.stops.at(-1)) return { kind: "arrived", march };
  if (interruption) return restarted(parts, march, ends, assignmentsOf(evolving, step.to, interruption));
  if (step.to === step.stop) return restarted(parts, march, ends, balanceAt(evolving, step.to));
  return { kind: "stepping", march: { ...march, present: await followed(parts, march, solved.squares) } };
}

function cutAt({ step, polynomials: { coarse, fine } }: Solved, share: number): Pick<Solved, "step" | "polynomials"> {
  const to = step.from + share * step.length;
  return {
    step: { ...step, to, length: to - step.from },
    polynomials: { coarse: cutShort(coarse, share), fine: cutShort(fine, share) },
  };
}

async function record({ open }: Parts, march: March, { step, polynomials, residuals }: Solved): Promise<March> {
  const { present, scales, tolerance, events } = march;
  const negligible = scales.units[0].map((unit) => NEGLIGIBLE * tolerance * unit);
  // What an event does comes late by the lag, and so is off by that times its rate.
  const lagging = (await open.fine.norms.norms(polynomials.fine.terms[1])).map(
    (rate) => events.lag && events.lag * rate,
  );
  return {
    ...march,
    present: { ...present, isStored: true },
    stored: withStep(march.stored, open.fine.space, polynomials.fine, step.to, negligible, !present.isStored),
    tally: await open.addToTally(march.tally, step, polynomials, residuals, lagging),
  };
}

/** A coarser solution that is lost begins again from the finer, as the cells and steps follow only that. */
async function movedOn({ evolving, open }: Parts, march: March, { to }: Step, ends: Pair<Jet>): Promise<March> {
  const { present, scales, restart } = march;
  const [coarse, fine] = [ends.coarse, ends.fine].map((jet) => jet.slice(0, -1));
  const distances = await open.fine.norms.norms(plus(fine[0], -1, coarse[0]));
  const isLost =
    relaxation(Math.abs(to - restart.time), restart.span) === 1 &&
    distances.some((distance, output) => evolving.orders[output] > 0 && distance > LOST * scales.units[0][output]);
  const starts = { coarse: await open.lower(isLost ? fine : coarse), fine };
  return { ...march, time: to, tries: { count: 0 }, present: { ...present, starts }, isLost: march.isLost || isLost };
}

function eventFault({ context, time }: Evolving, { events, time: now }: March): Fault | undefined {
  const when = showValue(context.outline.coordinates[time.axis], now);
  const piling = events.paces.findIndex((pace) => pace && pilesUp(pace));
  if (piling >= 0) return eventsPileUp(context.forms.problem.events[piling].name, when);
  return events.fired.length >= MOST_EVENTS ? tooManyEvents(MOST_EVENTS, when) : undefined;
}

/** What follows an event or a breakpoint does not continue the last step, and may begin with a layer. */
async function restarted(parts: Parts, march: March, ends: Pair<Jet>, demand?: Demand): Promise<Progress> {
  const { time, scales, tolerance } = march;
  const left = Math.abs(nextStop(parts.evolving, time) - time);
  // Events may come as thick as they have so far.
  const span = parts.evolving.stops.includes(time)
    ? left
    : Math.min(left, Math.abs(time - march.restart.time) || march.restart.span);
  const next = { ...march, restart: { time, span }, present: { ...march.present, trend: undefined } };
  if (!demand) return { kind: "stepping", march: next };
  const unitsFor = (norms?: Units): Units =>
    scales.units.map((own, order) => own.map((unit, output) => Math.max(unit, norms?.[order][output] ?? 0)));
  const { present, units, fault } = await restartFrom(parts, demand, ends, unitsFor, tolerance);
  const moved = {
    ...next,
    scales: { ...scales, units },
    present: present.grid === march.present.grid ? { ...next.present, starts: present.starts } : present,
  };
  return fault ? { kind: "failed", march: moved, fault } : { kind: "stepping", march: moved };
}

/** The present for the next step, on cells that have split ahead of need and merged where it is calm. */
async function followed(
  parts: Parts,
  { present, scales, tolerance, time, planned, restart, limits }: March,
  { now, next }: Squares,
): Promise<Present> {
  const { evolving, open } = parts;
  const [{ space }, jet] = [open.fine, present.starts.fine];
  const allowed = tolerance * relaxation(Math.abs(time - restart.time) + planned, restart.span);
  const finer =
    Math.sqrt(total(next)) > allowed && (await finerGrid(parts, jet[0], scales.units[0], next, SPLIT_SHARE * allowed));
  const calm = mergeCells(
    evolving.context,
    space,
    { jet, units: scales.units, degree: open.coarse.space.degree },
    now,
    MERGE_SHARE * tolerance,
  );
  const merged = await keepingSight(evolving, open.grid, narrowed(evolving, calm, limits), time, planned);
  if (finer)
    return movedTo(evolving, open, present, {
      ...finer,
      mesh: withBoth(evolving.context.outline, space.mesh, finer.mesh, merged),
    });
  return cellsOf(merged).length < (present.factors ? WORTH_MERGING : 1) * space.cells
    ? movedTo(evolving, open, present, { ...open.grid, mesh: merged })
    : present;
}
