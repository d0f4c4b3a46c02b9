// Joins an analysis to the one training loop. An epoch is one of its steps.
import { Halt, Workspace } from "../../algebra/workspace.js";
import type { WasmMachine } from "../../backends/wasm/machine.js";
import type { Values } from "../../core/array.js";
import type { State } from "../../core/state.js";
import type { Points } from "../../geometry/sampling/points.js";
import { evolutionOf } from "../../problem/forms/initial-value.js";
import type { CheckedProblem } from "../../problem/statement/check.js";
import type { Solution } from "../../solution/solution.js";
import type { StopReason } from "../../training/fitted/fitted.js";
import { WeightLayout } from "../../training/fitted/weights.js";
import type { Trainable } from "../../training/objective/trainable.js";
import type { TrainingOptions } from "../../training/options.js";
import type { Phase, Routine } from "../../training/phase.js";
import type { EpochResult, Stepper } from "../../training/steppers/stepper.js";
import { showError, UNJUDGED } from "../../verdict/verdict.js";
import { isOutOfMemory, memoryBudget } from "../adapt/budget.js";
import { positionsOf } from "../discrete/pieces.js";
import type { Analysis, AnalysisMaker, LocalGoal, Status } from "./analysis.js";
import { localSolution } from "./answer.js";

export type LocalOptions = Partial<LocalGoal> & Pick<TrainingOptions, "threads">;

/** Each is loaded on demand, as a page needs only one. */
async function analysisFor(problem: CheckedProblem): Promise<AnalysisMaker> {
  if (problem.eigenvalue) return (await import("./modes/modes.js")).modesAnalysis;
  if (problem.observations && problem.unknowns.length > 0) return (await import("./fit/fit.js")).fitAnalysis;
  if (!evolutionOf(problem)) return (await import("./steady/steady.js")).steadyAnalysis;
  if (problem.coordinates.length === 1) return (await import("./ode/analysis.js")).odeAnalysis;
  return (await import("./transient/transient.js")).transientAnalysis;
}

const NOTHING = new Float64Array(0);
/** Early on, the share that is done says little of how many epochs are to come. */
const LEAST_SHARE = 0.25;

/** An analysis and its present state, as the trainer sees them. */
class Steps implements Stepper {
  readonly analysis: Analysis<State>;
  state: State;
  status: Status;
  readonly #workspace: Workspace;

  constructor(workspace: Workspace, analysis: Analysis<State>, state: State) {
    this.#workspace = workspace;
    this.analysis = analysis;
    this.state = state;
    this.status = analysis.status(state);
  }

  async epoch(_: number, mustStop: () => boolean): Promise<(() => EpochResult) | undefined> {
    this.#workspace.mustStop = mustStop;
    try {
      this.restore(await this.analysis.step(this.state));
    } catch (error) {
      if (isOutOfMemory(error)) this.status = { ...this.status, ending: "epochs" };
      else if (error instanceof Halt) return undefined;
      else throw error;
    }
    // A step that ran no kernel has given the event loop no turn, and a signal needs one to arrive.
    const { pacer } = this.#workspace.machine;
    if (pacer.isTurnOver) await pacer.rest();
    const { losses, stepLength = 0, time } = this.status;
    return () => ({ values: losses, firstValues: losses, rate: stepLength, time });
  }

  epochsLeft(done: number): number {
    const { ending, share } = this.status;
    return ending ? 0 : Math.ceil((done + 1) * (1 / Math.max(LEAST_SHARE, Math.min(1, share)) - 1)) + 1;
  }

  save(): State {
    return this.state;
  }

  restore(state: State): void {
    this.state = state;
    this.status = this.analysis.status(state);
  }
}

/** What the metrics and the dashboard read. */
function objectiveOf(steps: Steps, { coordinates }: CheckedProblem, machine: WasmMachine): Trainable {
  const { terms } = steps.analysis;
  return {
    machine,
    terms,
    factors: terms.map(() => 1),
    get layout(): WeightLayout {
      const size = steps.status.weights?.length;
      return new WeightLayout(size ? { cells: { shape: [size], init: () => 0 } } : {});
    },
    get sets(): { count: number; points: Points; region: { kind: string } }[] {
      const { rows = [], time } = steps.status;
      return ["physics", "boundary", "initial", "data"].flatMap((kind) => {
        const nodes = rows.flatMap(({ term, sides }) => (terms[term].kind === kind ? sides[0].nodes : []));
        const points = positionsOf(coordinates, nodes);
        // The nodes of a step lie in space alone.
        if (time !== undefined) for (const { name, role } of coordinates) if (role === "time") points[name].fill(time);
        return nodes.length > 0 ? { count: nodes.length, points, region: { kind } } : [];
      });
    },
    captureWeights(): Values {
      return steps.status.weights ?? NOTHING;
    },
    captureGradient(): Values | undefined {
      return steps.status.gradient;
    },
    residualProbe(): () => Values {
      return () => steps.status.residuals ?? Float64Array.of(Number.NaN);
    },
  };
}

/** Records each answer that has been judged as a validation, and ends the run when the analysis has. */
function verdicts(steps: Steps): Routine {
  let recorded = 0;
  return {
    name: "refinement",
    isDue: () => steps.status.ending !== undefined || steps.status.judged.length > recorded,
    async perform(run) {
      const { judged, ending } = steps.status;
      const { validation } = run.history;
      run.stopReason ??= ending;
      if (judged.length <= recorded) return;
      recorded++;
      const { residual, error } = judged[judged.length - 1];
      validation.epoch.push(run.epoch);
      validation.loss.push(residual * residual);
      if (!ending) await run.announce("level", `The estimated error is ${showError(error)}. Refining.`);
    },
    save: () => recorded,
    restore(count: number) {
      recorded = count;
    },
  };
}

export interface LocalPhase extends Omit<Phase<Solution, never>, "finish"> {
  conclude(stopReason: StopReason): ReturnType<Analysis<State>["conclude"]>;
}

export async function localPhase(
  problem: CheckedProblem,
  options: LocalOptions,
  machine: WasmMachine,
  start?: Solution,
): Promise<LocalPhase> {
  const { accuracy, tolerance, seed = 0, budget = 1 } = options;
  const workspace = new Workspace(machine, memoryBudget(budget));
  const analysis = await (await analysisFor(problem))(problem, workspace, { accuracy, tolerance, seed, budget }, start);
  const steps = new Steps(workspace, analysis, await analysis.start());
  const conclude: LocalPhase["conclude"] = (stopReason) => analysis.conclude(steps.state, stopReason);
  return {
    objective: objectiveOf(steps, problem, machine),
    stages: [{ epochs: Infinity, start: () => steps }],
    routines: [verdicts(steps)],
    preview(_, outcome) {
      const { answer } = conclude("running");
      return localSolution(problem, { ...answer, verdict: { ...answer.verdict, ...UNJUDGED } }, outcome, options);
    },
    conclude,
  };
}
