// A source with a pole on a wall, as x^-1.4, can have a bounded solution with an unbounded flux. No cell there lowers
// the defect, which is a flux, and yet nothing contradicts anything.
import { cellsOf } from "../../cells/space.js";
import { overlap, widthOf, withSide } from "../../models/boxes.js";
import type { Context } from "../discrete/context.js";
import { inspect } from "../discrete/transfer.js";
import type { Fit } from "../solvers/iteration.js";

/** A cell below this share of the domain has been halved so often that a smooth source is even in it. */
const THIN = 1e-3;
/** At a pole that has no integral, the nearest node has far more than this many times the median. */
const PEAK = 10;
/** The ties hand a cell's residual on to those within so many of its widths. */
const REACH = 100;

/** The defect of a linear problem's fit, without that of the cells around such poles. */
export async function defectBesidePoles(context: Context, { field, defects, defect }: Fit): Promise<number> {
  const [{ nodes, domain }, { form }, boxes] = [context.outline, context.forms.equations, cellsOf(field.mesh)];
  const pieces = boxes.flatMap((box, cell) => {
    const axis = box.min.findIndex(
      (low, axis) =>
        widthOf(box, axis) < THIN * widthOf(domain, axis) &&
        (low === domain.min[axis] || box.max[axis] === domain.max[axis]),
    );
    return axis < 0 ? [] : { form, cell, axis, nodes: nodes.inside(box, nodes.countFor(4)) };
  });
  if (!context.forms.isLinear || pieces.length === 0) return defect;
  const zero = { ...field, coefficients: field.coefficients.map(({ length }) => new Float64Array(length)) };
  const poles = await inspect(context, zero, pieces, ({ values }, collocation) =>
    pieces.filter((piece) => {
      const { row, stride } = collocation.placeOf(piece);
      const { length } = piece.nodes;
      const [box, { axis }] = [boxes[piece.cell], piece];
      const wall = box.min[axis] === domain.min[axis] ? box.min[axis] : box.max[axis];
      return form.relations.some((_, relation) => {
        const sizes = values.slice(row + relation * stride, row + relation * stride + length).map(Math.abs);
        const peak = sizes.indexOf(Math.max(...sizes));
        const isAtWall = peak >= 0 && PEAK * Math.abs(piece.nodes[peak].point[axis] - wall) < widthOf(box, axis);
        return isAtWall && sizes[peak] > PEAK * sizes.toSorted()[length >> 1];
      });
    }),
  );
  const zones = poles.map(({ cell, axis }) => {
    const reach = REACH * widthOf(boxes[cell], axis);
    return withSide(boxes[cell], axis, boxes[cell].min[axis] - reach, boxes[cell].max[axis] + reach);
  });
  return defects.reduce(
    (total, own, cell) => (zones.some((zone) => overlap(zone, boxes[cell])) ? total : total + own),
    0,
  );
}
