// An eigenproblem by the local method. An epoch finds the modes on one mesh, starting from those of the last. All of
// them share the cells, which are refined and judged as those of any other problem are.
import type { Complex } from "../../../../algebra/schur.js";
import type { Field, Mesh } from "../../../../cells/space.js";
import { invalidProblem } from "../../../../core/errors.js";
import type { Random } from "../../../../core/random.js";
import { concatenate } from "../../../../geometry/sampling/points.js";
import type { Fault } from "../../../../verdict/faults.js";
import { DEFAULT_ACCURACY, type Goal } from "../../../../verdict/verdict.js";
import { plainForm } from "../../../discrete/forms.js";
import { isSpent, setUpWork } from "../../adapt/budget.js";
import { GRAVE_DEFECT } from "../../adapt/faults.js";
import { finishPass, giveUp } from "../../adapt/passes.js";
import { type Coarse, magnitudesOf, newPass, type Progress } from "../../adapt/progress.js";
import { nextStep } from "../../adapt/refinement.js";
import { Level, largest, type Summary, worstPlace } from "../../discrete/level.js";
import type { Setting } from "../../discrete/setting.js";
import { showPlace } from "../../discrete/start.js";
import { moved } from "../../discrete/transfer.js";
import { Adaptation, isOutOfMemory } from "../adaptation.js";
import { begin, meshForWaves } from "./beginning.js";
import { judge, tallyOf } from "./judgement.js";
import { normalised } from "./norms.js";
import { Pencil } from "./pencil.js";
import { checkEigenproblem } from "./requirements.js";
import { distanceOf, GUARDS, Subspace, type Wish } from "./subspace.js";

/** Modes that only guide refinement need no more precision than their cells have, and at most this. */
const LOOSEST = 1e-3;
const TIGHTEST = 1e-13;
/** Rounds of the subspace for those, and for modes that are judged. */
const [GUIDING_ROUNDS, JUDGED_ROUNDS] = [30, 300];
/** Meshes in a row on which the modes may fail to settle, as they can where the cells are too coarse. */
const MOST_UNSETTLED = 2;
/** Steps from a random function, in which any mode that was passed over stands out. */
const PROBE_STEPS = 8;
/** Shifts to choose from, and how far one must stay from any eigenvalue, as shares of a usual distance from `near`. */
const [OFFSETS, CLEARANCE] = [[-0.05, 0.05, -0.11, 0.11, -0.17, 0.17], 0.025];

const UNSETTLED = {
  kind: "unresolved",
  text: 'the eigenvalues do not settle. They may lie close together and far from "near": move that towards them.',
} as Fault;

type Search = {
  readonly sizes: readonly number[];
  readonly shift: number;
  /** That of the next epoch. */
  readonly mesh: Mesh;
  /** Those of the last epoch with their guards, nearest first, and its worst misfit. */
  readonly modes: readonly { readonly cells: Field; readonly value: Complex }[];
  readonly worst: number;
};

/** On an eigenvalue the rows would lose that mode, so the shift keeps its distance. */
function nextShift({ ritz, tracked }: Subspace, { near }: Wish, shift: number): number {
  const distances = ritz.map(({ value }) => distanceOf(value, near));
  // All that are tracked may be repeats of `near` itself.
  const span = distances.slice(tracked.length - 1).find((distance) => distance > 0.1 * Math.abs(shift - near));
  if (!span) return shift;
  const usual = distances.find((distance) => distance > 0.02 * span) as number;
  const shifts = OFFSETS.map((offset) => near + offset * usual);
  return shifts.find((one) => ritz.every(({ value }) => distanceOf(value, one) > CLEARANCE * usual)) ?? shift;
}

export class ModeSearch extends Adaptation {
  declare state: Progress & { search?: Search };
  readonly #wish: Wish;

  constructor(setting: Setting, state: Progress, goal: Goal, random: Random) {
    // The eigenvalue is an output in the forms, but no step changes it.
    super({ ...setting, raw: plainForm(setting.raw.derivatives.slice(0, -1)) }, state, goal, random);
    this.#wish = setting.problem.eigenvalue as Wish;
  }

  override check(): Promise<void> {
    return checkEigenproblem(this.setting, this.state);
  }

