// In an initial-value problem a tiny residual can grow into any error. With time as the only coordinate that can be
// found out: the error obeys the equations linearised about the solution, with the residual as their source.
import { range } from "../../core/array.js";
import { Random } from "../../core/random.js";
import { variable } from "../../ir/leaves.js";
import type { Objective } from "../../training/objective/objective.js";
import { halfWidth } from "../residuals/columns.js";
import { ordersIn } from "../residuals/requirements.js";
import type { Region } from "../sampling/regions.js";
import { type Formulation, pointFunction } from "./formulation.js";
import { isInitialValueProblem } from "./marching.js";

const STEPS = 8192;
/** Each step solves a dense system of this many unknowns at most. */
const MOST_SLOTS = 24;
/** Of a field's size, for the difference quotients. It is large enough for f32. */
const NUDGE = 1e-3;
const ROUNDING = 1e-5;

/** Gauss-Jordan elimination on rows that end with their right-hand side. */
function solveRows(rows: number[][]): number[] {
  for (const column of range(rows.length)) {
    const [pivot, ...rest] = rows.slice(column).sort((a, b) => Math.abs(b[column]) - Math.abs(a[column]));
    const unit = pivot.map((entry) => entry / pivot[column]);
    const cleared = (row: number[]): number[] => row.map((entry, index) => entry - row[column] * unit[index]);
    rows = [...rows.slice(0, column).map(cleared), unit, ...rest.map(cleared)];
  }
  return rows.map((row) => row[rows.length]);
}

/** A derivative of a field's error along the mapped coordinate, and whether the equations use a higher one. */
type Slot = { readonly field: number; readonly order: number; readonly isState: boolean };

/** The mapped time after some steps. They are shortest at the start, where layers are, and where a network can hide a jump. */
const timeAt = (step: number): number => 2 * ((step + 1) / STEPS) * ((step + 1) / STEPS);

/** A change that the slopes do not explain lies between two points, where no residual shows it. */
function jumpIn([value, slope]: readonly Float64Array[], step: number): number {
  const change = value[step] - value[step - 1];
  const unexplained = change - ((timeAt(step) - timeAt(step - 1)) * (slope[step] + slope[step - 1])) / 2;
  return Math.abs(unexplained) > Math.abs(change) / 2 + ROUNDING ? unexplained : 0;
}

/**
 * By BDF2, which stiffness does not upset. `measured` has the equations and then the conditions, and `values` the
 * solution's own value of each slot.
 */
function integrate(
  measured: readonly Float64Array[][],
  values: readonly Float64Array[],
  slots: readonly Slot[],
  fields: number,
): number | undefined {
  const linearised = ([plain, ...moved]: Float64Array[], step: number): number[] => [
    ...moved.map((residuals) => (residuals[step] - plain[step]) / NUDGE),
    plain[step],
  ];
  // The error at the start meets the conditions, and with the equations they fix every slot.
  let errors = solveRows(measured.map((runs) => linearised(runs, 0)));
  let earlier = errors;
  const squares = range(fields).map(() => 0);
  for (let step = 1; step < STEPS && Math.max(...squares) < 1; step++) {
    const h = (timeAt(step + 1) - timeAt(step - 1)) / 2;
    const advances = slots.flatMap(({ isState }, slot) => {
      if (!isState) return [];
      const known = 2 * errors[slot] - earlier[slot] / 2 + jumpIn(values.slice(slot), step);
      return [[...slots.map((_, other) => (other === slot ? 1.5 : other === slot + 1 ? -h : 0)), known]];
    });
    earlier = errors;
    errors = solveRows([...advances, ...measured.slice(0, fields).map((runs) => linearised(runs, step))]);
    for (const [slot, { field, order }] of slots.entries())
      if (order === 0) squares[field] += (errors[slot] * errors[slot] * h) / 2;
  }
  const worst = Math.sqrt(Math.max(...squares));
  return Number.isFinite(worst) ? Math.min(worst, 1) : undefined;
}

/** The RMS error of the worst field as a share of its size, and at most 1. Nothing if that cannot be found out. */
export async function propagatedError(
  formulation: Formulation,
  objective: Objective,
  regions: readonly Region[],
  sizes: readonly number[],
): Promise<number | undefined> {
  const { problem } = formulation;
  const { coordinates, fields, equations, conditions, inputs } = problem;
  const isPlain = fields.every(({ transform, images }) => !transform && images.length === 1);
  if (
    coordinates.length + inputs.length > 1 ||
    !isPlain ||
    equations.length !== fields.length ||
    !isInitialValueProblem(problem)
  )
    return;
  const orders = fields.map((_, field) => Math.max(...equations.map((one) => ordersIn(problem, one)[field])));
  const slots = orders.flatMap((top, field) => range(top + 1).map((order) => ({ field, order, isState: order < top })));
  if (slots.length !== fields.length + conditions.length || slots.length > MOST_SLOTS) return;

  const nudges = { dtype: objective.machine.wide, length: slots.length };
  const nudged: Formulation = {
    ...formulation,
    fields(weights) {
      const source = formulation.fields(weights);
      return {
        ...source,
        raw([x], sample, points) {
          const values = source.raw([x], sample, points);
          let power = x;
          // At x itself, (x - x₀)ᵏ / k! has one derivative of 1, and all others of 0.
          for (const [slot, { field, order }] of slots.entries()) {
            power = order === 0 ? x.filledWith(sizes[field]) : power.mul(x.sub(x.stopGradient())).div(order);
            values[field] = values[field].add(power.mul(variable(nudges, [], slot)));
          }
          return values;
        },
      };
    },
  };
  const { name, min } = coordinates[0];
  const half = halfWidth(coordinates[0]);
  const times = { [name]: new Float64Array(STEPS).map((_, step) => min + half * timeAt(step)) };
  const values = await pointFunction(formulation, objective, STEPS, (tile) =>
    slots.map(({ field, order }) =>
      range(order).reduce((value) => tile.derivative(value, name).mul(half), tile.raw[field].div(sizes[field])),
    ),
  )(times);
  /** For each relation: its residuals, and then the same with each slot nudged. */
  const measured: Float64Array[][] = [];
  for (const region of regions) {
    const { kind, relations } = region;
    const points = kind === "physics" ? times : region.draw(1, { random: Random.seeded(0) });
    const measure = pointFunction(nudged, objective, points[name].length, (tile) =>
      relations.map((relation) => tile.residual(relation)),
    );
    const runs: Float64Array[][] = [];
    for (let moved = -1; moved < slots.length; moved++) {
      objective.machine.write(
        nudges,
        slots.map((_, slot) => (slot === moved ? NUDGE : 0)),
      );
      runs.push(await measure(points));
    }
    measured.push(...relations.map((_, relation) => runs.map((run) => run[relation])));
  }
  return integrate(measured, values, slots, fields.length);
}
