// A schedule is a function of (step, steps), so any of these may be nested in another, or replaced by your own.
import * as v from "valibot";
import { cosPi, pow } from "../core/math.js";
import { callable, count, keys, nonNegative, positive, validate } from "../core/validate.js";
import type { Schedule } from "./optimizer.js";

export const scheduleSchema = v.union([nonNegative, callable<Schedule>()], "a number of at least 0 or a schedule");

export function valueAt(schedule: number | Schedule, step: number, steps: number): number {
  return typeof schedule === "function" ? schedule(step, steps) : schedule;
}

/** From 0 at the first step to 1 at the last. */
const progress = (step: number, steps: number): number => (steps > 1 ? Math.min(1, step / (steps - 1)) : 0);
const ease = (from: number, to: number, share: number): number => to + ((from - to) * (1 + cosPi(share))) / 2;

const ends = keys({ from: nonNegative, to: v.optional(nonNegative, 0) });

export function linear(options: { from: number; to?: number }): Schedule {
  const { from, to } = validate(ends, options, "linear");
  return (step, steps) => from + (to - from) * progress(step, steps);
}

const COSINE = { from: nonNegative, floor: v.optional(nonNegative, 0) };

/** Half a cosine wave, down to `floor` at the last step. */
export function cosine(options: { from: number; floor?: number }): Schedule {
  const { from, floor } = validate(keys(COSINE), options, "cosine");
  return (step, steps) => ease(from, floor, progress(step, steps));
}

const restartsSchema = keys({
  ...COSINE,
  period: count,
  growth: v.optional(v.pipe(positive, v.minValue(1, "at least 1")), 1),
});

/** Cosine decays one after another: the first takes `period` steps, and each later one `growth` times as many. */
export function cosineRestarts(options: { from: number; period: number; growth?: number; floor?: number }): Schedule {
  const { from, floor, period, growth } = validate(restartsSchema, options, "cosineRestarts");
  return (step) => {
    let [left, length] = [growth === 1 ? step % period : step, period];
    for (; left >= length; length *= growth) left -= length;
    return ease(from, floor, left / length);
  };
}

const decaySchema = keys({ from: nonNegative, factor: positive, every: v.optional(count, 1) });

/** Changes smoothly by `factor` in `every` steps. */
export function exponential(options: { from: number; factor: number; every?: number }): Schedule {
  const { from, factor, every } = validate(decaySchema, options, "exponential");
  return (step) => from * pow(factor, step / every);
}

/** Changes by `factor` at once, after each `every` steps. */
export function stepDecay(options: { from: number; factor: number; every: number }): Schedule {
  const { from, factor, every } = validate(keys({ ...decaySchema.entries, every: count }), options, "stepDecay");
  return (step) => from * pow(factor, Math.floor(step / every));
}

/** Rises evenly for `steps` steps to where `schedule` begins, which then has the rest. */
export function warmup(options: { steps: number; schedule: number | Schedule }): Schedule {
  const { steps: rising, schedule } = validate(keys({ steps: count, schedule: scheduleSchema }), options, "warmup");
  return (step, steps) =>
    Math.min(1, (step + 1) / rising) * valueAt(schedule, Math.max(0, step - rising), steps - rising);
}

const cycleSchema = keys({
  peak: positive,
  rise: v.optional(v.pipe(positive, v.ltValue(1, "below 1")), 0.3),
  from: v.optional(nonNegative),
  to: v.optional(nonNegative),
});

/** Up from a 25th of `peak` during the first `rise` of the steps, then down to almost nothing, along cosines. */
export function oneCycle(options: { peak: number; rise?: number; from?: number; to?: number }): Schedule {
  const { peak, rise, from = peak / 25, to = from / 1e4 } = validate(cycleSchema, options, "oneCycle");
  return (step, steps) => {
    const share = progress(step, steps);
    return share < rise ? ease(from, peak, share / rise) : ease(peak, to, (share - rise) / (1 - rise));
  };
}

const PARTS = "a list of { steps, schedule }, in which only the last may leave out steps";
const partsSchema = v.pipe(
  v.array(keys({ steps: v.optional(count), schedule: scheduleSchema }), PARTS),
  v.check((parts) => parts.length > 0 && parts.slice(0, -1).every(({ steps }) => steps !== undefined), PARTS),
);

/** Schedules in turn. Each counts its own steps from 0, and the last goes on to the end. */
export function joined(parts: readonly { steps?: number; schedule: number | Schedule }[]): Schedule {
  const checked = validate(partsSchema, parts, "joined");
  return (step, steps) => {
    let [start, index] = [0, 0];
    for (; index < checked.length - 1 && step >= start + (checked[index].steps as number); index++)
      start += checked[index].steps as number;
    return valueAt(checked[index].schedule, step - start, checked[index].steps ?? steps - start);
  };
}
