// Modes as the user gets them: in rising order, of unit norm, and at right angles where an eigenvalue repeats.
import { dot } from "../../../../algebra/small.js";
import { type Field, Space } from "../../../../cells/space.js";
import type { Coordinate } from "../../../../geometry/places.js";
import { widthOf } from "../../../../models/boxes.js";
import { fieldNames } from "../../../../problem/statement/check.js";
import { Collocation } from "../../../discrete/collocation.js";
import type { Setting } from "../../discrete/setting.js";
import { withEigenvalue } from "./pencil.js";

/** `error` is that of the eigenvalue. Two that are closer than their errors are one that repeats. */
export type Mode = { readonly cells: Field; readonly eigenvalue: number; readonly error: number };

/** Of the map from the box onto an interval with no end. */
function slopeOf({ stretch }: Coordinate, position: number): number {
  if (!stretch) return 1;
  const [low, high] = [-1e-5, 1e-5].map((share) => position + share * Math.max(1e-9, 1 - Math.abs(position)));
  return (stretch.fromBox(high) - stretch.fromBox(low)) / (high - low);
}

export function normalised(setting: Setting, modes: readonly Mode[]): Promise<Mode[]> {
  const { workspace, problem, nodes, shown } = setting;
  const { mesh, degree } = modes[0].cells;
  const [{ boxes }, fields] = [mesh[0], fieldNames(problem).length];
  const columns = new Space(mesh, degree);
  // The rule on a cut cell is of low order.
  const pieces = boxes.map((box, cell) => ({
    form: shown,
    cell,
    nodes: nodes.inside(box, nodes.countFor(degree) * (nodes.stateOf(box) === "cut" ? 2 : 1)),
  }));
  return workspace.scoped(async (arena) => {
    const collocation = new Collocation(arena, problem.coordinates, columns, pieces);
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
    const done: (Mode & { vector: Float64Array; values: Float64Array })[] = [];
    for (const mode of modes.toSorted((a, b) => a.eigenvalue - b.eigenvalue)) {
      let vector = columns.pack(mode.cells);
      let values = (await collocation.evaluate(vector)).values.map((value, i) => value * roots[i]);
      for (const other of done) {
        if (mode.eigenvalue - other.eigenvalue > mode.error + other.error) continue;
        const along = dot(values, other.values);
        vector = vector.map((entry, i) => entry - along * other.vector[i]);
        values = values.map((entry, i) => entry - along * other.values[i]);
      }
      // The sign is free. This one makes a mode without nodes positive.
      const heights = values.map((value, i) => roots[i] && value / roots[i]);
      const highest = heights.reduce((most, height) => Math.max(most, Math.abs(height)), 0);
      const factor =
        Math.sign(heights.find((height) => Math.abs(height) > 0.9 * highest) ?? 1) / Math.sqrt(dot(values, values));
      [vector, values] = [vector, values].map((entries) => entries.map((entry) => entry * factor));
      done.push({ ...mode, vector, values });
    }
    return done.map(({ vector, eigenvalue, error }) => ({
      cells: columns.unpack(withEigenvalue(columns, eigenvalue, vector)),
      eigenvalue,
      error,
    }));
  });
}
