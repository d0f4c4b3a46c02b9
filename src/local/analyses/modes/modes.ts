// An eigenproblem. A step finds the modes on one mesh. All of them share the cells, which are refined and judged as
// those of a steady problem are.
//
//   starting -> guiding -> refine -> guiding, on finer cells
//                                 -> checking, at a higher degree -> judge -> guiding or finished

import { degreesOf } from "../../../cells/degrees.js";
import type { Mesh } from "../../../cells/space.js";
import { Random } from "../../../core/random.js";
import { concatenate } from "../../../geometry/sampling/points.js";
import { type Fault, UNSETTLED_EIGENVALUES } from "../../../verdict/faults.js";
import { DEFAULT_ACCURACY, type Goal } from "../../../verdict/verdict.js";
import { setUpWork } from "../../adapt/budget.js";
import { hiddenSidesOf, resolveData } from "../../adapt/data.js";
import { refine } from "../../adapt/refine.js";
import { type Context, contextOf } from "../../discrete/context.js";
import { Discretisation } from "../../discrete/discretisation.js";
import { plainForm } from "../../discrete/forms.js";
import { largest } from "../../discrete/residual-norms.js";
import { Subspace, type Target } from "../../solvers/arnoldi.js";
import { worstPlace } from "../../solvers/iteration.js";
import type { Analysis, AnalysisMaker, LocalGoal, Status } from "../analysis.js";
import {
  type Accepted,
  type Costed,
  type Course,
  conclusionOf,
  courseOf,
  type Finished,
  finished,
  firstCourse,
  growthTest,
  isSpent,
  statusOf,
} from "../course.js";
import { startOf } from "../first-guess.js";
import { GRAVE_DEFECT, judge, nextRound } from "../results.js";
import { begin, meshForWaves } from "./beginning.js";
import { modeErrors } from "./errors.js";
import { normalised } from "./norms.js";
import { Pencil } from "./pencil.js";
import { checkEigenproblem } from "./requirements.js";
import {
  type FoundMode,
  jointFit,
  modesOf,
  nextShift,
  type StartVector,
  startVectors,
  subspaceFrom,
} from "./search.js";

/** Modes that only guide refinement need no more precision than their cells have, and at most this. */
const LOOSEST = 1e-3;
const TIGHTEST = 1e-13;
/** Rounds of the subspace for those, and for modes that are judged. */
const [GUIDING_ROUNDS, JUDGED_ROUNDS] = [30, 300];
/** Meshes in a row on which the modes may fail to settle, as they can where the cells are too coarse. */
const MOST_UNSETTLED = 2;

/** The mesh and shift of the next step; and the modes of the last, with its largest indicator. */
type Search = Course & {
  readonly mesh: Mesh;
  readonly shift: number;
  readonly modes: readonly FoundMode[];
  readonly worst: number;
};

type Starting = Course & { readonly kind: "starting"; readonly modes: readonly FoundMode[] };
type Guiding = Search & { readonly kind: "guiding" };
type Checking = Search & { readonly kind: "checking"; readonly coarse: Accepted };
type ModesState = Starting | Guiding | Checking | Finished;

/** What stays the same through a run. */
type Job = { readonly context: Context; readonly goal: LocalGoal; readonly target: Target; readonly random: Random };

/** The modes on one mesh, while its factors last. */
type Solved = {
  readonly pencil: Pencil;
  readonly subspace: Subspace;
  readonly starts: readonly StartVector[];
  readonly fit: Costed;
};

/** For modes that are judged, on cells with this largest indicator. */
function precisionFor({ accuracy, tolerance }: Goal, worst: number): number {
  const aim = Math.min(accuracy ?? DEFAULT_ACCURACY, tolerance ?? 1);
  return Math.min(LOOSEST, Math.max(TIGHTEST, aim / 1000, worst / 100));
}

function guiding(search: Search, mesh: Mesh): Guiding {
  return { ...courseOf(search), kind: "guiding", mesh, shift: search.shift, modes: search.modes, worst: search.worst };
}

/** The first cause that is found is the one to report. */
function withCauses<Own extends Course>(state: Own, causes: readonly Fault[]): Own {
  return state.results.causes.length > 0 ? state : { ...state, results: { ...state.results, causes } };
}

