// A run at its first instant.
import { MOST_STAGES } from "../../../discrete/tape/lanes.js";
import { ORDERS } from "../../../discrete/tape/quantities.js";
import type { Course } from "../run/course.js";
import { kinksAfter } from "../run/delays.js";
import type { Run } from "../run/run.js";
import type { Monitor } from "./monitor.js";
import { makeConsistent, restart, takeSides } from "./restart.js";
import { findStart } from "./start.js";

/** More stages take longer steps for a given error, and each costs more. Below this tolerance seven pay. */
const SEVEN_STAGES = 1e-5;

/** Never those of the run before: where switches set the steps, the two would make the same errors, and hide them. */
function stagesFor(tolerance: number, previous?: Run): number {
  if (!previous) return tolerance > SEVEN_STAGES ? 5 : 7;
  return previous.stages + (previous.stages < MOST_STAGES ? 2 : -2);
}

/** Of the span. A step that is too long costs one attempt for each decade, and one that is too short two. */
const FIRST_STEP = 1e-3;

/** Runs that have gone quite apart may have lost a field that is tiny for a while. The next follows each this much further down. */
const DEEPER = 1e-40;

/** The smallest size that is known for each slot. For one that starts from zero, that is at first the smallest of any other. */
function referencesOf({ model, base, run }: Course, previous: Run | undefined, wasLost: boolean): Float64Array {
  if (previous)
    return previous.references.map((size, id) => Math.min(size, previous.peaks[id] || size) * (wasLost ? DEEPER : 1));
  const sizeOf = (place: number): number => Math.abs(model.quantities.tape.values[place]);
  const least = base.slots.reduce(
    (size, { place, order }) => (order === 0 ? Math.min(size, sizeOf(place) || size) : size),
    1,
  );
  const references = new Float64Array(run.references.length).fill(1);
  for (const { id, place, order } of base.slots)
    references[id] = sizeOf(place) || (order === 0 ? least : references[id - 1] / (model.end - model.start));
  return references;
}

/** Leaves it loaded. */
export function begin(course: Course, monitor: Monitor, tolerance: number, previous?: Run, wasLost = false): Run {
  const { model, base } = course;
  const { problem, start, end } = model;
  const switches = model.switches.all.length;
  const slots = (model.fieldNames.length + switches) * ORDERS;
  const run: Run = {
    number: previous ? previous.number + 1 : 0,
    tolerance,
    stages: stagesFor(tolerance, previous),
    time: start,
    step: FIRST_STEP * (end - start),
    values: new Float64Array(slots),
    isSingular: false,
    steps: { times: Float64Array.of(start), terms: new Float64Array(0) },
    references: new Float64Array(slots),
    peaks: new Float64Array(slots),
    motions: new Float64Array(slots),
    natural: new Float64Array(problem.fields.length),
    sides: new Float64Array(switches),
    slacks: new Float64Array(switches),
    switched: new Float64Array(switches).fill(-Number.MAX_VALUE),
    sliding: [],
    switchings: 0,
    // An event that holds from the start has not come to hold.
    holds: problem.events.map(() => true),
    paces: problem.events.map(() => null),
    fired: [],
    kinks: [],
    stalls: 0,
    floor: 0,
    squares: new Float64Array(2 * problem.equations.length),
    drifts: [],
    remarks: [],
  };
  course.load(run);
  const { fault, mismatch, remarks, isSingular } = findStart(model, base, () => takeSides(course).length > 0);
  Object.assign(run, {
    ending: fault,
    floor: mismatch,
    remarks,
    isSingular,
    references: referencesOf(course, previous, wasLost),
  });
  if (!fault) {
    run.kinks = kinksAfter(model, base, [], [start, 0], run.stages);
    if (mismatch > 0) makeConsistent(course);
    if (switches + problem.events.length > 0) {
      takeSides(course);
      restart(course, 0);
    }
    monitor.addInstant(course.engine);
  }
  course.store();
  return run;
}
