// The function that the first steps begin from.

import type { Field, Mesh } from "../../../cells/space.js";
import { AnsatzError } from "../../../core/errors.js";
import type { Node } from "../../../geometry/sampling/gauss.js";
import { showValue } from "../../../geometry/sampling/points.js";
import { widthOf } from "../../../models/boxes.js";
import type { FieldScale } from "../../../problem/forms/fields.js";
import { rowSizes } from "./level.js";
import type { Setting } from "./setting.js";
import { typical } from "./system.js";
import { inspect, project, type Source } from "./transfer.js";

export function showPlace({ problem }: Setting, point: readonly number[]): string {
  return problem.coordinates.map((one, axis) => showValue(one, point[axis])).join(", ");
}

/** Each output at its offset, plus `height` times a hump of its scale. */
function hump({ domain, problem, marching }: Setting, scales: readonly FieldScale[], height: number): Source {
  const shape = ({ point }: Node): number =>
    point.reduce((product, x, axis) => {
      const share = (x - domain.min[axis]) / widthOf(domain, axis);
      return axis === marching?.axis || problem.coordinates[axis].isPeriodic
        ? product
        : product * 4 * share * (1 - share);
    }, 0.9) + 0.1;
  return (outputs, nodes) =>
    outputs.map((output) =>
      Float64Array.from(nodes, (node) => scales[output].offset + height * scales[output].scale * shape(node)),
    );
}

/** Every relation at the nodes inside the first cells, whatever its own place. */
function trialPieces({ nodes, sites, integrals, problem }: Setting, { mesh, degree }: Field) {
  const normal = problem.coordinates.map(() => 1);
  const interiors = mesh[0].boxes.map((box) =>
    nodes.inside(box, nodes.countFor(degree)).map((node) => ({ ...node, normal })),
  );
  return [...sites, ...integrals.map((form) => ({ form, term: -1 }))].flatMap(({ form, term }) =>
    interiors.map((own, cell) => ({ form, term, cell, nodes: own })),
  );
}

/** Constant fields, unless a relation has no value or no slope there. A given source has only to be defined. */
export async function firstGuess(
  setting: Setting,
  mesh: Mesh,
  degree: number,
  scales: readonly FieldScale[],
  given?: Source,
): Promise<Field> {
  let best: { cells: Field; faults: number; message?: string } | undefined;
  for (const source of given ? [given] : [0, 1, -1].map((height) => hump(setting, scales, height))) {
    const cells = await project(setting, source, mesh, degree);
    const { nodes, sites, terms } = setting;
    const pieces = [
      ...trialPieces(setting, cells).filter(({ term }) => term <= 0),
      ...sites
        .slice(1)
        .flatMap(({ form, place, term }) =>
          mesh[0].boxes.map((box, cell) => ({ form, term, cell, nodes: nodes.on(place, box, nodes.countFor(degree)) })),
        ),
    ].filter((piece) => piece.nodes.length > 0);
    const found = await inspect(setting, cells, pieces, (evaluation, collocation) => {
      let [faults, message]: [number, string?] = [0];
      for (const piece of pieces) {
        const { row, stride } = collocation.placeOf(piece);
        for (const [relation, sizes] of rowSizes(collocation, evaluation, piece, () => 1).entries()) {
          if (piece.term <= 0 && !piece.form.isLinear && typical(sizes) < 1e-150) faults += 1 / pieces.length;
          for (const [index, { point }] of piece.nodes.entries()) {
            const value = evaluation.values[row + relation * stride + index];
            if (Number.isFinite(value)) continue;
            faults += terms.length;
            message ??= `The residual of ${terms.at(piece.term < 0 ? -2 : piece.term + relation)?.name} is ${value} at ${showPlace(setting, point)}, but must be finite.`;
          }
        }
      }
      return { cells, faults, message };
    });
    if (!best || found.faults < best.faults) best = found;
    if (best.faults === 0) break;
  }
  if (!best?.message) return best?.cells as Field;
  const advice =
    "Look in it and its constants for a division by zero, or a logarithm, root or power of a negative number.";
  throw new AnsatzError("invalid-problem", `${best.message} ${advice}`);
}

/** The size of each condition away from its place, where a transform has not built it in. */
export async function floorsOf(setting: Setting, cells: Field, sizes: readonly number[]): Promise<number[]> {
  const floors = setting.terms.map(() => 0);
  if (!setting.problem.fields.some(({ transform }) => transform)) return floors;
  const pieces = trialPieces(setting, cells).filter(({ term }) => term > 0);
  return inspect(setting, cells, pieces, (evaluation, collocation) => {
    for (const piece of pieces) {
      const [own] = rowSizes(collocation, evaluation, piece, (index) => sizes[piece.form.derivatives[index].output]);
      floors[piece.term] = Math.max(floors[piece.term], typical(own));
    }
    return floors;
  });
}
