// Judges a solution on points that training never sees.
import type { Random } from "../core/random.js";
import { literalValue } from "../ir/identities.js";
import type { Tensor } from "../ir/tensor.js";
import { lossOf, type Objective } from "../training/objective.js";
import type { FieldScale } from "./fields.js";
import { type Formulation, type PointSet, pointFunction } from "./formulation.js";
import type { Probe } from "./probe.js";
import { sizeRelations } from "./scaling.js";
import type { Tile } from "./tile.js";

export interface Assessment {
  /** The weighted mean squares of the scaled residuals. */
  readonly loss: number;
  /** The worst term's RMS, relative to the size of its parts. */
  readonly residual: number;
  readonly worstTerm: string;
  /** The mean and deviation of each field. */
  readonly spreads: readonly FieldScale[];
}

const MOST_PARTS = 32;

/** The summands of a residual. Those of a field stay together, as its offset is no part of the equation. */
function partsOf(residual: Tensor, fields: readonly Tensor[]): Tensor[] {
  const parts = [residual];
  for (let index = 0; index < parts.length && parts.length < MOST_PARTS; ) {
    const { op, inputs } = parts[index];
    if ((op === "add" || op === "sub" || op === "neg") && !fields.includes(parts[index]))
      parts.splice(index, 1, ...inputs);
    else index++;
  }
  return parts.filter((part) => literalValue(part) !== 0);
}

function rms(values: Float64Array, centre = 0): number {
  return Math.sqrt(values.reduce((sum, value) => sum + (value - centre) * (value - centre), 0) / values.length);
}

function spreadOf(values: Float64Array): FieldScale {
  const offset = values.reduce((sum, value) => sum + value, 0) / values.length;
  return { offset, scale: rms(values, offset) };
}

/** A field that varies less than this share of its expected scale counts as constant. */
const FLAT = 1e-2;
const FEWEST_INTERIOR_POINTS = 4096;

export function assessor(
  formulation: Formulation,
  objective: Objective,
  sets: readonly PointSet[],
  units: { probe: Probe; scales: readonly FieldScale[]; factors: readonly number[] },
  random: Random,
): () => Promise<Assessment> {
  const { terms } = objective;
  const fieldsOn = (tile: Tile): Tensor[] => formulation.problem.fields.map(({ name }) => tile.field(name));
  const measures = sets.map(({ region, count }, index) => {
    const isInterior = region.kind === "physics";
    const expected = isInterior ? Math.max(2 * count, FEWEST_INTERIOR_POINTS) : count;
    const points = region.draw(Math.min(expected, 1 << 15), random.fork("region", index));
    const measure = pointFunction(formulation, objective, expected, (tile) => {
      const residuals = region.relations.map((relation) => tile.residual(relation));
      const squaredParts = (residual: Tensor): Tensor =>
        partsOf(residual, fieldsOn(tile)).reduce((sum, part) => sum.add(part.square()), tile.number(0));
      // A condition such as u = 0 has no part of any size where it holds; the probe speaks for it.
      return isInterior
        ? [...residuals, ...residuals.map((residual) => squaredParts(residual).sqrt()), ...fieldsOn(tile)]
        : residuals;
    });
    return () => measure(points);
  });
  const relations = sets.flatMap(({ region }) => region.relations);
  const equations = sets[0].terms.length;

  return async () => {
    const interior = await measures[0]();
    const errors = interior.slice(0, equations).map((values) => rms(values));
    for (const measure of measures.slice(1)) errors.push(...(await measure()).map((values) => rms(values)));
    const partSizes = interior.slice(equations, 2 * equations).map((values) => rms(values));
    const spreads = interior.slice(2 * equations).map(spreadOf);
    const actual = spreads.map(({ offset, scale }, index) => ({
      offset,
      scale: Math.max(scale, FLAT * units.scales[index].scale),
    }));
    const sizes = await sizeRelations(units.probe, actual);
    const relative = errors.map((error, index) => error / Math.max(sizes[index], partSizes[index] ?? 0));
    const residual = Math.max(...relative);
    const scaled = errors.map((error, index) => error / (formulation.sizes.get(relations[index]) as number));
    return {
      loss: lossOf(
        scaled.map((error) => error * error),
        units.factors.slice(0, scaled.length),
      ),
      residual,
      worstTerm: terms[relative.findIndex((value) => Object.is(value, residual))].name,
      spreads,
    };
  };
}
