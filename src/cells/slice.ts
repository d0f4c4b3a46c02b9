import type { Node } from "../geometry/sampling/gauss.js";
import { type Box, widthOf, withSide } from "../models/boxes.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import type { Nodes } from "./nodes.js";

/** A form over all of space, at the time and parameters of a point. Weights are true volumes. */
export function slice<Taken>(
  { problem, nodes }: { readonly problem: CheckedProblem; readonly nodes: Nodes },
  boxes: readonly Box[],
  form: Taken,
  at: readonly number[],
  degree: number,
): { form: Taken; cell: number; nodes: Node[] }[] {
  const { coordinates, geometry } = problem;
  return boxes.flatMap((box, cell) => {
    let [flat, volume] = [box, 1];
    for (const [axis, { role, max }] of coordinates.entries()) {
      if (role === "space") volume *= widthOf(box, axis);
      else if (at[axis] < box.min[axis] || (at[axis] >= box.max[axis] && box.max[axis] < max)) return [];
      else flat = withSide(flat, axis, at[axis], at[axis]);
    }
    // The rule on a cut cell is of low order.
    const own = nodes.inside(flat, nodes.countFor(degree) * (geometry || problem.regions.length > 0 ? 2 : 1));
    return own.length > 0 ? { form, cell, nodes: own.map((node) => ({ ...node, weight: node.weight * volume })) } : [];
  });
}