async function firstSearch({ context, target, random }: Job, state: Starting): Promise<Guiding> {
  const { latest, magnitudes, results } = state;
  const { sizes, shift, mesh, causes } = await begin(context, latest.field, magnitudes, target, random.fork("sizes"));
  const known = {
    magnitudes: { ...magnitudes, natural: sizes },
    results: { ...results, causes: [...results.causes, ...causes] },
  };
  return { ...state, ...known, kind: "guiding", mesh, shift, worst: LOOSEST };
}

/** Whether modes that fail to settle now are a fault. */
const mustSettle = (state: Guiding | Checking): boolean =>
  state.kind === "checking" || state.unsettled >= MOST_UNSETTLED;

async function solveOn(
  { context, goal, target, random }: Job,
  state: Guiding | Checking,
  discretisation: Discretisation,
): Promise<Solved> {
  const [{ workspace }, isProbed, sizes] = [context, state.kind === "checking", state.magnitudes.natural];
  const startWork = workspace.work;
  workspace.spend(setUpWork(state.mesh));
  const pencil = await Pencil.open(discretisation, state.shift, state.magnitudes);
  const starts = await startVectors(pencil, state.modes);
  const precision = precisionFor(goal, state.worst);
  const tolerance = isProbed ? precision / 10 : Math.min(LOOSEST, Math.max(precision, state.worst));
  const subspace = await subspaceFrom(pencil, target, starts, {
    tolerance,
    random: random.fork("modes", state.results.rounds.length),
    isProbed,
  });
  const isSettled = await subspace.converge(mustSettle(state) ? JUDGED_ROUNDS : GUIDING_ROUNDS);
  const joint = await jointFit(pencil, subspace, target.count);
  const cost = { work: workspace.work - startWork, bytes: workspace.bytes + subspace.bytes };
  return { pencil, subspace, starts, fit: { ...joint, sizes, relevant: sizes.map(() => 1), isSettled, cost } };
}

/** Takes up the modes of a subspace, and frees its factors. `margins` tell which eigenvalues repeat. */
async function withModes(
  { context, target }: Job,
  state: Search,
  { pencil, subspace, fit }: Solved,
  margins: readonly number[] = [],
): Promise<Search> {
  const modes = modesOf(pencil, subspace);
  pencil.discretisation.release();
  const wanted = modes
    .slice(0, target.count)
    .map(({ field, value: [eigenvalue] }, index) => ({ field, eigenvalue, error: margins[index] ?? 0 }));
  const shown = await normalised(context, wanted);
  const extras = {
    eigenvalues: shown.map(({ eigenvalue }) => eigenvalue),
    higherModes: shown.slice(1).map(({ field }) => concatenate(field.coefficients)),
  };
  const latest = { field: shown[0].field, extras, terms: fit.terms, place: worstPlace(fit) };
  return { ...state, modes, latest, worst: largest(fit.indicators), shift: nextShift(subspace, target, state.shift) };
}

/** Chooses finer cells, or accepts these for the higher degree. */
async function afterGuiding(job: Job, before: Guiding, solved: Solved): Promise<ModesState> {
  const [{ context, goal, target }, { pencil, fit }] = [job, solved];
  if (before.results.causes.length > 0) return finished(await withModes(job, before, solved), "plateau");
  const decision = await refine(context, fit, before.refinement, growthTest(context, goal, before, fit.cost));
  const state = { ...before, refinement: decision.refinement };
  if (decision.kind === "refit") return guiding(await withModes(job, state, solved), decision.mesh);
  // The higher degree is compared with these modes, so the solver's own error must not show in them.
  const subspace = new Subspace(pencil, target, precisionFor(goal, largest(fit.indicators)));
  for (const mode of solved.subspace.tracked) await subspace.add(solved.subspace.pairOf(mode).w);
  await subspace.converge(JUDGED_ROUNDS);
  return {
    ...(await withModes(job, state, { ...solved, subspace })),
    kind: "checking",
    coarse: { ...fit, reason: decision.reason },
  };
}

