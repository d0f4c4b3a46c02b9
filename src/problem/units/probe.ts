// Measures how each relation responds to its fields, by putting random waves in their place. This
// needs no knowledge of a relation's form, so it serves text and functions alike.
import type { Machine } from "../../backends/machine.js";
import { Random } from "../../core/random.js";
import { countOf } from "../../geometry/sampling/points.js";
import { variable } from "../../ir/leaves.js";
import { randomUniform } from "../../ir/random.js";
import { full, type Tensor } from "../../ir/tensor.js";
import { RowFunction } from "../../training/fitted/row-function.js";
import { columnTypes, toColumns } from "../forms/columns.js";
import { type FieldScale, inputsOf } from "../forms/fields.js";
import { type FieldSource, Tile } from "../forms/tile.js";
import type { Region } from "../sampling/regions.js";
import type { CheckedProblem } from "../statement/check.js";

/** The residuals of every relation, in the order of the regions, when each field is a wave of this mean and RMS. */
export type Probe = (scales: readonly FieldScale[]) => Promise<Float64Array[]>;

const PROBE_POINTS = 192;

/** At each point, a wave with its own phase and direction and about half a period across the domain. */
function wave(unit: readonly Tensor[], seed: number): Tensor {
  const draw = (stream: number): Tensor => randomUniform(unit[0].shape, seed * 1000 + stream, "f64");
  const phase = unit.reduce(
    (sum, x, axis) => {
      const jitter = draw(axis + 1)
        .mul(2)
        .sub(1);
      return sum.add(x.mul(jitter.add(jitter.sign())));
    },
    draw(0).mul(2 * Math.PI),
  );
  return phase.sin().mul(Math.SQRT2);
}

/** `machine` must have f64. */
export function createProbe(
  problem: CheckedProblem,
  regions: readonly Region[],
  machine: Machine,
  count = PROBE_POINTS,
): Probe {
  const settings = { dtype: "f64", length: 2 * problem.fields.length } as const;
  const waves: FieldSource = {
    raw: (unit) =>
      problem.fields.map((field, index) => {
        const [offset, scale] = [0, 1].map((part) => variable(settings, [], 2 * index + part));
        return wave(inputsOf(problem, field.dependsOn, unit), index)
          .mul(scale)
          .add(offset);
      }),
    // A guess of 0 would hide the term that its unknown multiplies.
    unknown: (index) => full([], Math.sign(problem.unknowns[index].guess) || 1, "f64"),
  };
  const measures = regions.map((region, index) => {
    const points = region.draw(region.fixedCount ? PROBE_POINTS : count, { random: Random.seeded(index) });
    const [columns, rows] = [toColumns(problem, points), countOf(points)];
    const residuals = new RowFunction(columnTypes(problem, "f64"), PROBE_POINTS, machine.tiling, (inputs) => {
      const tile = new Tile(problem, inputs, waves);
      return region.relations.map((relation) => tile.residual(relation));
    }).on(machine);
    return () => residuals(columns, rows) as Promise<Float64Array[]>;
  });
  return async (scales) => {
    machine.write(
      settings,
      scales.flatMap(({ offset, scale }) => [offset, scale]),
    );
    const all: Float64Array[] = [];
    for (const measure of measures) all.push(...(await measure()));
    return all;
  };
}

/** Leaves out values that are not finite, as a wave may stray where a relation is not defined. NaN if all are. */
export function finiteRms(values: Float64Array, baseline?: Float64Array): number {
  let [sum, count] = [0, 0];
  for (let i = 0; i < values.length; i++) {
    const value = values[i] - (baseline?.[i] ?? 0);
    if (!Number.isFinite(value)) continue;
    sum += value * value;
    count++;
  }
  return Math.sqrt(sum / count);
}
