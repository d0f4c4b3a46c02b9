// Cells come from halving the domain between its breakpoints.

import type { Materials } from "../../cells/materials.js";
import type { Nodes } from "../../cells/nodes.js";
import type { Mesh } from "../../cells/space.js";
import { type Box, overlap, widthOf, withSide } from "../../models/boxes.js";
import type { CellGroup } from "../../models/cells.js";

/** What all meshes of one problem have in common. */
interface Outline {
  readonly domain: Box;
  readonly breakpoints: readonly (readonly number[])[];
  readonly groups: readonly Omit<CellGroup, "boxes">[];
  readonly nodes: Nodes;
  readonly interfaces?: { readonly materials?: Materials };
  readonly marching?: { readonly axis: number };
}

const middleOf = (low: number, high: number): number => low + (high - low) / 2;

export function cutAt(box: Box, axis: number, positions: readonly number[]): Box[] {
  const ends = [box.min[axis], ...positions.filter((x) => x > box.min[axis] && x < box.max[axis]), box.max[axis]];
  return ends.slice(1).map((end, index) => withSide(box, axis, ends[index], end));
}

export function halved(box: Box, axes: readonly number[]): Box[] {
  return axes.reduce(
    (parts, axis) => parts.flatMap((part) => cutAt(part, axis, [middleOf(part.min[axis], part.max[axis])])),
    [box],
  );
}

/** Below this share of its position, a width has too few digits left for its nodes. */
const LEAST_WIDTH = 1e-11;

/** The shortest that a cell may become, where the domain sets no limit of its own. */
export function leastWidth(position: number, span: number): number {
  return LEAST_WIDTH * Math.max(Math.abs(position), span);
}

/** Drops cells outside the geometry, and cuts those of the first group that reach across a face of another group. */
export function meshOf({ groups, nodes }: Outline, boxes: readonly (readonly Box[])[]): Mesh {
  let cells = boxes[0];
  for (const outer of boxes.slice(1).flat()) {
    cells = cells.flatMap((cell) =>
      overlap(cell, outer)
        ? outer.min.reduce(
            (parts, low, axis) => parts.flatMap((part) => cutAt(part, axis, [low, outer.max[axis]])),
            [cell],
          )
        : cell,
    );
  }
  cells = cells.filter((cell) => nodes.stateOf(cell) !== "empty");
  return groups.map((group, index) => ({
    ...group,
    boxes: index === 0 ? cells : boxes[index].filter((outer) => cells.some((cell) => overlap(cell, outer))),
  }));
}

/** With faces on the breakpoints, and at least `parts` cells along each axis but that of marching. */
export function evenMesh(setting: Outline, whole: Box, parts: number): Mesh {
  const { groups, breakpoints, marching, interfaces } = setting;
  const boxes = groups.map(({ axes }, group) =>
    axes.reduce<Box[]>(
      (cells, axis) => {
        let own = cells.flatMap((cell) => cutAt(cell, axis, breakpoints[axis]));
        const isLong = (cell: Box): boolean => parts * widthOf(cell, axis) > 1.5 * widthOf(whole, axis);
        while (group === 0 && axis !== marching?.axis && own.some(isLong))
          own = own.flatMap((cell) => (isLong(cell) ? halved(cell, [axis]) : cell));
        return own;
      },
      (group === 0 && interfaces?.materials?.numbers.map((material) => ({ ...whole, material }))) || [whole],
    ),
  );
  return meshOf(setting, boxes);
}

/** Whether an interval is one that halving made, from between two breakpoints. */
export function isHalving(breakpoints: readonly number[], min: number, max: number): boolean {
  const segment = breakpoints.findLastIndex((x) => x <= min);
  let [low, high] = [breakpoints[segment], breakpoints[segment + 1]];
  while (max <= high && min >= low) {
    if (min === low && max === high) return true;
    const middle = middleOf(low, high);
    [low, high] = min < middle ? [low, middle] : [middle, high];
  }
  return false;
}

/** For each cell, group and axis, the size of a high derivative. It tells along which axes a cell is too wide. */
export type Roughness = readonly (readonly (readonly number[])[])[];

/** Halving a cell along an axis divides its roughness by far more than this. */
const SMOOTHER = 30;

/** For each group and cell, the axes along which to halve it. */
export type Splits = readonly (readonly (readonly number[])[])[];

/** The marked cells are halved where they are rough, unless they are as small as they can be. */
export function splitsOf(
  setting: Outline,
  mesh: Mesh,
  holders: readonly (readonly number[])[],
  marked: readonly number[],
  roughness: Roughness,
): Splits {
  const { domain, marching } = setting;
  const splits = mesh.map(({ boxes }) => boxes.map(() => new Set<number>()));
  for (const cell of marked) {
    const roughest = Math.max(...roughness[cell].flat());
    for (const [group, { axes, boxes }] of mesh.entries()) {
      const holder = holders[group][cell];
      for (const axis of axes) {
        const span = widthOf(domain, axis) * (axis === marching?.axis ? FINEST_TIME : 1);
        const isWide = widthOf(boxes[holder], axis) > leastWidth(boxes[holder].min[axis], span);
        const rough = group === 0 ? Math.max(...roughness[cell].map((own) => own[axis])) : roughness[cell][group][axis];
        if (axis === marching?.axis && domain.min.length === 3 && rough < roughest) continue;
        if (isWide && (group === 0 ? rough * SMOOTHER >= roughest : rough * SMOOTHER > roughest))
          splits[group][holder].add(axis);
      }
    }
  }
  return splits.map((group) => group.map((axes) => [...axes].sort((a, b) => a - b)));
}

/** `first` may give the cells of the first group. */
export function refined(setting: Outline, mesh: Mesh, splits: Splits, first?: readonly Box[]): Mesh {
  return meshOf(
    setting,
    mesh.map(
      ({ boxes }, group) => (group === 0 && first) || boxes.flatMap((box, index) => halved(box, splits[group][index])),
    ),
  );
}

/** A stiff start can be this much shorter, against the whole span, than a layer in space can be thin. */
export const FINEST_TIME = 1e-11;
