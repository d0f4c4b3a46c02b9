// Functions that ONNX lacks, or that ONNX Runtime lacks in float64, made to rounding from those that it has.
import { range } from "../../core/array.js";
import { exp } from "../../core/math.js";
import { tensor } from "../../ir/leaves.js";
import type { Tensor } from "../../ir/tensor.js";

export function expm1(x: Tensor): Tensor {
  const half = x.mul(0.5).tanh();
  return x
    .abs()
    .less(1)
    .select(half.mul(2).div(half.neg().add(1)), x.exp().sub(1));
}

/** The ratio undoes the rounding of 1 + x. */
export function log1p(x: Tensor): Tensor {
  const sum = x.add(1);
  const kept = sum.sub(1);
  return kept.equal(0).select(x, sum.log().mul(kept.equal(x).select(1, x.div(kept))));
}

const isNegative = (x: Tensor): Tensor => x.add(x.filledWith(1).div(x)).less(0);

export function atan2(y: Tensor, x: Tensor): Tensor {
  const [rise, run] = [y.abs(), x.abs()];
  const slope = rise.equal(run).select(run.sign(), rise.minimum(run).div(rise.maximum(run)));
  // The guess is within 0.005. Each step adds the tangent of what is missing, which cubes the error.
  let angle = slope.div(slope.square().mul(0.28).add(1));
  for (let step = 0; step < 2; step++) {
    const [sin, cos] = [angle.sin(), angle.cos()];
    angle = angle.add(slope.mul(cos).sub(sin).div(slope.mul(sin).add(cos)));
  }
  const acute = rise.greater(run).select(angle.neg().add(Math.PI / 2), angle);
  return isNegative(x).select(acute.neg().add(Math.PI), acute).mul(isNegative(y).select(-1, 1));
}

/** Beyond this, erf rounds to 1. */
const ERF_END = 6;
const CENTRES_PER_UNIT = 8;
const ERF_DEGREE = 12;

/** The Taylor coefficients of erf about x, from its equation f'' = -2x f'. */
function erfSeries(x: number): number[] {
  const slope = (2 / Math.sqrt(Math.PI)) * exp(-x * x);
  let value = 0;
  for (let n = 0, term = slope * x; value + term > value; term *= (2 * x * x) / (2 * ++n + 1)) value += term;
  const series = [x < ERF_END ? value : 1, slope];
  for (let n = 2; n <= ERF_DEGREE; n++)
    series.push((-2 * (x * series[n - 1] + ((n - 2) / (n - 1)) * series[n - 2])) / n);
  return series;
}

let erfTables: Tensor[] | undefined;

/** In f64: a polynomial about the nearest of some evenly spaced centres. */
export function erf(x: Tensor): Tensor {
  if (!erfTables) {
    const rows = range(ERF_END * CENTRES_PER_UNIT + 1).map((centre) => erfSeries(centre / CENTRES_PER_UNIT));
    erfTables = range(ERF_DEGREE + 1).map((power) => tensor(Float64Array.from(rows, (row) => row[power])));
  }
  const size = x.abs().minimum(ERF_END);
  const centre = size.mul(CENTRES_PER_UNIT).add(0.5).floor();
  const [offset, index] = [size.sub(centre.div(CENTRES_PER_UNIT)), centre.cast("i32")];
  return erfTables
    .map((table) => table.gather(index))
    .reduceRight((sum, coefficient) => sum.mul(offset).add(coefficient))
    .mul(x.sign());
}
