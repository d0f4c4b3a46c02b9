// An instant at which something changes: switches take their new sides, events fire, and the fields are made consistent again.
import { eventsPileUp, type Fault, tooManyEvents, unresolved } from "../../../../verdict/faults.js";
import { PARTS } from "../../../discrete/tape/lanes.js";
import type { Block, Slot } from "../../../discrete/tape/quantities.js";
import { MOST_EVENTS, paceAfter, pilesUp } from "../../../solvers/crossing.js";
import { slidingSide } from "../equations/system.js";
import type { Course } from "../run/course.js";
import { kinksAfter } from "../run/delays.js";
import { satisfy } from "./instant.js";
import { leavesHighestOpen, showTime } from "./start.js";

/** A switch that changes back within this share of a step is pushed towards its guard's zero from both sides. */
const AT_ONCE = 1e-7;
/** Of switches that set off others, and of events that do. Each round is one link of such a chain. */
const MOST_ROUNDS = 100;
/** Of those that the state sets off, in one run. */
const MOST_SWITCHINGS = 500_000;
/** After a jump, relations that miss by more than this share of their parts have not been met. */
const UNMET = 1e-6;

export function chatters({ model, run }: Course): Fault {
  return unresolved(
    `a switch chatters at ${showTime(model, run.time)}, and changes sides without end. Smooth it, as with tanh, or give it memory with events.`,
  );
}

function setSide({ model, run }: Course, index: number, side: number, slack = 0): void {
  run.sides[index] = side;
  run.slacks[index] = slack;
  model.quantities.tape.fill(model.switches.all[index].side.place, side);
}

/** Holds a switch on a side that its guard is about to take, though rounding may show it on the other. */
function release(course: Course, index: number, side: number): void {
  const { model, run } = course;
  run.sliding = run.sliding.filter((other) => other !== index);

  const { tape } = model.quantities;
  const block = model.quantities.blockOf([model.switches.all[index].guard]);
  const [{ place, slopes }] = block.rows;
  tape.run(block.values, 0, 1);
  tape.run(block.slopes, 0, 1);
  tape.measureParts(block.values, 0);
  const size = slopes.reduce((sum, one) => sum + (Math.abs(tape.values[one.place]) * run.peaks[one.slot.id] || 0), 0);
  // It leaves along a tangent, so the step's error can take it back by the square of the tolerance. This is well above that.
  const stray = Math.max(run.tolerance * Math.sqrt(run.tolerance) * size, Number.EPSILON * tape.values[place + PARTS]);
  setSide(course, index, side, 2 * Math.max(Math.abs(tape.values[place]), stray, Number.MIN_VALUE));
}

/** Puts each switch on the side that its guard has. Gives those that have moved. */
export function takeSides(course: Course): number[] {
  const { model, run } = course;
  const { system, lookBack } = course.engine;
  const moved = new Set<number>();
  lookBack(0, 1);
  // A guard may read other switches, as each comparison in the search of a table does.
  for (let round = 0, isSettled = false; round < MOST_ROUNDS && !isSettled; round++) {
    isSettled = true;
    for (const [index, guard] of system.guards.all.read(0).entries()) {
      const side = model.switches.all[index].isFloor ? Math.floor(guard) : Math.sign(guard);
      const isHeld = run.sliding.includes(index) || (run.slacks[index] > 0 && Math.abs(guard) <= run.slacks[index]);
      if (isHeld || side === run.sides[index] || Number.isNaN(side)) continue;
      setSide(course, index, side);
      moved.add(index);
      isSettled = false;
    }
  }
  return [...moved];
}

/** Meets the constraints and the equations, after any further relations, without moving the slots that are `held`. */
export function makeConsistent(course: Course, further: readonly Block[] = [], held?: ReadonlySet<Slot>): boolean {
  const { system, lookBack } = course.engine;
  lookBack(0, 1);
  const outcome = satisfy(course.model.quantities.tape, [...further, system.instant], (slot) =>
    held?.has(slot) ? undefined : system.rank(slot),
  );
  course.run.isSingular = leavesHighestOpen(system, outcome);
  return outcome.mismatch <= UNMET || (course.run.isSingular && further.length === 0 && !held);
}

/** Lets a switch slide along its guard's zero, with the side between −1 and 1 that keeps it there (Filippov's solution). */
function slide(course: Course, index: number): Fault | undefined {
  const { model, run } = course;
  if (model.switches.all[index].isFloor) return chatters(course);
  const sliding = [...run.sliding, index].sort((a, b) => a - b);
  // A kink, or the comparison of an event, cannot push back. Only rounding makes it change.
  if (!course.engineFor(sliding)) return void release(course, index, run.sides[index] || 1);
  run.sliding = sliding;
  setSide(course, index, 0);
  model.quantities.tape.values[slidingSide(model, index).place] = 0;
  return undefined;
}

