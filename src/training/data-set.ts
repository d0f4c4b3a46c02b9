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
import { Random } from "../core/random.js";
import { keys, validate } from "../core/validate.js";
import { variable } from "../ir/leaves.js";
import { shapeError } from "../ir/shapes.js";
import type { Tensor } from "../ir/tensor.js";
import type { Model } from "../models/model.js";
import { plan } from "../plan/plan.js";
import { Fitted } from "./fitted.js";
import { Network } from "./network.js";
import { Objective, type RowSet, type Term, wholeOf } from "./objective.js";
import { demandOf, stagesOf, type TrainingOptions } from "./options.js";
import { type Routine, Run, type StopReason } from "./run.js";
import { WeightLayout } from "./weights.js";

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

function pairsAsRows(
  pairs: { x: unknown; y: unknown },
  prefix: string,
  model: Model,
  terms: Term[],
  dtype: FloatType,
): RowSet {
  const [x, y] = (["x", "y"] as const).map((key) => readRows(pairs[key], prefix + key, dtype));
  if (x.shape[0] !== y.shape[0]) {
    throw shapeError(
      `${prefix}x has ${x.shape[0]} rows, but ${prefix}y has ${y.shape[0]}. Each input needs one target.`,
    );
  }
  if (x.data.length === 0 || y.data.length === 0)
    throw new AnsatzError("invalid-data", `${prefix}x and ${prefix}y are empty. Give at least one row.`);
  const [inputs, targets] = [x, y].map(({ data, shape }) => variable({ dtype, length: data.length, data }, shape));
  return {
    count: x.shape[0],
    terms,
    losses(weights, rows) {
      const prediction = model.apply(weights, inputs.gather(rows));
      return [
        prediction
          .sub(matchTargets(prediction, targets.gather(rows), `${prefix}y`))
          .square()
          .mean(),
      ];
    },
  };
}

function validation(objective: Objective, set: RowSet): Routine {
  const { machine, means } = objective;
  const measure = machine.load(plan(objective.measure([wholeOf(set)]), machine.tiling));
  return {
    observe({ history, epoch }) {
      const values = new Float64Array(means.length);
      measure();
      machine.read(means, values);
      return () => {
        history.validation.epoch.push(epoch);
        history.validation.loss.push(objective.total(values));
      };
    },
  };
}

/** A model fitted to a data set. */
export class FittedModel extends Fitted {
  readonly kind = "model";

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

export function fitDataSet(start: Model | Fitted, input: DataSet, options: TrainingOptions): Promise<FittedModel> {
  const data = validate(schema, input, "data", "invalid-data");
  const { model, values } = start instanceof Fitted ? start.network : { model: start, values: undefined };
  const dtype = options.dtype ?? (start instanceof Fitted ? start.network.dtype : "f32");
  const layout = new WeightLayout(model.parameters);
  const stages = stagesOf(options, DEFAULT_BATCH_SIZE);
  const terms: Term[] = [{ name: "data", kind: "data", weight: 1 }];
  const training = pairsAsRows(data, "", model, terms, dtype);
  const heldOut = data.validation && pairsAsRows(data.validation, "validation.", model, terms, dtype);
  const random = Random.seeded(options.seed ?? 0);

  const train = async (machine: Machine, host: WasmMachine): Promise<FittedModel> => {
    const objective = new Objective(machine, layout, dtype, [training]);
    machine.write(objective.weights, values ?? layout.initialise(random.fork("weights"), dtype));
    const run = new Run(objective, stages, options, random, host);
    const resultOf = (weights: Values, stopReason: StopReason = "aborted"): FittedModel =>
      new FittedModel(new Network(model, weights, options), {
        history: run.history,
        backend: machine.backend,
        stopReason,
      });
    const stopReason = await run.train(heldOut ? [validation(objective, heldOut)] : [], resultOf);
    return resultOf(await run.readWeights(), stopReason);
  };
  return withMachines(options, train, demandOf(stages, layout.size, training.count, dtype));
}
