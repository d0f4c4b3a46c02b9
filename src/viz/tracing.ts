// Curves on the surface of any solid, and spans through its inside, from where lines along the axes cross its patches.
import { range } from "../core/array.js";
import { onBoundary } from "../geometry/geometry.js";
import { distance, type Patch, type Solid, type Vector } from "../geometry/primitives.js";
import { type Box, widthOf } from "../models/boxes.js";

interface SurfacePoint {
  readonly point: Vector;
  /** Outward. */
  readonly normal: Vector;
  /** Those of every patch on which it lies. */
  readonly names: readonly string[];
}

/** A share of a patch's extent that keeps a line off its very edge. */
const INSET = 1e-4;
/** In three dimensions, the planes that cut a patch are about this many steps apart. */
const STEPS_BETWEEN_CUTS = 12;

function positionsIn(box: Box, axis: number, gaps: number): number[] {
  return range(gaps + 1).map(
    (index) => box.min[axis] + widthOf(box, axis) * (INSET + ((1 - 2 * INSET) * index) / gaps),
  );
}

/** Joins points to their nearest neighbours, as long as those are within `reach`. */
function chains<Item>(items: readonly Item[], placeOf: (item: Item) => Vector, reach: number): Item[][] {
  const left = items.map((item) => ({ item, at: placeOf(item) }));
  const follow = (start: Vector): Item[] => {
    const chain: Item[] = [];
    for (let end = start; ; ) {
      let [nearest, least] = [-1, reach];
      for (let index = 0; index < left.length; index++) {
        const gap = distance(end, left[index].at);
        if (gap < least) [nearest, least] = [index, gap];
      }
      if (nearest < 0) return chain;
      const [{ item, at }] = left.splice(nearest, 1);
      chain.push(item);
      end = at;
    }
  };
  const found: Item[][] = [];
  for (let first = left.shift(); first; first = left.shift()) {
    const chain = [...follow(first.at).reverse(), first.item, ...follow(first.at)];
    const isClosed = chain.length > 8 && distance(placeOf(chain[0]), placeOf(chain[chain.length - 1])) < reach;
    found.push(isClosed ? [...chain, chain[0]] : chain);
  }
  return found;
}

/**
 * The boundary of a solid in a plane, or sections of it in space. `steps` are the greatest distances between points
 * along each axis. Each patch is traced within its own box, so that no hole is too small to be found.
 */
export function curvesOn(solid: Solid, steps: Vector, patches: readonly Patch[] = solid.patches): SurfacePoint[][] {
  const axes = range(steps.length);
  const nudge = 1e-8 * distance(solid.min, solid.max) + 1e-13 * Math.max(...[...solid.min, ...solid.max].map(Math.abs));
  const around = { min: solid.min.map((x) => x - nudge), max: solid.max.map((x) => x + nudge) };
  const labels = patches.map(({ names }) => JSON.stringify(names));
  return patches.flatMap((patch, index) => {
    const box = patch.clip(around);
    if (!box) return [];
    const near = { min: box.min.map((x) => x - nudge), max: box.max.map((x) => x + nudge) };
    const others = patches.filter((other, at) => labels[at] !== labels[index] && other.clip(near));
    const earlier = others.filter((other) => patches.indexOf(other) < index);
    const extents = axes.map((axis) => (widthOf(box, axis) > 4 * nudge ? widthOf(box, axis) / steps[axis] : 0));
    const fineness = Math.max(1, 8 / Math.max(...extents));
    if (fineness === Infinity) return [];

    const section = (origin: Vector, [first, second]: number[]): SurfacePoint[][] => {
      const crossings = [
        [first, second],
        [second, first],
      ].flatMap(([across, along]) =>
        (extents[across] > 0 ? positionsIn(box, across, Math.ceil(extents[across] * fineness)) : []).flatMap((x) => {
          const through = origin.with(across, x);
          return patch.crossings(through, along).flatMap(({ position, normal }) => {
            // Lines along the other axis meet this part more squarely.
            if (Math.abs(normal[along]) * steps[along] < 0.5 * Math.abs(normal[across]) * steps[across]) return [];
            const point = through.with(along, position);
            const found = onBoundary(solid, { point, normal }, earlier, nudge);
            if (!found?.normal) return [];
            const names = [patch, ...others.filter((other) => other.holds(point, nudge / 2))].flatMap(
              (one) => one.names,
            );
            return { point, normal: found.normal, names };
          });
        }),
      );
      return chains(crossings, ({ point }) => point.map((x, axis) => x / steps[axis]), 2.5 / fineness);
    };
    if (axes.length === 2) return section(box.min, axes);
    return axes.flatMap((cut) =>
      (extents[cut] > 0
        ? positionsIn(box, cut, Math.max(2, Math.round(extents[cut] / STEPS_BETWEEN_CUTS)))
        : []
      ).flatMap((x) => section(box.min.with(cut, x), axes.toSpliced(cut, 1))),
    );
  });
}

/** The longest runs of neighbours that have the same key. Each reaches to the start of the next. */
export function runsOf<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): { key: Key; items: Item[] }[] {
  const runs: { key: Key; items: Item[] }[] = [];
  for (const item of items) {
    const [key, last] = [keyOf(item), runs.at(-1)];
    last?.items.push(item);
    if (!last || last.key !== key) runs.push({ key, items: [item] });
  }
  return runs;
}

/** The ends of each part of a line along an axis that is inside. `samples` find the surfaces that have no patch. */
export function spansIn(solid: Solid, through: Vector, axis: number, samples = 1): Vector[][] {
  const [min, max] = [solid.min[axis], solid.max[axis]];
  const cuts = solid.patches
    .flatMap((patch) => patch.crossings(through, axis).map(({ position }) => position))
    .filter((position) => position > min && position < max)
    .concat(range(samples + 1).map((index) => min + ((max - min) * index) / samples));
  const sorted = [...new Set(cuts)]
    .sort((a, b) => a - b)
    .map((position, index, all) => ({
      position,
      isInside: index + 1 < all.length && solid.contains(through.with(axis, (position + all[index + 1]) / 2)),
    }));
  return runsOf(sorted, ({ isInside }) => isInside).flatMap(({ key, items }) =>
    key ? [[items[0], items[items.length - 1]].map(({ position }) => through.with(axis, position))] : [],
  );
}
