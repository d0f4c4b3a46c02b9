// Takes a step that has met the tolerance, up to the first event that acts, and makes ready for the next.
import { cellsOf } from "../../../cells/space.js";
import { showValue } from "../../../geometry/sampling/points.js";
import { eventsPileUp, type Fault, tooManyEvents } from "../../../verdict/faults.js";
import { mergeCells, withBoth } from "../../adapt/follow.js";
import { relaxation } from "../../adapt/step-length.js";
import { type Jet, plus } from "../../discrete/stages/jets.js";
import { MOST_EVENTS, pilesUp } from "../../solvers/crossing.js";
import { type Residuals, type Squares, total } from "./errors.js";
import { type Evolving, nextStop, type Pair } from "./evolving.js";
import { surplusFault } from "./faults.js";
import { keepingSight } from "./foresight.js";
import { finerGrid, movedTo, type Parts } from "./front.js";
import { cutShort, jetAt, type Polynomial } from "./polynomial.js";
import { assignmentsOf, balanceAt, restartFrom } from "./restart.js";
import type { Demand } from "./states.js";
import type { Step, Units } from "./steppers.js";
import { withStep } from "./stored.js";
import type { Front, Progress, Sweep } from "./sweep.js";

export type Solved = {
  readonly step: Step;
  readonly polynomials: Pair<Polynomial>;
  readonly squares: Squares;
  readonly residuals: Residuals;
};

/** Shares of the tolerance: cells split until their error is below the first, and merge if it stays below the second. */
export const [SPLIT_SHARE, MERGE_SHARE] = [0.4, 0.03];
/** Merging alone is worth new factors only if it leaves less than this share of the cells. */
const WORTH_MERGING = 0.8;
/** Terms below this share of the tolerance are not stored. */
const NEGLIGIBLE = 1e-3;
/** Solutions this far apart, relative to the fields, no longer follow the same course. */
const LOST = 0.1;

export async function takeStep(parts: Parts, before: Sweep, solved: Solved): Promise<Progress> {
  const { evolving, open } = parts;
  const { log = before.events, interruption } =
    (await open.watch?.(before.events, solved.step, solved.polynomials, before.tolerance)) ?? {};
  const share = interruption?.share ?? 1;
  const { step, polynomials } = share < 1 ? cutAt(solved, share) : solved;
  const ends = { coarse: jetAt(solved.polynomials.coarse, [share]), fine: jetAt(solved.polynomials.fine, [share]) };
  const recorded = step.to === step.from ? before : await record(parts, before, { ...solved, step, polynomials });
  const sweep = await movedOn(parts, { ...recorded, events: log }, step, ends);

  const isFirst = before.stored.steps.length === 0;
  const fault = (isFirst && (await surplusFault(parts, sweep, solved.polynomials.fine))) || eventFault(evolving, sweep);
  if (fault) return { kind: "failed", sweep, fault };
  const isStopped = interruption?.events.some((event) => evolving.context.forms.problem.events[event].stop);
  if (isStopped || step.to === evolving.stops.at(-1)) return { kind: "arrived", sweep };
  if (interruption) return restarted(parts, sweep, ends, assignmentsOf(evolving, step.to, interruption));
  if (step.to === step.stop) return restarted(parts, sweep, ends, balanceAt(evolving, step.to));
  return { kind: "stepping", sweep: { ...sweep, front: await followed(parts, sweep, solved.squares) } };
}

function cutAt({ step, polynomials: { coarse, fine } }: Solved, share: number): Pick<Solved, "step" | "polynomials"> {
  const to = step.from + share * step.length;
  return {
    step: { ...step, to, length: to - step.from },
    polynomials: { coarse: cutShort(coarse, share), fine: cutShort(fine, share) },
  };
}

