// The local method from the first cells to the verdict. An epoch is one Gauss-Newton iteration. When a fit has settled,
// its cells are refined until the misfit meets a tolerance, and are then fitted at a higher degree, which gives the
// answer and its error. A pass does that for the whole domain, and the next pass has a tighter tolerance.
import { Halt } from "../../algebra/workspace.js";
import { range } from "../../core/array.js";
import type { Random } from "../../core/random.js";
import { hullOf, widthOf } from "../../models/boxes.js";
import type { Goal } from "../verdict/verdict.js";
import { affordable, CELL_WORK, isSpent } from "./budget.js";
import { compare } from "./comparison.js";
import type { Outcome } from "./gauss-newton.js";
import { resolvingMesh, shortfalls } from "./layers.js";
import { Level, type Magnitudes, roughnessOf, type Summary } from "./level.js";
import { evenMesh, refined } from "./mesh.js";
import { blowUp, contradiction, finishPass, gaveUp, GRAVE_DEFECT, newPass, noSolution } from "./passes.js";
import { Columns, centreOf, type Mesh } from "./piecewise.js";
import { degreesFor, type Progress } from "./progress.js";
import type { Marching, Setting } from "./setting.js";
import { showPlace } from "./start.js";
import { project, type Source, sourceOf } from "./transfer.js";
import { ambiguities } from "./uniqueness.js";
import { firstWindow, growthFor, meshIn, nextWindow, shortestWindow, type Window } from "./windows.js";

/** Iterations of one fit. A window that needs more is too long. */
const [MOST_ITERATIONS, MOST_IN_WINDOW] = [30, 8];
/** Cells with these shares of the worst misfit are refined: the first that the budget allows. */
const MARKS = [0.1, 0.3, 0.7];
/** A misfit below this that no longer falls is rounding. */
const NEAR_ROUNDING = 1e-9;
/** In a nonlinear window, a misfit above this is more likely a false minimum than a lack of cells. */
const LOST = 1e-2;
/** The weight of observations falls to this, so that the equations hold far more tightly than noisy data. */
const LEAST_DATA_WEIGHT = 1e-4;

const largest = (values: Float64Array): number => values.reduce((a, b) => Math.max(a, b));

const worstPlace = ({ cells, indicators }: Summary): number[] =>
  centreOf(cells.mesh[0].boxes[Math.max(0, indicators.indexOf(largest(indicators)))]);

export class Adaptation {
  state: Progress;
  /** The fit that the last epoch worked on. It is kept only to save building it again. */
  level: Level | undefined;
  readonly #setting: Setting;
  readonly #goal: Goal;
  readonly #random: Random;
  readonly #degrees: readonly number[];
  #isLevelCurrent = false;

  constructor(setting: Setting, state: Progress, goal: Goal, random: Random) {
    this.#setting = setting;
    this.state = state;
    this.#goal = goal;
    this.#random = random;
    this.#degrees = degreesFor(setting);
  }

