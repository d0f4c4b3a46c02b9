// A network in the place of a problem's fields and unknowns.
import { type FloatType, sameShape, showShape } from "../../core/array.js";
import { AnsatzError } from "../../core/errors.js";
import { evaluator } from "../../expression/evaluate.js";
import { newVariable } from "../../ir/leaves.js";
import { shapeError } from "../../ir/shapes.js";
import { concat, type Tensor } from "../../ir/tensor.js";
import { traceCells } from "../../models/cell-graph.js";
import type { Model } from "../../models/model.js";
import { WeightLayout, type Weights } from "../../training/fitted/weights.js";
import type { CheckedProblem } from "../statement/check.js";
import { sensorCount } from "../statement/inputs.js";
import { centre, wrapped } from "./columns.js";
import { type FieldScale, UNKNOWN_PREFIX } from "./fields.js";
import { tableOf } from "./interpolation.js";
import type { FieldSource } from "./tile.js";

/** The inputs of the network. A periodic coordinate enters as a point on a circle. */
export function featureNames({ coordinates }: CheckedProblem): string[] {
  return coordinates.flatMap(({ name, isPeriodic }) => (isPeriodic ? [`cos ${name}`, `sin ${name}`] : [name]));
}

/** With `branch`, the model is an operator: it gets the sensor values of each row's inputs as well as its point. */
function applyModel(model: Model, weights: Weights, trunk: Tensor, branch?: Tensor, seeds?: Tensor): Tensor {
  return (branch && model.applyNamed?.(weights, { branch, trunk })) ?? model.apply(weights, trunk, seeds);
}

/** Traces the model once, to refuse one that does not suit the problem before any work starts. */
export function checkModelShape(problem: CheckedProblem, model: Model, dtype: FloatType): void {
  const [rows, features, fields] = [3, featureNames(problem), problem.fields.map(({ name }) => name)];
  const sensors = sensorCount(problem.inputs);
  const wanted =
    sensors > 0
      ? `a deepONet with a branch of ${sensors} sensors (${problem.inputs.map(({ name }) => name).join(", ")}), a trunk of`
      : "a model with";
  const needs = `The problem needs ${wanted} ${features.length} inputs (${features.join(", ")}) and ${fields.length} outputs (${fields.join(", ")}).`;
  if (Boolean(model.applyNamed) !== sensors > 0) {
    const advice =
      sensors > 0
        ? "This model cannot take the functions in problem.inputs."
        : "A deepONet takes functions as well: declare them in problem.inputs, or use an mlp.";
    throw new AnsatzError("invalid-argument", `${needs} ${advice}`);
  }
  const layout = new WeightLayout(model.parameters);
  let output: Tensor;
  try {
    const branch = sensors > 0 ? newVariable([rows, sensors], dtype) : undefined;
    output = applyModel(
      model,
      layout.split({ dtype, length: layout.size }),
      newVariable([rows, features.length], dtype),
      branch,
    );
  } catch (error) {
    if ((error as { code?: string }).code !== "shape-mismatch") throw error;
    throw shapeError(`${needs} ${(error as Error).message}`);
  }
  if (!sameShape(output.shape, [rows, fields.length]))
    throw shapeError(`${needs} This one gives ${showShape(output.shape.slice(1))} for a point.`);
}

/** A share of the way to the middle, which takes a point on a wall of the domain inside any region that shares the wall. */
const INWARDS = 1e-10;

function materialAt({ material, coordinates }: CheckedProblem, points: readonly Tensor[]): Tensor | undefined {
  const named = (name: string): Tensor => {
    const axis = coordinates.findIndex((one) => one.name === name);
    return points[axis]
      .stopGradient()
      .mul(1 - INWARDS)
      .add(INWARDS * centre(coordinates[axis]));
  };
  if (!material) return undefined;
  return evaluator({ named, number: (value) => points[0].filledWith(value), derivative: (value) => value })(material);
}

/** The network runs in `dtype`, and all that is done with its outputs in that of the points. */
export function networkFields(
  problem: CheckedProblem,
  { model, dtype, scales }: { model: Model; dtype: FloatType; scales: readonly FieldScale[] },
  weights: Weights,
  seeds?: Tensor,
): FieldSource {
  const network = (unit: readonly Tensor[], dependsOn: readonly string[], branch?: Tensor): Tensor => {
    const features = problem.coordinates.flatMap(({ name, isPeriodic }, axis) => {
      // A field cannot depend on a coordinate that the network sees as zero.
      const x = dependsOn.includes(name) ? unit[axis] : unit[axis].filledWith(0);
      return isPeriodic ? [x.mul(Math.PI).cos(), x.mul(Math.PI).sin()] : [x];
    });
    return applyModel(
      model,
      weights,
      concat(features.map((x) => x.cast(dtype).reshape([1, -1]))).transpose(),
      branch,
      seeds,
    );
  };
  return {
    raw(unit, sample, points) {
      const home = problem.coordinates.map((coordinate, axis) => wrapped(coordinate, points[axis]));
      const base = model.base && traceCells(model.base, weights, home, materialAt(problem, home));
      const branch =
        sample &&
        concat(
          problem.inputs.map((input) => tableOf(input, dtype).gather(sample)),
          1,
        );
      const outputs = new Map<string, Tensor>();
      return problem.fields.map(({ dependsOn }, index) => {
        const output = outputs.get(`${dependsOn}`) ?? network(unit, dependsOn, branch);
        outputs.set(`${dependsOn}`, output);
        const { offset, scale } = scales[index];
        return output
          .slice(1, index, index + 1)
          .reshape([-1])
          .cast(unit[0].dtype)
          .mul(scale)
          .add(base?.[index] ?? offset);
      });
    },
    unknown: (index) => weights[UNKNOWN_PREFIX + problem.unknowns[index].name],
  };
}
