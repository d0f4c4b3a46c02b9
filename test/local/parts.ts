import { Workspace } from "../../src/algebra/workspace.js";
import { withMachines } from "../../src/backends/open.js";
import { cellsOf } from "../../src/cells/space.js";
import { contextOf } from "../../src/local/discrete/context.js";
import { project, sample } from "../../src/local/discrete/transfer.js";
import { checkProblem } from "../../src/problem/statement/check.js";

export function withContext(problem, use) {
  return withMachines({ backend: "wasm", threads: 1 }, async (_, host) =>
    use(await contextOf(checkProblem(problem), new Workspace(host, 1 << 28))),
  );
}

export const onSquare = (equation, boundary = "0") => ({
  domain: { x: [0, 1], y: [0, 1] },
  fields: ["u"],
  equations: [equation],
  conditions: [{ on: "boundary", equation: `u = ${boundary}` }],
});

/** The nearest field to a function of the coordinates. */
export const fieldFrom = (context, f, mesh, degree) =>
  project(context, (_, nodes) => [Float64Array.from(nodes, ({ point }) => f(...point))], mesh, degree);

/** The largest distance from such a function, at a point off the centre of each cell. */
export async function distance(context, field, f) {
  const nodes = cellsOf(field.mesh).map(({ min, max }) => ({
    point: min.map((low, axis) => low + (0.23 + 0.4 * axis) * (max[axis] - low)),
    weight: 1,
  }));
  const [values] = await sample(context, field, context.forms.raw, nodes);
  return Math.max(...nodes.map(({ point }, index) => Math.abs(values[index] - f(...point))));
}
