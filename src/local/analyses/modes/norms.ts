// Modes as the user gets them: in rising order, of unit norm, and at right angles where an eigenvalue repeats.

import { dot, orthogonalise } from "../../../algebra/small.js";
import { cellsOf, type Field, Space } from "../../../cells/space.js";
import type { Coordinate } from "../../../geometry/places.js";
import { concatenate } from "../../../geometry/sampling/points.js";
import { widthOf } from "../../../models/boxes.js";
import { fieldNames } from "../../../problem/statement/check.js";
import { Collocation } from "../../discrete/collocation.js";
import type { Context } from "../../discrete/context.js";
import { withEigenvalue } from "./pencil.js";

/** `error` is that of the eigenvalue. Two that are closer than their errors are one that repeats. */
export type Mode = { readonly field: Field; readonly eigenvalue: number; readonly error: number };

/** Of the map from the box onto an interval with no end. */
function slopeOf({ stretch }: Coordinate, position: number): number {
  if (!stretch) return 1;
  const [low, high] = [-1e-5, 1e-5].map((share) => position + share * Math.max(1e-9, 1 - Math.abs(position)));
  return (stretch.fromBox(high) - stretch.fromBox(low)) / (high - low);
}

export function normalised(
  { forms: { problem, shown }, outline: { nodes }, workspace }: Context,
  modes: readonly Mode[],
): Promise<Mode[]> {
  const { mesh, degree } = modes[0].field;
  const [boxes, fields] = [cellsOf(mesh), fieldNames(problem).length];
  const space = new Space(mesh, degree);
  // The rule on a cut cell is of low order.
  const pieces = boxes.map((box, cell) => ({
    form: shown,
    cell,
    nodes: nodes.inside(box, nodes.countFor(degree) * (nodes.stateOf(box) === "cut" ? 2 : 1)),
  }));
  return workspace.scoped(async (arena) => {
    const collocation = new Collocation(arena, problem.coordinates, space, pieces);
    const roots = new Float64Array(collocation.rows);
    for (const piece of pieces) {
      const { row, stride } = collocation.placeOf(piece);
      for (const [i, { point, weight }] of piece.nodes.entries()) {
        const volume = problem.coordinates.reduce(
          (product, coordinate, axis) => product * widthOf(boxes[piece.cell], axis) * slopeOf(coordinate, point[axis]),
          weight,
        );
        for (let field = 0; field < fields; field++) roots[row + field * stride + i] = Math.sqrt(volume);
      }
    }
    // A vector holds the coefficients and then, from `split` on, the weighted values that give lengths and angles.
    const split = space.cells * space.width;
    const inner = (a: Float64Array, b: Float64Array): number => dot(a.subarray(split), b.subarray(split));
    const done: (Mode & { readonly vector: Float64Array })[] = [];
    for (const mode of modes.toSorted((a, b) => a.eigenvalue - b.eigenvalue)) {
      const coefficients = space.pack(mode.field);
      const { values } = await collocation.evaluate(coefficients);
      const vector = concatenate([coefficients, values.map((value, i) => value * roots[i])]);
      const repeats = done.filter((other) => mode.eigenvalue - other.eigenvalue <= mode.error + other.error);
      orthogonalise(
        vector,
        repeats.map((other) => other.vector),
        inner,
      );
      // The sign is free. This one makes a mode without nodes positive.
      const heights = vector.subarray(split).map((value, i) => roots[i] && value / roots[i]);
      const highest = heights.reduce((most, height) => Math.max(most, Math.abs(height)), 0);
      const factor =
        Math.sign(heights.find((height) => Math.abs(height) > 0.9 * highest) ?? 1) / Math.sqrt(inner(vector, vector));
      done.push({ ...mode, vector: vector.map((entry) => entry * factor) });
    }
    return done.map(({ vector, eigenvalue, error }) => ({
      field: space.unpack(withEigenvalue(space, eigenvalue, vector.subarray(0, split))),
      eigenvalue,
      error,
    }));
  });
}