async function record({ open }: Parts, sweep: Sweep, { step, polynomials, residuals }: Solved): Promise<Sweep> {
  const { front, scales, tolerance, events } = sweep;
  const negligible = scales.units[0].map((unit) => NEGLIGIBLE * tolerance * unit);
  // What an event does comes late by the lag, and so is off by that times its rate.
  const lagging = (await open.fine.norms.norms(polynomials.fine.terms[1])).map(
    (rate) => events.lag && events.lag * rate,
  );
  return {
    ...sweep,
    front: { ...front, isStored: true },
    stored: withStep(sweep.stored, open.fine.space, polynomials.fine, step.to, negligible, !front.isStored),
    tally: await open.addToTally(sweep.tally, step, polynomials, residuals, lagging),
  };
}

/** A coarser solution that is lost begins again from the finer, as the cells and steps follow only that. */
async function movedOn({ evolving, open }: Parts, sweep: Sweep, { to }: Step, ends: Pair<Jet>): Promise<Sweep> {
  const { front, scales, restart } = sweep;
  const [coarse, fine] = [ends.coarse, ends.fine].map((jet) => jet.slice(0, -1));
  const distances = await open.fine.norms.norms(plus(fine[0], -1, coarse[0]));
  const isLost =
    relaxation(Math.abs(to - restart.time), restart.span) === 1 &&
    distances.some((distance, output) => evolving.orders[output] > 0 && distance > LOST * scales.units[0][output]);
  if (globalThis.process?.env.TRACE)
    console.log("      gap", distances.map((d, o) => (d / scales.units[0][o] / sweep.tolerance).toPrecision(2)).join()); // DBG
  const starts = { coarse: (isLost ? fine : coarse).map(open.lower), fine };
  return { ...sweep, time: to, tries: { count: 0 }, front: { ...front, starts }, isLost: sweep.isLost || isLost };
}

function eventFault({ context, time }: Evolving, { events, time: now }: Sweep): Fault | undefined {
  const when = showValue(context.outline.coordinates[time.axis], now);
  const piling = events.paces.findIndex((pace) => pace && pilesUp(pace));
  if (piling >= 0) return eventsPileUp(context.forms.problem.events[piling].name, when);
  return events.fired.length >= MOST_EVENTS ? tooManyEvents(MOST_EVENTS, when) : undefined;
}

/** What follows an event or a breakpoint does not continue the last step, and may begin with a layer. */
async function restarted(parts: Parts, sweep: Sweep, ends: Pair<Jet>, demand?: Demand): Promise<Progress> {
  const { time, scales, tolerance } = sweep;
  const left = Math.abs(nextStop(parts.evolving, time) - time);
  // Events may come as thick as they have so far.
  const span = parts.evolving.stops.includes(time)
    ? left
    : Math.min(left, Math.abs(time - sweep.restart.time) || sweep.restart.span);
  const next = { ...sweep, restart: { time, span }, front: { ...sweep.front, trend: undefined } };
  if (!demand) return { kind: "stepping", sweep: next };
  const unitsFor = (norms?: Units): Units =>
    scales.units.map((own, order) => own.map((unit, output) => Math.max(unit, norms?.[order][output] ?? 0)));
  const { front, units, fault } = await restartFrom(parts, demand, ends, unitsFor, tolerance);
  const moved = {
    ...next,
    scales: { ...scales, units },
    front: front.grid === sweep.front.grid ? { ...next.front, starts: front.starts } : front,
  };
  return fault ? { kind: "failed", sweep: moved, fault } : { kind: "stepping", sweep: moved };
}

/** The front for the next step, on cells that have split ahead of need and merged where it is calm. */
async function followed(
  parts: Parts,
  { front, scales, tolerance, time, planned, restart }: Sweep,
  { now, next }: Squares,
): Promise<Front> {
  const { evolving, open } = parts;
  const [{ space }, jet] = [open.fine, front.starts.fine];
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
  const merged = await keepingSight(evolving, open.grid, calm, time, planned);
  if (finer)
    return movedTo(evolving, open, front, {
      ...finer,
      mesh: withBoth(evolving.context.outline, space.mesh, finer.mesh, merged),
    });
  return cellsOf(merged).length < (front.factors ? WORTH_MERGING : 1) * space.cells
    ? movedTo(evolving, open, front, { ...open.grid, mesh: merged })
    : front;
}
