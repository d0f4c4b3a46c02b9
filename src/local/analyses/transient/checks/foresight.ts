// What the known functions ask of a step and its cells, before it is tried. The finer solution's nodes are the ones
// that count, as its errors choose the steps.
import { meshOf } from "../../../../cells/mesh.js";
import { cellsOf, type Mesh } from "../../../../cells/space.js";
import { overlap } from "../../../../models/boxes.js";
import type { Resolution, Slab } from "../../../adapt/bounds/cells.js";
import { knownFunctionsOf, resolveData } from "../../../adapt/data.js";
import { radauTableau } from "../../../solvers/radau-tableau.js";
import { type Evolving, nextStop } from "../evolving.js";
import type { Grid } from "../grid.js";

type Span = { readonly from: number; readonly length: number };

function slabOf({ time }: Evolving, { stages }: Grid, { from, length }: Span): Slab {
  return { axis: time.axis, from, times: radauTableau(stages.fine).times.map((share) => from + share * length) };
}

/** A span of no length stands for the initial conditions. */
export function foresee(evolving: Evolving, grid: Grid, span: Span): Promise<Resolution> {
  return resolveData(evolving.context, grid.mesh, grid.degrees.fine, slabOf(evolving, grid, span));
}

/** Takes back each merging whose cell would miss something in the next step. */
export async function keepingSight(
  evolving: Evolving,
  grid: Grid,
  merged: Mesh,
  from: number,
  planned: number,
): Promise<Mesh> {
  const [{ forms, outline }, { mesh, degrees }] = [evolving.context, grid];
  const known = await knownFunctionsOf(forms.stated);
  if (!known || merged === mesh) return merged;
  const left = nextStop(evolving, from) - from;
  const slab = slabOf(evolving, grid, { from, length: Math.sign(left) * Math.min(planned, Math.abs(left)) });
  const before = new Set(cellsOf(mesh));
  const cells = cellsOf(merged).flatMap((cell) =>
    before.has(cell) || !known.unseenIn(outline, cell, degrees.fine, slab)
      ? cell
      : cellsOf(mesh).filter((part) => part.material === cell.material && overlap(part, cell)),
  );
  return meshOf(outline, merged.map(({ boxes }) => boxes).with(0, cells));
}