/** Until no switch has to change. Adds those that do to `moved`. */
function settleSwitches(course: Course, moved: Set<number>, assigned?: ReadonlySet<Slot>): Fault | undefined {
  const { model, run } = course;
  const { jumps, quantities } = model;
  const changes = new Map<number, number>();
  course.engine.lookBack(0, 1);
  jumps?.remember();
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const changed = takeSides(course);
    if (round > 0 && changed.length === 0) {
      const sideOf = (index: number): number => quantities.tape.values[slidingSide(model, index).place];
      const leaving = run.sliding.find((index) => Math.abs(sideOf(index)) >= 1);
      if (leaving === undefined) return undefined;
      release(course, leaving, Math.sign(sideOf(leaving)));
    }
    for (const index of changed) {
      moved.add(index);
      changes.set(index, (changes.get(index) ?? 0) + 1);
    }
    // The guard of such a switch reads something that jumps with it.
    const undecided = changed.find((index) => (changes.get(index) as number) > 3);
    const fault = undecided === undefined ? undefined : slide(course, undecided);
    if (fault) return fault;
    if (makeConsistent(course, jumps ? [jumps.block] : [], assigned)) continue;
    if (run.sliding.length > 0) return chatters(course);
    return unresolved(
      `no values were found that meet the equations after the jump at ${showTime(model, run.time)}. Check that it keeps their constraints.`,
    );
  }
  return chatters(course);
}

/** Fires the events that have come to hold, and gives the slots that they have assigned. */
function fireEvents(course: Course): Set<Slot> {
  const { model, run } = course;
  const { quantities, problem } = model;
  const holds = Array.from(model.readTriggers(0), (value) => value !== 0);
  const firing = holds.flatMap((now, event) => (now && !run.holds[event] ? event : []));
  run.holds = holds;
  for (const event of firing) {
    const { name, stop } = problem.events[event];
    const pace = paceAfter(run.paces[event], run.time);
    run.paces[event] = pace;
    run.fired.push(event, run.time);
    if (stop) run.ending = "stop";
    else if (pilesUp(pace)) run.ending ??= eventsPileUp(name, showTime(model, run.time, 4));
    else if (run.fired.length >= 2 * MOST_EVENTS) run.ending ??= tooManyEvents(MOST_EVENTS, showTime(model, run.time));
  }
  const assignments = firing.map((event) => model.assignments[event]);
  for (const { targets, read } of assignments)
    for (const [k, value] of read(0).entries()) quantities.tape.fill(targets[k], value);
  for (const { block, slots } of assignments)
    satisfy(quantities.tape, [block], (slot) => (slots.includes(slot) ? slot.order : undefined));
  return new Set(assignments.flatMap(({ slots }) => slots));
}

/** An assignment may have moved the state off the surface that it slid along. */
function stopSliding(course: Course): void {
  for (const index of course.run.sliding) setSide(course, index, 0);
  course.run.sliding = [];
}

/** At lane 0, after a step of length `step` has ended there. Sets the run's ending if it cannot go on. */
export function restart(course: Course, step: number): void {
  const { model, run } = course;
  const before = run.sides.slice();
  const moved = new Set<number>();
  let fault = settleSwitches(course, moved);
  let hasJumped = false;
  for (let round = 0; !fault && !run.ending; round++) {
    const assigned = fireEvents(course);
    if (assigned.size === 0) break;
    hasJumped = true;
    stopSliding(course);
    fault =
      round < MOST_ROUNDS
        ? settleSwitches(course, moved, assigned)
        : unresolved(`events set each other off without end, and pile up at ${showTime(model, run.time)}.`);
  }
  for (const index of course.engine.system.guards.ofState.switches) {
    if (!moved.has(index) || fault || run.sliding.includes(index)) continue;
    const isBack = !hasJumped && before[index] !== 0 && run.time - run.switched[index] <= AT_ONCE * step;
    run.switched[index] = hasJumped ? -Number.MAX_VALUE : run.time;
    if (++run.switchings > MOST_SWITCHINGS) fault = chatters(course);
    else if (isBack)
      fault = slide(course, index) ?? (makeConsistent(course) ? settleSwitches(course, new Set()) : chatters(course));
  }
  if (fault) run.ending ??= fault;
  if (model.delayed.length > 0 && (hasJumped || moved.size > 0))
    run.kinks = kinksAfter(model, course.base, run.kinks, [run.time, 0], run.stages);
  course.engine.radau.reset();
}
