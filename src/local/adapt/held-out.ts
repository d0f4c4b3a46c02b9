// Judges an answer at points that no fit has seen. For a function that bounds cannot follow, such as one of both a
// field and a coordinate, only these can show a narrow source that lies between the nodes of both degrees.
import type { Outline } from "../../cells/mesh.js";
import { cellsOf, type Field } from "../../cells/space.js";
import { range } from "../../core/array.js";
import type { Random } from "../../core/random.js";
import { normalKey } from "../../expression/tree.js";
import { spaceIn } from "../../geometry/places.js";
import { freeIn, placePoints } from "../../geometry/sampling/placement.js";
import type { Points } from "../../geometry/sampling/points.js";
import type { Context } from "../discrete/context.js";
import type { Site } from "../discrete/problem-forms.js";
import { rowSizes, rowSizesAcross, typical } from "../discrete/row-sizes.js";
import { byCell, type ExtraNode, sitesOf } from "../discrete/rows.js";
import { inspect } from "../discrete/transfer.js";

/** By the number of directions in which a place extends. */
const POINTS = [1, 4096, 16384, 16384];
/** A point is an outlier if its residual is this many times the residual of its cell, and is not negligible. */
const [OUTLIER, NEGLIGIBLE] = [100, 1e-10];
/** An answer is not defined if more than this share of its residuals are not. */
const MOST_UNDEFINED = 1e-2;

/** Their table, and a way to read one of them, which is valid until the next is read. */
function cloudOf(
  { coordinates }: Outline,
  { place }: Site,
  random: Random,
): { count: number; table: Points; at: (row: number) => Omit<ExtraNode, "site"> } {
  const directions = freeIn(place, coordinates).length - Number(place.isSurface ?? false);
  // A wall has less to hide than the inside.
  const count = Math.ceil(POINTS[directions] / (directions < coordinates.length ? 4 : 1));
  const points = placePoints(place, coordinates, count, { random });
  const hasNormal = place.normal ?? place.isSurface;
  const names = [
    coordinates.map(({ name }) => name),
    hasNormal ? spaceIn(coordinates).map(({ name }) => normalKey(name)) : [],
  ];
  const [positions, normals] = names.map((own) => own.map((name) => points[name]));
  const [point, normal] = names.map((own) => own.map(() => Number.NaN));
  const node = { point, normal: hasNormal ? normal : undefined };
  const at = (row: number): typeof node => {
    for (let axis = 0; axis < positions.length; axis++) point[axis] = positions[axis][row];
    for (let axis = 0; axis < normals.length; axis++) normal[axis] = normals[axis][row];
    return node;
  };
  return { count, table: Object.fromEntries(names.flat().map((name) => [name, points[name]])), at };
}

/** The largest relative residual of any term, and in each cell the point that stands out most, if one does. */
type HeldOut = { readonly residual: number; readonly worstTerm: string; readonly outliers: ExtraNode[] };

/** `residuals` are those of the lower degree, for each cell. */
export async function heldOutResiduals(
  context: Context,
  cells: Field,
  residuals: Float64Array,
  sizes: readonly number[],
  floors: readonly number[],
  random: Random,
): Promise<HeldOut> {
  const { forms, outline } = context;
  const found = { residual: 0, worstTerm: forms.terms[0].name, outliers: [] as ExtraNode[] };
  for (const [number, site] of sitesOf(forms).entries()) {
    const { form, term } = site;
    const { count, table, at } = cloudOf(outline, site, random.fork("site", number));
    const pieces = [...byCell(outline, cellsOf(cells.mesh), range(count), at)].map(([cell, own]) => ({
      form,
      cell,
      nodes: own,
      table,
    }));
    await inspect(context, cells, pieces, (evaluation, collocation) => {
      const sums = form.relations.map(() => ({ residual: 0, parts: 0, undefined: 0 }));
      for (const piece of pieces) {
        const { row, slope, derivative, stride } = collocation.placeOf(piece);
        const local = rowSizes(collocation, evaluation, piece, (index) => sizes[form.derivatives[index].output]);
        const global = rowSizesAcross(outline.domain, sizes, collocation, evaluation, piece);
        let [worst, outlier, first]: [number, number | undefined, number] = [
          OUTLIER * residuals[piece.cell] + NEGLIGIBLE,
          undefined,
          slope,
        ];
        for (const [relation, sloped] of form.relations.entries()) {
          const usual = Math.max(typical(local[relation]), floors[term]);
          const moving = sloped.map((index) => form.derivatives[index].orders.some((order) => order > 0));
          for (let i = 0; i < piece.nodes.length; i++) {
            const value = evaluation.values[row + relation * stride + i];
            let parts = 0;
            for (let k = 0; k < sloped.length; k++)
              if (moving[k])
                parts +=
                  Math.abs(
                    evaluation.slopes[first + k * stride + i] *
                      evaluation.derivatives[derivative + sloped[k] * stride + i],
                  ) || 0;
            const size = Math.max(parts, global[relation][i], floors[term]);
            if (Number.isFinite(value + size)) {
              sums[relation].residual += value * value;
              sums[relation].parts += size * size;
            } else sums[relation].undefined++;
            const scaled = Math.abs(value) / Math.max(usual, local[relation][i]);
            if (scaled > worst && scaled < Infinity) [worst, outlier] = [scaled, piece.nodes[i]];
          }
          first += sloped.length * stride;
        }
        if (outlier === undefined) continue;
        const { point, normal } = at(outlier);
        found.outliers.push({ site: number, point: [...point], normal: normal && [...normal] });
      }
      for (const [relation, sum] of sums.entries()) {
        const residual =
          sum.undefined > MOST_UNDEFINED * count ? Infinity : sum.residual && Math.sqrt(sum.residual / sum.parts);
        if (residual > found.residual) Object.assign(found, { residual, worstTerm: forms.terms[term + relation].name });
      }
    });
  }
  return found;
}
