// From a problem to an objective, through the trainer, to a solution.
import type { Machine } from "../backends/machine.js";
import { withMachines } from "../backends/open.js";
import type { WasmMachine } from "../backends/wasm/machine.js";
import type { Values } from "../core/array.js";
import { Random } from "../core/random.js";
import type { Model } from "../models/model.js";
import { Fitted } from "../training/fitted.js";
import { Network } from "../training/network.js";
import { Objective } from "../training/objective.js";
import { demandOf, stagesOf, type TrainingOptions } from "../training/options.js";
import { type Routine, Run, type StopReason } from "../training/run.js";
import { WeightLayout, type Weights } from "../training/weights.js";
import { type Assessment, assessor } from "./assessment.js";
import type { CheckedProblem } from "./check.js";
import { checkDefined } from "./defined.js";
import { checkDemands } from "./demands.js";
import { checkModelShape, networkFields } from "./fields.js";
import { type Formulation, PointSet } from "./formulation.js";
import { Horizon, isInitialValueProblem } from "./marching.js";
import { type ProblemOptions, termsOf } from "./options.js";
import { createProbe } from "./probe.js";
import { countsFor, regionsOf } from "./regions.js";
import { resampling } from "./resampling.js";
import { scaleFields, sizeRelations } from "./scaling.js";
import { Solution, type Verdict } from "./solution.js";
import { Supervision } from "./supervision.js";

/** What `solve` decides beyond the options that users have. */
export interface Recipe {
  /** The end of the warm-up. From here on, time is marched through and a plateau ends the run. */
  readonly plateauAfter?: number;
}

/** Above this residual, errors of a percent have been seen on problems with known solutions. */
const TRUSTED_RESIDUAL = 1e-3;

const UNJUDGED: Verdict = { residual: Number.NaN, converged: false, warnings: ["Training had not finished."] };

function verdictOf({ residual, worstTerm }: Assessment, stopReason: StopReason, tolerance = TRUSTED_RESIDUAL): Verdict {
  const limit = Math.min(tolerance, TRUSTED_RESIDUAL);
  if (residual <= limit) return { residual, converged: true, warnings: [] };
  const advice =
    stopReason === "plateau"
      ? "It has stopped falling: check the conditions, or try a larger model."
      : "Train for longer.";
  const warning = `Not converged: the residual of ${worstTerm} is ${residual.toExponential(1)}, above ${limit.toExponential(0)}. ${advice}`;
  return { residual, converged: false, warnings: [warning] };
}

export function fitProblem(
  start: Model | Fitted,
  problem: CheckedProblem,
  options: TrainingOptions & ProblemOptions,
  recipe: Recipe = {},
): Promise<Solution> {
  const { model, values } = start instanceof Fitted ? start.network : { model: start, values: undefined };
  const dtype = options.dtype ?? (start instanceof Fitted ? start.network.dtype : "f32");
  const layout = new WeightLayout(model.parameters);
  const stages = stagesOf(options);
  const regions = regionsOf(problem);
  const terms = termsOf(regions, options.lossWeights);
  const counts = countsFor(regions, problem.coordinates.length, options.points);
  const random = Random.seeded(options.seed ?? 0);
  checkModelShape(problem, model, layout.split({ dtype, length: layout.size }), dtype);
  checkDemands(problem, model);

  const train = async (machine: Machine, host: WasmMachine): Promise<Solution> => {
    const probe = createProbe(problem, regions, host, Random.seeded(0));
    const scales =
      start instanceof Solution
        ? start.scales
        : await scaleFields(probe, problem.fields.length, problem.equations.length);
    const sizes = await sizeRelations(probe, scales);
    const formulation: Formulation = {
      problem,
      regions,
      sizes: new Map(regions.flatMap(({ relations }) => relations).map((relation, index) => [relation, sizes[index]])),
      fields: (weights: Weights) => networkFields(problem, model, weights, dtype, scales),
    };
    const horizon =
      recipe.plateauAfter !== undefined && isInitialValueProblem(problem)
        ? new Horizon(recipe.plateauAfter)
        : undefined;
    const sets = regions.map(
      (region, index) =>
        new PointSet(
          formulation,
          region,
          terms[index],
          region.draw(counts[index], random.fork("points", index), horizon?.share),
          machine,
        ),
    );
    const objective = new Objective(machine, layout, dtype, sets);
    machine.write(objective.weights, values ?? layout.initialise(random.fork("weights"), dtype));
    await checkDefined(formulation, objective, sets);

    const { sampler, tolerance } = options;
    const assess = assessor(formulation, objective, sets, { probe, scales }, random.fork("held out"));
    const supervision = new Supervision(assess, { tolerance, plateauAfter: recipe.plateauAfter, horizon });
    const routines: Routine[] = [supervision];
    if (sampler && Number.isFinite(sampler.every))
      routines.push(resampling(formulation, objective, sets, sampler, random.fork("sampler"), horizon));

    const run = new Run(objective, stages, options, random, host);
    const resultOf = (weights: Values, stopReason: StopReason = "aborted", verdict = UNJUDGED): Solution =>
      new Solution(
        new Network(model, weights, options),
        { history: run.history, backend: machine.backend, stopReason, ...verdict },
        problem,
        scales,
      );
    const stopReason = await run.train(routines, resultOf);
    const { assessment, weights } = supervision.result;
    return resultOf(weights, stopReason, verdictOf(assessment, stopReason, tolerance));
  };
  return withMachines(options, train, demandOf(stages, layout.size, counts[0], dtype));
}
