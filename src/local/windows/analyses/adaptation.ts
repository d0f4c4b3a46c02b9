// The local method from the first cells to the verdict. An epoch is one Gauss-Newton iteration. When a fit has settled,
// its cells are refined until the misfit meets a tolerance, and are then fitted at a higher degree, which gives the
// answer and its error. A pass does that for the whole domain, and the next pass has a tighter tolerance.
import { Halt } from "../../../algebra/workspace.js";
import type { Field, Mesh } from "../../../cells/space.js";
import { range } from "../../../core/array.js";
import type { Random } from "../../../core/random.js";
import { hullOf, widthOf } from "../../../models/boxes.js";
import type { Goal } from "../../../verdict/verdict.js";
import { isSpent, isWandering, keepPace, setUpWork } from "../adapt/budget.js";
import { check } from "../adapt/check.js";
import { finishPass, giveUp } from "../adapt/passes.js";
import { type Coarse, magnitudesOf, newPass, type Progress } from "../adapt/progress.js";
import { nextStep, servesAsCoarse } from "../adapt/refinement.js";
import { roughnessOf } from "../adapt/roughness.js";
import { firstTrial } from "../adapt/uniqueness.js";
import { firstWindow, isDeep, meshIn, nextWindow, type Window, windowOn } from "../adapt/windows.js";
import { Level, type Summary, worstPlace } from "../discrete/level.js";
import { degreeAbove, type Marching, type Setting } from "../discrete/setting.js";
import { showPlace } from "../discrete/start.js";
import { moved } from "../discrete/transfer.js";
import type { Outcome } from "../solvers/gauss-newton.js";

/** Iterations of one fit. A window that needs more is too long. */
const [MOST_ITERATIONS, MOST_IN_WINDOW] = [30, 8];
/** Iterations of a fit that may cross thresholds against the loss. Later ones must descend, or a node could cross for ever. */
const CLIMBS = 4;
/** Steps end below this share of the tolerance. */
const PRECISION = 1e-4;
/** A field that starts as a root does needs some windows that can be no shorter. More in a row lead nowhere. */
const MOST_STUCK_WINDOWS = 20;

export const isOutOfMemory = (error: unknown): boolean =>
  error instanceof Halt ? error.reason === "memory" : (error as { code?: string }).code === "limit-exceeded";

export class Adaptation {
  state: Progress;
  /** The fit that the last epoch worked on. It is kept only to save building it again. */
  level: Level | undefined;
  protected readonly setting: Setting;
  protected readonly goal: Goal;
  protected readonly random: Random;
  #isLevelCurrent = false;

  constructor(setting: Setting, state: Progress, goal: Goal, random: Random) {
    this.setting = setting;
    this.state = state;
    this.goal = goal;
    this.random = random;
  }

  /** That which holds the best answer so far. */
  get leading(): Progress {
    return this.state;
  }

  /** Refuses, before any epoch, what this kind cannot take. */
  check?(): Promise<void>;

  /** What else a fit of the higher degree shows, while its factors last. */
  protected extrasOf?(level: Level, fit: Summary): Promise<Progress["pass"]["extras"]>;

