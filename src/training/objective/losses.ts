import * as v from "valibot";
import { type DType, type Shape, showShape } from "../../core/array.js";
import { callable, oneOf } from "../../core/validate.js";
import { literalValue } from "../../ir/identities.js";
import { newVariable } from "../../ir/leaves.js";
import { shapeError } from "../../ir/shapes.js";
import { checkTensor, type Tensor } from "../../ir/tensor.js";

/**
 * Gives values for each row, which are averaged and must not depend on other rows; or a single number,
 * and then it sees the whole batch at once. For a problem it gets a scaled residual, and zeros.
 */
type LossFunction = (prediction: Tensor, target: Tensor) => Tensor;

/** Keeps the slope of a root finite at an exact fit. */
const TINY = 1e-30;

/** A field is measured against itself. Single values are measured against their batch, as one of them may be zero. */
function relativeL2(prediction: Tensor, target: Tensor): Tensor {
  const [rows] = target.shape;
  const norm = (x: Tensor): Tensor =>
    (x.size > rows ? x.square().reshape([rows, -1]).mean(1) : x.square().mean()).add(TINY).sqrt();
  const error = norm(prediction.sub(target));
  // A residual comes already divided by the size of its relation.
  return literalValue(target) === 0 ? error : error.div(norm(target));
}

/** Relative, in the norm of a field and its forward differences, with each axis of the grid taken to have length 1. */
function h1(prediction: Tensor, target: Tensor): Tensor {
  const [rows, , ...grid] = target.shape;
  if (grid.length === 0 || grid.includes(1))
    throw shapeError('The loss "h1" needs outputs on a grid, as an fno gives. Use another loss.');
  const meanSquare = (x: Tensor): Tensor => x.square().reshape([rows, -1]).mean(1);
  const norm = (x: Tensor): Tensor =>
    grid
      .reduce(
        (sum, size, axis) => sum.add(meanSquare(x.slice(axis + 2, 1).sub(x.slice(axis + 2, 0, -1))).mul(size * size)),
        meanSquare(x),
      )
      .add(TINY)
      .sqrt();
  return norm(prediction.sub(target)).div(norm(target));
}

const LOSSES = {
  mse: (prediction, target) => prediction.sub(target).square(),
  mae: (prediction, target) => prediction.sub(target).abs(),
  relativeL2,
  h1,
} satisfies Record<string, LossFunction>;

export type Loss = keyof typeof LOSSES | LossFunction;

const names = Object.keys(LOSSES) as (keyof typeof LOSSES)[];
export const lossSchema = v.union(
  [oneOf(names), callable<LossFunction>()],
  `one of "${names.join('", "')}", or a function`,
);

export interface Criterion {
  readonly isIndivisible: boolean;
  mean: LossFunction;
}

/** A loss, for rows of one shape. */
export function criterionOf(loss: Loss = "mse", rowShape: Shape, dtype: DType): Criterion {
  const evaluate: LossFunction = (prediction, target) => {
    const values = checkTensor((typeof loss === "string" ? LOSSES[loss] : loss)(prediction, target), "The loss");
    if (values.shape.length === 0 || values.shape[0] === target.shape[0]) return values;
    throw shapeError(
      `The loss must give one number, or values for each row, but gave ${showShape(values.shape)} for ${showShape(target.shape)}.`,
    );
  };
  const [prediction, target] = [0, 1].map(() => newVariable([3, ...rowShape], dtype));
  return {
    isIndivisible: evaluate(prediction, target).shape.length === 0,
    mean: (...pair) => evaluate(...pair).mean(),
  };
}
