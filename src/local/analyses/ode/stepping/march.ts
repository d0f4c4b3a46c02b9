// The loop of a run: choose a step, attempt it, end it where something changes, and keep it.
import { pow } from "../../../../core/math.js";
import { tooNarrow, unresolved } from "../../../../verdict/faults.js";
import type { KnownFunctions } from "../../../adapt/bounds/known-functions.js";
import { SPARE } from "../../../discrete/tape/lanes.js";
import { marginOf } from "../../../discrete/tape/switches.js";
import { firstCrossing } from "../../../solvers/crossing.js";
import type { Tolerance } from "../../../solvers/radau.js";
import type { Guards } from "../equations/system.js";
import type { Course, Engine } from "../run/course.js";
import { kinksAfter } from "../run/delays.js";
import { shortestStep } from "../run/run.js";
import { withStep } from "../run/trajectory.js";
import { blowUp, branching, type Monitor } from "./monitor.js";
import { chatters, makeConsistent, restart } from "./restart.js";
import { showTime } from "./start.js";

/** A step aims below its tolerance, and changes by a bounded factor, since the error's law holds only for like steps. */
const [SAFETY, LEAST_FACTOR, MOST_FACTOR] = [0.85, 0.1, 4];
/** A failed iteration shortens the step by the first. It also lowers the bound on growth, which each step then raises by the second. */
const [AFTER_FAILURE, RECOVERY] = [0.4, 1.03];
/** A step that could grow by less than this keeps its length, and so its factors. */
const WORTH_FACTORING = 1.2;
/** Iteration slows as the step grows. Past this rate it costs more than the length gains. */
const SLOW_CONTRACTION = 0.15;
/** Steps within this many of the shortest have shrunk to nothing. */
const NEAR_SHORTEST = 16;
/** A singular end, such as a root's, may stop the steps this share of the span before it. */
const NEAR_END = 1e-7;
/** Long steps are also checked at this many points of the span. An error of this many tolerances there is more than their shape explains. */
const [CHECKS, OUTLIER] = [2048, 100];
/** Attempts in a row that may make no headway. */
const MOST_STALLS = 50;
/** A step makes headway if it is this many of the shortest, and this share of the length that was tried. */
const [HEADWAY, HEADWAY_SHARE] = [1000, 1e-7];
/** What JavaScript spends on each attempt and on each of its slots, and on a restart, in products. */
const [ATTEMPT_WORK, SLOT_WORK, RESTART_WORK] = [3000, 400, 50_000];

export class March {
  /** So far, in products. */
  work = 0;
  readonly #course: Course;
  readonly #monitor: Monitor;
  readonly #known?: KnownFunctions;
  readonly #kept: Int32Array;
  #engine: Engine;
  #tolerance: Tolerance;
  #scales: Float64Array;
  /** The length and the error of the last step, while the run is smooth. */
  #lastStep = 0;
  #lastError = 0;
  #mayGrow = true;
  /** The next step is predicted from the last, which fails if it is too many times longer. */
  #mostFactor = MOST_FACTOR;

  constructor(course: Course, monitor: Monitor, known?: KnownFunctions) {
    this.#known = known;
    this.#course = course;
    this.#monitor = monitor;
    this.#kept = Int32Array.from(course.kept.map(({ place }) => place));
    this.#engine = course.engine;
    [this.#tolerance, this.#scales] = this.#measures();
  }

  /** Below the tolerance's share of its reference a slot has no digits of its own, or none could start from zero. */
  #measures(): [Tolerance, Float64Array] {
    const { tolerance, references, peaks } = this.#course.run;
    const { slots } = this.#engine.system;
    const absolute = new Float64Array(slots.map(({ id }) => tolerance * tolerance * references[id]));
    const scales = new Float64Array(slots.map(({ id }) => peaks[id] || references[id]));
    return [{ relative: tolerance, ofChange: Math.sqrt(tolerance), absolute }, scales];
  }

  attempt(): void {
    const { model, run } = this.#course;
    const { tape } = model.quantities;
    const { radau } = this.#engine;
    const before = tape.work + radau.matrix.work;
    this.#attempt();
    this.work += tape.work + radau.matrix.work - before + ATTEMPT_WORK + SLOT_WORK * radau.errors.length;
    if (run.time >= model.end) run.ending ??= "end";
  }

  #attempt(): void {
    const { model, run } = this.#course;
    const { radau, growth, system } = this.#engine;
    const shortest = shortestStep(run.time, model.end - model.start);
    const wanted = Math.max(run.step, shortest);
    const target = run.kinks.length > 0 ? run.kinks[0][0] : model.end;
    const [end, isBreak] = this.#lookAhead(run.time + 1.05 * wanted < target ? run.time + wanted : target);
    const step = end - run.time;
    if (step < shortest / 2 || (isBreak && step < Number.EPSILON * wanted)) {
      this.#arrive(end, true, wanted);
      return;
    }

