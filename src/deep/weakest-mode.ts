// Looks for the change of a solution that its equations, conditions and observations notice least.
import { range } from "../core/array.js";
import { momentsOf } from "../geometry/sampling/moments.js";
import type { Tensor } from "../ir/tensor.js";
import { UNKNOWN_PREFIX } from "../problem/forms/fields.js";
import type { Weights } from "../training/fitted/weights.js";
import type { Rows } from "../training/objective/objective.js";
import { type Fault, freeMode, otherValuesFit } from "../verdict/faults.js";
import { isPressure } from "../verdict/floating.js";
import type { Assessment } from "./assessment.js";
import { PointSet } from "./formulation.js";
import { LinearisedFit, type Trained } from "./linearised.js";
import { smallModel } from "./recipe.js";

/**
 * A change as large as the solution is as good as free if it leaves only this many times the solution's own residual.
 * That must be below the first bound, which sound problems are not; the second is as low as f32 can show.
 */
const [UNNOTICED, HIGHEST, LOWEST] = [100, 1e-4, 1e-6];
/** Such changes are smooth, so few points show them. */
const POINTS = 512;
/** The search goes on while each round takes the residual down to this share. */
const PROGRESS = 0.7;
/** A field or an unknown is named if it has this share of the change. */
const NOTABLE = 0.1;

export type Mode = {
  /** Its size over that of its residual. Weaker modes may have been missed, so the true gain is no less. */
  readonly gain: number;
  /** The warning, if it is as good as free. */
  readonly cause?: Fault;
};

/** Within a first share of the time. Nothing if the run's own time ran out. */
export async function weakestMode(
  trained: Trained,
  { deviations, sizes, residual }: Assessment,
  horizon: number,
): Promise<Mode | undefined> {
  const { problem } = trained.formulation;
  const { fields, unknowns } = problem;
  // A pressure may be free, and a network can hide its one condition in a spike.
  const others = range(fields.length).filter((field) => !isPressure(problem, fields[field].name));
  const counted = others.length > 0 ? others : range(fields.length);

  /** Keeps the size of the change at 1. A constant does not count, as `floating` finds those. */
  class Size extends PointSet {
    override readonly terms = [{ name: "size", kind: "physics" }];

    override means(rows: Rows): Tensor[] {
      const tile = this.tile(rows);
      return counted.flatMap((field) => {
        const change = this.formulation.linearise?.(tile.named(fields[field].name).div(deviations[field])) as Tensor;
        return [change.mean(), change.square().mean()];
      });
    }

    combine(means: Tensor[], weights: Weights): Tensor[] {
      const squares = [
        ...counted.map((_, index) => means[2 * index + 1].sub(means[2 * index].square())),
        ...unknowns.map(({ name }) => weights[UNKNOWN_PREFIX + name].cast(means[0].dtype).square()),
      ];
      const size = squares.reduce((sum, square) => sum.add(square));
      return [size.log().square()];
    }
  }

  const [interior] = trained.regions;
  const fit = new LinearisedFit(trained, {
    model: smallModel(problem),
    scales: deviations,
    sizes,
    points: POINTS,
    horizon,
    extraSet(formulation, points) {
      // On the same points throughout, or the size would jump by more than is looked for.
      return new Size(formulation, { ...interior, draw: () => points }, points, trained.objective.machine);
    },
  });
  let least = 1;
  while (least >= Math.min(HIGHEST, Math.max(LOWEST, UNNOTICED * residual))) {
    const left = await fit.round();
    if (left === undefined) return undefined;
    if (!(left < PROGRESS * least)) return { gain: 1 / least };
    least = left;
  }
  const changes = await fit.measure(interior.draw(POINTS, { random: trained.random, horizon }), POINTS);
  const loose = unknowns.filter((_, index) => Math.abs(changes[2 * fields.length + index][0]) > NOTABLE);
  const free = counted.filter((field) => momentsOf(changes[fields.length + field]).scale > NOTABLE * deviations[field]);
  const names = (loose.length > 0 ? loose : free.map((field) => fields[field])).map(({ name }) => name);
  const cause = loose.length > 0 ? otherValuesFit(names) : freeMode(names);
  return { gain: 1 / least, cause };
}
