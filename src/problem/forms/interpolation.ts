// The samples of an input as tensors, and its values between the sensors.

import { type DType, range, sizeOf } from "../../core/array.js";
import type { Coordinate } from "../../geometry/places.js";
import { tensor } from "../../ir/leaves.js";
import type { Tensor } from "../../ir/tensor.js";
import { DEGREE, type Input } from "../statement/inputs.js";

const tables = new WeakMap<Input, Partial<Record<DType, Tensor>>>();

/** `[functions, sensors]`, normalised here in f64. All graphs share one copy. */
export function tableOf(input: Input, dtype: DType): Tensor {
  const { samples, sensors, moments } = input;
  const known = tables.get(input) ?? {};
  tables.set(input, known);
  known[dtype] ??= tensor(
    samples.map((value) => (value - moments.offset) / (moments.scale || 1)),
    dtype,
  ).reshape([-1, sizeOf(sensors)]);
  return known[dtype];
}

/** The first of the sensors nearest to each point, and Lagrange's weight for each of them. */
function stencil(unit: Tensor, sensors: number, isPeriodic: boolean): { first: Tensor; weights: Tensor[] } {
  const share = unit.add(1).mul(0.5);
  const position = (isPeriodic ? share.sub(share.floor()) : share).mul(sensors - 1);
  const first = position
    .stopGradient()
    .floor()
    .sub(1)
    .maximum(0)
    .minimum(sensors - 1 - DEGREE);
  const nodes = range(DEGREE + 1);
  const gaps = nodes.map((node) => position.sub(first).sub(node));
  const weights = nodes.map((node) =>
    nodes
      .filter((other) => other !== node)
      .map((other) => gaps[other].mul(1 / (node - other)))
      .reduce((product, factor) => product.mul(factor)),
  );
  return { first: first.cast("i32"), weights };
}

/** The value of each row's sample at its point. The weights are part of the graph, so derivatives pass through them. */
export function interpolate(
  input: Input,
  coordinates: readonly Coordinate[],
  unit: readonly Tensor[],
  sample: Tensor,
): Tensor {
  const { along, sensors, moments } = input;
  const table = tableOf(input, unit[0].dtype).reshape([-1]);
  const stencils = along.map((name, depth) => {
    const axis = coordinates.findIndex((coordinate) => coordinate.name === name);
    return stencil(unit[axis], sensors[depth], coordinates[axis].isPeriodic);
  });
  const blend = (index: Tensor, depth: number): Tensor => {
    if (depth === along.length) return table.gather(index);
    const start = index.mul(sensors[depth]).add(stencils[depth].first);
    return stencils[depth].weights
      .map((weight, node) => weight.mul(blend(start.add(node), depth + 1)))
      .reduce((sum, term) => sum.add(term));
  };
  return blend(sample, 0)
    .mul(moments.scale || 1)
    .add(moments.offset);
}