async function afterChecking(job: Job, before: Checking, solved: Solved): Promise<ModesState> {
  const [{ context, goal, target }, { coarse, mesh }, { fit }] = [job, before, solved];
  const precision = precisionFor(goal, before.worst);
  const { ofModes, ofValues, margins, causes } = modeErrors(solved.subspace, solved.starts, target);
  const state = await withModes(job, withCauses(before, causes), solved, margins);
  const [nearest, farthest] = [state.modes[0], state.modes[Math.min(target.count, state.modes.length) - 1]];
  // Cells that are too wide for the waves absorb them, at both degrees alike.
  const finer = await meshForWaves(context, mesh, farthest.value[0], fit.sizes);
  const point = worstPlace(fit);
  const { results, sequel } = await judge(context, goal, state, {
    coarse,
    // The nearest mode is tried at other points, at the size for which the residuals were measured.
    fine: { ...fit, field: nearest.field },
    solverError: precision,
    shown: { field: state.latest.field, extras: state.latest.extras },
    comparisons: context.forms.names.map((_, output) => {
      const distance = output < context.forms.problem.fields.length ? ofModes + precision : ofValues;
      return { norm: 1, deviation: 1, distance, point };
    }),
    isSettled: !finer,
    defect: fit.defect > Math.max(GRAVE_DEFECT, coarse.defect / 2) ? { size: fit.defect, place: point } : undefined,
    isAtBest: coarse.reason === "finest" || coarse.reason === "stalled",
  });
  const next = { ...state, results, refinement: nextRound(state.refinement, sequel) };
  if (sequel.kind === "end") return finished(next, sequel.ending);
  if (finer || sequel.kind === "add-nodes") return guiding(next, finer ?? mesh);
  const decision = await refine(context, coarse, next.refinement, growthTest(context, goal, next, coarse.cost));
  // Even on the same cells the lower degree comes first, or the higher one would be compared with itself.
  return guiding({ ...next, refinement: decision.refinement }, decision.kind === "refit" ? decision.mesh : mesh);
}

/** A `start` is a guess at one mode. */
export const modesAnalysis: AnalysisMaker = async (problem, workspace, goal, start): Promise<Analysis<ModesState>> => {
  const whole = await contextOf(problem, workspace, await hiddenSidesOf(problem));
  // The eigenvalue is an output in the forms, but no step changes it.
  const raw = plainForm(whole.forms.raw.derivatives.filter(({ output }) => output < problem.fields.length));
  const context = { ...whole, forms: { ...whole.forms, raw } };
  const job = {
    context,
    goal,
    target: problem.eigenvalue as Target,
    random: Random.seeded(goal.seed).fork("held out"),
  };
  const { low, high } = degreesOf(context.outline);
  let details: Partial<Status> = {};

  async function advance(before: Guiding | Checking): Promise<ModesState> {
    const space = { mesh: before.mesh, degree: before.kind === "checking" ? high : low };
    const discretisation = await Discretisation.open(context, space, { extraNodes: before.results.extraNodes });
    try {
      const solved = await solveOn(job, before, discretisation);
      const { isSettled, residuals } = solved.fit;
      details = { residuals, stepLength: 1, rows: discretisation.rows };
      const causes = !isSettled && mustSettle(before) ? [UNSETTLED_EIGENVALUES] : [];
      const state = withCauses({ ...before, unsettled: isSettled ? 0 : before.unsettled + 1 }, causes);
      return await (state.kind === "guiding" ? afterGuiding(job, state, solved) : afterChecking(job, state, solved));
    } finally {
      discretisation.release();
    }
  }

  return {
    terms: context.forms.terms,
    async start() {
      const first = await startOf(context, start);
      await checkEigenproblem(context, first.field);
      const modes: FoundMode[] = start ? [{ field: first.field, value: [job.target.near, 0] }] : [];
      return { ...firstCourse(context, goal, first), kind: "starting", modes };
    },
    async step(before) {
      if (before.kind === "finished") return before;
      workspace.work = before.work;
      const search = before.kind === "starting" ? await firstSearch(job, before) : before;
      const { mesh } = search.kind === "guiding" ? await resolveData(context, search.mesh, low) : search;
      const state = { ...(await advance({ ...search, mesh })), work: workspace.work };
      return state.kind !== "finished" && isSpent(state, goal, state.kind === "checking")
        ? finished(state, "epochs")
        : state;
    },
    status: (state) => ({
      weights: concatenate(state.latest.field.coefficients),
      ...details,
      ...statusOf(context.forms, goal, state),
    }),
    // The deep method takes no eigenproblem.
    conclude: (state, stopReason) => ({ ...conclusionOf(context, goal, state, stopReason), isOpen: false }),
  };
};
