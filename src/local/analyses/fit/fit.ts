// A fit of unknowns to observations. Gauss-Newton steps find the minimum that is near their start, so a first guess
// that fails, that is far from what the problem suggests, or that leaves a pattern in the misfit, is followed by other
// starts. The best fit is kept.

import { pow } from "../../../core/math.js";
import { workBudget } from "../../adapt/budget.js";
import { hiddenSidesOf } from "../../adapt/data.js";
import { contextOf } from "../../discrete/context.js";
import type { Analysis, AnalysisMaker } from "../analysis.js";
import { misfitOf } from "../measures.js";
import { firstState, steadyOn } from "../steady/steady.js";
import type { SteadyState } from "../steady/transitions.js";
import { balancesOf } from "./balance.js";
import { standardErrorsOf } from "./standard-errors.js";

/** Powers of ten beyond the balance, for each further start. What is observed often changes many times across the domain. */
const STARTS = [0.5, 1.5, -0.5];
/** Powers of ten from the guesses, for the starts after those. A frequency has false minima some tens of percent apart. */
const NEARBY = [0.2, -0.2, 0.4, -0.4, 0.1, -0.1, 0.3, -0.3, 0.5, -0.5];
/** Each unknown is this far along that list from the one before, so that they do not all move together. */
const STAGGER = 3;
/** The model itself may be wrong, so a pattern is worth only this share of the budget. */
const SEARCH = 0.05;
/** A guess that is this many powers of ten from the balance is not trusted alone. */
const FAR = 3;
/** After this share of the budget such a guess, or any further start, waits for the others to have their turn. */
const TURN = 0.02;
/** A later attempt must have this share of an earlier one's misfit to replace it: if both are sound, and otherwise. */
const [BETTER, FAR_BETTER] = [0.99, 0.5];

type Attempt = { readonly state: SteadyState; readonly misfit: number; readonly isSound: boolean };

type Balances = Awaited<ReturnType<typeof balancesOf>>;

type FitState = {
  readonly balances: Balances;
  /** Those that have ended or wait. The first is from the user's guesses. */
  readonly attempts: readonly Attempt[];
  /** The steady solve that is under way. */
  readonly current: SteadyState;
} /** A new start, and the work that was done before it. */ & (
  | { readonly kind: "trying"; readonly since: number }
  /** The attempt at this position goes on to its end. */
  | { readonly kind: "pursuing"; readonly position: number }
);

function bestOf(attempts: readonly Attempt[], share: number): Attempt | undefined {
  return attempts.reduce((best, next) => (next.misfit < share * best.misfit ? next : best), attempts[0]);
}

const bestSound = (attempts: readonly Attempt[]): Attempt | undefined =>
  bestOf(
    attempts.filter(({ isSound }) => isSound),
    BETTER,
  );

const hasEnded = ({ state }: Attempt): boolean => state.kind === "finished";

/** Whether the best of those that have ended leaves a pattern in its misfit. */
function isPoor(attempts: readonly Attempt[]): boolean {
  const best = bestSound(attempts) ?? bestOf(attempts.filter(hasEnded), FAR_BETTER);
  return Boolean(best?.state.results.best?.measured.patterned?.length);
}

const isFar = (balances: Balances): boolean => balances.some(({ power }) => Math.abs(power) >= FAR);

/** The powers of ten of the guesses at which to start again, if there is reason to. */
function nextStart(balances: Balances, attempts: readonly Attempt[], maySearch: boolean): number[] | undefined {
  const starts = balances.some(({ louder }) => louder !== 0) ? STARTS : [];
  const [turn, isSearching] = [attempts.length - 1, maySearch && isPoor(attempts)];
  if (turn < starts.length) {
    const isWanted = isSearching || !bestSound(attempts) || (isFar(balances) && turn === 0);
    return isWanted ? balances.map(({ power, louder }) => power + louder * starts[turn]) : undefined;
  }
  const nearby = turn - starts.length;
  if (!isSearching || nearby >= NEARBY.length) return undefined;
  return balances.map((_, unknown) => NEARBY[(nearby + STAGGER * unknown) % NEARBY.length]);
}

/** An attempt that has waited and is worth its work, or else the one that is the answer. */
function choose(attempts: readonly Attempt[], isSpent: boolean): Attempt {
  const sound = bestSound(attempts);
  const waiting = attempts.filter(
    (one) => !hasEnded(one) && !isSpent && (!sound || one.misfit < FAR_BETTER * sound.misfit),
  );
  const settled = waiting.filter(({ state }) => state.unsettled === 0);
  return (bestOf(settled, FAR_BETTER) ??
    waiting[0] ??
    sound ??
    bestOf(attempts.filter(hasEnded), FAR_BETTER)) as Attempt;
}

/** All attempts draw on one budget, so one that takes its turn is charged with the work of the others. */
function withWork(state: SteadyState, work: number): SteadyState {
  return state.kind === "finished"
    ? { ...state, work }
    : { ...state, work, startWork: state.startWork + work - state.work };
}

export const fitAnalysis: AnalysisMaker = async (problem, workspace, goal, start): Promise<Analysis<FitState>> => {
  const context = await contextOf(problem, workspace, await hiddenSidesOf(problem));
  const steady = steadyOn(context, goal, start, async (...last) => ({
    standardErrors: await standardErrorsOf(...last),
  }));

  async function attemptOf(state: SteadyState): Promise<Attempt> {
    const { field } = state.results.best ?? state.latest;
    const misfit = await misfitOf(
      context,
      field,
      state.magnitudes.natural.map(() => 0),
    );
    return {
      state,
      misfit,
      isSound: state.kind === "finished" && steady.conclude(state, state.ending).answer.verdict.converged,
    };
  }

  async function step(state: FitState): Promise<FitState> {
    const { balances } = state;
    const current = await steady.step(state.current);
    const { work } = current;
    const isDoubted = isFar(balances) || state.attempts.length > 0;
    const hasHadTurn =
      state.kind === "trying" &&
      (current.unsettled > 0 || (isDoubted && work - state.since > TURN * workBudget(goal.budget)));
    if (current.kind !== "finished" && !hasHadTurn) return { ...state, current };

    const position = state.kind === "pursuing" ? state.position : state.attempts.length;
    const attempts = state.attempts.toSpliced(position, 1, await attemptOf(current));
    const isSpent = current.kind === "finished" && current.ending === "epochs";
    const powers = !start && !isSpent && nextStart(balances, attempts, work < SEARCH * workBudget(goal.budget));
    if (powers) {
      const multiples = powers.map((power) => pow(10, power));
      const first = await firstState(context, goal, undefined, multiples);
      return { kind: "trying", since: work, balances, attempts, current: withWork(first, work) };
    }
    const chosen = choose(attempts, isSpent);
    return {
      kind: "pursuing",
      position: attempts.indexOf(chosen),
      balances,
      attempts,
      current: withWork(chosen.state, work),
    };
  }

  return {
    terms: steady.terms,
    async start() {
      const current = await steady.start();
      return { kind: "trying", since: 0, balances: await balancesOf(context), attempts: [], current };
    },
    step,
    status: ({ current }) => steady.status(current),
    conclude: ({ current, attempts }, stopReason) =>
      steady.conclude((current.kind !== "finished" && bestSound(attempts)?.state) || current, stopReason),
  };
};
