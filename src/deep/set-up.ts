// One phase of solving: the points, the objective on them, and the routines around it.
import type { FloatType } from "../core/array.js";
import { Random } from "../core/random.js";
import type { State } from "../core/state.js";
import { SEQUENCES } from "../geometry/sampling/sequences.js";
import type { Model } from "../models/model.js";
import type { FieldScale } from "../problem/forms/fields.js";
import { networkFields } from "../problem/forms/network-fields.js";
import type { Region } from "../problem/sampling/regions.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import { withSamples } from "../problem/statement/inputs.js";
import type { Units } from "../problem/units/units.js";
import { BestWeights } from "../training/best-weights.js";
import type { Fitted } from "../training/fitted/fitted.js";
import { type NamedWeights, WeightLayout } from "../training/fitted/weights.js";
import type { Journal } from "../training/journal.js";
import { criterionOf } from "../training/objective/losses.js";
import { Objective } from "../training/objective/objective.js";
import { penalties } from "../training/objective/penalties.js";
import { Weighting } from "../training/objective/weighting.js";
import type { Phase, Routine } from "../training/phase.js";
import { type Assessment, assessor, NEAR_RESIDUAL } from "./assessment.js";
import { ConservedSet } from "./conservation.js";
import { checkDefined, locateFault } from "./faults.js";
import { type Formulation, PointSet } from "./formulation.js";
import { type Judge, judgeOf } from "./judge.js";
import { Horizon } from "./marching.js";
import { type DeepOptions, givenPoints } from "./options.js";
import type { Timetable } from "./recipe.js";
import { resampling } from "./resampling.js";
import { StoppingRule } from "./stopping-rule.js";

interface Ingredients {
  readonly journal: Journal;
  readonly units: Units;
  readonly problem: CheckedProblem;
  readonly regions: readonly Region[];
  readonly counts: readonly number[];
  readonly options: DeepOptions;
  readonly network: { readonly model: Model; readonly dtype: FloatType; readonly scales: readonly FieldScale[] };
  readonly weights?: NamedWeights;
  readonly schedule: Timetable;
  readonly mayGrow: boolean;
  readonly random: Random;
}

interface SetUp extends Pick<Phase<Fitted, State>, "routines" | "locateFault"> {
  readonly objective: Objective;
  readonly assess: () => Promise<Assessment>;
  readonly judge: Judge;
}

/** Changing a loss weight upsets the line search, so it waits until it is off by this factor. */
const IMBALANCE = 4;

export async function setUp({
  journal,
  units,
  problem,
  regions,
  counts,
  options,
  network,
  weights,
  schedule,
  mayGrow,
  random,
}: Ingredients): Promise<SetUp> {
  const { machine } = journal;
  const { sampler, tolerance, accuracy, earlyStopping } = options;
  const { model, dtype, scales } = network;
  const formulation: Formulation = {
    problem,
    criterion: criterionOf(options.loss, [], machine.wide),
    sizes: await units.sizes(scales),
    fields: (parameters, seeds) => networkFields(problem, network, parameters, seeds),
  };
  const { plateauAfter, marches } = schedule;
  const horizon = marches ? new Horizon(plateauAfter ?? 0, tolerance) : undefined;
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
    weighting.rebalance((factor, term) => {
      const wanted = 1 / (excesses[term] * excesses[term]);
      return residual < NEAR_RESIDUAL && Math.max(wanted / factor, factor / wanted) > IMBALANCE ? wanted : factor;
    });
  const judge = judgeOf({
    journal,
    units,
    scales,
    formulation,
    objective,
    regions,
    horizon,
    options,
    leastError: model.baseError,
  });
  const stoppingRule = new StoppingRule(assess, {
    every: options.validateEvery,
    tolerance,
    plateauAfter,
    mayGrow,
    accuracy,
    estimate: judge.estimate,
    horizon,
    onAssessment: plateauAfter === undefined || options.balancer ? undefined : relieve,
  });
  const routines: Routine[] = [weighting, stoppingRule, judge.timekeeper];
  if (earlyStopping || plateauAfter !== undefined)
    routines.push(new BestWeights(objective, (run) => stoppingRule.judges(run), earlyStopping));
  if (sampler && Number.isFinite(sampler.every))
    routines.push(resampling(formulation, objective, allSets, sampler, random.fork("sampler"), horizon));
  return {
    objective,
    routines,
    locateFault(term, values) {
      machine.write(objective.weights, values);
      return locateFault(formulation, objective, allSets, term);
    },
    assess,
    judge,
  };
}
