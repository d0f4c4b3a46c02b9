// Where the highest derivative is too weak to count on a cell, the solution may have a layer or waves that are far
// shorter than the cell. Least squares then puts the misfit elsewhere, so refinement alone would never find them.

import { dot } from "../../../algebra/small.js";
import type { Mesh } from "../../../cells/space.js";
import { range } from "../../../core/array.js";
import { type Box, hullOf, widthOf } from "../../../models/boxes.js";
import type { Summary } from "../discrete/level.js";
import type { Setting } from "../discrete/setting.js";
import { inspect } from "../discrete/transfer.js";
import { cutAt, halved, meshOf } from "../mesh.js";

/** A cell's polynomials show a length that is this many times below half its width. */
const RESOLUTION = 8;
/** From one cell to the next towards a wall. */
const GRADING = 4;
/** Thinner cells would have too few digits left for their nodes. */
const MOST_STEPS = 16;

/** How often a width must be divided by `GRADING` until the cell shows all that the equations allow, and what that is. */
export type Shortfall = { readonly depth: number; readonly isWavy: boolean; readonly isHole?: boolean };

/** `terms` are those of one field in one equation, with their orders along one axis. */
function shortfallOf(
  terms: readonly { order: number; slope: number; isMixed: boolean }[],
  highest: number,
): Shortfall | undefined {
  const leading = terms.find(({ order, slope }) => order === highest && Math.abs(slope) > 0);
  if (!leading) return undefined;
  const largestAt = (stretch: number): (typeof terms)[number] => {
    const sizeOf = ({ order, slope }: (typeof terms)[number]): number =>
      range(order).reduce((size) => size * stretch, Math.abs(slope));
    return terms.reduce((a, b) => (sizeOf(b) > sizeOf(a) ? b : a));
  };
  let [depth, stretch, rival] = [0, RESOLUTION, leading];
  for (; depth < MOST_STEPS && largestAt(stretch).order < highest; stretch *= GRADING, depth++)
    rival = largestAt(stretch);
  // The two balance in a wave if their polynomial has an imaginary root. A derivative along another axis forces none.
  const gap = highest - rival.order;
  return {
    depth,
    isWavy: depth > 0 && !rival.isMixed && gap % 2 === 0 && rival.slope / leading.slope > 0 === (gap === 2),
  };
}

/** Whether the boundary in a cell turns within a small part of it, as around a tiny hole. */
function hasHole({ sites, nodes, problem }: Setting, box: Box): boolean {
  const isSpace = (axis: number): boolean => problem.coordinates[axis].role === "space";
  return sites.some(({ place }) => {
    const own = place.isSurface ? nodes.on(place, box, nodes.countFor(4)) : [];
    const hull = own.length > 0 && hullOf(own.map(({ point }) => ({ min: point, max: point })));
    const isSmall =
      hull && box.min.every((_, axis) => !isSpace(axis) || GRADING * widthOf(hull, axis) < widthOf(box, axis));
    return isSmall && own.some(({ normal = [] }) => dot(normal, own[0].normal ?? []) < Math.SQRT1_2);
  });
}

/** For each cell and axis. */
export function shortfalls(
  setting: Setting,
  { cells, sizes }: Pick<Summary, "cells" | "sizes">,
): Promise<Shortfall[][]> {
  const { nodes, sites, orders, marching } = setting;
  const { form } = sites[0];
  const { boxes } = cells.mesh[0];
  const pieces = boxes.map((box, cell) => ({ form, cell, nodes: nodes.inside(box, nodes.countFor(4)) }));
  const none: Shortfall = { depth: 0, isWavy: false };
  return inspect(setting, cells, pieces, ({ slopes }, collocation) =>
    pieces.map((piece) => {
      const { slope: first, stride } = collocation.placeOf(piece);
      let next = 0;
      const equations = form.relations.map((sloped) =>
        sloped.map((index) => {
          const start = first + stride * next++;
          const sorted = slopes.slice(start, start + piece.nodes.length).sort();
          // Not the extremes, which a singular coefficient would set.
          const [low, high] = [1, 3].map((quarter) => sorted[(quarter * sorted.length) >> 2]);
          return { ...form.derivatives[index], slope: -low > high ? low : high };
        }),
      );
      const isHole = hasHole(setting, boxes[piece.cell]);
      return boxes[0].min.map((_, axis) => {
        if (isHole && setting.problem.coordinates[axis].role === "space") return { ...none, depth: 1, isHole };
        if (axis === marching?.axis) return none;
        const ofOutputs = sizes.flatMap((_, output) => {
          const own = equations.map((terms) =>
            terms.flatMap((term) =>
              term.output === output
                ? {
                    order: term.orders[axis],
                    slope: term.slope,
                    isMixed: term.orders.some((order, other) => order > 0 && other !== axis),
                  }
                : [],
            ),
          );
          const found = own.flatMap((terms) => shortfallOf(terms, orders[output][axis]) ?? []);
          return found.sort((a, b) => a.depth - b.depth).slice(0, 1);
        });
        return ofOutputs.reduce((a, b) => (b.depth > a.depth ? b : a), none);
      });
    }),
  );
}

/** With cells halved where they are too wide for waves or a hole, and shrinking towards walls that could have a layer. */
export function resolvingMesh(
  setting: Setting,
  mesh: Mesh,
  found: readonly (readonly Shortfall[])[],
  mayGrade: boolean,
): Mesh | undefined {
  const { coordinates } = setting.problem;
  const boxes = mesh[0].boxes.flatMap((box, cell) =>
    coordinates.reduce(
      (parts, { min, max, isPeriodic }, axis) => {
        const { depth, isWavy, isHole } = found[cell][axis];
        if (isWavy || isHole) return parts.flatMap((part) => halved(part, [axis]));
        const cuts: number[] = [];
        for (
          let step = 0, width = widthOf(box, axis) / GRADING;
          step < depth && mayGrade && !isPeriodic;
          step++, width /= GRADING
        )
          cuts.push(...(box.min[axis] === min ? [min + width] : []), ...(box.max[axis] === max ? [max - width] : []));
        cuts.sort((a, b) => a - b);
        return parts.flatMap((part) => cutAt(part, axis, cuts));
      },
      [box],
    ),
  );
  if (boxes.length === mesh[0].boxes.length) return undefined;
  return meshOf(setting, [boxes, ...mesh.slice(1).map((group) => group.boxes)]);
}
