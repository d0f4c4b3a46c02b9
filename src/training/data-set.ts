// Supervised learning: pairs of inputs and targets become an objective with one term.
import * as v from "valibot";
import type { Machine } from "../backends/machine.js";
import { withMachines } from "../backends/open.js";
import type { WasmMachine } from "../backends/wasm/machine.js";
import {
  ARRAY_OF,
  type ArrayInput,
  type FloatType,
  type NdArray,
  readFiniteArray,
  sameShape,
  showShape,
  type Values,
} from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import type { State } from "../core/state.js";
import { keys, validate } from "../core/validate.js";
import { newVariable, variable } from "../ir/leaves.js";
import { shapeError } from "../ir/shapes.js";
import { checkTensor, type Tensor } from "../ir/tensor.js";
import type { Model } from "../models/model.js";
import { Fitted, isInterruption, type Outcome } from "./fitted.js";
import { Journal } from "./journal.js";
import { criterionOf } from "./losses.js";
import { levelRecorder, levelsOf } from "./multilevel.js";
import { Network } from "./network.js";
import { Objective, type RowSet, type Rows, type Term } from "./objective.js";
import { demandOf, epochsIn, stagesOf, type TrainingOptions } from "./options.js";
import { penalties } from "./penalties.js";
import type { Phase } from "./phase.js";
import { Start } from "./start.js";
import { train } from "./train.js";
import { validation } from "./validation.js";
import { Weighting } from "./weighting.js";
import { type NamedWeights, WeightLayout } from "./weights.js";

export interface Pairs {
  readonly x: ArrayInput;
  readonly y: ArrayInput;
}

export interface DataSet extends Pairs {
  readonly validation?: Pairs;
}

const DEFAULT_BATCH_SIZE = 32;
const PAIRS = { x: v.unknown(), y: v.unknown() };
const schema = keys({ ...PAIRS, validation: v.optional(keys(PAIRS)) });

function readRows(input: unknown, name: string, dtype: FloatType): NdArray {
  const { data, shape } = readFiniteArray(input, name);
  if (shape.length === 0) throw shapeError(`${name} is a single number, but must be a list of rows.`);
  const values = new ARRAY_OF[dtype](data);
  const overflow = values.findIndex((value) => !Number.isFinite(value));
  if (overflow < 0) return { data: values, shape };
  const row = Math.floor((overflow * shape[0]) / values.length);
  throw new AnsatzError(
    "invalid-data",
    `${name} holds ${data[overflow]} in row ${row}, which is too large for f32. Rescale it, or use dtype "f64".`,
  );
}

/** Targets may leave out a channel axis of size 1. Nothing else is stretched to fit. */
function matchTargets(prediction: Tensor, targets: Tensor, name: string): Tensor {
  const [rows, channels, ...grid] = prediction.shape;
  if (sameShape(prediction.shape, targets.shape) || (channels === 1 && sameShape([rows, ...grid], targets.shape))) {
    return targets.reshape(prediction.shape);
  }
  const [given, made] = [targets, prediction].map(({ shape }) => showShape(shape.slice(1)));
  throw shapeError(`Each row of ${name} has shape ${given}, but the model gives ${made} for a row. Make them agree.`);
}

const TERMS: readonly Term[] = [{ name: "data", kind: "data" }];

function readPairs(pairs: { x: unknown; y: unknown }, prefix: string, dtype: FloatType): [NdArray, NdArray] {
  const [x, y] = (["x", "y"] as const).map((key) => readRows(pairs[key], prefix + key, dtype));
  if (x.shape[0] !== y.shape[0]) {
    throw shapeError(
      `${prefix}x has ${x.shape[0]} rows, but ${prefix}y has ${y.shape[0]}. Each input needs one target.`,
    );
  }
  if (x.data.length === 0 || y.data.length === 0)
    throw new AnsatzError("invalid-data", `${prefix}x and ${prefix}y are empty. Give at least one row.`);
  return [x, y];
}

