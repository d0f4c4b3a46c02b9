// The local method as a phase of the one training loop.
import { Halt, Workspace } from "../../algebra/workspace.js";
import type { WasmMachine } from "../../backends/wasm/machine.js";
import { join } from "../../cells/piecewise.js";
import type { Values } from "../../core/array.js";
import { Random } from "../../core/random.js";
import { concatenate, type Points } from "../../geometry/sampling/points.js";
import type { CheckedProblem } from "../../problem/statement/check.js";
import type { Solution } from "../../solution/solution.js";
import type { StopReason } from "../../training/fitted/fitted.js";
import { WeightLayout } from "../../training/fitted/weights.js";
import type { Trainable } from "../../training/objective/trainable.js";
import type { TrainingOptions } from "../../training/options.js";
import type { Phase, Routine } from "../../training/phase.js";
import type { EpochResult, Stepper } from "../../training/steppers/stepper.js";
import { type Goal, isAccurate, showError, UNJUDGED, type Verdict, verdictOf } from "../../verdict/verdict.js";
import { MEMORY_BUDGET, WORK_BUDGET } from "../adapt/budget.js";
import { answerOf, findingsOf } from "../adapt/passes.js";
import type { Progress } from "../adapt/progress.js";
import { positionsOf } from "../discrete/pieces.js";
import { type Setting, settingOf } from "../discrete/setting.js";
import { Adaptation } from "./adaptation.js";
import { type LocalAnswer, localSolution } from "./answer.js";
import { firstState } from "./first-state.js";

export type LocalOptions = Goal & Pick<TrainingOptions, "seed" | "threads">;

/** The weights and rows change with the mesh, so these are those of the last epoch's fit. */
class Cells implements Trainable, Stepper {
  readonly machine: WasmMachine;
  readonly terms: Trainable["terms"];
  readonly factors: readonly number[];
  readonly isStuck = false;
  readonly adaptation: Adaptation;
  readonly #setting: Setting;
  #last: Awaited<ReturnType<Adaptation["epoch"]>>;

  constructor(setting: Setting, adaptation: Adaptation) {
    this.#setting = setting;
    this.adaptation = adaptation;
    this.machine = setting.workspace.machine;
    this.terms = setting.terms;
    this.factors = setting.terms.map(() => 1);
  }