  override async epoch(): ReturnType<Adaptation["epoch"]> {
    const { setting } = this;
    // An epoch that is stopped halfway must leave the state as it was.
    const state = { ...this.state, pass: { ...this.state.pass } };
    let result: Awaited<ReturnType<Adaptation["epoch"]>>;
    setting.workspace.work = state.work;
    try {
      if (!state.search) {
        const { causes, ...first } = await begin(setting, state, this.#wish, this.random.fork("sizes"));
        Object.assign(state, {
          causes: [...state.causes, ...causes],
          natural: first.sizes,
          search: { ...first, modes: [], worst: LOOSEST },
        });
      }
      result = await this.#find(state, state.search as Search);
      state.work = setting.workspace.work;
      if (!state.ending && isSpent(state)) giveUp(setting, state, "epochs");
    } catch (error) {
      if (!isOutOfMemory(error)) throw error;
      giveUp(setting, state, "epochs");
    } finally {
      this.close();
    }
    this.state = state;
    return result;
  }

  /** For modes that are judged, on cells with this misfit. */
  #precision(worst: number): number {
    const aim = Math.min(this.goal.accuracy ?? DEFAULT_ACCURACY, this.goal.tolerance ?? 1);
    return Math.min(LOOSEST, Math.max(TIGHTEST, aim / 1000, worst / 100));
  }

  async #find(state: this["state"], search: Search): ReturnType<Adaptation["epoch"]> {
    const [{ setting }, wish, { coarse }] = [this, this.#wish, state];
    const { workspace } = setting;
    const [{ mesh, sizes }, degree] = [search, setting.degrees[coarse ? 1 : 0]];
    state.levelStart = workspace.work;
    workspace.spend(setUpWork(mesh));
    this.level = await Level.open(setting, { mesh, degree, coefficients: [] }, magnitudesOf(state), {
      witnesses: state.witnesses,
      dataWeight: 1,
    });
    const pencil = await Pencil.open(this.level, search.shift, sizes, state.floors);
    const starts: { value: Complex; vector: Float64Array }[] = [];
    for (const { cells, value } of search.modes)
      starts.push({
        value,
        vector: await pencil.vectorOf(await moved(setting, cells, mesh, degree)),
      });
    const precision = this.#precision(search.worst);
    let subspace = new Subspace(
      pencil,
      wish,
      coarse ? precision / 10 : Math.min(LOOSEST, Math.max(precision, search.worst)),
    );
    for (const { vector } of starts) await subspace.add(vector);
    const random = this.random.fork("modes", state.history.length);
    const fresh = async (): Promise<Float64Array> => subspace.imageOf(await pencil.random(random));
    for (let size = subspace.size; size < wish.count + GUARDS; size++) await subspace.add(await fresh());
    let probe = coarse && (await fresh());
    for (let step = 0; probe && step < PROBE_STEPS; step++) probe = await subspace.add(probe);
    const isLastTry = state.unsettled >= MOST_UNSETTLED;
    const isSettled = await subspace.converge(coarse || isLastTry ? JUDGED_ROUNDS : GUIDING_ROUNDS);
    state.unsettled = isSettled ? 0 : state.unsettled + 1;
    if (!isSettled && (coarse || isLastTry) && state.causes.length === 0) state.causes = [UNSETTLED];
    const summary = await this.#summary(pencil, subspace, sizes, isSettled);
    Object.assign(state, {
      terms: summary.terms,
      roughest: `the cell at ${showPlace(setting, worstPlace(summary))}`,
      work: workspace.work,
    });
    const [worst, bytes] = [largest(summary.indicators), workspace.bytes + subspace.bytes];
    if (!coarse) await this.#refine(state, summary, bytes);
    if (!coarse && state.coarse) {
      const rough = subspace;
      subspace = new Subspace(pencil, wish, this.#precision(worst));
      for (const mode of rough.tracked) await subspace.add(rough.pairOf(mode).w);
      await subspace.converge(JUDGED_ROUNDS);
    }
    const modes = subspace.tracked.map((mode) => ({
      cells: pencil.cellsOf(subspace.pairOf(mode).w, mode.value[0]),
      value: mode.value,
    }));
    state.search = { ...(state.search as Search), modes, worst, shift: nextShift(subspace, wish, search.shift) };
    const judgement = coarse && judge(subspace, starts, wish);
    this.close();
    if (judgement || !state.best) await this.#show(state, modes, judgement?.margins);
    if (judgement) await this.#conclude(state, [coarse, summary], judgement, precision);
    else if (state.causes.length > 0) state.ending = "plateau";
    const vector = this.level.system.columns.pack(state.fit.cells);
    const gradient = new Float64Array(vector.length);
    return { summary, outcome: { vector, gradient, evaluation: pencil.evaluation, damping: 0, isSettled, length: 1 } };
  }

  /** Its function is a sum of the modes, which is rough wherever one of them is, with the farthest eigenvalue. */
  async #summary(pencil: Pencil, subspace: Subspace, sizes: readonly number[], isSettled: boolean): Promise<Summary> {
    const wanted = subspace.ritz.slice(0, this.#wish.count);
    if (wanted.length === 0)
      throw invalidProblem(
        "The problem has no eigenvalues, as the conditions leave nothing of what the eigenvalue multiplies.",
      );
    const pairs = wanted.map((mode) => subspace.pairOf(mode));
    const sum = pairs.reduce(
      (total, { w }, index) => total.map((entry, i) => entry + w[i] / Math.sqrt(1 + index)),
      new Float64Array(pencil.split),
    );
    const cells = pencil.cellsOf(sum, wanted[wanted.length - 1].value[0]);
    return { ...(await pencil.misfits(pairs)), sizes, relevant: sizes, cells, isSettled };
  }

  /** Chooses finer cells, or accepts these for the higher degree. */
  async #refine(state: this["state"], summary: Summary, bytes: number): Promise<void> {
    const step = await nextStep(this.setting, state, summary, bytes);
    if ("mesh" in step) state.search = { ...(state.search as Search), mesh: step.mesh };
    if ("standing" in step) state.coarse = { ...summary, ...step, bytes, work: state.work - state.levelStart };
  }