function pairsAsRows(
  pairs: readonly NdArray[],
  prefix: string,
  model: Model,
  dtype: FloatType,
  loss: TrainingOptions["loss"],
): RowSet {
  const [inputs, targets] = pairs.map(({ data, shape }) => variable({ dtype, length: data.length, data }, shape));
  const compare = ({ weights, rows, seeds }: Rows): [Tensor, Tensor] => {
    const prediction = checkTensor(model.apply(weights, inputs.gather(rows), seeds), "The result of a model");
    return [prediction, matchTargets(prediction, targets.gather(rows), `${prefix}y`)];
  };
  const layout = new WeightLayout(model.parameters);
  const [sample] = compare({ weights: layout.split({ dtype, length: layout.size }), rows: newVariable([3], "i32") });
  const criterion = criterionOf(loss, sample.shape.slice(1), dtype);
  return {
    count: inputs.shape[0],
    terms: TERMS,
    isIndivisible: criterion.isIndivisible,
    means: (tile) => [criterion.mean(...compare(tile))],
    residuals: (tile) => [compare(tile).reduce((prediction, target) => prediction.sub(target))],
  };
}

/** A model fitted to a data set. */
export class FittedModel extends Fitted {
  readonly kind = "model";

  /** @internal */
  protected details(): Record<string, State> {
    return {};
  }

  async predict(x: ArrayInput): Promise<NdArray<Float32Array | Float64Array>> {
    const { model, dtype } = this.network;
    const {
      data,
      shape: [rows, ...shape],
    } = readRows(x, "x", dtype);
    const query = {
      key: `${shape}`,
      inputs: () => [{ dtype, shape }],
      trace: (weights: Record<string, Tensor>, [tile]: Tensor[]) => [model.apply(weights, tile)],
    };
    const { values, types } = await this.network.ask(query, [data], rows);
    return { data: values[0] as Float32Array | Float64Array, shape: [rows, ...types[0].shape] };
  }
}

type Setting = { readonly level: number; readonly weights?: NamedWeights };

export function fitDataSet(from: Model | Fitted, input: DataSet, options: TrainingOptions): Promise<FittedModel> {
  const data = validate(schema, input, "data", "invalid-data");
  const start = new Start(from, options);
  const { dtype, random } = start;
  const pairs = readPairs(data, "", dtype);
  const heldOutPairs = data.validation && readPairs(data.validation, "validation.", dtype);
  const levels = levelsOf(start.model, options.multilevel).map(({ model, epochs }) => ({
    model,
    stages: stagesOf(options, DEFAULT_BATCH_SIZE, epochs),
    training: pairsAsRows(pairs, "", model, dtype, options.loss),
    heldOut: heldOutPairs && pairsAsRows(heldOutPairs, "validation.", model, dtype, options.loss),
  }));
  const needy = (["earlyStopping", "validateEvery"] as const).find((key) => options[key] !== undefined);
  if (needy && !heldOutPairs)
    throw new AnsatzError(
      "invalid-argument",
      `The option "${needy}" needs held-out rows. Add validation: { x, y } to the data.`,
    );

  const open = async (machine: Machine, { level, weights }: Setting): Promise<Phase<FittedModel, Setting>> => {
    const { model, stages, training, heldOut } = levels[level];
    const layout = new WeightLayout(model.parameters);
    const objective = new Objective(machine, layout, dtype, [
      training,
      ...penalties(options.regularization, layout, dtype, machine),
    ]);
    const weighting = new Weighting(objective, options);
    machine.write(objective.weights, layout.initialise(random.fork("weights", level), dtype, weights));
    const preview = (values: Values, outcome: Outcome): FittedModel =>
      new FittedModel(new Network(model, values, options), outcome);
    return {
      objective,
      stages,
      routines: [
        weighting,
        ...(heldOut ? validation(objective, heldOut, weighting.steady, options) : []),
        ...(levels.length > 1 ? [levelRecorder(level)] : []),
      ],
      preview,
      async finish(values, outcome, run) {
        if (level + 1 === levels.length || isInterruption(outcome.stopReason))
          return { result: preview(values, outcome) };
        await run.announce("level", `Moving up to level ${level + 1}.`);
        return { next: { level: level + 1, weights: layout.named(values) } };
      },
    };
  };
  const course = {
    identity: () => ({
      ...start.identity(levels[0].stages, options),
      "data set": pairs.map(({ data, shape }) => [data, shape]),
    }),
    first: { level: 0, weights: start.weights },
    epochsAfter: ({ level }: Setting) => epochsIn(levels.slice(level + 1).flatMap(({ stages }) => stages)),
  };
  const fit = (machine: Machine, host: WasmMachine): Promise<FittedModel> =>
    train<FittedModel, Setting>(
      { ...course, open: (setting) => open(machine, setting) },
      new Journal(machine, host, options),
    );
  return withMachines(
    options,
    fit,
    demandOf(
      levels.flatMap(({ stages }) => stages),
      start.layout.size,
      pairs[0].shape[0],
      dtype,
    ),
  );
}