  get #hasSpace(): boolean {
    return this.#setting.domain.min.length > 1;
  }

  get #magnitudes(): Magnitudes {
    const { natural, floors, pass } = this.state;
    return {
      natural: natural.map((size, output) => Math.max(size, pass.seen[output] ?? 0)),
      floors,
      seen: natural.map((_, output) => pass.seen[output] ?? 0),
    };
  }

  /** Gives nothing if the memory did not suffice for a single step. */
  async epoch(): Promise<{ summary: Summary; outcome: Outcome } | undefined> {
    const { state } = this;
    const { workspace, marching } = this.#setting;
    let result: { summary: Summary; outcome: Outcome } | undefined;
    try {
      const { fit, coarse } = state;
      if (!this.#isLevelCurrent) {
        const before = state.before?.[coarse || this.#hasSpace ? 1 : 0];
        // The higher degree also weighs observations less, so that the estimate sees what their pull does.
        const dataWeight = state.dataWeight / (coarse ? 2 : 1);
        this.level = await Level.open(this.#setting, fit.cells, this.#magnitudes, {
          witnesses: state.witnesses,
          dataWeight,
          before,
        });
        this.#isLevelCurrent = true;
      }
      // Building is left out of the count, as a run that resumes builds once more.
      workspace.work = state.work;
      const level = this.level as Level;
      result = await level.iterate(fit.cells, fit.damping, 1e-4 * state.tolerance, fit.isGuess);
      const { summary, outcome } = result;
      state.fit = { cells: summary.cells, damping: outcome.damping, iterations: fit.iterations + 1, isGuess: false };
      state.terms = summary.terms;
      state.roughest = `the cell at ${showPlace(this.#setting, worstPlace(summary))}`;
      state.work = workspace.work;
      if (summary.isSettled || state.fit.iterations >= (marching ? MOST_IN_WINDOW : MOST_ITERATIONS)) {
        const { bytes } = workspace;
        if (coarse) this.#close();
        await (coarse ? this.#checked(coarse, summary) : this.#fitted(summary, bytes));
        state.work = workspace.work;
      }
      if (process.env) Object.assign(globalThis, { WORK: state.work });
      if (!state.ending && isSpent(state)) gaveUp(this.#setting, state, "epochs");
    } catch (error) {
      const isMemory =
        error instanceof Halt ? error.reason === "memory" : (error as { code?: string }).code === "limit-exceeded";
      if (!isMemory) throw error;
      this.#close();
      gaveUp(this.#setting, state, "epochs");
    }
    return result;
  }

  #close(): void {
    this.level?.arena.release();
    this.#isLevelCurrent = false;
  }

  async #fitOn(mesh: Mesh, source: Source, degree = this.#degrees[0]): Promise<void> {
    const { state } = this;
    this.#close();
    state.levelStart = this.#setting.workspace.work;
    this.#setting.workspace.work += CELL_WORK * mesh[0].boxes.length;
    state.fit = {
      cells: await project(this.#setting, source, mesh, degree),
      damping: 0,
      iterations: 0,
      isGuess: false,
    };
  }

  async #openWindow(marching: Marching, window: Window): Promise<void> {
    const { state } = this;
    Object.assign(state, {
      window,
      coarse: undefined,
      misfits: [],
      mark: undefined,
      windowStart: this.#setting.workspace.work,
    });
    await this.#fitOn(
      meshIn(this.#setting, marching, window),
      sourceOf(this.#setting, state.before?.[Number(this.#hasSpace)] ?? state.guess),
    );
    state.fit = { ...state.fit, isGuess: !state.before };
  }

  /** The share of its length with which a window should be tried again, if it should. */
  async #shortening({ axis }: Marching, summary: Summary, worst: number): Promise<number | undefined> {
    const { tolerance } = this.state;
    if (!summary.isSettled) return summary.misfits.length > 1 ? 0.5 : 0.25;
    if (this.#setting.domain.min.length === 1)
      return worst > tolerance ? Math.min(0.7, growthFor(worst, tolerance, this.#degrees[0])) : undefined;
    if (this.#setting.isLinear || worst < LOST) return undefined;
    const cell = summary.indicators.indexOf(worst);
    const [rough] = (await roughnessOf(this.#setting, summary, [cell]))[cell];
    return rough[axis] === Math.max(...rough) && this.state.misfits.length === 0 ? 0.5 : undefined;
  }

  /** After a fit of the lower degree. */
  async #fitted(summary: Summary, bytes: number): Promise<void> {
    const [setting, { state }] = [this.#setting, this];
    const { marching, problem } = setting;
    const { mesh } = summary.cells;
    const worst = largest(summary.indicators);
    if (process.env.TRACE)
      console.log(
        `  fit ${state.window ? `t=${state.window.start.toPrecision(4)} dt=${state.window.length.toPrecision(2)}` : ""} cells=${summary.misfits.length} its=${state.fit.iterations} ${summary.isSettled} m=${worst.toExponential(1)} E=${summary.defect.toExponential(1)} w=${state.dataWeight} G=${(state.work / 1e9).toFixed(2)} MB=${bytes >> 20} s=${process.uptime().toFixed(2)}`,
      );
    let isExhausted = false;
    if (marching && state.window) {
      const share = await this.#shortening(marching, summary, worst);
      const length = widthOf(hullOf(mesh[0].boxes), marching.axis);
      const shortest = shortestWindow(setting, marching, state.window.start);
      if (share && length > 2 * shortest)
        return this.#openWindow(marching, { ...state.window, length: Math.max(shortest, share * length) });
      isExhausted = share !== undefined;
    }
    const hasSlowed = worst > (state.misfits.at(-1) ?? Infinity) / 2;
    if (problem.observations && worst > state.tolerance) {
      // The weight stays well above what the cells cannot resolve, or fields that vanish would fit best.
      const wanted = Math.max(
        LEAST_DATA_WEIGHT,
        state.dataWeight / 10,
        Math.min(10 * largest(summary.misfits), hasSlowed ? state.dataWeight / 3 : 1),
      );
      if (wanted <= state.dataWeight / 2) {
        Object.assign(state, { dataWeight: wanted, misfits: [], mark: undefined });
        return this.#fitOn(mesh, sourceOf(setting, summary.cells));
      }
    }
    const hasStalled =
      hasSlowed &&
      worst > (state.misfits.at(-2) ?? Infinity) / 2 &&
      worst < Math.max(NEAR_ROUNDING, 3 * state.pass.inherited);
    state.misfits = [...state.misfits, worst];
    const count = summary.misfits.length;
    if (!state.mark || summary.defect < state.mark.defect / 2) state.mark = { defect: summary.defect, cells: count };
    else if (worst > state.tolerance) {
      const graded = resolvingMesh(setting, mesh, await shortfalls(setting, summary));
      if (graded && affordable(setting, state, graded[0].boxes.length / count, bytes)) {
        state.mark = { ...state.mark, cells: graded[0].boxes.length };
        return this.#fitOn(graded, sourceOf(setting, summary.cells));
      }
    }
    const isSuspect = count > 8 * state.mark.cells + 100;
    if (worst > state.tolerance && !hasStalled && !isSuspect && !isExhausted) {
      const marks = MARKS.map((mark) =>
        range(count).filter((cell) => summary.indicators[cell] >= Math.max(mark * worst, state.tolerance / 2)),
      );
      const roughness = await roughnessOf(setting, summary, marks[0]);
      const holders = new Columns(mesh, summary.cells.degree).blocks.map((block) => block.holders);
      const meshes = marks.map((marked) => refined(setting, mesh, holders, marked, roughness));
      const finer = meshes.find((one) => one && affordable(setting, state, one[0].boxes.length / count, bytes));
      if (finer) return this.#fitOn(finer, sourceOf(setting, summary.cells));
      isExhausted = !meshes[0];
      state.pass.isLast ||= !isExhausted;
    }
    const work = state.work - state.levelStart;
    const rival =
      state.before && this.#hasSpace && this.#isLevelCurrent
        ? await this.level?.followed(summary, state.before[0], 1e-4 * state.tolerance)
        : undefined;
    state.coarse = {
      ...summary,
      rival,
      isStuck: isSuspect || isExhausted,
      isSuspect,
      bytes,
      work,
    };
    await this.#fitOn(mesh, sourceOf(setting, summary.cells), this.#degrees[1]);
  }

  /** After a fit of the higher degree. */
  async #checked(coarse: NonNullable<Progress["coarse"]>, fine: Summary): Promise<void> {
    const [setting, { state }] = [this.#setting, this];
    const { marching, domain } = setting;
    const { pass } = state;
    const { boxes } = fine.cells.mesh[0];
    if (process.env.TRACE)
      console.log(
        `  check its=${state.fit.iterations} ${fine.isSettled} m=${largest(fine.indicators).toExponential(1)} E=${fine.defect.toExponential(1)} G=${(state.work / 1e9).toFixed(2)} s=${process.uptime().toFixed(2)}`,
      );
    state.coarse = undefined;
    // The further nodes may have met a source that the others missed.
    const hasSeenMore = largest(fine.indicators) > Math.max(NEAR_ROUNDING, state.tolerance, 10 * largest(coarse.indicators));
    if (hasSeenMore && fine.isSettled && !coarse.isStuck && !pass.isLast)
      return this.#refineFurther({ ...coarse, indicators: fine.indicators });
    const tally = await compare(setting, coarse.rival ?? coarse, fine, pass.tally);
    const place = worstPlace(fine);
    const isPersistent = fine.defect > Math.max(NEAR_ROUNDING, coarse.defect / 2);
    const lacking = isPersistent ? (await shortfalls(setting, fine)).flat() : [];
    const mayHideLayers = lacking.some(({ depth }) => depth > 0);
    const fault =
      blowUp(setting, state, coarse) ??
      (coarse.isStuck && !mayHideLayers ? await contradiction(setting, state, coarse, fine, place) : undefined);
    if (fault) state.causes = [fault];
    else if (!state.isUnique && state.causes.length === 0) {
      const found = await ambiguities(setting, fine.cells, this.#degrees, this.#magnitudes);
      // A free mode can make the fields as large as it likes, and so any residual small beside them.
      const isResonant = found.length > 0 && coarse.isSuspect && isPersistent;
      state.causes = isResonant ? [noSolution(setting, fine, place)] : found;
      state.isUnique = found.length === 0;
    }
    // A slight contradiction, as of data that agree to four digits, leaves an answer that is as good as any.
    const isAtBest = coarse.isSuspect && isPersistent && !mayHideLayers && fine.defect < GRAVE_DEFECT;
    if (state.causes.length === 0 && coarse.isSuspect && !isAtBest) return this.#refineFurther(coarse);
    const worst = largest(coarse.indicators);
    const isWorstDefect = isPersistent && fine.defect > pass.defect.size && (isAtBest || !coarse.isStuck);
    Object.assign(pass, {
      tally,
      slabs: [...pass.slabs, fine.cells],
      misfits: [...pass.misfits, coarse.misfits],
      seen: fine.sizes.map((size, output) => Math.max(size, pass.seen[output] ?? 0)),
      relevant: fine.relevant.map((size, output) => Math.max(size, pass.relevant[output] ?? 0)),
      worst: Math.max(pass.worst, worst),
      inherited: worst,
      // Cells that are too wide for the waves absorb them, at both degrees alike.
      isSettled: !lacking.some(({ isWavy }) => isWavy) && pass.isSettled && coarse.isSettled && (coarse.rival ?? coarse).isSettled && fine.isSettled,
      defect: isWorstDefect ? { size: fine.defect, place, mayHideLayers } : pass.defect,
      isAtBest: pass.isAtBest || isAtBest,
    });
    if (marching && hullOf(boxes)[marching.to][marching.axis] !== domain[marching.to][marching.axis]) {
      pass.stuckWindows = coarse.isStuck ? pass.stuckWindows + 1 : 0;
      if (fault || !fine.isSettled || pass.stuckWindows > 20) return gaveUp(setting, state, "plateau");
      state.before = [(coarse.rival ?? coarse).cells, fine.cells];
      const leading = range(boxes.length).filter(
        (cell) => boxes[cell][marching.to][marching.axis] === hullOf(boxes)[marching.to][marching.axis],
      );
      const roughness = domain.min.length > 1 ? await roughnessOf(setting, coarse, leading) : [[[1]]];
      return this.#openWindow(
        marching,
        nextWindow(setting, marching, coarse, roughness, Math.max(state.tolerance, worst)),
      );
    }
    const { witnesses } = state;
    if (!(await finishPass(setting, state, this.#goal, this.#magnitudes, this.#random))) return;
    Object.assign(state, { pass: newPass(state.work), before: undefined, misfits: [], mark: undefined });
    if (marching) return this.#openWindow(marching, firstWindow(setting, marching, evenMesh(setting, domain, 2)));
    if (state.witnesses.length > witnesses.length) return this.#fitOn(coarse.cells.mesh, sourceOf(setting, coarse.cells));
    await this.#refineFurther(coarse);
  }

  #refineFurther(coarse: NonNullable<Progress["coarse"]>): Promise<void> {
    const { work } = this.#setting.workspace;
    Object.assign(this.state, { work, levelStart: work - coarse.work, mark: undefined, misfits: [] });
    return this.#fitted(coarse, coarse.bytes);
  }
}
