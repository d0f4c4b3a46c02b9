// From a problem to phases of training, and from those to a solution.
import type { Machine } from "../../backends/machine.js";
import { withMachines } from "../../backends/open.js";
import type { WasmMachine } from "../../backends/wasm/machine.js";
import type { Values } from "../../core/array.js";
import type { Model, ModelDescription } from "../../models/model.js";
import { modelFrom } from "../../models/registry.js";
import { type Fitted, isInterruption, type Outcome } from "../../training/fitted/fitted.js";
import { Network } from "../../training/fitted/network.js";
import { Start } from "../../training/fitted/start.js";
import { type NamedWeights, WeightLayout } from "../../training/fitted/weights.js";
import { Journal } from "../../training/journal.js";
import { type Level, levelRecorder, levelsOf } from "../../training/multilevel.js";
import { epochsIn, stagesOf, type TrainingOptions, workloadOf } from "../../training/options.js";
import type { Phase, RunView, TrainingTask } from "../../training/phase.js";
import { gradientStages } from "../../training/steppers/stages.js";
import { train } from "../../training/train.js";
import { checkModelShape, type FieldScale, withUnknowns } from "../residuals/fields.js";
import { checkRequirements } from "../residuals/requirements.js";
import { countsFor, type Region, regionsOf } from "../sampling/regions.js";
import { Solution } from "../solution.js";
import type { CheckedProblem } from "../statement/check.js";
import { withMoments } from "../statement/inputs.js";
import { type Units, unitsOf } from "../units/units.js";
import { missingConditions } from "../verdict/missing-conditions.js";
import { UNJUDGED, type Verdict } from "../verdict/verdict.js";
import { givenPoints, type ProblemOptions } from "./options.js";
import type { Attempt, Recipe, Timetable, Trial } from "./recipe.js";
import { bestOf, isConfirmed, isEnough, needsCheck, retry } from "./retries.js";
import { setUp } from "./set-up.js";

type Setting = {
  readonly attempt: Attempt;
  readonly level: number;
  /** To go on from. */
  readonly weights?: NamedWeights;
  /** Earlier attempts, and the best of them. */
  readonly trials: readonly Trial[];
  readonly best?: Finished;
};

type Finished = {
  model?: ModelDescription;
  weights: Values;
  scales: readonly FieldScale[];
  verdict: Verdict;
  stopReason: Outcome["stopReason"];
};

type Options = TrainingOptions & ProblemOptions;

export class DeepTask implements TrainingTask<Solution, Setting> {
  readonly first: Setting;
  readonly #start: Start;
  readonly #problem: CheckedProblem;
  readonly #regions: readonly Region[];
  readonly #counts: readonly number[];
  readonly #options: Options;
  readonly #recipe: Recipe;
  #place!: { machine: Machine; units: Units };

