// From a problem to an objective, through the trainer, to a solution.
import type { Machine } from "../backends/machine.js";
import { withMachines } from "../backends/open.js";
import type { WasmMachine } from "../backends/wasm/machine.js";
import type { Values } from "../core/array.js";
import { Random } from "../core/random.js";
import type { Model } from "../models/model.js";
import { BestWeights } from "../training/best-weights.js";
import type { Fitted, Outcome } from "../training/fitted.js";
import { Journal } from "../training/journal.js";
import { criterionOf } from "../training/losses.js";
import { Network } from "../training/network.js";
import { Objective } from "../training/objective.js";
import { demandOf, stagesOf, type TrainingOptions } from "../training/options.js";
import { penalties } from "../training/penalties.js";
import type { Phase, Routine } from "../training/phase.js";
import { Start } from "../training/start.js";
import { train } from "../training/train.js";
import { Weighting } from "../training/weighting.js";
import { assessor } from "./assessment.js";
import type { CheckedProblem } from "./check.js";
import { blame, checkDefined } from "./defined.js";
import { checkDemands } from "./demands.js";
import { checkModelShape, networkFields } from "./fields.js";
import { type Formulation, PointSet } from "./formulation.js";
import { Horizon, isInitialValueProblem } from "./marching.js";
import type { ProblemOptions } from "./options.js";
import { createProbe } from "./probe.js";
import { countsFor, regionsOf } from "./regions.js";
import { resampling } from "./resampling.js";
import { scaleFields, sizeRelations } from "./scaling.js";
import { Solution } from "./solution.js";
import { Supervision } from "./supervision.js";
import { UNJUDGED, type Verdict, verdictOf } from "./verdict.js";

/** What `solve` decides beyond the options that users have. */
export interface Recipe {
  /** The end of the warm-up. From here on, time is marched through and a plateau ends the run. */
  readonly plateauAfter?: number;
}

export function fitProblem(
  from: Model | Fitted,
  problem: CheckedProblem,
  options: TrainingOptions & ProblemOptions,
  { plateauAfter }: Recipe = {},
): Promise<Solution> {
  const start = new Start(from, options);
  const { model, layout, dtype, random } = start;
  const stages = stagesOf(options);
  const regions = regionsOf(problem);
  const counts = countsFor(regions, problem.coordinates.length, options.points);
  checkModelShape(problem, model, layout.split({ dtype, length: layout.size }), dtype);
  checkDemands(problem, model);

  const open = async (machine: Machine, host: WasmMachine): Promise<Phase<Solution, null>> => {
    const probe = createProbe(problem, regions, host, Random.seeded(0));
    const scales =
      from instanceof Solution
        ? from.scales
        : await scaleFields(probe, problem.fields.length, problem.equations.length);
    const sizes = await sizeRelations(probe, scales);
    const formulation: Formulation = {
      problem,
      criterion: criterionOf(options.loss, [], machine.wide),
      sizes: new Map(regions.flatMap(({ relations }) => relations).map((relation, index) => [relation, sizes[index]])),
      fields: (weights, seeds) => networkFields(problem, (x) => model.apply(weights, x, seeds), dtype, scales),
    };
    const horizon =
      plateauAfter !== undefined && isInitialValueProblem(problem) ? new Horizon(plateauAfter) : undefined;
    const sets = regions.map(
      (region, index) =>
        new PointSet(
          formulation,
          region,
          region.draw(counts[index], random.fork("points", index), horizon?.share),
          machine,
        ),
    );
    const objective = new Objective(machine, layout, dtype, [
      ...sets,
      ...penalties(options.regularization, layout, dtype, machine),
    ]);
    const weighting = new Weighting(objective, options.lossWeights);
    machine.write(objective.weights, start.weights());
    await checkDefined(formulation, objective, sets);

    const { sampler, tolerance, earlyStopping } = options;
    const assess = assessor(
      formulation,
      objective,
      sets,
      { probe, scales, factors: weighting.steady },
      random.fork("held out"),
    );
    const supervision = new Supervision(assess, { every: options.validateEvery, tolerance, plateauAfter, horizon });
    const routines: Routine[] = [weighting, supervision];
    if (earlyStopping || plateauAfter !== undefined)
      routines.push(new BestWeights(objective, (run) => supervision.isDue(run), earlyStopping));
    if (sampler && Number.isFinite(sampler.every))
      routines.push(resampling(formulation, objective, sets, sampler, random.fork("sampler"), horizon));

    const solution = (weights: Values, outcome: Outcome, verdict: Verdict = UNJUDGED): Solution =>
      new Solution(
        new Network(model, weights, options),
        { ...outcome, ...verdict, warnings: [...outcome.warnings, ...verdict.warnings] },
        problem,
        scales,
      );
    return {
      objective,
      stages,
      routines,
      preview: solution,
      blame(term, weights) {
        machine.write(objective.weights, weights);
        return blame(formulation, objective, sets, term);
      },
      finish: async (weights, outcome) => ({
        result: solution(weights, outcome, verdictOf(await assess(), outcome.stopReason, tolerance)),
      }),
    };
  };

  const identity = () => ({ ...start.identity(stages), problem: problem.source, "number of points": counts });
  const fit = (machine: Machine, host: WasmMachine): Promise<Solution> =>
    train(
      { identity, first: null, epochsAfter: () => 0, open: () => open(machine, host) },
      new Journal(machine, host, options),
    );
  return withMachines(options, fit, demandOf(stages, layout.size, counts[0], dtype));
}
