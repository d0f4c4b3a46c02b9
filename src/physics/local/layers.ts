// Where the highest derivative is too weak to count on a cell, the solution may have a layer far thinner than the cell.
// Least squares spreads the misfit of such a layer over the whole domain, so refinement alone would never find it.
import { range } from "../../core/array.js";
import { widthOf } from "../../models/boxes.js";
import { rowSizes, type Summary } from "./level.js";
import { cutAt, meshOf } from "./mesh.js";
import type { Mesh } from "./piecewise.js";
import type { Setting } from "./setting.js";
import { typical } from "./system.js";
import { inspect } from "./transfer.js";

/** A cell's polynomials show a layer that is this many times thinner than the cell. */
const RESOLUTION = 16;
/** From one cell to the next towards a wall. */
const GRADING = 4;
/** Thinner cells would have too few digits left for their nodes. */
const MOST_STEPS = 16;

/** For each cell and axis: how often its width must be divided by `GRADING` until it could show any layer. */
export function layerDepths(setting: Setting, { cells, sizes }: Summary): Promise<number[][]> {
  const { nodes, sites, orders, marching } = setting;
  const { form } = sites[0];
  const { boxes } = cells.mesh[0];
  const pieces = boxes.map((box, cell) => ({ form, cell, nodes: nodes.inside(box, nodes.countFor(4)) }));
  return inspect(setting, cells, pieces, (evaluation, collocation) =>
    pieces.map((piece) => {
      const terms = form.derivatives.map((derivative, chosen) => ({
        ...derivative,
        sizes: rowSizes(collocation, evaluation, piece, (index) => Number(index === chosen)).map(typical),
      }));
      const depthIn = (relation: number, output: number, axis: number): number => {
        let own = terms.flatMap((term) =>
          term.output === output ? { order: term.orders[axis], size: term.sizes[relation] } : [],
        );
        const narrow = (factor: number): void => {
          own = own.map(({ order, size }) => ({ order, size: range(order).reduce((grown) => grown * factor, size) }));
        };
        const leads = (): boolean => own.reduce((a, b) => (b.size > a.size ? b : a)).order === orders[output][axis];
        if (!own.some(({ order, size }) => order === orders[output][axis] && size > 0)) return Number.POSITIVE_INFINITY;
        let depth = 0;
        for (narrow(RESOLUTION); depth < MOST_STEPS && !leads(); narrow(GRADING)) depth++;
        return depth;
      };
      return boxes[0].min.map((_, axis) => {
        const depths = sizes.map((_, output) =>
          Math.min(...form.relations.map((_, relation) => depthIn(relation, output, axis))),
        );
        return axis === marching?.axis ? 0 : Math.max(0, ...depths.filter(Number.isFinite));
      });
    }),
  );
}

/** With cells that shrink towards each wall, as far as a layer there could need. Nothing if none could. */
export function gradedMesh(setting: Setting, mesh: Mesh, depths: readonly (readonly number[])[]): Mesh | undefined {
  const { coordinates } = setting.problem;
  const boxes = mesh[0].boxes.flatMap((box, cell) =>
    coordinates.reduce(
      (parts, { min, max, isPeriodic, role }, axis) => {
        if (isPeriodic || role === "parameter") return parts;
        const cuts: number[] = [];
        for (let step = 0, width = widthOf(box, axis) / GRADING; step < depths[cell][axis]; step++, width /= GRADING)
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
