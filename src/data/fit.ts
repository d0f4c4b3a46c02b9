// Supervised learning: from pairs of inputs and targets to phases of training, one for each level.
import * as v from "valibot";
import type { Machine } from "../backends/machine.js";
import { withMachines } from "../backends/open.js";
import type { WasmMachine } from "../backends/wasm/machine.js";
import type { ArrayInput, Values } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { keys, validate } from "../core/validate.js";
import { productWork } from "../ir/graph.js";
import { bufferOf } from "../ir/leaves.js";
import type { Model } from "../models/model.js";
import { type Fitted, isInterruption, type Outcome } from "../training/fitted/fitted.js";
import { Network } from "../training/fitted/network.js";
import { Start } from "../training/fitted/start.js";
import { type NamedWeights, WeightLayout } from "../training/fitted/weights.js";
import { Journal } from "../training/journal.js";
import { levelRecorder, levelsOf } from "../training/multilevel.js";
import { Objective } from "../training/objective/objective.js";
import { penalties } from "../training/objective/penalties.js";
import { Weighting } from "../training/objective/weighting.js";
import { epochsIn, stagesOf, type TrainingOptions, workloadOf } from "../training/options.js";
import type { Phase } from "../training/phase.js";
import { gradientStages } from "../training/steppers/stages.js";
import { train } from "../training/train.js";
import { type Inputs, readSamples, rowShapesOf, type Samples } from "./arrays.js";
import { FittedModel, measureDrift } from "./fitted-model.js";
import { checkInvariants, conserveSchema, type Invariant } from "./invariants.js";
import { BARE, Mapping, SAMPLE_ROWS, statisticsKey, type Wrapping } from "./mapping.js";
import { statisticsOf } from "./normalisation.js";
import type { DataOptions } from "./options.js";
import { hold, rowsOf, targetsLike } from "./rows.js";
import { checkSymmetries, type Symmetry, symmetriesSchema } from "./symmetries.js";
import { validation } from "./validation.js";

export interface Pairs {
  readonly x: Inputs;
  readonly y: ArrayInput;
}

export interface DataSet extends Pairs {
  readonly validation?: Pairs;
  /** What each predicted field keeps of its input. */
  readonly conserve?: readonly (Invariant["quantity"] | Invariant)[];
  /** Maps of the grid that turn each pair into another true pair. */
  readonly symmetries?: readonly Symmetry[];
}

const DEFAULT_BATCH_SIZE = 32;
const PAIRS = { x: v.unknown(), y: v.unknown() };
const schema = keys({
  ...PAIRS,
  validation: v.optional(keys(PAIRS)),
  conserve: v.optional(conserveSchema),
  symmetries: v.optional(symmetriesSchema),
});

function fitStatistics(samples: Samples, { model, dtype }: Start): Wrapping["statistics"] {
  const targets = targetsLike(new Mapping(model, BARE, dtype).sample(samples.inputs), samples);
  const inputs = samples.inputs.map((column) => [
    statisticsKey(column.port),
    statisticsOf(column, column.port.channels ?? column.shape[1] ?? 1),
  ]);
  return Object.fromEntries([...inputs, ["y", statisticsOf(targets, targets.shape[1] ?? 1)]]);
}

/** A fitted model keeps its own statistics, or it would no longer be the same function. */
function wrappingFor(
  from: Model | Fitted,
  start: Start,
  samples: Samples,
  given: { readonly conserve?: readonly Invariant[]; readonly symmetries?: readonly Symmetry[] },
  normalize?: boolean,
): Wrapping {
  const earlier = from instanceof FittedModel ? from.wrapping : start.weights && BARE;
  if (earlier && normalize !== undefined && normalize !== "y" in earlier.statistics) {
    throw new AnsatzError(
      "invalid-argument",
      'A fitted model keeps the normalisation that it has. Remove the option "normalize".',
    );
  }
  const invariants = given.conserve ?? earlier?.invariants ?? [];
  checkInvariants(invariants);
  const symmetries = given.symmetries ?? earlier?.symmetries ?? [];
  if (symmetries.length > 0) checkSymmetries(symmetries, start.model);
  return {
    statistics: earlier?.statistics ?? ((normalize ?? start.model.description) ? fitStatistics(samples, start) : {}),
    invariants,
    ...(symmetries.length > 0 && { symmetries }),
  };
}

