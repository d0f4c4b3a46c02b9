// Where the highest derivative is too weak to count on a cell, the solution may have a layer or waves that are far
// shorter than the cell. Least squares then puts the residual elsewhere, so refinement alone would never find them.
import { dot } from "../../algebra/small.js";
import { cutAt, evenMesh, halved, meshOf, type Outline } from "../../cells/mesh.js";
import { cellsOf, type Field, type Mesh } from "../../cells/space.js";
import { range } from "../../core/array.js";
import { type Box, hullOf, widthOf } from "../../models/boxes.js";
import type { Context } from "../discrete/context.js";
import type { Forms } from "../discrete/problem-forms.js";
import { inspect, transfer } from "../discrete/transfer.js";
import type { Fit } from "../solvers/iteration.js";
import { determinantOf } from "./symbol.js";

/** A cell's polynomials show a length that is this many times below half its width. */
const RESOLUTION = 8;
/** From one cell to the next towards a wall. */
const GRADING = 4;
/** Thinner cells would have too few digits left for their nodes. */
const MOST_STEPS = 16;
/** A slope that varies by this factor in a cell has a zero near it, which slows the cell's polynomials. */
const UNEVEN = 10;
/** Where the slope does vanish, the cell there is uneven at any size. */
const [MOST_HALVINGS, MOST_CELLS] = [16, 256];

/** How often a width must be divided by `GRADING` until the cell shows all that the equations allow, and what that is. */
export type ShortScale = { readonly depth: number; readonly isWavy: boolean; readonly isHole?: boolean };

/** `terms` are those of one field in one equation, with their orders along one axis. */
function shortScaleOf(
  terms: readonly { order: number; slope: number; isMixed: boolean }[],
  highest: number,
  resolution: number,
): ShortScale | undefined {
  const leading = terms.find(({ order, slope }) => order === highest && Math.abs(slope) > 0);
  if (!leading) return undefined;
  const largestAt = (stretch: number): (typeof terms)[number] => {
    const sizeOf = ({ order, slope }: (typeof terms)[number]): number =>
      range(order).reduce((size) => size * stretch, Math.abs(slope));
    return terms.reduce((a, b) => (sizeOf(b) > sizeOf(a) ? b : a));
  };
  let [depth, stretch, dominant] = [0, resolution, leading];
  for (; depth < MOST_STEPS && largestAt(stretch).order < highest; stretch *= GRADING, depth++)
    dominant = largestAt(stretch);
  // The two balance in a wave if their polynomial has an imaginary root. A derivative along another axis forces none.
  const gap = highest - dominant.order;
  return {
    depth,
    isWavy: depth > 0 && !dominant.isMixed && gap % 2 === 0 && dominant.slope / leading.slope > 0 === (gap === 2),
  };
}

/** Whether the boundary in a cell turns within a small part of it, as around a tiny hole. */
function hasHole({ conditions }: Forms, { nodes, coordinates }: Outline, box: Box): boolean {
  const isSpace = (axis: number): boolean => coordinates[axis].role === "space";
  return conditions.some(({ place }) => {
    const own = place.isSurface ? nodes.on(place, box, nodes.countFor(4)) : [];
    const hull = own.length > 0 && hullOf(own.map(({ point }) => ({ min: point, max: point })));
    const isSmall =
      hull && box.min.every((_, axis) => !isSpace(axis) || GRADING * widthOf(hull, axis) < widthOf(box, axis));
    return isSmall && own.some(({ normal = [] }) => Math.abs(dot(normal, own[0].normal ?? [])) < Math.SQRT1_2);
  });
}

/** For each cell and axis. With `isCoupled`, a system on a line is judged as a whole, and not field by field. */
export function shortScales(
  context: Context,
  { field, sizes }: Pick<Fit, "field" | "sizes">,
  { resolution = RESOLUTION, isCoupled = false } = {},
): Promise<ShortScale[][]> {
  const { forms, outline } = context;
  const [{ nodes }, { orders }, { form }, boxes] = [outline, forms, forms.equations, cellsOf(field.mesh)];
  const pieces = boxes.map((box, cell) => ({ form, cell, nodes: nodes.inside(box, nodes.countFor(4)) }));
  const none: ShortScale = { depth: 0, isWavy: false };
  return inspect(context, field, pieces, ({ slopes }, collocation) =>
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
      const isHole = hasHole(forms, outline, boxes[piece.cell]);
      return boxes[0].min.map((_, axis) => {
        if (isHole && outline.coordinates[axis].role === "space") return { ...none, depth: 1, isHole };
        if (isCoupled && equations.length > 1 && outline.coordinates.length === 1) {
          const terms = determinantOf(equations.map((own) => own.map((term) => ({ ...term, order: term.orders[0] }))));
          const plain = terms.map((term) => ({ ...term, isMixed: false }));
          if (terms.length > 0) return shortScaleOf(plain, terms[terms.length - 1].order, resolution) ?? none;
        }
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
          const found = own.flatMap((terms) => shortScaleOf(terms, orders[output][axis], resolution) ?? []);
          return found.sort((a, b) => a.depth - b.depth).slice(0, 1);
        });
        return ofOutputs.reduce((a, b) => (b.depth > a.depth ? b : a), none);
      });
    }),
  );
}

/** Even cells on a line, halved wherever the slope in a highest derivative nearly vanishes, since solutions may peak there. */
export async function operatorMesh(context: Context, from: Field): Promise<Mesh> {
  const { forms, outline } = context;
  const [{ nodes }, { form }] = [outline, forms.equations];
  const sloped = form.relations.flat().map((index) => form.derivatives[index]);
  let mesh = evenMesh(outline, hullOf(cellsOf(from.mesh)), 2);
  for (let halving = 0; halving < MOST_HALVINGS; halving++) {
    const boxes = cellsOf(mesh);
    const pieces = boxes.map((box, cell) => ({ form, cell, nodes: nodes.inside(box, nodes.countFor(4)) }));
    const field = await transfer(context, from, mesh, from.degree);
    const finer = await inspect(context, field, pieces, ({ slopes }, collocation) =>
      pieces.flatMap((piece) => {
        const { slope, stride } = collocation.placeOf(piece);
        const isUneven = sloped.some(({ output, orders: [order] }, at) => {
          const sizes = slopes.slice(slope + at * stride, slope + at * stride + piece.nodes.length).map(Math.abs);
          return order > 0 && order === forms.orders[output][0] && UNEVEN * Math.min(...sizes) < Math.max(...sizes);
        });
        return halved(boxes[piece.cell], isUneven ? [0] : []);
      }),
    );
    if (finer.length === boxes.length || finer.length > MOST_CELLS) break;
    mesh = meshOf(outline, [finer, ...mesh.slice(1).map((group) => group.boxes)]);
  }
  return mesh;
}

/** With cells halved where they are too wide for waves or a hole, and shrinking towards walls that could have a layer. */
export function resolvingMesh(
  outline: Outline,
  mesh: Mesh,
  found: readonly (readonly ShortScale[])[],
  mayGrade: boolean,
): Mesh | undefined {
  const { coordinates } = outline;
  const boxes = cellsOf(mesh).flatMap((box, cell) =>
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
  if (boxes.length === cellsOf(mesh).length) return undefined;
  return meshOf(outline, [boxes, ...mesh.slice(1).map((group) => group.boxes)]);
}
