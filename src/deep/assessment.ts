// Judges a solution on points that training never sees.
import { norm } from "../core/array.js";
import type { Random } from "../core/random.js";
import { momentsOf, rms } from "../geometry/sampling/moments.js";
import { literalValue } from "../ir/identities.js";
import type { Tensor } from "../ir/tensor.js";
import { halfWidth } from "../problem/forms/columns.js";
import type { FieldScale } from "../problem/forms/fields.js";
import type { Tile } from "../problem/forms/tile.js";
import type { Units } from "../problem/units/units.js";
import { wavenumberOf } from "../problem/units/wavenumbers.js";
import type { Objective } from "../training/objective/objective.js";
import { lossOf } from "../training/objective/trainable.js";
import { type Formulation, type PointSet, pointFunction } from "./formulation.js";

export interface Assessment {
  /** The weighted mean squares of the residuals, each scaled by its size and any excess. */
  readonly loss: number;
  /** The worst term's RMS, relative to the size of its parts. */
  readonly residual: number;
  readonly worstTerm: string;
  /** The same for the observations, which `residual` leaves out because they may be noisy. */
  readonly misfit: number;
  /** For each equation, how many times larger its parts have turned out than the size that training divides it by. */
  readonly excesses: readonly number[];
  /** For each coordinate, how fast the fields oscillate along it. */
  readonly wavenumbers: readonly number[];
  /** The standard deviation of each raw field, or a small share of its expected scale if that is more. */
  readonly deviations: readonly number[];
  /** That expected scale. */
  readonly naturalSizes: readonly number[];
  /** The size of each relation for fields of those deviations, and that or the size of its parts if that is more. */
  readonly sizes: Formulation["sizes"];
  readonly relativeSizes: Formulation["sizes"];
  /** The root of the sum of squares of the terms of which `residual` is the worst. */
  readonly totalResidual: number;
}

/** Above this residual, errors of a percent have been seen on problems with known solutions. */
export const TRUSTED_RESIDUAL = 1e-3;
/** Below this a solution has the right form, and lacks only detail. */
export const NEAR_RESIDUAL = 5e-2;

/** Keeps the graph small for a long series. */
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

/** A field that varies less than this share of its expected scale counts as constant. */
const FLAT = 1e-2;
/**
 * Sizes are probed about the fields' means, which may lie on a pole that the solution never nears, as an orbit's centre
 * does. A size this many times what is otherwise known is taken for that, since it would hide any residual.
 */
const AT_A_POLE = 1e3;
/** Enough held-out points to meet a narrow front, and not so many that validation outweighs training. */
const [FEWEST_INTERIOR_POINTS, MOST_POINTS] = [4096, 1 << 15];

export function assessor(
  formulation: Formulation,
  objective: Objective,
  sets: readonly PointSet[],
  { units, scales, factors }: { units: Units; scales: readonly FieldScale[]; factors: readonly number[] },
  random: Random,
): () => Promise<Assessment> {
  const { fields, coordinates, equations } = formulation.problem;
  const squaredParts = (tile: Tile, residual: Tensor): Tensor =>
    partsOf(
      residual,
      fields.map(({ name }) => tile.named(name)),
    ).reduce((sum, part) => sum.add(part.square()), tile.number(0));
  // A condition such as u = 0 has no part of any size where it holds, so only equations are taken apart.
  const survey = (tile: Tile, residuals: Tensor[]): Tensor[] => [
    ...residuals.map((residual) => squaredParts(tile, residual).sqrt()),
    ...tile.raw.flatMap((raw) => [
      raw,
      ...coordinates.map((axis) => tile.derivative(raw, axis.name).mul(halfWidth(axis))),
    ]),
  ];
  const measures = sets.map(({ region, count }, index) => {
    const expected = index === 0 ? Math.max(2 * count, FEWEST_INTERIOR_POINTS) : count;
    const points = region.draw(Math.min(expected, MOST_POINTS), {
      random: random.fork("region", index),
      isHeldOut: true,
    });
    let measure: ReturnType<typeof pointFunction> | undefined;
    return () => {
      // Planned when first needed, so that the first step comes sooner.
      measure ??= pointFunction(formulation, objective, expected, (tile) => {
        const residuals = region.relations.map((relation) => tile.residual(relation));
        return index === 0 ? [...residuals, ...survey(tile, residuals)] : residuals;
      });
      return measure(points);
    };
  });
  const relations = sets.flatMap(({ region }) => region.relations);
  const isData = (index: number): boolean => objective.terms[index].kind === "data";

  return async () => {
    const interior = await measures[0]();
    const errors = interior.splice(0, equations.length).map((values) => rms(values));
    const partSizes = interior.splice(0, equations.length).map((values) => rms(values));
    const raws = fields.map(() => interior.splice(0, 1 + coordinates.length));
    for (const measure of measures.slice(1)) errors.push(...(await measure()).map((values) => rms(values)));

    const actual = raws.map(([values], index) => {
      const { offset, scale } = momentsOf(values);
      return { offset, scale: Math.max(scale, FLAT * scales[index].scale) };
    });
    const expected = relations.map((relation) => formulation.sizes.get(relation) as number);
    const growth = Math.max(1, ...actual.map(({ scale }, index) => scale / scales[index].scale));
    const sizes = new Map(
      [...(await units.sizes(actual))].map(([relation, size], index) => {
        const plausible = Math.max(growth * expected[index], partSizes[index] ?? 0);
        return [relation, size > AT_A_POLE * plausible ? plausible : size];
      }),
    );
    const relativeSizes = new Map([...sizes].map(([one, size], index) => [one, Math.max(size, partSizes[index] ?? 0)]));
    const relative = errors.map((error, index) => error / (relativeSizes.get(relations[index]) as number));
    const stated = relative.filter((_, index) => !isData(index));
    const residual = Math.max(...stated);
    const excesses = partSizes.map((size, index) => Math.max(1, size / expected[index]));
    const scaled = errors.map((error, index) => error / expected[index] / (excesses[index] ?? 1));
    return {
      loss: lossOf(
        scaled.map((error) => error * error),
        factors.slice(0, scaled.length),
      ),
      residual,
      worstTerm: relations[relative.findIndex((value) => Object.is(value, residual))].name,
      misfit: Math.max(0, ...relative.filter((_, index) => isData(index))),
      wavenumbers: coordinates.map((_, axis) =>
        Math.max(...raws.map(([values, ...slopes]) => wavenumberOf(values, slopes[axis]))),
      ),
      excesses,
      deviations: actual.map(({ scale }) => scale),
      naturalSizes: scales.map(({ scale }) => scale),
      sizes,
      relativeSizes,
      totalResidual: norm(Float64Array.from(stated)),
    };
  };
}
