import type { Random } from "../core/random.js";
import type { Placement } from "../geometry/sampling/placement.js";
import type { Points } from "../geometry/sampling/points.js";
import { SEQUENCES } from "../geometry/sampling/sequences.js";
import { readChoice, type Sampler } from "../problem/sampling/samplers.js";
import { withSamples } from "../problem/statement/inputs.js";
import type { Objective } from "../training/objective/objective.js";
import type { Routine } from "../training/phase.js";
import { type Formulation, type PointSet, pointFunction, scaledResiduals } from "./formulation.js";
import type { Horizon } from "./marching.js";

type Saved = { points: Points[]; horizon?: ReturnType<Horizon["save"]> };

/**
 * Lets the sampler choose the interior points, on its schedule and whenever a line search is stuck.
 * The points of conditions are drawn anew at the same time, so that the network cannot learn them by heart.
 */
export function resampling(
  formulation: Formulation,
  objective: Objective,
  sets: readonly PointSet[],
  sampler: Sampler,
  random: Random,
  horizon?: Horizon,
): Routine {
  const [interior, ...conditions] = sets;
  const { problem } = formulation;
  let measure: ReturnType<typeof pointFunction> | undefined;
  return {
    name: "sampler",
    drawsRows: true,
    save: (): Saved => ({ points: sets.map(({ points }) => points), horizon: horizon?.save() }),
    restore(saved: Saved) {
      for (const [index, set] of sets.entries()) set.points = saved.points[index];
      if (saved.horizon) horizon?.restore(saved.horizon);
    },
    isDue: (run) => run.epoch % sampler.every === 0 || run.isStuck || horizon?.isReady(run) === true,
    async perform(run) {
      const stream = random.fork("epoch", run.epoch);
      const sequence = SEQUENCES[sampler.sequence ?? "halton"];
      const placement = (label: string, index: number): Placement => ({
        random: stream.fork(label, index),
        sequence,
        horizon: horizon?.share,
      });
      let draws = 0;
      if (horizon?.isReady(run)) horizon.advance(run);
      const chosen = await sampler.choose({
        points: interior.points,
        draw: (count) => interior.region.draw(count, placement("draw", draws++)),
        random: () => stream.uniform(),
        async residuals(points) {
          measure ??= pointFunction(formulation, objective, interior.count, (tile) => {
            const squares = scaledResiduals(formulation, interior.region, tile).map((residual) => residual.square());
            return [squares.reduce((sum, square) => sum.add(square)).sqrt()];
          });
          return (await measure(withSamples(problem.inputs, points, placement("trial", 0))))[0];
        },
      });
      interior.points = withSamples(problem.inputs, readChoice(chosen, problem), placement("choice", 0));
      for (const [index, set] of conditions.entries())
        set.points = set.region.draw(set.count, placement("region", index));
      run.lossChanged();
    },
  };
}
