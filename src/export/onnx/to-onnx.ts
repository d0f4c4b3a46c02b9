// What `predict` computes, for each kind of result, as one function on tensors.
import * as v from "valibot";
import { dtypeOf, type FloatType, type Shape, sizeOf } from "../../core/array.js";
import { AnsatzError, describe } from "../../core/errors.js";
import { keys, validate } from "../../core/validate.js";
import { type Inputs, readInputs, rowShapesOf } from "../../data/arrays.js";
import type { FittedModel } from "../../data/fitted-model.js";
import { Mapping } from "../../data/mapping.js";
import { physical, standardised } from "../../data/normalisation.js";
import { inOrder, rewrite } from "../../ir/graph.js";
import { concat, type Tensor } from "../../ir/tensor.js";
import type { Model, Port } from "../../models/model.js";
import { centre, extraKeys, halfWidth } from "../../problem/forms/columns.js";
import { tableOf } from "../../problem/forms/interpolation.js";
import { networkFields } from "../../problem/forms/network-fields.js";
import { Tile } from "../../problem/forms/tile.js";
import { fieldNames } from "../../problem/statement/check.js";
import type { Input } from "../../problem/statement/inputs.js";
import type { Solution } from "../../solution/solution.js";
import { Fitted } from "../../training/fitted/fitted.js";
import type { Weights } from "../../training/fitted/weights.js";
import { chosenMode, modeSchema } from "../modes.js";
import { cannotExport } from "./ops.js";
import { type Signature, translate } from "./translate.js";

interface OnnxOptions {
  /** For an eigenproblem. The default is 0. */
  readonly mode?: number;
  /** For a fitted model: inputs as `predict` takes them, whose shapes the file is to take. By default it takes those of training. */
  readonly example?: Inputs;
}

function weightsOf({ network: { layout, values } }: Fitted): { weights: Weights; dtype: FloatType } {
  const dtype = dtypeOf(values) as FloatType;
  return { weights: layout.split({ dtype, length: values.length, data: values }), dtype };
}

/** In `predict` a problem's input is a constant table. This puts a tensor in its place, in each dtype. */
function standIns(input: Input, values: Tensor): [Tensor, Tensor][] {
  const normalised = values.sub(input.moments.offset).div(input.moments.scale || 1);
  return (["f32", "f64"] as const).map((dtype) => [
    inOrder([tableOf(input, dtype)])[0],
    normalised.cast(dtype).reshape([-1]),
  ]);
}

function solutionSignature(solution: Solution): Signature {
  const inputs = solution.problem.inputs.map((one) => ({ ...one, samples: new Float64Array(sizeOf(one.sensors)) }));
  const clash = inputs.find(({ name }) => name === "points" || name === "fields");
  if (clash) throw cannotExport(`the file needs the name "${clash.name}", which an input has. Rename that input`);
  const problem = { ...solution.problem, inputs };
  const { coordinates, eigenvalue } = problem;
  const fields = fieldNames(problem).sort();
  const { weights, dtype } = weightsOf(solution);
  const source = networkFields(problem, { model: solution.network.model, dtype, scales: solution.scales }, weights);
  return {
    inputs: [
      { name: "points", shape: ["n", coordinates.length] },
      ...inputs.map(({ name, sensors }) => ({ name, shape: sensors })),
    ],
    output: "fields",
    metadata: {
      coordinates: JSON.stringify(coordinates.map(({ name }) => name)),
      fields: JSON.stringify(fields),
      ...(eigenvalue && { eigenvalues: JSON.stringify(solution.eigenvalues) }),
    },
    trace([points, ...functions]) {
      const columns = coordinates.map(({ stretch }, axis) => {
        const x = points.slice(1, axis, axis + 1).reshape([-1]);
        return stretch?.traceToBox(x) ?? x;
      });
      const unit = coordinates.map((one, axis) => columns[axis].sub(centre(one)).div(halfWidth(one)));
      const extras = extraKeys(problem).map(() => columns[0].filledWith(0));
      const tile = new Tile(problem, [...columns, ...unit, ...extras], source);
      const values = fields.map((name) => tile.named(name).reshape([-1, 1]));
      const given = new Map(inputs.flatMap((input, index) => standIns(input, functions[index])));
      return rewrite([concat(values, 1)], (node, original) => given.get(original) ?? node)[0];
    },
  };
}

/** For a file that does not record the shapes of training: those that the model itself fixes. */
function impliedShapes({ description }: Model): Record<string, Shape> {
  const { sizes, branch, trunk } = (description?.options ?? {}) as Partial<Record<string, Shape>>;
  if (sizes) return { x: [sizes[0]] };
  if (branch && trunk) return { branch: [branch[0]], trunk: [trunk[0]] };
  throw cannotExport(
    'its file does not record the shape of its inputs. Give some as the option "example", or with --example FILE',
  );
}

function modelSignature(fitted: FittedModel, example: unknown): Signature {
  const { model } = fitted.network;
  const shapes =
    example === undefined
      ? (fitted.rowShapes ?? impliedShapes(model))
      : rowShapesOf(readInputs(example, model, "options.example"));
  const ports: readonly Port[] = model.layouts?.find((layout) => layout.every(({ name }) => name in shapes)) ?? [
    { name: "x" },
  ];
  const { weights, dtype } = weightsOf(fitted);
  const mapping = new Mapping(model, fitted.wrapping, dtype);
  return {
    inputs: ports.map(({ name, isShared }) => ({ name, shape: [isShared ? "m" : "n", ...shapes[name]] })),
    output: "y",
    metadata: {},
    trace(inputs) {
      const normalised = inputs.map((x, index) => standardised(x, mapping.statisticsOf(ports[index])).cast(dtype));
      return physical(mapping.apply(weights, ports, normalised).cast("f64"), mapping.output);
    },
  };
}

/** An ONNX file that computes what `predict` does, in float64 and for any number of rows. */
export async function toOnnx(
  result: FittedModel | Solution,
  options: OnnxOptions = {},
): Promise<Uint8Array<ArrayBuffer>> {
  if (result instanceof Fitted && result.kind === "solution") {
    const { mode } = validate(keys({ mode: v.optional(modeSchema) }), options, "options");
    return translate(solutionSignature(mode === undefined ? result : chosenMode(result, mode)));
  }
  if (result instanceof Fitted && result.kind === "model") {
    const { example } = validate(keys({ example: v.optional(v.unknown()) }), options, "options");
    return translate(modelSignature(result, example));
  }
  const given: unknown = result;
  const found = given instanceof Fitted ? `the result of ${given.kind}` : describe(given);
  throw new AnsatzError("invalid-argument", `toOnnx takes a solution or a model fitted to data, but got ${found}.`);
}
