// The function that the first steps begin from.
import type { Outline } from "../../cells/mesh.js";
import { cellsOf, type Field, type Mesh } from "../../cells/space.js";
import { AnsatzError } from "../../core/errors.js";
import type { Node } from "../../geometry/sampling/gauss.js";
import { showValue } from "../../geometry/sampling/points.js";
import { widthOf } from "../../models/boxes.js";
import type { FieldScale } from "../../problem/forms/fields.js";
import type { Context } from "./context.js";
import type { Piece } from "./pieces.js";
import type { Site } from "./problem-forms.js";
import { rowSizes, typical } from "./row-sizes.js";
import { inspect, project, type Source } from "./transfer.js";

export function showPlace({ coordinates }: Pick<Outline, "coordinates">, point: readonly number[]): string {
  return coordinates.map((one, axis) => showValue(one, point[axis])).join(", ");
}

/** Each output at its offset, plus `height` times a hump of its scale. */
function hump({ domain, coordinates }: Outline, scales: readonly FieldScale[], height: number): Source {
  const shape = ({ point }: Node): number =>
    point.reduce((product, x, axis) => {
      const share = (x - domain.min[axis]) / widthOf(domain, axis);
      return coordinates[axis].isPeriodic ? product : product * 4 * share * (1 - share);
    }, 0.9) + 0.1;
  return (outputs, nodes) =>
    outputs.map((output) =>
      Float64Array.from(nodes, (node) => scales[output].offset + height * scales[output].scale * shape(node)),
    );
}

/** Relations at the nodes inside the cells, whatever their own places. */
function piecesInside(
  { nodes, coordinates }: Outline,
  { mesh, degree }: Field,
  relations: readonly Omit<Site, "place">[],
) {
  const normal = coordinates.map(() => 1);
  const interiors = cellsOf(mesh).map((box) =>
    nodes.inside(box, nodes.countFor(degree)).map((node) => ({ ...node, normal })),
  );
  return relations.flatMap(({ form, term }) => interiors.map((own, cell) => ({ form, term, cell, nodes: own })));
}

/** Constant fields, unless a relation has no value or no slope there. A given source has only to be defined. */
export async function firstGuess(
  context: Context,
  mesh: Mesh,
  degree: number,
  scales: readonly FieldScale[],
  given?: Source,
): Promise<Field> {
  let best: { cells: Field; flaws: number; message?: string } | undefined;
  for (const source of given ? [given] : [0, 1, -1].map((height) => hump(context.outline, scales, height))) {
    const cells = await project(context, source, mesh, degree);
    const [{ nodes }, { equations, integrals, conditions, terms }] = [context.outline, context.forms];
    const inner: (Piece & { term: number })[] = piecesInside(context.outline, cells, [equations, ...integrals]);
    const pieces = [
      ...inner,
      ...conditions.flatMap(({ form, place, term }) =>
        cellsOf(mesh).map((box, cell) => ({ form, term, cell, nodes: nodes.on(place, box, nodes.countFor(degree)) })),
      ),
    ].filter((piece) => piece.nodes.length > 0);
    const found = await inspect(context, cells, pieces, (evaluation, collocation) => {
      let [flaws, message]: [number, string?] = [0];
      for (const piece of pieces) {
        const { row, stride } = collocation.placeOf(piece);
        for (const [relation, sizes] of rowSizes(collocation, evaluation, piece, () => 1).entries()) {
          if (inner.includes(piece) && !piece.form.isLinear && typical(sizes) < 1e-150) flaws += 1 / pieces.length;
          for (const [index, { point }] of piece.nodes.entries()) {
            const value = evaluation.values[row + relation * stride + index];
            if (Number.isFinite(value)) continue;
            flaws += terms.length;
            message ??= `The residual of ${terms[piece.term + relation].name} is ${value} at ${showPlace(context.outline, point)}, but must be finite.`;
          }
        }
      }
      return { cells, flaws, message };
    });
    if (!best || found.flaws < best.flaws) best = found;
    if (best.flaws === 0) break;
  }
  if (!best?.message) return best?.cells as Field;
  const advice =
    "Look in it and its constants for a division by zero, or a logarithm, root or power of a negative number.";
  throw new AnsatzError("invalid-problem", `${best.message} ${advice}`);
}

/** The size of each condition away from its place, where a transform has not built it in. */
export async function floorsOf(context: Context, cells: Field, sizes: readonly number[]): Promise<number[]> {
  const floors = context.forms.terms.map(() => 0);
  if (!context.forms.problem.fields.some(({ transform }) => transform)) return floors;
  const pieces = piecesInside(context.outline, cells, context.forms.conditions);
  return inspect(context, cells, pieces, (evaluation, collocation) => {
    for (const piece of pieces) {
      const [own] = rowSizes(collocation, evaluation, piece, (index) => sizes[piece.form.derivatives[index].output]);
      floors[piece.term] = Math.max(floors[piece.term], typical(own));
    }
    return floors;
  });
}
