// A slit is a strip too thin to matter, which is taken out of a geometry. One polynomial cannot part across it, so the
// two sides of its line are materials of their own, which are tied together wherever the slit is not.

import { invalidProblem } from "../../core/errors.js";
import { call, type Expression } from "../../expression/tree.js";
import { polygon } from "../../geometry/polygon.js";
import { distance, type Solid, stepAcross, type Vector } from "../../geometry/primitives.js";
import { partsOf, type Shape } from "../../geometry/shapes.js";
import type { Box } from "../../models/boxes.js";
import { number } from "./values.js";

/** Of the domain. It is several times the step that tells the sides of a surface apart. */
const HALF_WIDTH = 4e-8;

/** Only its long sides are walls, or cells would shrink to the width of its tip. */
export function slitSolid(ends: readonly Vector[], domain: Box, path: string): Solid {
  if (domain.min.length !== 2) throw invalidProblem(`${path} needs two dimensions of space.`);
  const reach = stepAcross(domain, HALF_WIDTH);
  if (ends.length !== 2 || !(distance(ends[0], ends[1]) > reach))
    throw invalidProblem(`${path} needs two different points, as in [[0, 0], [1, 0]].`);
  const [from, to] = ends;
  const [dx, dy] = from.map((x, axis) => (reach * (to[axis] - x)) / distance(from, to));
  const corners = [
    [from[0] + dy, from[1] - dx],
    [to[0] + dy, to[1] - dx],
    [to[0] - dy, to[1] + dx],
    [from[0] - dy, from[1] + dx],
  ];
  const strip = polygon(corners, (problem) => invalidProblem(`${path} ${problem}.`));
  return { ...strip, patches: [strip.patches[0], { ...strip.patches[2], isTwin: true }] };
}

/** The ends of each slit in a shape. */
export function slitsIn(shape: Shape, isRemoved = false): (readonly Vector[])[] {
  if (shape.slit && !isRemoved)
    throw invalidProblem("A slit has no inside. Take it out of a geometry, as in { difference: [plate, { slit }] }.");
  if (shape.slit) return [shape.slit];
  return partsOf(shape).flatMap((part, index) => slitsIn(part, shape.difference && index > 0 ? !isRemoved : isRemoved));
}

/** 1 to the left of a slit's line. */
export function leftOf([from, to]: readonly Vector[], space: readonly string[]): Expression {
  const [ahead, aside] = space.map((name, axis) =>
    call("mul", call("sub", { kind: "coordinate", name }, number(from[axis])), number(to[1 - axis] - from[1 - axis])),
  );
  return call("less", ahead, aside);
}
