// A fit of unknowns to observations. Gauss-Newton steps find the minimum that is near their start, so a first guess
// that fails, or that is far from what the problem suggests, is followed by other starts. The best fit is kept.
import { pow } from "../../../../core/math.js";
import { verdictOf } from "../../../../verdict/verdict.js";
import { WORK_BUDGET } from "../../adapt/budget.js";
import { answerOf, findingsOf } from "../../adapt/passes.js";
import type { Progress } from "../../adapt/progress.js";
import { misfitOf } from "../../adapt/survey.js";
import type { Level, Summary } from "../../discrete/level.js";
import { Adaptation } from "../adaptation.js";
import { firstState } from "../first-state.js";
import { balancesOf } from "./balance.js";
import { standardErrorsOf } from "./standard-errors.js";

/** Powers of ten beyond the balance, for each further start. What is observed often changes many times across the domain. */
const STARTS = [0.5, 1.5, -0.5];
/** A guess that is this many powers of ten from the balance is not trusted alone. */
const FAR = 3;
/** After this much work such a guess, or any further start, waits for the others to have their turn. */
const TURN = 0.02 * WORK_BUDGET;
/** A later attempt must have this share of an earlier one's misfit to replace it: if both are sound, and otherwise. */
const [BETTER, FAR_BETTER] = [0.99, 0.5];

type Attempt = { readonly state: Progress; readonly misfit: number; readonly isSound: boolean };

type Attempts = {
  readonly balances: Awaited<ReturnType<typeof balancesOf>>;
  /** Those that have ended or wait. The first is from the user's guesses. */
  readonly kept: readonly Attempt[];
  /** The position of the one under way, and the work done before its turn. */
  readonly current: number;
  readonly since: number;
};

function bestOf(attempts: readonly Attempt[], share: number): Attempt | undefined {
  return attempts.reduce((best, next) => (next.misfit < share * best.misfit ? next : best), attempts[0]);
}

const bestSound = (attempts: readonly Attempt[]): Attempt | undefined =>
  bestOf(
    attempts.filter(({ isSound }) => isSound),
    BETTER,
  );

export class Fitting extends Adaptation {
  declare state: Progress & { attempts?: Attempts };

  override get leading(): Progress {
    return (!this.state.ending && bestSound(this.state.attempts?.kept ?? [])?.state) || this.state;
  }

  protected override async extrasOf(level: Level, fit: Summary): Promise<Progress["pass"]["extras"]> {
    return { standardErrors: await standardErrorsOf(level, fit) };
  }

  override async epoch(): ReturnType<Adaptation["epoch"]> {
    const { setting } = this;
    this.state.attempts ??= { balances: await balancesOf(setting), kept: [], current: 0, since: 0 };
    const result = await super.epoch();
    const { attempts, ...state } = this.state;
    const { balances, kept, current, since } = attempts;
    const isFar = balances.some(({ power }) => Math.abs(power) >= FAR);
    const hasHadTurn = state.unsettled > 0 || ((isFar || current > 0) && state.work - since > TURN);
    if (!state.ending && !(current === kept.length && hasHadTurn)) return result;
    // A stop halfway through the change would leave neither attempt.
    setting.workspace.mustStop = () => false;
    this.close();
    const all = kept.toSpliced(current, 1, {
      state,
      misfit: await misfitOf(
        setting,
        answerOf(state),
        state.natural.map(() => 0),
      ),
      isSound: state.ending !== undefined && verdictOf(findingsOf(setting, state, state.ending), {}).converged,
    });
    const next = await this.#next(all, balances, isFar, state.ending === "epochs");
    const { work } = state;
    const levelStart = next.state.levelStart + work - next.state.work;
    this.state = {
      ...next.state,
      work,
      levelStart,
      attempts: { balances, kept: all, current: next.position, since: work },
    };
    return result;
  }

  /** A new start, an attempt that has waited, or one that has ended and is the answer. */
  async #next(
    all: readonly Attempt[],
    balances: Attempts["balances"],
    isFar: boolean,
    isSpent: boolean,
  ): Promise<{ state: Progress; position: number }> {
    const sound = bestSound(all);
    const mayStart = balances.some(({ louder }) => louder !== 0) && all.length <= STARTS.length && !isSpent;
    if (mayStart && this.state.isOwnGuess && (!sound || (isFar && all.length === 1))) {
      const multiples = balances.map(({ power, louder }) => pow(10, power + louder * STARTS[all.length - 1]));
      return { state: await firstState(this.setting, this.goal, undefined, multiples), position: all.length };
    }
    const waiting = all.filter(
      ({ state, misfit }) => !state.ending && !isSpent && (!sound || misfit < FAR_BETTER * sound.misfit),
    );
    const settled = waiting.filter(({ state }) => state.unsettled === 0);
    const ended = all.filter(({ state }) => state.ending);
    const chosen = (bestOf(settled, FAR_BETTER) ?? waiting[0] ?? sound ?? bestOf(ended, FAR_BETTER)) as Attempt;
    return { state: chosen.state, position: all.indexOf(chosen) };
  }
}