    if (wanted < NEAR_SHORTEST * shortest) run.ending ??= blowUp(this.#course, wanted);
    if (run.ending) return;
    const error = radau.attempt(step, this.#tolerance, run.isSingular);
    const factor = Math.max(LEAST_FACTOR, Math.min(MOST_FACTOR, SAFETY * pow(error, -1 / (run.stages + 1))));
    if (!(error <= 1)) {
      this.#mayGrow = false;
      if (Number.isNaN(error)) this.#mostFactor = Math.max(WORTH_FACTORING, Math.sqrt(this.#mostFactor));
      run.step = step * (Number.isNaN(error) ? AFTER_FAILURE : factor);
      if (step > 1.5 * shortest || !this.#force(error, shortest)) return;
    } else {
      const peak = this.#peakIn(step);
      if (peak !== undefined) {
        run.step = peak * step;
        return;
      }
      const longest = growth.longestStep(this.#scales);
      // A field that has never moved rests exactly, however unstable its rest.
      if (longest < Infinity && run.motions[system.slots[growth.slot].id] > 0 && !run.isSingular) {
        if (longest < step && longest > shortest) {
          run.step = SAFETY * longest;
          return;
        }
        this.#monitor.unsettle(this.#engine, growth.slot);
      }
      run.step = Math.max(end < run.time + wanted ? wanted : 0, step * this.#smoothed(factor, step, error));
    }
    if (run.isSingular || run.time === model.start) run.ending ??= branching(this.#course);
    if (!run.ending) this.#accept(end, step, isBreak, shortest);
  }

  /** A share of the last attempt at which the equations are far from holding, though they do near its stages. */
  #peakIn(step: number): number | undefined {
    const { model, run } = this.#course;
    const { radau, system } = this.#engine;
    const count = Math.floor((CHECKS * step) / (model.end - model.start));
    // The first run is only compared with. At a singular start the residual has no bound.
    if (!system.mayPeak || run.number === 0 || run.isSingular || count <= run.stages) return undefined;
    for (let point = 0.5; point < count; point++) if (radau.errorAt(point / count) > OUTLIER) return point / count;
    radau.errorAt(radau.scheme.between);
    return undefined;
  }

  /** Gustafsson's rule: an error that is rising will go on rising. */
  #smoothed(factor: number, step: number, error: number): number {
    const { radau } = this.#engine;
    const trend =
      this.#lastStep > 0 ? (step / this.#lastStep) * pow(this.#lastError / error, 1 / (radau.scheme.stages + 1)) : 1;
    const most = Math.min(
      this.#mayGrow ? this.#mostFactor : 1,
      Math.max(SAFETY, Math.sqrt(SLOW_CONTRACTION / radau.contraction)),
    );
    const chosen = Math.min(most, Math.max(LEAST_FACTOR, factor * Math.min(1, trend)));
    this.#lastStep = step;
    // An error far below the tolerance says nothing of a trend.
    this.#lastError = Math.max(error, 0.01);
    this.#mayGrow = true;
    this.#mostFactor = Math.min(MOST_FACTOR, RECOVERY * this.#mostFactor);
    return chosen >= 1 && chosen < WORTH_FACTORING && radau.keepsFactors ? 1 : chosen;
  }

  #marginsOf({ switches, read }: Guards, isOfTime: boolean): Float64Array {
    const { model, run } = this.#course;
    const margins = read(SPARE);
    for (let k = 0; k < switches.length; k++) {
      const index = switches[k];
      const { isFloor } = model.switches.all[index];
      const side = run.sides[index];
      if (run.sliding.includes(index)) margins[k] = 1 - Math.abs(margins[k]);
      // A step ends exactly on a known time, such as a knot, and not one bit later.
      else if (isOfTime && !isFloor && side !== 0 && margins[k] === 0) margins[k] = -Number.MIN_VALUE;
      else margins[k] = marginOf(isFloor, side, margins[k]) + run.slacks[index];
    }
    return margins;
  }

  /** Where a step must end for what is known of time alone, and whether a switch changes there. */
  #lookAhead(latest: number): [number, boolean] {
    const { model, run } = this.#course;
    const { system, radau } = this.#engine;
    const { ofTime } = system.guards;
    const { tape, time } = model.quantities;
    const [{ direction }, stages] = [model, radau.scheme.nodes.subarray(1)];
    for (let end = latest; ; ) {
      const timeAt = (share: number): number =>
        share === 1 ? end : Math.min(end, run.time + share * (end - run.time));
      const marginsAt = (share: number): Float64Array => {
        tape.values[time.place + SPARE] = timeAt(share);
        return this.#marginsOf(ofTime, true);
      };
      const share = ofTime.switches.length > 0 ? firstCrossing(marginsAt) : undefined;
      end = timeAt(share ?? 1);
      const unseen = this.#known?.unseenInStep(direction * run.time, direction * end, stages);
      if (!unseen) return [end, share !== undefined];
      if (end - run.time <= shortestStep(run.time, model.end - model.start)) {
        run.ending = tooNarrow(showTime(model, run.time));
        return [latest, false];
      }
      // The last stage then sees it.
      const earlier = direction * unseen.point[0];
      end = earlier > run.time && earlier < end ? earlier : (run.time + end) / 2;
    }
  }

  #giveUp(): void {
    const { model, run } = this.#course;
    const left = (model.end - run.time) / (model.end - model.start);
    if (run.switched.some((time) => run.time - time < NEAR_END * (run.time - model.start)))
      run.ending = chatters(this.#course);
    else if (left > NEAR_END)
      run.ending = unresolved(
        `the steps cannot pass ${showTime(model, run.time)}. Look there for a singularity, or for a function that has no value.`,
      );
    else [run.time, run.floor] = [model.end, run.floor + Math.sqrt(left) * this.#lastSize()];
  }

  /** The largest size of a slot in the last step that was kept, as a share of its peak. The rest of the span may be that wrong. */
  #lastSize(): number {
    const { run, kept } = this.#course;
    const { terms } = run.steps;
    const width = run.stages + 1;
    const first = terms.length - kept.length * width;
    return Math.max(
      ...kept.map(
        ({ id }, k) =>
          (Math.abs(terms[first + k * width]) + Math.abs(terms[first + k * width + 1])) / run.peaks[id] || 0,
      ),
    );
  }

  /** For a step that can be no shorter. True if it is to be taken with its error, which then counts in the estimate. */
  #force(error: number, shortest: number): boolean {
    const course = this.#course;
    const { model, run } = course;
    const { radau, system } = this.#engine;
    const { values } = model.quantities.tape;
    if (++run.stalls > MOST_STALLS) {
      this.#giveUp();
      return false;
    }
    if (error < Infinity) {
      const peak = Math.max(run.peaks[system.slots[radau.worst].id], radau.sizes[radau.worst]);
      run.floor += radau.errors[radau.worst] / peak;
      return true;
    }
    // Past a switch, the side that is held may have no value, as a root has none. An explicit step needs none there.
    const hop = Math.min(4 * shortest, model.end - run.time);
    for (const [k, slot] of system.slots.entries())
      if (system.rank(slot) !== 0) values[slot.place] += hop * values[system.slots[k + 1].place] || 0;
    run.step = HEADWAY * HEADWAY * shortest;
    this.#arrive(run.time + hop, true, hop);
    return false;
  }