  get #hasSpace(): boolean {
    return this.setting.domain.min.length > 1;
  }

  /** Gives nothing if the memory did not suffice for a single step. */
  async epoch(): Promise<{ summary: Summary; outcome: Outcome } | undefined> {
    const [setting, { state }] = [this.setting, this];
    const { workspace, marching } = setting;
    let result: { summary: Summary; outcome: Outcome } | undefined;
    try {
      const { fit, coarse } = state;
      const level = await this.#open();
      // Building is left out of the count, as a run that resumes builds once more.
      workspace.work = state.work;
      const mayClimb = setting.interfaces?.hasThresholds && !fit.isGuess && fit.iterations < CLIMBS;
      result = await level.iterate(fit.cells, fit.damping, PRECISION * state.tolerance, fit.isGuess, mayClimb);
      const { summary, outcome } = result;
      // After a step that failed, the fields are still the guess, and say nothing of their sizes.
      const isGuess = fit.isGuess && outcome.length === 0;
      state.fit = { cells: summary.cells, damping: outcome.damping, iterations: fit.iterations + 1, isGuess };
      state.terms = summary.terms;
      state.roughest = `the cell at ${showPlace(setting, worstPlace(summary))}`;
      state.work = workspace.work;
      if (summary.isSettled || state.fit.iterations >= (marching ? MOST_IN_WINDOW : MOST_ITERATIONS)) {
        await (coarse ? this.#checked(coarse, summary) : this.#fitted(summary, workspace.bytes));
        state.work = workspace.work;
      }
      if (!state.ending && isSpent(state)) giveUp(setting, state, "epochs");
    } catch (error) {
      if (!isOutOfMemory(error)) throw error;
      await this.#shrink();
    }
    return result;
  }

  async #open(): Promise<Level> {
    if (this.level && this.#isLevelCurrent) return this.level;
    const { fit, coarse, before, witnesses, dataWeight } = this.state;
    this.level = await Level.open(this.setting, fit.cells, magnitudesOf(this.state), {
      witnesses,
      // The higher degree also weighs observations less, so that the estimate sees what their pull does.
      dataWeight: dataWeight / (coarse ? 2 : 1),
      before: before?.[coarse || this.#hasSpace ? 1 : 0],
    });
    this.#isLevelCurrent = true;
    return this.level;
  }

  protected close(): void {
    this.level?.arena.release();
    this.#isLevelCurrent = false;
  }

  /** Half a window has fewer cells, if they lie several deep. Nothing else saves memory. */
  async #shrink(): Promise<void> {
    const [{ marching }, { mesh }] = [this.setting, this.state.fit.cells];
    this.close();
    if (marching && isDeep(mesh[0].boxes, marching.axis))
      await this.#openWindow(marching, windowOn(mesh, marching, widthOf(hullOf(mesh[0].boxes), marching.axis) / 2));
    else giveUp(this.setting, this.state, "epochs");
  }

  async #fitOn(mesh: Mesh, from: Field, degree = from.degree): Promise<void> {
    const [setting, { state }] = [this.setting, this];
    this.close();
    state.levelStart = setting.workspace.work;
    setting.workspace.spend(setUpWork(mesh));
    const cells = await moved(setting, from, mesh, degree);
    state.fit = { cells, damping: 0, iterations: 0, isGuess: false };
  }

  async #openWindow(marching: Marching, window: Window): Promise<void> {
    const { state } = this;
    const windowStart = this.setting.workspace.work;
    Object.assign(state, { window, windowStart, windowIterations: 0, coarse: undefined, misfits: [], mark: undefined });
    const from = state.before?.[Number(this.#hasSpace)] ?? state.guess;
    await this.#fitOn(meshIn(this.setting, marching, window), from, this.setting.degrees[0]);
    state.fit = { ...state.fit, isGuess: !state.before };
  }

  /** After a fit of the lower degree. */
  async #fitted(summary: Summary, bytes: number): Promise<void> {
    const [setting, { state }] = [this.setting, this];
    state.windowIterations = Math.max(state.windowIterations ?? 0, state.fit.iterations);
    state.unsettled = summary.isSettled || setting.marching ? 0 : state.unsettled + 1;
    if (isWandering(state)) return giveUp(setting, state, "plateau");
    const step = await nextStep(setting, state, summary, bytes);
    if ("window" in step) return this.#openWindow(setting.marching as Marching, step.window);
    if ("mesh" in step) return this.#fitOn(step.mesh, summary.cells);
    const work = state.work - state.levelStart;
    const rival =
      state.before && this.#hasSpace && this.#isLevelCurrent
        ? await this.level?.followed(summary, state.before[0], PRECISION * state.tolerance)
        : undefined;
    state.coarse = { ...summary, ...step, rival, bytes, work };
    await this.#fitOn(summary.cells.mesh, summary.cells, degreeAbove(setting, summary.cells.degree));
  }

  /** After a fit of the higher degree. */
  async #checked(coarse: Coarse, fine: Summary): Promise<void> {
    const [setting, { state }] = [this.setting, this];
    const { marching, domain } = setting;
    state.pass.extras = await this.extrasOf?.(this.level as Level, fine);
    const cost = { bytes: setting.workspace.bytes, work: state.work - state.levelStart };
    const trial = await firstTrial(this.level as Level, state, fine.cells);
    this.close();
    state.coarse = undefined;
    const wanting = await check(setting, state, coarse, fine, trial);
    if (wanting) return this.#refineFurther(wanting);
    const reached = marching && hullOf(fine.cells.mesh[0].boxes)[marching.to][marching.axis];
    if (marching && reached !== domain[marching.to][marching.axis]) return this.#march(marching, coarse, fine);
    const known = state.witnesses.length;
    if (!(await finishPass(setting, state, this.goal, this.random))) return;
    Object.assign(state, {
      pass: newPass(state.work, state.tolerance),
      before: undefined,
      misfits: [],
      mark: undefined,
    });
    if (marching) return this.#openWindow(marching, firstWindow(setting, marching));
    if (state.witnesses.length > known) return this.#fitOn(coarse.cells.mesh, coarse.cells);
    const raised: Coarse = { ...fine, ...cost, standing: "enough" };
    return this.#refineFurther(servesAsCoarse(setting, state, coarse, raised) ? raised : coarse);
  }

  async #march(marching: Marching, coarse: Coarse, fine: Summary): Promise<void> {
    const [setting, { state }] = [this.setting, this];
    const { pass } = state;
    if (pass.isBroken || pass.stuckWindows > MOST_STUCK_WINDOWS) return giveUp(setting, state, "plateau");
    const [{ axis, to }, { boxes }] = [marching, fine.cells.mesh[0]];
    const whole = hullOf(boxes);
    state.before = [(coarse.rival ?? coarse).cells, fine.cells];
    const leading = range(boxes.length).filter((cell) => boxes[cell][to][axis] === whole[to][axis]);
    const roughness = this.#hasSpace ? await roughnessOf(setting, coarse, leading) : [[[1]]];
    const window = nextWindow(
      setting,
      marching,
      coarse,
      roughness,
      Math.max(state.tolerance, pass.inherited),
      state.windowIterations ?? 0,
    );
    if (this.#hasSpace) keepPace(setting, state, widthOf(whole, axis), window);
    return this.#openWindow(marching, window);
  }

  #refineFurther(coarse: Coarse): Promise<void> {
    const { work } = this.setting.workspace;
    Object.assign(this.state, { work, levelStart: work - coarse.work, mark: undefined, misfits: [] });
    return this.#fitted(coarse, coarse.bytes);
  }
}
