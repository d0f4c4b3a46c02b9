// One phase of solving: the points, the objective on them, and the routines around it.
import type { Machine } from "../../backends/machine.js";
import type { FloatType } from "../../core/array.js";
import { Random } from "../../core/random.js";
import type { State } from "../../core/state.js";
import type { Model } from "../../models/model.js";
import { BestWeights } from "../../training/best-weights.js";
import type { Fitted, StopReason } from "../../training/fitted/fitted.js";
import { type NamedWeights, WeightLayout } from "../../training/fitted/weights.js";
import { criterionOf } from "../../training/objective/losses.js";
import { Objective } from "../../training/objective/objective.js";
import { penalties } from "../../training/objective/penalties.js";
import { Weighting } from "../../training/objective/weighting.js";
import type { TrainingOptions } from "../../training/options.js";
import type { Phase, Routine } from "../../training/phase.js";
import { type FieldScale, networkFields } from "../residuals/fields.js";
import type { Region } from "../sampling/regions.js";
import { SEQUENCES } from "../sampling/sequences.js";
import type { CheckedProblem } from "../statement/check.js";
import { withSamples } from "../statement/inputs.js";
import type { Units } from "../units/units.js";
import { floatingWarnings } from "../verdict/floating.js";
import { type Verdict, verdictOf } from "../verdict/verdict.js";
import { type Assessment, assessor, NEAR_RESIDUAL } from "./assessment.js";
import { ConservedSet, measureDrift } from "./conservation.js";
import { checkDefined, locateFault } from "./faults.js";
import { type Formulation, PointSet } from "./formulation.js";
import { Horizon } from "./marching.js";
import { givenPoints, type ProblemOptions } from "./options.js";
import { propagatedError } from "./propagation.js";
import type { Timetable } from "./recipe.js";
import { resampling } from "./resampling.js";
import { StoppingRule } from "./stopping-rule.js";

interface Ingredients {
  readonly machine: Machine;
  readonly units: Units;
  readonly problem: CheckedProblem;
  readonly regions: readonly Region[];
  readonly counts: readonly number[];
  readonly options: TrainingOptions & ProblemOptions;
  readonly network: { readonly model: Model; readonly dtype: FloatType; readonly scales: readonly FieldScale[] };
  readonly weights?: NamedWeights;
  readonly schedule: Timetable;
  readonly random: Random;
}

interface SetUp extends Pick<Phase<Fitted, State>, "routines" | "locateFault"> {
  readonly objective: Objective;
  /** Of the weights that are on the machine. */
  judge(stopReason: StopReason): Promise<{ verdict: Verdict; assessment: Assessment }>;
}

export async function setUp({
  machine,
  units,
  problem,
  regions,
  counts,
  options,
  network,
  weights,
  schedule,
  random,
}: Ingredients): Promise<SetUp> {
  const { sampler, tolerance, earlyStopping } = options;
  const { model, dtype, scales } = network;
  const formulation: Formulation = {
    problem,
    criterion: criterionOf(options.loss, [], machine.wide),
    sizes: await units.sizes(scales),
    fields: (parameters, seeds) => networkFields(problem, network, parameters, seeds),
  };
  const { plateauAfter, marches, isPatient, mayGrow, isEnough } = schedule;
  const horizon = marches ? new Horizon(plateauAfter ?? 0, isPatient) : undefined;
  const placement = (index: number) => ({
    random: random.fork("points", index),
    horizon: horizon?.share,
    sequence: SEQUENCES[sampler?.sequence ?? "halton"],
  });
  const { interior } = givenPoints(options, problem);
  const sets = regions.map(
    (region, index) =>
      new PointSet(
        formulation,
        region,
        index === 0 && interior
          ? withSamples(problem.inputs, interior, placement(index))
          : region.draw(counts[index], placement(index)),
        machine,
      ),
  );
  const allSets =
    problem.integrals.length > 0 ? [...sets, new ConservedSet(formulation, placement(sets.length), machine)] : sets;

  const layout = new WeightLayout(model.parameters);
  const objective = new Objective(machine, layout, dtype, [
    ...allSets,
    ...penalties(options.regularization, layout, dtype, machine),
  ]);
  const weighting = new Weighting(objective, options);
  machine.write(objective.weights, layout.initialise(random.fork("weights"), dtype, weights));
  await checkDefined(formulation, objective, allSets);

  const assess = assessor(
    formulation,
    objective,
    sets,
    { units, scales, factors: weighting.steady },
    Random.seeded(options.seed ?? 0).fork("held out"),
  );
  // Near holes and layers an equation's parts are far larger than the probe foresaw, and would drown the conditions.
  const relieve = ({ excesses, residual }: Assessment): void =>
    weighting.rebalance((weight, term) => {
      const wanted = 1 / (excesses[term] * excesses[term]);
      return residual < NEAR_RESIDUAL && Math.max(wanted / weight, weight / wanted) > 4 ? wanted : weight;
    });
  const stoppingRule = new StoppingRule(assess, {
    every: options.validateEvery,
    tolerance,
    plateauAfter,
    mayGrow,
    isEnough,
    horizon,
    onAssessment: plateauAfter === undefined || options.balancer ? undefined : relieve,
  });
  const routines: Routine[] = [weighting, stoppingRule];
  if (earlyStopping || plateauAfter !== undefined)
    routines.push(new BestWeights(objective, (run) => stoppingRule.isDue(run), earlyStopping));
  if (sampler && Number.isFinite(sampler.every))
    routines.push(resampling(formulation, objective, allSets, sampler, random.fork("sampler"), horizon));
  return {
    objective,
    routines,
    locateFault(term, values) {
      machine.write(objective.weights, values);
      return locateFault(formulation, objective, allSets, term);
    },
    async judge(stopReason) {
      const found = await assess();
      const isNear = found.residual < NEAR_RESIDUAL;
      const error = isNear ? await propagatedError(formulation, objective, regions, found.fieldSizes) : undefined;
      const assessment = { ...found, error };
      return {
        assessment,
        verdict: verdictOf(
          {
            ...assessment,
            estimate: { relative: error ?? Infinity, ofVariation: error ?? Infinity },
            conservation: await measureDrift(formulation, objective),
            ...floatingWarnings(problem, await units.floating(scales)),
            advice: stopReason === "plateau" ? "Check the conditions, or try a larger model." : "Train for longer.",
          },
          options,
        ),
      };
    },
  };
}