  get layout(): WeightLayout {
    const shape = [(this.#last?.outcome.vector ?? concatenate(this.adaptation.state.fit.cells.coefficients)).length];
    return new WeightLayout({ cells: { shape, init: () => 0 } });
  }

  get sets(): { count: number; points: Points; region: { kind: string } }[] {
    const rows = this.adaptation.level?.system.rows ?? [];
    return ["physics", "boundary", "initial", "data"].flatMap((kind) => {
      const nodes = rows.flatMap(({ term, sides }) => (this.terms[term].kind === kind ? sides[0].nodes : []));
      const points = positionsOf(this.#setting.problem.coordinates, nodes);
      return nodes.length > 0 ? { count: nodes.length, points, region: { kind } } : [];
    });
  }

  reported(values: ArrayLike<number>): number[] {
    return Array.from(values);
  }

  captureWeights(): Values {
    return this.#last?.outcome.vector ?? new Float64Array(1);
  }

  captureGradient(): Values {
    return this.#last?.outcome.gradient.map((half) => 2 * half) ?? new Float64Array(1);
  }

  /** The stepper's state holds the weights. */
  writeWeights(): void {}

  residualProbe(): () => Values {
    return () => this.#last?.summary.misfits ?? new Float64Array(1);
  }

  lossChanged(): void {}

  async epoch(_: number, mustStop: () => boolean): Promise<(() => EpochResult) | undefined> {
    const { workspace } = this.#setting;
    workspace.mustStop = mustStop;
    try {
      this.#last = await this.adaptation.epoch();
    } catch (error) {
      if (error instanceof Halt) return undefined;
      throw error;
    }
    const values = this.#last?.summary.terms ?? this.factors;
    const result = { values, firstValues: values, rate: this.#last?.outcome.length ?? 0 };
    return () => result;
  }

  /** Refinement decides how many there will be, so this is a guess from the share of the budget or of the span. */
  epochsLeft(done: number): number {
    const { ending, window, work } = this.adaptation.state;
    const { marching, domain } = this.#setting;
    const share =
      marching && window
        ? Math.abs(window.start - domain[marching.from][marching.axis]) /
          (domain.max[marching.axis] - domain.min[marching.axis])
        : 0;
    return ending ? 0 : Math.ceil((done + 1) * (1 / Math.max(0.25, share, Math.min(1, work / WORK_BUDGET)) - 1)) + 1;
  }

  save(): Values[] {
    return [];
  }

  restore(): void {}
}

export interface LocalPhase extends Omit<Phase<Solution, never>, "finish"> {
  /** `isOpen` says that there is no trusted answer, and no proof that there can be none. */
  conclude(stopReason: StopReason): { answer: LocalAnswer; isOpen: boolean };
}

/** The special kinds are loaded on demand, as most pages never need them. */
async function kindFor({ eigenvalue, observations, unknowns }: CheckedProblem): Promise<typeof Adaptation> {
  if (eigenvalue) return (await import("./modes/search.js")).ModeSearch;
  return observations && unknowns.length > 0 ? (await import("./fit/fitting.js")).Fitting : Adaptation;
}

export async function localPhase(
  problem: CheckedProblem,
  options: LocalOptions,
  machine: WasmMachine,
  start?: Solution,
): Promise<LocalPhase> {
  const setting = await settingOf(problem, new Workspace(machine, MEMORY_BUDGET));
  const random = Random.seeded(options.seed ?? 0).fork("held out");
  const adaptation = new (await kindFor(problem))(setting, await firstState(setting, options, start), options, random);
  await adaptation.check?.();
  const cells = new Cells(setting, adaptation);
  const answer = (verdict: Verdict): LocalAnswer => ({
    cells: answerOf(adaptation.leading),
    sizes: adaptation.leading.natural,
    verdict: { ...verdict, ...(adaptation.leading.best ?? adaptation.state.pass).extras },
  });
  const passes: Routine = {
    name: "refinement",
    isDue: ({ history }) =>
      adaptation.state.ending !== undefined || adaptation.state.history.length > history.validation.epoch.length,
    async perform(run) {
      const { history, ending, best } = adaptation.state;
      const { validation } = run.history;
      run.stopReason ??= ending;
      if (history.length <= validation.epoch.length) return;
      const { residual } = history[history.length - 1];
      validation.epoch.push(run.epoch);
      validation.loss.push(residual * residual);
      if (!ending)
        await run.announce(
          "level",
          `The estimated error is ${showError(best?.findings.estimate.relative ?? Infinity)}. Refining the cells.`,
        );
    },
    save() {
      const { state } = adaptation;
      const { slabs, misfits } = state.pass;
      // The first window is kept apart, as its length is compared with later ones.
      const pass =
        slabs.length > 2
          ? { ...state.pass, slabs: [slabs[0], join(slabs.slice(1))], misfits: [concatenate(misfits)] }
          : state.pass;
      return { ...state, pass };
    },
    restore(state: Progress) {
      adaptation.state = state;
    },
  };
  return {
    objective: cells,
    stages: [{ epochs: Infinity, start: () => cells }],
    routines: [passes],
    preview: (_, outcome) => localSolution(problem, answer(UNJUDGED), outcome, options),
    conclude(stopReason) {
      const findings = findingsOf(setting, adaptation.leading, stopReason);
      const { causes } = findings;
      // Gauss-Newton steps can miss a solution that is far from where they start.
      const mayHaveMissed = !setting.isLinear && causes.every((cause) => cause.startsWith("No solution"));
      // Cells fit any few observations, where a network prefers the smooth function.
      const isOpen = causes.length > 0 ? mayHaveMissed || setting.leansOnData : !isAccurate(findings.estimate, {});
      const verdict = verdictOf(findings, options);
      return { answer: answer(verdict), isOpen: isOpen && !verdict.converged && !problem.eigenvalue };
    },
  };
}
