// Whether the nodes of cells see all of the known functions, and the cells that do.
import { halved, leastWidth, meshOf, type Outline } from "../../../cells/mesh.js";
import { cellsOf, type Mesh } from "../../../cells/space.js";
import { range } from "../../../core/array.js";
import type { Place } from "../../../geometry/places.js";
import { piecesOf } from "../../../geometry/primitives.js";
import { type Box, widthOf, withSide } from "../../../models/boxes.js";
import type { CheckedProblem } from "../../../problem/statement/check.js";
import { type Fault, tooNarrow } from "../../../verdict/faults.js";
import { showPlace } from "../../discrete/start.js";
import { gapOf, KnownFunctions } from "./known-functions.js";
import { unseenPiece } from "./pieces.js";
import { middleOf } from "./search.js";
import { hiddenSides } from "./switches.js";
import type { Suspect, Unseen, View } from "./unseen.js";

/** A step in time with the times of its stages, or the first instant, at which only initial conditions count. */
export type Slab = { readonly axis: number; readonly from: number; readonly times: readonly number[] };

/**
 * `mesh` is the given one unless it had to be finer. `isTooLong` says that the step must be shorter first. `fault` names
 * a feature that no cells within the limits would show.
 */
export type Resolution = { readonly mesh: Mesh; readonly isTooLong?: boolean; readonly fault?: Fault };

/** No budget pays for more. */
const MOST_ADDED_CELLS = 4096;

export class KnownOnCells extends KnownFunctions {
  readonly #problem: CheckedProblem;
  readonly #pieces: readonly Box[];
  /** For each cell, the count of nodes that has seen all that does not vary in time. */
  readonly #cleared = new WeakMap<Box, number>();

  constructor(problem: CheckedProblem) {
    super(problem);
    this.#problem = problem;
    this.#pieces = [problem.geometry ?? [], problem.regions].flat().flatMap(({ solid }) => piecesOf(solid));
  }

  /** For each axis, further samples for the search for breakpoints. */
  hiddenSides(): number[][] {
    const { coordinates } = this.#problem;
    const tests = new Set(this.sites.flatMap(({ suspects }) => suspects.map(({ term }) => term)));
    return coordinates.map((coordinate, axis) =>
      [...tests].flatMap((test) =>
        test.op === "isNegative" && test.axes === 1 << axis ? hiddenSides(test, coordinate, coordinates.length) : [],
      ),
    );
  }

  resolve(outline: Outline, mesh: Mesh, degree: number, slab?: Slab): Resolution {
    const { nodes, domain } = outline;
    const waiting = cellsOf(mesh).toReversed();
    const cells: Box[] = [];
    const faultOf = ({ point }: Unseen): Fault => tooNarrow(showPlace(outline, point));
    let added = 0;
    for (let cell = waiting.pop(); cell; cell = waiting.pop()) {
      const [box, found] = [cell, this.unseenIn(outline, cell, degree, slab)];
      if (slab && found?.axes.includes(slab.axis)) return { mesh, isTooLong: true, fault: faultOf(found) };
      const axes = found?.axes.filter((axis) => widthOf(box, axis) > leastWidth(box.min[axis], widthOf(domain, axis)));
      if (!found || !axes) cells.push(cell);
      else if (axes.length === 0 || added > MOST_ADDED_CELLS) return { mesh, fault: faultOf(found) };
      else {
        const halves = halved(cell, axes).filter((half) => nodes.stateOf(half) !== "empty");
        added += Math.max(1, halves.length - 1);
        waiting.push(...halves.toReversed());
      }
    }
    return { mesh: added > 0 ? meshOf(outline, [cells, ...mesh.slice(1).map(({ boxes }) => boxes)]) : mesh };
  }

  unseenIn(outline: Outline, cell: Box, degree: number, slab?: Slab): Unseen | undefined {
    const count = outline.nodes.countFor(degree);
    const isStart = slab?.from === slab?.times.at(-1) && slab !== undefined;
    const isCleared = !isStart && this.#cleared.get(cell) === count;
    const isOpen = ({ term }: Suspect): boolean =>
      !isCleared || (slab !== undefined && ((term.axes >> slab.axis) & 1) > 0);
    const piece = !isCleared && unseenPiece(outline, this.#pieces, cell, count);
    if (piece) return piece;
    for (const { place, suspects } of this.sites) {
      if (slab && isStart !== outline.coordinates[slab.axis].name in (place?.fixed ?? {})) continue;
      const open = suspects.filter(isOpen);
      const view = open.length > 0 && this.#viewOf(outline, place, cell, count, slab);
      const found = view && this.unseen(open, view);
      if (found) return found;
    }
    if (!isStart) this.#cleared.set(cell, count);
    return undefined;
  }

  /** Nothing if the place does not touch the cell. */
  #viewOf(
    { nodes, coordinates }: Outline,
    place: Place | undefined,
    cell: Box,
    count: number,
    slab?: Slab,
  ): View | undefined {
    const ends = slab ? [slab.from, slab.times[slab.times.length - 1]] : [];
    let box = slab ? withSide(cell, slab.axis, Math.min(...ends), Math.max(...ends)) : cell;
    for (const [axis, { name }] of coordinates.entries()) {
      const position = place?.fixed[name];
      if (position === undefined) continue;
      if (position < box.min[axis] || position > box.max[axis]) return undefined;
      box = withSide(box, axis, position, position);
    }
    let points: (readonly number[])[] | undefined;
    return {
      box,
      gaps: coordinates.map((_, axis) => widthOf(box, axis) * gapOf(axis === slab?.axis ? slab.times.length : count)),
      nodes(axes) {
        points ??= (place ? nodes.on(place, cell, count) : nodes.inside(cell, count)).map(({ point }) => point);
        if (!slab || !((axes >> slab.axis) & 1)) return points;
        const own = axes === 1 << slab.axis ? points.slice(0, 1) : points;
        return slab.times.flatMap((time) => own.map((point) => point.with(slab.axis, time)));
      },
      pointIn: (part) => this.#pointIn(nodes, place, part),
    };
  }

  #pointIn(nodes: Outline["nodes"], place: Place | undefined, box: Box): ReturnType<View["pointIn"]> {
    const { coordinates, geometry, regions } = this.#problem;
    const point = middleOf(box);
    if (!geometry && regions.length === 0) return point;
    const space = range(coordinates.length).filter((axis) => coordinates[axis].role === "space");
    const [min, max, middle] = [box.min, box.max, point].map((all) => space.map((axis) => all[axis]));
    if (place?.isSurface) {
      const [node] = place.locus?.nodesIn?.({ min, max }, 2) ?? [];
      if (node) return point.map((x, axis) => node.point[space.indexOf(axis)] ?? x);
    } else if ((geometry?.contains(middle) ?? true) && nodes.materialAt({ point }) === box.material) return point;
    const solids = [...(geometry ? [geometry] : []), ...(place?.isSurface ? [] : regions)].map(({ solid }) => solid);
    const patches = solids
      .flatMap((solid) => solid.patches)
      .filter((patch) => !patch.isTwin && patch.clip({ min, max }));
    // One patch alone in a box is all of one name, so if none of its nodes is on the place, none of it is.
    return patches.length > Number(place?.isSurface ?? false) ? undefined : "empty";
  }
}
