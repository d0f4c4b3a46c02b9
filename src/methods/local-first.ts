// The local method as a whole fit. Where the choice was left open and it finds no answer, the deep method gets one attempt.
import { withMachines } from "../backends/open.js";
import { AnsatzError } from "../core/errors.js";
import type { State } from "../core/state.js";
import { SEARCH_RECOVERY } from "../deep/options.js";
import type { DeepSetting, DeepTask } from "../deep/task.js";
import { LIMITS } from "../expression/limits.js";
import { type LocalAnswer, localSolution } from "../local/analyses/answer.js";
import { localPhase } from "../local/analyses/phase.js";
import { checkRequirements } from "../problem/forms/requirements.js";
import { type CheckedProblem, hasEventsOrDelays } from "../problem/statement/check.js";
import { misreadingsIn } from "../problem/statement/misreadings.js";
import { checkStart, isLocalSolution, type Solution } from "../solution/solution.js";
import { isInterruption, type Outcome } from "../training/fitted/fitted.js";
import { Journal } from "../training/journal.js";
import type { Phase, TrainingTask } from "../training/phase.js";
import { train } from "../training/train.js";
import { deepOptionsIn, type MethodOptions, quoted } from "./method.js";

/** Nothing for the local phase. A deep phase keeps what the local one found. */
type Setting = {
  readonly local: LocalAnswer;
  readonly stopReason: Outcome["stopReason"];
  readonly deep?: DeepSetting;
} | null;

const FALLBACK = "The local method found no answer, so the deep method was tried once";
const IDLE_MODEL =
  'The problem is stepped from its initial conditions, so it does not need the solution given as "model".';

const noted = (outcome: Outcome, remark: string): Outcome => ({ ...outcome, warnings: [...outcome.warnings, remark] });

class LocalFirst implements TrainingTask<Solution, Setting> {
  readonly first = null;
  readonly formatVersion = 3;
  /** Gives the local answer, once the deep method has taken over. */
  kept: ((outcome: Outcome) => Solution) | undefined;
  readonly #problem: CheckedProblem;
  readonly #options: MethodOptions;
  readonly #journal: Journal;
  #deep: DeepTask | undefined;

  constructor(problem: CheckedProblem, options: MethodOptions, journal: Journal) {
    this.#problem = problem;
    this.#options = options;
    this.#journal = journal;
  }

  identity(): Record<string, State> {
    const { seed = 0, accuracy, budget = 1 } = this.#options;
    return { method: "local", problem: this.#problem.source, seed, accuracy, budget };
  }

  epochsAfter(): number {
    return 0;
  }

  open(setting: Setting, routines?: Readonly<Record<string, State>>): Promise<Phase<Solution, Setting>> {
    return setting ? this.#deepPhase(setting) : this.#localPhase(routines?.refinement);
  }

  async #localPhase(saved: State): Promise<Phase<Solution, Setting>> {
    const { model, method, ...options } = this.#options;
    // Version 2 kept its whole state in this routine, which now keeps only a count.
    const earlier =
      typeof saved === "object"
        ? (await import("../local/analyses/version-2.js")).resumeVersion2(
            this.#problem,
            saved,
            this.#journal.outcome("running"),
            options,
          )
        : undefined;
    if (earlier) this.#journal.warnings.push(earlier.remark);
    const start = earlier?.start ?? (isLocalSolution(model) ? model : undefined);
    const { conclude, ...phase } = await localPhase(this.#problem, options, this.#journal.host, start);
    return {
      ...phase,
      beginsAgain: earlier !== undefined,
      finish: async (_, outcome, run) => {
        const { stopReason } = outcome;
        const { answer, isOpen } = conclude(stopReason);
        const isModelIdle = isLocalSolution(model) && answer.cells.time !== undefined;
        if (
          method === "local" ||
          !isOpen ||
          this.#problem.impulses.length + this.#problem.integralFields.length > 0 ||
          hasEventsOrDelays(this.#problem) ||
          this.#problem.fields.length > LIMITS.fields ||
          isInterruption(stopReason)
        )
          return {
            result: localSolution(this.#problem, answer, isModelIdle ? noted(outcome, IDLE_MODEL) : outcome, options),
          };
        await run.announce("attempt", `${answer.verdict.warnings[0]} Trying the deep method.`);
        return { next: { local: answer, stopReason } };
      },
    };
  }

  async #deepPhase(setting: NonNullable<Setting>): Promise<Phase<Solution, Setting>> {
    const [problem, options] = [this.#problem, this.#options];
    const { accuracy, tolerance, seed, threads, signal, maxSeconds } = options;
    const kept = (outcome: Outcome): Solution => {
      const stopReason = isInterruption(outcome.stopReason) ? outcome.stopReason : setting.stopReason;
      return localSolution(
        problem,
        setting.local,
        noted({ ...outcome, stopReason }, `${FALLBACK}, and did no better.`),
        options,
      );
    };
    this.kept = kept;
    if (!this.#deep) {
      const { defaultDeepTask } = await import("../deep/default-task.js");
      this.#deep = await defaultDeepTask(problem, { accuracy, tolerance, seed, threads, signal, maxSeconds }, 1);
      this.#deep.attach(this.#journal);
    }
    const phase = await this.#deep.open(setting.deep ?? this.#deep.first);
    return {
      ...phase,
      async finish(weights, outcome, run) {
        const ending = await phase.finish(weights, noted(outcome, `${FALLBACK}, and gave this one.`), run);
        if ("next" in ending) return { next: { ...setting, deep: ending.next } };
        return ending.result.errorEstimate < setting.local.verdict.errorEstimate ? ending : { result: kept(outcome) };
      },
    };
  }
}

export function solveLocally(problem: CheckedProblem, options: MethodOptions): Promise<Solution> {
  checkRequirements(problem);
  if (isLocalSolution(options.model)) checkStart(problem, options.model);
  if (isLocalSolution(options.model) && problem.eigenvalue)
    throw new AnsatzError("invalid-argument", 'An eigenproblem has no use for a solution as "model". Remove it.');
  const idle = deepOptionsIn(options);
  return withMachines({ backend: "wasm", threads: options.threads }, async (_, host) => {
    const journal = new Journal(host, host, { ...options, recovery: SEARCH_RECOVERY });
    journal.warnings.push(...misreadingsIn(problem));
    if (idle.length > 0)
      journal.warnings.push(`The checkpoint is of the local method, which has no use for ${quoted(idle)}.`);
    const task = new LocalFirst(problem, options, journal);
    try {
      return await train(task, journal);
    } catch (error) {
      const isDeepFailure = error instanceof AnsatzError && ["diverged", "invalid-problem"].includes(error.code);
      if (isDeepFailure && task.kept) return task.kept(journal.outcome("failed"));
      throw error;
    }
  });
}
