// An initial-value problem goes in windows of time. Each begins with the cells that the last one ended with.

import { type Mesh, shareOf } from "../../../cells/space.js";
import { pow } from "../../../core/math.js";
import { type Box, hullOf, widthOf, withSide } from "../../../models/boxes.js";
import type { Summary } from "../discrete/level.js";
import type { Marching, Setting } from "../discrete/setting.js";
import { evenMesh, FINEST_TIME, halved, isHalving, leastWidth, meshOf, type Roughness } from "../mesh.js";

export type Window = {
  readonly start: number;
  readonly length: number;
  /** A longer one from the same start has failed. */
  readonly isShortened?: boolean;
  /** For each group, its cells in space, each with how long it may last. */
  readonly layers: readonly (readonly { readonly box: Box; readonly duration: number }[])[];
};

/** The share of the span that the first window tries, by the number of coordinates. In three, few windows are affordable. */
const FIRST_WINDOW = [1 / 8, 1 / 8, 1 / 2];
/** A front that crosses many cells in one window needs the square of their number. By the number of coordinates. */
const MOST_CELLS_DEEP = [1, 2, 1];
/** A front takes an iteration for each of its widths that it moves, so a window that takes more than these is too long. */
const USUAL_ITERATIONS = 2.7;
/** Of the tolerance: the misfit that the next window aims for, and that below which two cells become one. */
const [AIM, CALM] = [0.2, 1e-3];

/** With the cells in space that a mesh begins with. */
export function windowOn(mesh: Mesh, { axis, from }: Marching, length: number): Window {
  const start = hullOf(mesh[0].boxes)[from][axis];
  const layers = mesh.map(({ boxes }) =>
    boxes.filter((box) => box[from][axis] === start).map((box) => ({ box, duration: Infinity })),
  );
  return { start, length, layers };
}

export function firstWindow(setting: Setting, marching: Marching): Window {
  const { domain } = setting;
  const length = FIRST_WINDOW[domain.min.length - 1] * widthOf(domain, marching.axis);
  return windowOn(evenMesh(setting, domain, 2), marching, length);
}

export function shortestWindow({ domain }: Setting, { axis }: Marching, start: number): number {
  return leastWidth(start, FINEST_TIME * widthOf(domain, axis)) / 100;
}

/** A window ends at the next breakpoint, and leaves no sliver before it. */
export function meshIn(setting: Setting, { axis, from }: Marching, { start, length, layers }: Window): Mesh {
  const breakpoints = setting.breakpoints[axis];
  const stop = (from === "min" ? breakpoints.find((x) => x > start) : breakpoints.findLast((x) => x < start)) as number;
  const left = Math.abs(stop - start);
  const end = left <= 1.1 * length ? stop : start + Math.sign(stop - start) * Math.min(length, left / 2);
  const boxes = layers.map((layer) =>
    layer.flatMap(({ box, duration }) => {
      let cells = [withSide(box, axis, Math.min(start, end), Math.max(start, end))];
      while (widthOf(cells[0], axis) > Math.SQRT2 * duration) cells = cells.flatMap((cell) => halved(cell, [axis]));
      return cells;
    }),
  );
  return meshOf(setting, boxes);
}

type Leading = { box: Box; duration: number; isCalm: readonly boolean[] };

function coarsened({ breakpoints, nodes }: Setting, cells: readonly Leading[], axis: number): Leading[] {
  const key = ({ min, max, material }: Box, position: number): string =>
    `${material} ${min.with(axis, position)} ${max.with(axis, 0)}`;
  const calm = cells.filter(({ box, isCalm }) => isCalm[axis] && nodes.stateOf(box) === "whole");
  const byStart = new Map(calm.map((cell) => [key(cell.box, cell.box.min[axis]), cell]));
  const merged = new Map<Leading, Leading[]>();
  for (const cell of calm) {
    const next = byStart.get(key(cell.box, cell.box.max[axis]));
    if (!next || merged.has(cell) || !isHalving(breakpoints[axis], cell.box.min[axis], next.box.max[axis])) continue;
    const box = withSide(cell.box, axis, cell.box.min[axis], next.box.max[axis]);
    const isCalm = cell.isCalm.map((own, other) => own && next.isCalm[other]);
    merged.set(cell, [{ box, isCalm, duration: Math.min(cell.duration, next.duration) }]).set(next, []);
  }
  return cells.flatMap((cell) => merged.get(cell) ?? cell);
}

/** How much longer a cell may be, for its misfit to come to the aim. */
export function growthFor(misfit: number, tolerance: number, degree: number): number {
  let growth = 4;
  while (growth > 0.2 && misfit * pow(growth, degree) > AIM * tolerance) growth *= 0.95;
  return growth;
}

export function nextWindow(
  setting: Setting,
  { axis, to }: Marching,
  { cells, indicators }: Summary,
  roughness: Roughness,
  tolerance: number,
  iterations: number,
): Window {
  const { mesh, degree } = cells;
  const whole = hullOf(mesh[0].boxes);
  const start = whole[to][axis];
  const hasSpace = whole.min.length > 1;
  const flat = (box: Box): Box => withSide(box, axis, 0, 1);
  let leading = mesh[0].boxes.flatMap((box, cell): Leading[] => {
    if (box[to][axis] !== start) return [];
    const rough = box.min.map((_, along) => Math.max(...roughness[cell].map((own) => own[along])));
    const shares = rough.map((own) => indicators[cell] * (own / Math.max(...rough) || 0));
    const growth = growthFor(hasSpace ? shares[axis] : indicators[cell], tolerance, degree);
    // With space, short windows turn misfit into noise at each hand-over, so only refinement shortens a cell.
    const duration = widthOf(box, axis) * (hasSpace ? Math.max(1, Math.min(2, growth)) : Math.max(0.5, growth));
    return [{ box: flat(box), duration, isCalm: shares.map((share) => share < CALM * tolerance) }];
  });
  const byDuration = leading.toSorted((a, b) => a.duration - b.duration);
  const spans = byDuration.map(({ box }) => shareOf(box, flat(whole)));
  for (let index = 1; index < spans.length; index++) spans[index] += spans[index - 1];
  const median = byDuration[spans.findIndex((span) => 2 * span >= spans[spans.length - 1])];
  const length = Math.max(
    widthOf(whole, axis) / 2,
    Math.min(
      median.duration,
      MOST_CELLS_DEEP[whole.min.length - 1] * byDuration[0].duration,
      hasSpace ? (USUAL_ITERATIONS / iterations) * widthOf(whole, axis) : Infinity,
    ),
  );
  for (const along of mesh[0].axes) if (along !== axis) leading = coarsened(setting, leading, along);
  const others = mesh
    .slice(1)
    .map(({ boxes }) => boxes.filter((box) => box[to][axis] === start).map((box) => ({ box, duration: Infinity })));
  return { start, length, layers: [leading.map(({ box, duration }) => ({ box, duration })), ...others] };
}

/** Whether a window's cells lie more than one deep anywhere. */
export function isDeep(boxes: readonly Box[], axis: number): boolean {
  const length = widthOf(hullOf(boxes), axis);
  return boxes.some((box) => widthOf(box, axis) < length);
}
