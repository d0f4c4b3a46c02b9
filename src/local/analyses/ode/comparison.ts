// The error of a run, from its distance to one of a looser tolerance. Each has carried its own errors all the way, so
// the distance includes whatever they have grown to.
import { type ErrorEstimate, estimateOf, UNKNOWN_ERROR } from "../../../verdict/estimate.js";
import { SPARE } from "../../discrete/tape/lanes.js";
import { radauTableau } from "../../solvers/radau-tableau.js";
import type { Course } from "./run/course.js";
import type { Run } from "./run/run.js";
import { Trajectory } from "./run/trajectory.js";
import { showTime } from "./stepping/start.js";

/** Sums of some hundred terms are no more exact than this. */
const ROUNDING = 1e-14;
/** Shares of a step, and their weights: Radau's rule without its last node, which may lie on a jump. */
const POINTS = 4;

/** How far the times of the events differ, as a share of the time since the start. */
function eventError({ model }: Course, loose: Run, tight: Run): ErrorEstimate {
  let found: ErrorEstimate = { relative: 0, ofVariation: 0 };
  for (let at = 0; at < Math.max(loose.fired.length, tight.fired.length); at += 2) {
    const [event, time] = (at < tight.fired.length ? tight : loose).fired.slice(at, at + 2);
    // An event that only one has reached is due at the other's end, at the earliest.
    const [a, b] = [loose, tight].map(({ fired, time: end }) => fired[at + 1] ?? end);
    const error = Math.abs(a - b) / (Math.max(a, b) - model.start) || 0;
    if (error <= found.relative) continue;
    found = {
      relative: error,
      ofVariation: error,
      where: `the event "${model.problem.events[event].name}" at ${showTime(model, time, 4)}`,
    };
  }
  return found;
}

export function compare(course: Course, loose: Run, tight: Run): ErrorEstimate {
  const { model, kept } = course;
  const { quantities, problem } = model;
  const count = problem.fields.length;
  const { times } = tight.steps;
  if (times.length === 1 || loose.steps.times.length === 1)
    return times.length === loose.steps.times.length ? { relative: ROUNDING, ofVariation: ROUNDING } : UNKNOWN_ERROR;
  const read = quantities.reader(model.shown);
  const [shownByLoose, shownByTight] = [loose, tight].map(({ stages, steps }) => {
    const trajectory = new Trajectory(stages, kept.length);
    const found = new Float64Array(count);
    return (time: number): Float64Array => {
      const { values } = quantities.tape;
      trajectory.seek(steps, time);
      values[quantities.time.place + SPARE] = time;
      for (let field = 0; field < count; field++) values[kept[field].place + SPARE] = trajectory.value(field);
      found.set(read(SPARE));
      return found;
    };
  });
  const { times: shares, weights } = radauTableau(POINTS + 1);
  // Less a first value and over the peak, so that the squares keep their digits and their range.
  const shifts = shownByTight((times[0] + times[1]) / 2).slice();
  const units = shifts.map((shift, field) => Math.max(Math.abs(shift), tight.peaks[kept[field].id]) || 1);
  const [sums, squares, gaps, widest, where] = [0, 0, 0, 0, 0].map(() => new Float64Array(count));
  let span = 0;
  for (let step = 0; step + 1 < times.length && (step === 0 || times[step] < loose.time); step++) {
    const length = Math.min(times[step + 1], loose.time) - times[step];
    for (let point = 0; point < POINTS; point++) {
      const time = times[step] + shares[point] * length;
      const weight = weights[point] * length;
      const rough = shownByLoose(time);
      const values = shownByTight(time);
      span += weight;
      for (let field = 0; field < count; field++) {
        const value = (values[field] - shifts[field]) / units[field];
        const gap = Math.abs(values[field] - rough[field]) / units[field];
        sums[field] += weight * value;
        squares[field] += weight * value * value;
        gaps[field] += weight * gap * gap;
        if (gap <= widest[field]) continue;
        widest[field] = gap;
        where[field] = time;
      }
    }
  }
  const ofFields = estimateOf(
    problem.fields.map(({ name }, field) => {
      const [mean, unit] = [sums[field] / span, units[field]];
      const variance = Math.max(0, squares[field] / span - mean * mean);
      const centre = mean + shifts[field] / unit;
      const norm = unit * Math.sqrt(variance + centre * centre);
      return {
        error: unit * Math.sqrt(gaps[field] / span) + (ROUNDING + tight.floor) * norm,
        norm,
        deviation: unit * Math.sqrt(variance),
        naturalSize: tight.natural[field] / (tight.time - model.start),
        where: `${name} at ${showTime(model, where[field], 4)}`,
      };
    }),
  );
  const ofEvents = eventError(course, loose, tight);
  return {
    ...(ofEvents.ofVariation > ofFields.ofVariation ? ofEvents : ofFields),
    relative: Math.max(ofEvents.relative, ofFields.relative),
  };
}