  constructor(from: Model | Fitted, problem: CheckedProblem, options: Options, recipe: Recipe) {
    this.#start = new Start(from, options);
    const inputs = withMoments(problem.inputs, from instanceof Solution ? from.inputMoments : undefined);
    this.#problem = { ...problem, inputs };
    this.#regions = regionsOf(this.#problem);
    this.#counts = countsFor(this.#regions, problem.coordinates.length, givenPoints(options, problem).totals);
    this.#options = options;
    this.#recipe = recipe;
    const scales = from instanceof Solution ? from.scales : undefined;
    this.first = { attempt: { scales }, level: 0, weights: this.#start.weights, trials: [] };
    checkModelShape(problem, this.#start.model, this.#start.dtype);
    checkRequirements(problem, this.#start.model);
  }

  fit(): Promise<Solution> {
    const { layout, dtype } = this.#start;
    const workload = workloadOf(
      this.#timetable(this.#levels({})[0], false).stages,
      layout.size,
      this.#counts[0],
      dtype,
    );
    const fit = (machine: Machine, host: WasmMachine): Promise<Solution> => {
      this.#place = { machine, units: unitsOf(this.#problem, this.#regions, host) };
      return train(this, new Journal(machine, host, this.#options));
    };
    return withMachines(this.#options, fit, workload);
  }

  identity(): ReturnType<Start["identity"]> {
    const { stages } = this.#timetable(this.#levels({})[0], false);
    return {
      ...this.#start.identity(stages, this.#options),
      problem: this.#problem.source,
      "number of points": this.#counts,
    };
  }

  epochsAfter({ attempt, level }: Setting): number {
    return this.#levels(attempt)
      .slice(level + 1)
      .reduce((total, later) => total + epochsIn(this.#timetable(later, true).stages), 0);
  }

  #model(description?: ModelDescription): Model {
    return (description && modelFrom(description)) ?? this.#start.model;
  }

  #levels({ model }: Attempt): Level[] {
    return levelsOf(this.#model(model), this.#options.multilevel);
  }

  #timetable({ model, epochs }: Level, isWarm: boolean): Timetable {
    return this.#recipe.schedule({
      epochs,
      isWarm,
      epochWork: new WeightLayout(model.parameters).size * this.#counts[0],
    });
  }

  #solution({ model, weights, scales, verdict, stopReason }: Finished, outcome: Outcome): Solution {
    const network = new Network(withUnknowns(this.#model(model), this.#problem), weights, this.#options);
    const warnings = [...outcome.warnings, ...verdict.warnings];
    return new Solution(network, { ...outcome, ...verdict, stopReason, warnings }, this.#problem, scales);
  }

  /** A small residual is not enough where conditions are missing, or where a second attempt found other fields. */
  #doubted(verdict: Verdict, trials: readonly Trial[]): Verdict {
    if (isConfirmed(trials)) return verdict;
    const wasChecked = trials.some(({ attempt }) => attempt.isCheck) && needsCheck(this.#problem, bestOf(trials));
    const disagreement =
      "Not confirmed: attempts from other weights gave other fields. The problem may be very stiff, or have more than one solution.";
    const doubt = missingConditions(this.#problem)[0] ?? (wasChecked ? disagreement : undefined);
    return doubt ? { ...verdict, converged: false, warnings: [doubt, ...verdict.warnings] } : verdict;
  }

  async open(setting: Setting): Promise<Phase<Solution, Setting>> {
    const { attempt, level, trials, weights } = setting;
    const { random } = this.#start;
    const mayBePrecise = !this.#options.dtype && this.#place.machine.wide === "f64";
    const dtype = attempt.isPrecise && mayBePrecise ? "f64" : this.#start.dtype;
    const levels = this.#levels(attempt);
    const { model } = levels[level];
    const schedule = this.#timetable(levels[level], weights !== undefined);
    const scales = attempt.scales ?? (await this.#place.units.scales());
    const firm = Object.fromEntries(this.#regions.slice(1).map(({ kind }) => [kind, attempt.firmness ?? 1]));
    const { judge, ...parts } = await setUp({
      ...this.#place,
      problem: this.#problem,
      regions: this.#regions,
      counts: this.#counts,
      options: { ...this.#options, lossWeights: { ...firm, ...this.#options.lossWeights } },
      network: { model: withUnknowns(model, this.#problem), dtype, scales },
      weights: weights ?? attempt.firstUnits,
      schedule: {
        ...schedule,
        isPatient: attempt.isPatient,
        mayGrow: this.#recipe.mayRetry && trials.length === 0,
        isEnough: (assessment) => isEnough(attempt, trials, assessment),
      },
      random: random.fork("attempt", trials.length).fork("level", level),
    });
    const finished = (values: Values, { stopReason }: Outcome, verdict = UNJUDGED): Finished => ({
      model: model.description,
      weights: values,
      scales,
      verdict,
      stopReason,
    });

    const finish = async (
      values: Values,
      outcome: Outcome,
      run: RunView,
    ): ReturnType<Phase<Solution, Setting>["finish"]> => {
      const isInterrupted = isInterruption(outcome.stopReason);
      const named = parts.objective.layout.named(values);
      if (level + 1 < levels.length && !isInterrupted) {
        await run.announce("level", `Moving up to level ${level + 1}.`);
        return { next: { ...setting, level: level + 1, weights: named } };
      }
      const { verdict, assessment } = await judge(outcome.stopReason);
      const own = finished(values, outcome, verdict);
      const { residual, spreads, wavenumbers, misfit, doubt, samples, error } = assessment;
      const origin = weights ? (trials.at(-1)?.origin ?? 0) : trials.length;
      const trial = {
        attempt: { ...attempt, model: model.description, scales },
        origin,
        residual,
        spreads,
        wavenumbers,
        misfit,
        doubt,
        samples,
        error,
      };
      const tried = [...trials, trial];
      const best = setting.best && bestOf(tried) !== trial ? setting.best : own;
      const mayRetry = this.#recipe.mayRetry && !isInterrupted && outcome.stopReason !== "tolerance";
      const next = mayRetry ? retry(this.#problem, tried) : undefined;
      if (!next) {
        const stopReason = isInterrupted ? outcome.stopReason : best.stopReason;
        return {
          result: this.#solution({ ...best, stopReason, verdict: this.#doubted(best.verdict, tried) }, outcome),
        };
      }
      const grown = error === undefined ? "" : `, for an error near ${error.toExponential(0)}`;
      await run.announce("attempt", `The residual stopped at ${residual.toExponential(1)}${grown}. ${next.reason}`);
      return {
        next: { attempt: next.attempt, level: 0, weights: next.goesOn ? named : undefined, trials: tried, best },
      };
    };
    return {
      ...parts,
      stages: gradientStages(parts.objective, schedule.stages),
      routines: levels.length > 1 ? [...parts.routines, levelRecorder(level)] : parts.routines,
      preview: (values, outcome) => this.#solution(finished(values, outcome), outcome),
      finish,
    };
  }
}

/** Without a recipe, the options' own stages run. */
export function fitProblem(
  from: Model | Fitted,
  problem: CheckedProblem,
  options: Options,
  recipe?: Recipe,
): Promise<Solution> {
  const plain: Recipe = { schedule: ({ epochs }) => ({ stages: stagesOf(options, undefined, epochs) }) };
  return new DeepTask(from, problem, options, recipe ?? plain).fit();
}