  #accept(end: number, step: number, isBreak: boolean, shortest: number): void {
    const course = this.#course;
    const { model, run } = course;
    const { radau, system, lookBack } = this.#engine;
    const { tape, time } = model.quantities;
    const { ofState } = system.guards;
    this.#monitor.addResiduals(this.#engine, step);
    const marginsAt = (share: number): Float64Array => {
      tape.values[time.place + SPARE] = run.time + share * step;
      radau.sample(share, system.guarded);
      lookBack(SPARE, SPARE + 1);
      return this.#marginsOf(ofState, false);
    };
    const share = ofState.switches.length > 0 ? firstCrossing(marginsAt) : undefined;
    const isCut = share !== undefined && share < 1;
    const reached = isCut ? Math.min(end, run.time + share * step) : end;
    if (isCut) radau.shorten(share);
    if (reached > run.steps.times[run.steps.times.length - 1])
      run.steps = withStep(run.steps, radau.scheme, tape.values, this.#kept, reached);
    this.#monitor.addStep(this.#engine, this.#scales, reached - run.time);
    radau.advance();
    run.isSingular = false;
    if (
      reached - run.time > Math.max(HEADWAY * shortest, HEADWAY_SHARE * step) ||
      (step > HEADWAY * shortest && !isCut)
    )
      run.stalls = 0;
    else if (isCut && ++run.stalls > MOST_STALLS + system.guards.all.switches.length) run.ending = chatters(course);
    this.#arrive(reached, isBreak || share !== undefined, step);
    this.#monitor.addInstant(this.#engine);
  }

  #arrive(time: number, isBreak: boolean, step: number): void {
    const course = this.#course;
    const { model, run } = course;
    const { system } = this.#engine;
    model.quantities.tape.values[model.quantities.time.place] = run.time = time;
    const kink = run.kinks.length > 0 && run.kinks[0][0] <= time ? run.kinks[0] : undefined;
    if (kink) run.kinks = kinksAfter(model, course.base, run.kinks.slice(1), kink, run.stages);
    if (isBreak || kink) {
      restart(course, step);
      this.work += RESTART_WORK;
      this.#lastStep = 0;
      if (this.#engine === course.engine) return;
      this.#engine = course.engine;
      [this.#tolerance, this.#scales] = this.#measures();
    } else if (system.instant.rows.length > system.chains.length) makeConsistent(course);
  }
}
