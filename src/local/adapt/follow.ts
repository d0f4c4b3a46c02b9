// Cells that follow a solution through time: they split where it has grown rough, and merge where it has calmed.

import { isHalving, meshOf, type Outline, refined, splitsOf } from "../../cells/mesh.js";
import { keyOf, projection } from "../../cells/projection.js";
import { cellsOf, type Mesh, Space, shareOf } from "../../cells/space.js";
import { range } from "../../core/array.js";
import { pow } from "../../core/math.js";
import { type Box, overlap, withSide } from "../../models/boxes.js";
import type { Context } from "../discrete/context.js";
import { above } from "../discrete/stages/cell-norms.js";
import type { Jet } from "../discrete/stages/jets.js";
import { roughnessOf } from "./roughness.js";

/** Cells below this share of the largest square wait, as at a singularity they only share the error of their neighbour. */
const MARK = 1e-3;

/**
 * Splits the cells with the largest squares of the error until what the others leave is within `aim`, each along no
 * more axes than that takes. Nothing if none can be smaller.
 */
export async function splitCells(
  context: Context,
  space: Space,
  { vector, sizes }: { readonly vector: Float64Array; readonly sizes: readonly number[] },
  squares: Float64Array,
  aim: number,
): Promise<Mesh | undefined> {
  const sorted = range(space.cells).sort((a, b) => squares[a] - squares[b]);
  let left = 0;
  const marked = sorted.filter((cell, rank) => {
    left += squares[cell];
    return rank === space.cells - 1 || (left > aim * aim && squares[cell] >= MARK * squares[sorted[space.cells - 1]]);
  });
  const found = await roughnessOf(context, { field: space.unpack(vector), sizes }, marked);
  const roughness = found.map((groups, cell) => {
    // Roughness is a derivative of two thirds of the degree, so the error goes as its power 3/2.
    const least =
      Math.max(...groups.flat()) * Math.min(1, pow((aim * aim) / marked.length / squares[cell], 1 / 3) || 0);
    return groups.map((axes) => axes.map((rough) => (rough < least ? 0 : rough)));
  });
  const splits = splitsOf(
    context.outline,
    space.mesh,
    space.blocks.map(({ holders }) => holders),
    marked,
    roughness,
  );
  return splits.flat(2).length > 0 ? refined(context.outline, space.mesh, splits) : undefined;
}

/** A merged cell would have a tail this many times that of its halves, or more. */
const LEAST_LOSS = 10;

/**
 * Merges the halves of a cell wherever the whole would hold a jet to within an even share of `allowed`, at a lower
 * `degree`. `squares` are the present errors of the cells.
 */
export function mergeCells(
  { outline }: Context,
  space: Space,
  {
    jet,
    units,
    degree,
  }: { readonly jet: Jet; readonly units: readonly (readonly number[])[]; readonly degree: number },
  squares: Float64Array,
  allowed: number,
): Mesh {
  const { nodes, breakpoints, domain } = outline;
  const limit = (allowed * allowed) / space.cells;
  let calm = space.boxes.filter(
    (box, cell) => squares[cell] * LEAST_LOSS * LEAST_LOSS < limit && nodes.stateOf(box) === "whole",
  );
  let boxes = space.boxes;
  const withCells = (cells: readonly Box[]): Mesh => space.mesh.with(0, { ...space.mesh[0], boxes: cells });
  for (const axis of space.mesh[0].axes) {
    const byStart = new Map(calm.map((box) => [keyOf(withSide(box, axis, box.min[axis], 0)), box]));
    const pairs = calm.flatMap((box) => {
      const next = byStart.get(keyOf(withSide(box, axis, box.max[axis], 0)));
      const isHalf = next && isHalving(breakpoints[axis], box.min[axis], next.max[axis]);
      return isHalf ? { halves: [box, next], whole: withSide(box, axis, box.min[axis], next.max[axis]) } : [];
    });
    if (pairs.length === 0) continue;
    const wholes = new Space(withCells(pairs.map(({ whole }) => whole)), space.degree);
    const project = projection(space, wholes);
    const losses = pairs.map(() => 0);
    for (const [order, vector] of jet.entries()) {
      const [tail, sizes] = [above(wholes, project(vector), degree), wholes.byOutput(units[order])];
      for (let i = 0; i < tail.length; i++)
        losses[Math.floor(i / wholes.width)] += (tail[i] / sizes[i]) * (tail[i] / sizes[i]);
    }
    const merged = pairs.filter(({ whole }, index) => losses[index] * shareOf(whole, domain) < limit);
    const replacements = new Map(
      merged.flatMap(({ halves, whole }) => halves.map((half, side) => [half, side ? [] : [whole]] as const)),
    );
    [boxes, calm] = [boxes, calm].map((all) => all.flatMap((box) => replacements.get(box) ?? box));
  }
  return boxes.length < space.cells
    ? meshOf(
        outline,
        withCells(boxes).map((group) => group.boxes),
      )
    : space.mesh;
}

/** Two changes of one mesh at once. Where they meet in a cell, it is split and its twin is left alone. */
export function withBoth(outline: Outline, mesh: Mesh, finer: Mesh, merged: Mesh): Mesh {
  const [before, unsplit] = [mesh, finer].map((one) => new Set(cellsOf(one).map(keyOf)));
  const split = cellsOf(mesh).filter((box) => !unsplit.has(keyOf(box)));
  const meets = (box: Box, others: readonly Box[]): boolean =>
    others.some((other) => other.material === box.material && overlap(box, other));
  const wholes = cellsOf(merged).filter((box) => !before.has(keyOf(box)) && !meets(box, split));
  const cells = [...cellsOf(finer).filter((box) => !meets(box, wholes)), ...wholes];
  return meshOf(outline, finer.map(({ boxes }) => boxes).with(0, cells));
}
