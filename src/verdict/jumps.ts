// A derivative of something that jumps holds a delta, which no point of the domain shows. A method that has no rows
// for it would fit the wrong problem perfectly. This finds such jumps, by bisection between random points.
import type { Machine } from "../backends/machine.js";
import { range } from "../core/array.js";
import { Random } from "../core/random.js";
import { innerPoints } from "../geometry/sampling/placement.js";
import { showPoint } from "../geometry/sampling/points.js";
import { dependents, inOrder } from "../ir/graph.js";
import { newVariable } from "../ir/leaves.js";
import type { Tensor } from "../ir/tensor.js";
import { columnTypes, toColumns } from "../problem/forms/columns.js";
import type { FieldScale } from "../problem/forms/fields.js";
import { type Derivative, isSwitch, Tracer } from "../problem/forms/tracer.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import { RowFunction } from "../training/fitted/row-function.js";
import { type Fault, unfollowedJump } from "./faults.js";
import type { Method } from "./verdict.js";

const [PAIRS, HALVINGS] = [4096, 44];
/** Across so short a way, a continuous function changes by far less than this share of its largest value. */
const LEAST_JUMP = 1e-6;
/** Fields are drawn within this many of their scales, as a solution may pass what its problem suggests. */
const REACH = 3;

/** The fluxes, and the switches in them that the method does not follow. */
function fluxesOf(
  tracer: Tracer,
  method: Method,
  regions?: readonly Tensor[],
): { fluxes: Tensor[]; switches: Tensor[] } {
  const fluxes = tracer.differentiated(regions).taken.flatMap(({ of }) => (tracer.hasField(of) ? of : []));
  const axes = tracer.columns.slice(0, tracer.problem.coordinates.length);
  const [fromFields, ...fromAxes] = [
    dependents(fluxes, (node) => tracer.inputs.has(node) || Boolean(regions?.includes(node))),
    ...axes.map((x) => dependents(fluxes, (node) => node === x)),
  ];
  const isFollowed = (node: Tensor): boolean =>
    method === "local" && !fromFields.has(node) && fromAxes.filter((from) => from.has(node)).length < 2;
  // A mesh tests many triangles for each point, and only the outcome of all those is a switch.
  const switches = inOrder(fluxes).filter((node) => isSwitch(node) && node.shape.length < 2 && !isFollowed(node));
  return { fluxes, switches };
}

/** A fault, if the equations differentiate a jump that the method cannot honour. */
export async function unfollowedJumps(
  problem: CheckedProblem,
  method: Method,
  scales: readonly FieldScale[],
  machine: Machine,
): Promise<Fault[]> {
  const { coordinates, unknowns } = problem;
  const regions = method === "local" ? problem.regions.map(() => newVariable([1], "f64")) : undefined;
  const first = new Tracer(problem);
  const { fluxes, switches } = fluxesOf(first, method, regions);
  if (switches.length === 0) return [];
  const derivatives = inOrder(fluxes).flatMap((node) => first.inputs.get(node) ?? []);
  const types = columnTypes(problem, "f64");
  const inputs = [...types, ...[...derivatives, ...(regions ?? [])].map(() => types[0])];
  const run = new RowFunction(inputs, 512, machine.tiling, (tensors) => {
    const [columns, own] = [tensors.slice(0, types.length), tensors.slice(types.length)];
    const tracer = new Tracer(
      problem,
      columns,
      derivatives.map((derivative, index) => [derivative, own[index]]),
    );
    const traced = fluxesOf(tracer, method, regions && own.slice(derivatives.length));
    return [...traced.fluxes, ...traced.switches.map((node) => node.cast("f64"))];
  }).on(machine);

  const random = Random.seeded(0);
  const draw = (centre: number, reach: number): Float64Array =>
    new Float64Array(PAIRS).map(() => centre + reach * (2 * random.uniform() - 1));
  const valuesOf = ({ output, orders }: Derivative): Float64Array => {
    if (output >= scales.length) return draw(Math.sign(unknowns[output - scales.length].guess), 0);
    const stretch = (size: number, order: number, axis: number): number =>
      range(order).reduce((grown) => (4 * grown) / (coordinates[axis].max - coordinates[axis].min), size);
    return draw(orders.some(Boolean) ? 0 : scales[output].offset, orders.reduce(stretch, REACH * scales[output].scale));
  };
  const [lows, highs] = [0, 1]
    .map((end) => innerPoints(problem, PAIRS, random.fork("end", end)))
    .map((inner) => [
      ...coordinates.map(({ name, min, max }) => inner?.[name] ?? draw((min + max) / 2, (max - min) / 2)),
      ...derivatives.map(valuesOf),
    ]);
  const insides = (regions ?? []).map(() => draw(0.5, 0.5).map(Math.round));
  const pointsOf = (values: Float64Array[]) =>
    Object.fromEntries(coordinates.map(({ name }, axis) => [name, values[axis]]));
  const measure = (values: Float64Array[]) =>
    run([...toColumns(problem, pointsOf(values)), ...values.slice(coordinates.length), ...insides], PAIRS);
  const start = await measure(lows);
  for (let halving = 0; halving < HALVINGS; halving++) {
    const middles = lows.map((low, column) => low.map((value, row) => (value + highs[column][row]) / 2));
    const found = await measure(middles);
    for (let row = 0; row < PAIRS; row++) {
      const hasSwitched = found.some((values, index) => index >= fluxes.length && values[row] !== start[index][row]);
      for (const [column, values] of (hasSwitched ? highs : lows).entries()) values[row] = middles[column][row];
    }
  }
  const [before, after] = [await measure(lows), await measure(highs)];
  for (const index of fluxes.keys()) {
    const size = Math.max(...Array.from(start[index], Math.abs).filter(Number.isFinite));
    const row = before[index].findIndex((value, at) => Math.abs(value - after[index][at]) > LEAST_JUMP * size);
    if (row < 0) continue;
    const place = showPoint(pointsOf(lows), coordinates, row);
    return [unfollowedJump(place, method)];
  }
  return [];
}
