// From a problem to phases of training, and from those to a solution.
import type { Machine } from "../backends/machine.js";
import { withMachines } from "../backends/open.js";
import type { WasmMachine } from "../backends/wasm/machine.js";
import type { Values } from "../core/array.js";
import { AnsatzError, invalidProblem } from "../core/errors.js";
import type { Model, ModelDescription } from "../models/model.js";
import { modelFrom } from "../models/registry.js";
import { type FieldScale, withUnknowns } from "../problem/forms/fields.js";
import { checkModelShape } from "../problem/forms/network-fields.js";
import { checkRequirements } from "../problem/forms/requirements.js";
import { countsFor, type Region, regionsOf } from "../problem/sampling/regions.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import { withMoments } from "../problem/statement/inputs.js";
import { misreadingsIn } from "../problem/statement/misreadings.js";
import { type Units, unitsOf } from "../problem/units/units.js";
import { isLocalSolution, Solution } from "../solution/solution.js";
import { type Fitted, isInterruption, type Outcome } from "../training/fitted/fitted.js";
import { Network } from "../training/fitted/network.js";
import { Start } from "../training/fitted/start.js";
import { type NamedWeights, WeightLayout } from "../training/fitted/weights.js";
import { Journal } from "../training/journal.js";
import { type Level, levelRecorder, levelsOf } from "../training/multilevel.js";
import { epochsIn, stagesOf, workloadOf } from "../training/options.js";
import type { Phase, RunView, TrainingTask } from "../training/phase.js";
import { gradientStages } from "../training/steppers/stages.js";
import { train } from "../training/train.js";
import { UNJUDGED, type Verdict } from "../verdict/verdict.js";
import { type DeepOptions, givenPoints, optionRemarks, trainingCounts } from "./options.js";
import { correctionOf, type Recipe, type Timetable } from "./recipe.js";
import { type Attempt, retry } from "./retries.js";
import { setUp } from "./set-up.js";

export type DeepSetting = {
  readonly attempt: Attempt;
  readonly level: number;
  /** To go on from. */
  readonly weights?: NamedWeights;
  /** Earlier attempts, and the best of them. */
  readonly trials: readonly { readonly residual: number }[];
  readonly best?: Finished;
};

type Finished = {
  model?: ModelDescription;
  weights: Values;
  scales: readonly FieldScale[];
  verdict: Verdict;
  stopReason: Outcome["stopReason"];
};

/** By the estimate of the error, and where that tells nothing by the residual. */
function isBetter({ verdict: a }: Finished, { verdict: b }: Finished): boolean {
  return a.errorEstimate === b.errorEstimate ? a.residual < b.residual : a.errorEstimate < b.errorEstimate;
}

/** Format 1 judged an attempt without an estimate, so its verdict no longer stands. */
function migrated(best: Finished): Finished {
  const { residual, conservation, errorEstimate } = best.verdict;
  return errorEstimate === undefined ? { ...best, verdict: { ...UNJUDGED, residual, conservation } } : best;
}

const NO_EIGENVALUES =
  "The deep method cannot take problem.eigenvalue. Use solve with the local method: up to three coordinates, no inputs, and no option of deep training.";

export class DeepTask implements TrainingTask<Solution, DeepSetting> {
  readonly first: DeepSetting;
  /** Readers of format 1 can go on from a first attempt, but want more of earlier ones than is kept. */
  formatVersion = 1;
  readonly #start: Start;
  readonly #problem: CheckedProblem;
  readonly #regions: readonly Region[];
  readonly #counts: readonly number[];
  readonly #options: DeepOptions;
  readonly #recipe: Recipe;
  #place!: { journal: Journal; units: Units };

