// Fields as they were some time ago: from the history, from the steps so far, or from the step that is under way.

import { LANES } from "../../../discrete/tape/lanes.js";
import type { Slot } from "../../../discrete/tape/quantities.js";
import type { Scheme } from "../../../solvers/radau-scheme.js";
import type { Model } from "../equations/model.js";
import type { System } from "../equations/system.js";
import { type Steps, Trajectory } from "./trajectory.js";

/** A time at which a delay passes on a jump, and the lowest order of derivative that may jump there. */
export type Kink = readonly [time: number, order: number];

/** Sums of a few delays that differ by this share of the time differ by rounding. */
const SAME_TIME = 64 * Number.EPSILON;
/** Many delays make kinks faster than steps can meet them. Then only the sharpest are kept, and the steps' error finds the rest. */
const MOST_KINKS = 500;

const slackAt = ({ start }: Model, time: number): number => SAME_TIME * Math.max(Math.abs(time), Math.abs(start));

/** The kinks that are still to come, after one of some order has been met. Past the degree of a step they do not matter. */
export function kinksAfter(
  model: Model,
  { rank }: System,
  known: readonly Kink[],
  [time, order]: Kink,
  degree: number,
): Kink[] {
  // A delay in the highest derivative smooths nothing.
  const added = model.problem.delays.map(
    ({ delay }, k): Kink => [time + delay, order + Number(rank(model.delayed[k]) !== 0)],
  );
  const kinks: Kink[] = [];
  for (const kink of [...known, ...added].sort((a, b) => a[0] - b[0])) {
    const last = kinks.at(-1);
    if (kink[0] >= model.end || kink[1] > degree) continue;
    if (last && kink[0] - last[0] <= slackAt(model, kink[0]) / 4)
      kinks[kinks.length - 1] = [last[0], Math.min(last[1], kink[1])];
    else kinks.push(kink);
  }
  const highest = kinks.reduce((most, kink) => Math.max(most, kink[1]), 1);
  return kinks.length > MOST_KINKS && highest > 1 ? kinks.filter((kink) => kink[1] < highest) : kinks;
}

/** Gives a function that fills the delayed slots at some lanes, whose times are set. `kept` are the slots of the steps. */
export function delayFiller(
  model: Model,
  system: System,
  scheme: Scheme,
  kept: readonly Slot[],
  stepsSoFar: () => Steps,
): (from: number, to: number) => void {
  const { problem, quantities, histories, start } = model;
  const { tape } = quantities;
  const { place: clock } = quantities.time;
  const trajectory = new Trajectory(scheme.stages, kept.length);
  const weights = new Float64Array(LANES);
  const lookBacks = system.delayed.map(({ field, order, place }) => {
    const index = field - problem.fields.length;
    const source = quantities.slot(model.delayed[index].field, model.delayed[index].order + order);
    let history = histories.get(source.field) ?? source.tensor.filledWith(Number.NaN);
    for (let taken = 0; taken < source.order; taken++) history = quantities.rateOf(history);
    const { delay } = problem.delays[index];
    return { place, delay, source: source.place, column: kept.indexOf(source), history: quantities.reader([history]) };
  });
  // The history may share instructions with the equations, so it runs in a lane before they do.
  return (from, to) => {
    const { values } = tape;
    const steps = stepsSoFar();
    const now = values[clock];
    for (let lane = from; lane < to; lane++) {
      const time = values[clock + lane];
      for (const { place, delay, source, column, history } of lookBacks) {
        const then = time - delay;
        // A step that starts on a kink sees what follows it, and one that ends there what came before.
        const slack = slackAt(model, Math.abs(time) + delay);
        const near = Math.max(then - slack, now - delay + slack);
        if (near < start) {
          values[clock + lane] = Math.min(start, near);
          values[place + lane] = history(lane)[0];
          values[clock + lane] = time;
        } else if (then > now || steps.times.length === 1) {
          scheme.weightsAt(then > now ? (then - now) / (values[clock + scheme.stages] - now) : 0, 0, weights);
          let sum = values[source];
          for (let stage = 1; stage <= scheme.stages && then > now; stage++)
            sum += weights[stage] * (values[source + stage] - values[source]);
          values[place + lane] = sum;
        } else {
          trajectory.seek(steps, then, near);
          values[place + lane] = column < 0 ? Number.NaN : trajectory.value(column);
        }
      }
    }
    tape.work += 200 * lookBacks.length * (to - from);
  };
}