type Setting = { readonly level: number; readonly weights?: NamedWeights };

export function fitDataSet(
  from: Model | Fitted,
  input: DataSet,
  options: TrainingOptions & DataOptions,
): Promise<FittedModel> {
  const data = validate(schema, input, "data", "invalid-data");
  const start = new Start(from, options);
  const { dtype, random } = start;
  const levels = levelsOf(start.model, options.multilevel).map(({ model, epochs }) => ({
    model,
    stages: stagesOf(options, DEFAULT_BATCH_SIZE, epochs),
  }));
  const samples = readSamples(data, start.model, "");
  const wrapping = wrappingFor(from, start, samples, data, options.normalize);
  const [training, heldOut] = [
    samples,
    data.validation && readSamples(data.validation, start.model, "validation."),
  ].flatMap((part) => (part ? [hold(part, new Mapping(start.model, wrapping, dtype), dtype)] : []));
  const needy = (["earlyStopping", "validateEvery"] as const).find((key) => options[key] !== undefined);
  if (needy && !heldOut)
    throw new AnsatzError(
      "invalid-argument",
      `The option "${needy}" needs held-out rows. Add validation: { x, y } to the data.`,
    );

  const open = async (machine: Machine, { level, weights }: Setting): Promise<Phase<FittedModel, Setting>> => {
    const { model, stages } = levels[level];
    const [layout, mapping] = [new WeightLayout(model.parameters), new Mapping(model, wrapping, dtype)];
    const objective = new Objective(machine, layout, dtype, [
      rowsOf(training, mapping, options.loss),
      ...penalties(options.regularization, layout, dtype, machine),
    ]);
    const weighting = new Weighting(objective, options);
    const checks = heldOut
      ? validation(objective, rowsOf(heldOut, mapping, options.loss), weighting.steady, options)
      : [];
    machine.write(objective.weights, layout.initialise(random.fork("weights", level), dtype, weights));
    const preview = (values: Values, outcome: Outcome, conservation = {}): FittedModel =>
      new FittedModel(new Network(model, values, options), outcome, {
        wrapping,
        conservation,
        rowShapes: rowShapesOf(samples.inputs),
      });
    return {
      objective,
      stages: gradientStages(objective, stages),
      routines: [weighting, ...checks, ...(levels.length > 1 ? [levelRecorder(level)] : [])],
      preview,
      async finish(values, outcome, run) {
        if (level + 1 < levels.length && !isInterruption(outcome.stopReason)) {
          await run.announce("level", `Moving up to level ${level + 1}.`);
          return { next: { level: level + 1, weights: layout.named(values) } };
        }
        return {
          result: preview(
            values,
            outcome,
            await measureDrift(new Network(model, values, options), wrapping, (heldOut ?? training).samples.inputs),
          ),
        };
      },
    };
  };
  const contents = [...training.inputs, training.targets].map((table) => [bufferOf(table).data, table.shape]);
  const task = {
    identity: () => ({ ...start.identity(levels[0].stages, options), "data set": [contents, wrapping] }),
    first: { level: 0, weights: start.weights },
    epochsAfter: ({ level }: Setting) => epochsIn(levels.slice(level + 1).flatMap(({ stages }) => stages)),
  };
  const fit = (machine: Machine, host: WasmMachine): Promise<FittedModel> =>
    train<FittedModel, Setting>(
      { ...task, open: (setting) => open(machine, setting) },
      new Journal(machine, host, options),
    );
  const rowWork = productWork(new Mapping(start.model, BARE, dtype).sample(samples.inputs)) / SAMPLE_ROWS;
  return withMachines(
    options,
    fit,
    workloadOf(
      levels.flatMap(({ stages }) => stages),
      rowWork,
      samples.count,
      dtype,
    ),
  );
}