  /** Without a recipe, the options' own stages run. */
  constructor(from: Model | Fitted, problem: CheckedProblem, options: DeepOptions, recipe?: Recipe) {
    if (problem.eigenvalue) throw new AnsatzError("invalid-argument", NO_EIGENVALUES);
    if (problem.integralFields.length > 0)
      throw invalidProblem(
        `The deep method cannot take ${problem.integralFields[0].name}. Use the local method, which takes up to three coordinates.`,
      );
    if (problem.impulses.length > 0)
      throw invalidProblem(
        "The deep method cannot honour a delta. Use the local method, or write a narrow bump in its place.",
      );
    this.#start = new Start(from, options, isLocalSolution(from) ? correctionOf(from, problem) : undefined);
    const inputs = withMoments(problem.inputs, from instanceof Solution ? from.inputMoments : undefined);
    this.#problem = { ...problem, inputs };
    this.#regions = regionsOf(this.#problem);
    this.#counts = countsFor(this.#regions, problem.coordinates.length, givenPoints(options, problem).totals);
    this.#options = options;
    this.#recipe = recipe ?? { schedule: ({ epochs }) => ({ stages: stagesOf(options, undefined, epochs) }) };
    const scales = from instanceof Solution ? from.scales : undefined;
    this.first = { attempt: { scales }, level: 0, weights: this.#start.weights, trials: [] };
    checkModelShape(problem, this.#start.model, this.#start.dtype);
    checkRequirements(problem, this.#start.model);
  }

  /** Gives the task its machine, its host and its clock. It must come before `open`. */
  attach(journal: Journal): void {
    const { marches } = this.#timetable(this.#levels({})[0], this.first.weights !== undefined);
    // The local method may have made them already.
    const misreadings = misreadingsIn(this.#problem).filter((remark) => !journal.warnings.includes(remark));
    journal.warnings.push(...misreadings, ...optionRemarks(this.#options, this.#regions, marches));
    this.#place = { journal, units: unitsOf(this.#problem, this.#regions, journal.host) };
  }

  /** On machines of its own. */
  fit(): Promise<Solution> {
    const { layout, dtype } = this.#start;
    const workload = workloadOf(
      this.#timetable(this.#levels({})[0], false).stages,
      layout.size,
      this.#counts[0],
      dtype,
    );
    const fit = (machine: Machine, host: WasmMachine): Promise<Solution> => {
      const journal = new Journal(machine, host, this.#options);
      this.attach(journal);
      return train(this, journal);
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

  epochsAfter({ attempt, level }: DeepSetting): number {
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
    const warnings = [...verdict.warnings, ...outcome.warnings];
    return new Solution(network, { ...outcome, ...verdict, stopReason, warnings }, this.#problem, scales);
  }

  async open(setting: DeepSetting): Promise<Phase<Solution, DeepSetting>> {
    const { attempt, level, trials, weights } = setting;
    const { random } = this.#start;
    const mayRetry = trials.length + 1 < (this.#recipe.attempts ?? 1);
    this.formatVersion = trials.length > 0 ? 2 : 1;
    const mayBePrecise = !this.#options.dtype && this.#place.journal.machine.wide === "f64";
    const dtype = attempt.isPrecise && mayBePrecise ? "f64" : this.#start.dtype;
    const levels = this.#levels(attempt);
    const { model } = levels[level];
    const schedule = this.#timetable(levels[level], weights !== undefined);
    const scales = attempt.scales ?? (await this.#place.units.scales());
    const { assess, judge, ...parts } = await setUp({
      ...this.#place,
      problem: this.#problem,
      regions: this.#regions,
      counts: trainingCounts(this.#problem, this.#regions, this.#options),
      options: this.#options,
      network: { model: withUnknowns(model, this.#problem), dtype, scales },
      weights,
      schedule,
      mayGrow: mayRetry && trials.length === 0,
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
    ): ReturnType<Phase<Solution, DeepSetting>["finish"]> => {
      const isInterrupted = isInterruption(outcome.stopReason);
      const named = parts.objective.layout.named(values);
      if (level + 1 < levels.length && !isInterrupted) {
        await run.announce("level", `Moving up to level ${level + 1}.`);
        return { next: { ...setting, level: level + 1, weights: named } };
      }
      const assessment = await assess();
      const { residual } = assessment;
      const tried = { ...attempt, model: model.description, scales };
      const isFree = mayRetry && !isInterrupted && outcome.stopReason !== "tolerance";
      const remedy = isFree ? retry(this.#problem, tried, assessment, trials) : undefined;
      const { verdict, isFinal } = await judge.verdict(assessment, outcome.stopReason);
      const own = finished(values, outcome, verdict);
      const earlier = setting.best && migrated(setting.best);
      const best = earlier && isBetter(earlier, own) ? earlier : own;
      if (!remedy || isFinal) {
        return {
          result: this.#solution(
            { ...best, stopReason: isInterrupted ? outcome.stopReason : best.stopReason },
            outcome,
          ),
        };
      }
      await run.announce("attempt", `The residual stopped at ${residual.toExponential(1)}. ${remedy.reason}`);
      const next = { attempt: remedy.attempt, level: 0, trials: [...trials, { residual }], best };
      return { next: { ...next, weights: remedy.goesOn ? named : undefined } };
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
