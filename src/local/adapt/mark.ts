// Which cells to halve, and along which axes.

import { refined, splitsOf } from "../../cells/mesh.js";
import { type Mesh, Space } from "../../cells/space.js";
import { range } from "../../core/array.js";
import type { Context } from "../discrete/context.js";
import { largest } from "../discrete/residual-norms.js";
import type { Fit } from "../solvers/iteration.js";
import type { Descent } from "./descent.js";
import { roughnessOf } from "./roughness.js";

/** Cells with these shares of the worst residual are refined: the first that the budget allows. */
const MARKS = [0.1, 0.3, 0.7];

/** From the widest choice of cells to the narrowest. Nothing if they are as small as they can be. */
export async function finerMeshes(
  parts: Pick<Context, "outline" | "workspace">,
  fit: Fit,
  tolerance: number,
  descent?: Descent,
): Promise<Mesh[]> {
  const { field, indicators } = fit;
  const worst = largest(indicators);
  const marks = MARKS.map((mark) =>
    range(indicators.length).filter((cell) => indicators[cell] >= Math.max(mark * worst, tolerance / 2)),
  );
  const roughness = await roughnessOf(parts, fit, marks[0]);
  const holders = new Space(field.mesh, field.degree).blocks.map((block) => block.holders);
  const choices = marks
    .map((marked) => splitsOf(parts.outline, field.mesh, holders, marked, roughness))
    .filter((splits) => splits.flat(2).length > 0);
  const meshes = choices.map((splits) => refined(parts.outline, field.mesh, splits));
  if (!descent?.isSteady || choices.length === 0) return meshes;
  const { gradedToCorners } = await import("./singularities.js");
  const graded = gradedToCorners(parts.outline, fit, choices[0], descent.rate as number, tolerance);
  return graded ? [refined(parts.outline, field.mesh, choices[0], graded), ...meshes] : meshes;
}
