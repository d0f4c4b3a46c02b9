// Along which axes a cell is too wide.

import { range } from "../../../core/array.js";
import { plainForm } from "../../discrete/forms.js";
import type { Summary } from "../discrete/level.js";
import type { Setting } from "../discrete/setting.js";
import { inspect } from "../discrete/transfer.js";
import type { Roughness } from "../mesh.js";

/** A field with no rate of its own, as a pressure, turns the misfit of the others into noise in time. */
const FOLLOWER_SHARE = 1e-3;

/** Of some cells; any other has none. It is taken at nodes, since the coefficients of a cut cell may be wild. */
export function roughnessOf(
  setting: Setting,
  { cells, sizes }: Summary,
  chosen: readonly number[],
): Promise<Roughness> {
  const { mesh, degree } = cells;
  const order = Math.ceil((2 * degree) / 3);
  const { nodes, domain, marching } = setting;
  const listed = mesh.flatMap(({ axes, outputs }, group) =>
    outputs.flatMap((output) =>
      axes.map((axis) => ({ group, axis, output, orders: domain.min.map((_, other) => (other === axis ? order : 0)) })),
    ),
  );
  const form = plainForm(listed);
  const pieces = chosen.map((cell) => ({ form, cell, nodes: nodes.inside(mesh[0].boxes[cell], nodes.countFor(4)) }));
  return inspect(setting, cells, pieces, ({ derivatives }, collocation) => {
    const roughness = range(mesh[0].boxes.length).map(() => mesh.map(() => domain.min.map(() => 0)));
    for (const piece of pieces) {
      const { derivative, stride } = collocation.placeOf(piece);
      for (const [index, { group, axis, output }] of listed.entries()) {
        const square = piece.nodes.reduce(
          (sum, { weight }, i) =>
            sum + weight * derivatives[derivative + index * stride + i] * derivatives[derivative + index * stride + i],
          0,
        );
        const own = roughness[piece.cell][group];
        const isFollower = axis === marching?.axis && setting.orders[output][axis] === 0;
        own[axis] = Math.max(own[axis], ((isFollower ? FOLLOWER_SHARE : 1) * Math.sqrt(square)) / sizes[output] || 0);
      }
    }
    return roughness;
  });
}
