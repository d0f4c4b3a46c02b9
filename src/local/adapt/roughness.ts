// Along which axes a cell is too wide.

import type { Roughness } from "../../cells/mesh.js";
import { cellsOf } from "../../cells/space.js";
import { range } from "../../core/array.js";
import type { Context } from "../discrete/context.js";
import { plainForm } from "../discrete/forms.js";
import { inspect } from "../discrete/transfer.js";
import type { Fit } from "../solvers/iteration.js";

/** Of some cells; any other has none. It is taken at nodes, since the coefficients of a cut cell may be wild. */
export function roughnessOf(
  parts: Pick<Context, "outline" | "workspace">,
  { field, sizes }: Pick<Fit, "field" | "sizes">,
  chosen: readonly number[],
): Promise<Roughness> {
  const { mesh, degree } = field;
  const order = Math.ceil((2 * degree) / 3);
  const { nodes, domain } = parts.outline;
  const listed = mesh.flatMap(({ axes, outputs }, group) =>
    outputs.flatMap((output) =>
      axes.map((axis) => ({ group, axis, output, orders: domain.min.map((_, other) => (other === axis ? order : 0)) })),
    ),
  );
  const form = plainForm(listed);
  const pieces = chosen.map((cell) => ({ form, cell, nodes: nodes.inside(cellsOf(mesh)[cell], nodes.countFor(4)) }));
  return inspect(parts, field, pieces, ({ derivatives }, collocation) => {
    const roughness = range(cellsOf(mesh).length).map(() => mesh.map(() => domain.min.map(() => 0)));
    for (const piece of pieces) {
      const { derivative, stride } = collocation.placeOf(piece);
      for (const [index, { group, axis, output }] of listed.entries()) {
        const square = piece.nodes.reduce(
          (sum, { weight }, i) =>
            sum + weight * derivatives[derivative + index * stride + i] * derivatives[derivative + index * stride + i],
          0,
        );
        const own = roughness[piece.cell][group];
        own[axis] = Math.max(own[axis], Math.sqrt(square) / sizes[output] || 0);
      }
    }
    return roughness;
  });
}