  async #show(state: Progress, found: Search["modes"], margins: readonly number[] = []): Promise<void> {
    const modes = await normalised(
      this.setting,
      found
        .slice(0, this.#wish.count)
        .map(({ cells, value }, index) => ({ cells, eigenvalue: value[0], error: margins[index] ?? 0 })),
    );
    state.fit = { ...state.fit, cells: modes[0].cells };
    state.pass.extras = {
      eigenvalues: modes.map(({ eigenvalue }) => eigenvalue),
      higherModes: modes.slice(1).map(({ cells }) => concatenate(cells.coefficients)),
    };
  }

  async #conclude(
    state: this["state"],
    [coarse, fine]: [Coarse, Summary],
    { ofModes, ofValues, cause }: ReturnType<typeof judge>,
    precision: number,
  ): Promise<void> {
    const [{ setting }, { pass }] = [this, state];
    const { sizes, mesh, modes } = state.search as Search;
    if (cause && state.causes.length === 0) state.causes = [cause];
    // Cells that are too wide for the waves absorb them, at both degrees alike.
    const finer = await meshForWaves(
      setting,
      mesh,
      modes[Math.min(this.#wish.count, modes.length) - 1].value[0],
      sizes,
    );
    const isPersistent = fine.defect > Math.max(GRAVE_DEFECT, coarse.defect / 2);
    Object.assign(pass, {
      tally: tallyOf(setting, { ofModes: ofModes + precision, ofValues }, [coarse, fine]),
      // The nearest mode is surveyed, at the size for which the misfits were measured.
      slabs: [modes[0].cells],
      misfits: [coarse.misfits.map((misfit) => misfit + precision)],
      seen: sizes,
      relevant: sizes.map(() => 1),
      worst: largest(coarse.indicators),
      defect: { size: isPersistent ? fine.defect : 0, place: worstPlace(fine) },
      isSettled: !finer,
      isAtBest: coarse.standing !== "enough",
    });
    const [known, { best }] = [state.witnesses.length, state];
    const goesOn = await finishPass(setting, state, this.goal, this.random);
    if (state.best && state.best !== best) state.best = { ...state.best, cells: state.fit.cells };
    state.coarse = undefined;
    if (!goesOn) return;
    const levelStart = state.work - coarse.work;
    Object.assign(state, { pass: newPass(state.work, state.tolerance), levelStart, misfits: [], mark: undefined });
    if (finer) state.search = { ...(state.search as Search), mesh: finer };
    else if (state.witnesses.length === known) await this.#refine(state, coarse, coarse.bytes);
  }
}
