// Newton steps without a ridge. The factors hold back a step along a mode that is weaker than their own rounding, and
// the loss hardly shows what is missing, so an ordinary fit leaves such a mode as it found it.
import { dot } from "../../algebra/small.js";
import { RIDGE } from "../discrete/discretisation.js";
import type { Operator } from "../discrete/operator.js";
import { residualNorms } from "../discrete/residual-norms.js";
import { type Magnitudes, outputSizes } from "../discrete/sizes.js";
import { added } from "./conjugate-gradients.js";
import { type Fit, scaledAt } from "./iteration.js";

const [MOST_STEPS, MOST_DIRECTIONS] = [10, 12];
/** A direction of which less than this share is new holds only rounding. */
const DEPENDENT = 1e-10;
/** After a longer step than this, in units of the sizes, the steps may have strayed. */
const NEAR = 1e-2;

/** Minimises |J s + r| over the directions that the factors suggest, whose images are kept orthogonal. */
async function leastSquares(operator: Operator, residuals: Float64Array): Promise<Float64Array> {
  const { discretisation } = operator;
  const found: { direction: Float64Array; image: Float64Array; square: number }[] = [];
  let step: Float64Array = new Float64Array(discretisation.space.cells * discretisation.space.width);
  let rest = residuals;
  while (found.length < MOST_DIRECTIONS) {
    let direction = await operator.solve(await operator.multiplyTransposed(rest));
    let image = await operator.multiply(direction);
    const whole = discretisation.inner(image, image);
    // The image is taken anew after each sweep, as what is left of it may be mostly rounding.
    for (let sweep = 0; sweep < 2 && found.length > 0; sweep++) {
      for (const other of found)
        direction = added(direction, -discretisation.inner(image, other.image) / other.square, other.direction);
      image = await operator.multiply(direction);
    }
    const square = discretisation.inner(image, image);
    if (!(square > DEPENDENT * DEPENDENT * whole)) break;
    const length = -discretisation.inner(rest, image) / square;
    [step, rest] = [added(step, length, direction), added(rest, length, image)];
    found.push({ direction, image, square });
  }
  return step;
}

/** In units of the outputs' sizes: the first step, and the last, which is as large as the error that is left. */
export type Polished = { readonly fit: Fit; readonly first: number; readonly last: number };

/** Steps go on while they shrink, down to `precision`. If they never do, the fit stays as it was. */
export async function polish(
  factored: Operator,
  fit: Fit,
  magnitudes: Magnitudes,
  precision: number,
): Promise<Polished> {
  const { discretisation } = factored;
  const { space, interior } = discretisation;
  const lengths: number[] = [];
  let [vector, operator] = [space.pack(fit.field), factored];
  let best = { vector, length: Infinity };
  while (lengths.length < MOST_STEPS) {
    const { evaluation, scaling } = await scaledAt(discretisation, vector, magnitudes);
    operator = discretisation.linearise(evaluation, scaling, operator);
    if (lengths.length > 0 && !discretisation.context.forms.isLinear) await operator.factor(RIDGE);
    const step = await leastSquares(operator, discretisation.residuals(evaluation, scaling));
    discretisation.weighInterior();
    const values = await interior.collocation.multiply(step);
    const length = Math.sqrt(dot(values, values));
    lengths.push(length);
    if (length < (lengths.length > 1 ? Math.min(best.length, NEAR) : Infinity)) best = { vector, length };
    // A step along a curved valley leaves it, so the next may be as long.
    if (!(length > precision && length < (lengths.at(-3) ?? Infinity) / 2)) break;
    const [from, units] = [vector, space.byOutput(scaling.sizes)];
    vector = step.map((share, i) => from[i] + share * units[i]);
  }
  const evaluation = await discretisation.collocation.evaluate(best.vector);
  const sizes = await outputSizes(discretisation, best.vector, evaluation, magnitudes.natural);
  const norms = residualNorms(
    discretisation,
    evaluation,
    discretisation.scale(evaluation, sizes.sizes, magnitudes.floors),
  );
  return {
    fit: { ...fit, ...sizes, ...norms, field: space.unpack(best.vector) },
    first: lengths[0],
    last: best.length,
  };
}
