import { type FloatType, sameShape, showShape } from "../core/array.js";
import { newVariable } from "../ir/leaves.js";
import { shapeError } from "../ir/shapes.js";
import { concat, type Tensor } from "../ir/tensor.js";
import type { Model } from "../models/model.js";
import type { Weights } from "../training/weights.js";
import type { CheckedProblem } from "./check.js";
import type { FieldSource } from "./tile.js";

/** A field is `offset + scale * output`, so that the network's output is of order one. */
export type FieldScale = { readonly offset: number; readonly scale: number };

function describeNeeds({ coordinates, fields }: CheckedProblem): string {
  const names = (list: readonly { name: string }[]): string => list.map(({ name }) => name).join(", ");
  return `The problem needs a model with ${coordinates.length} inputs (${names(coordinates)}) and ${fields.length} outputs (${names(fields)}).`;
}

/** Traces the model once, to refuse one that does not suit the problem before any work starts. */
export function checkModelShape(problem: CheckedProblem, model: Model, weights: Weights, dtype: FloatType): void {
  const rows = 3;
  let output: Tensor;
  try {
    output = model.apply(weights, newVariable([rows, problem.coordinates.length], dtype));
  } catch (error) {
    if ((error as { code?: string }).code !== "shape-mismatch") throw error;
    throw shapeError(`${describeNeeds(problem)} ${(error as Error).message}`);
  }
  if (!sameShape(output.shape, [rows, problem.fields.length])) {
    throw shapeError(`${describeNeeds(problem)} This one gives ${showShape(output.shape.slice(1))} for a point.`);
  }
}

/** The fields as one network. It runs in `dtype`, and all that is done with its outputs in that of the points. */
export function networkFields(
  problem: CheckedProblem,
  network: (x: Tensor) => Tensor,
  dtype: FloatType,
  scales: readonly FieldScale[],
): FieldSource {
  return (unit) => {
    const outputs = new Map<string, Tensor>();
    return problem.fields.map(({ dependsOn }, index) => {
      // A field cannot depend on a coordinate that the network sees as zero.
      const inputs = Object.entries(unit).map(([name, x]) => (dependsOn.includes(name) ? x : x.filledWith(0)));
      const output =
        outputs.get(`${dependsOn}`) ?? network(concat(inputs.map((x) => x.cast(dtype).reshape([1, -1]))).transpose());
      outputs.set(`${dependsOn}`, output);
      const { offset, scale } = scales[index];
      return output
        .slice(1, index, index + 1)
        .reshape([-1])
        .cast(inputs[0].dtype)
        .mul(scale)
        .add(offset);
    });
  };
}
