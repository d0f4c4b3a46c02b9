// Surfaces on which the known functions jump. One that follows an axis lies on faces of cells. A cell that a curved one
// cuts is there once for each material, and holds only that side.

import type { Machine } from "../../backends/machine.js";
import { Materials } from "../../cells/materials.js";
import { invalidProblem } from "../../core/errors.js";
import { spaceIn } from "../../geometry/places.js";
import { columnTypes, toColumns, wrapped } from "../../problem/forms/columns.js";
import { Tracer } from "../../problem/forms/tracer.js";
import type { CheckedProblem } from "../../problem/statement/check.js";
import { RowFunction } from "../../training/fitted/row-function.js";
import { closeness } from "./breakpoints.js";
import { Fluxes } from "./fluxes.js";
import { type Form, tracedForm } from "./forms.js";

export { unfollowedJumps } from "../../verdict/jumps.js";

export interface Interfaces {
  readonly materials?: Materials;
  /** What the sides of a curved surface must agree on. */
  readonly curved?: Form;
  /** For each axis, the same on a breakpoint: the part of the cell below it, and of that above. */
  readonly faces: readonly (readonly Form[] | undefined)[];
  readonly hasThresholds: boolean;
  readonly remarks: readonly string[];
}

const OUTER_JUMP =
  "A coefficient that jumps stands outside a second derivative, as in k*u_xx, so the slope is continuous there and the flux is not. To conserve the flux, write diff(k*u_x, x).";

/** No face lies at an end of the domain, so a delta there would be lost. */
async function checkEnds(problem: CheckedProblem, machine: Machine): Promise<void> {
  const { coordinates, impulses, equations } = problem;
  if (impulses.length === 0) return;
  const around = coordinates.map((one) => [
    one.name,
    Float64Array.from([one.min, one.max].flatMap((end) => [-2, 2].map((sign) => end + sign * closeness(one)))),
  ]);
  const roots = await new RowFunction(columnTypes(problem, "f64"), 8, machine.tiling, (columns) => {
    const tile = new Tracer(problem, columns).tile();
    return impulses.map(({ root }) => tile.evaluate(root));
  }).on(machine)(toColumns(problem, Object.fromEntries(around)), 4);
  const lost = impulses[roots.findIndex(([a, b, c, d]) => a * b <= 0 || c * d <= 0)];
  if (lost)
    throw invalidProblem(
      `A delta in ${equations[lost.equation].name} lies at an end of ${coordinates[lost.axis].name}. Put its load or its blow into the condition there.`,
    );
}

export async function interfacesOf(problem: CheckedProblem, machine: Machine): Promise<Interfaces> {
  await checkEnds(problem, machine);
  const { coordinates, regions } = problem;
  const fluxes = new Fluxes(problem);
  const faceForm = (axis: number, side: number): Form =>
    tracedForm(problem, machine, (tracer, { own }) => {
      const [near, far] = [side, -side].map((sign) => {
        const x = tracer.columns[axis].add(2 * sign * closeness(coordinates[axis]));
        return { columns: tracer.columns.with(axis, wrapped(coordinates[axis], x)), regions: own };
      });
      const normal = coordinates.map((_, other) => (other === axis ? tracer.columns[0].filledWith(1) : undefined));
      return fluxes.on(tracer, near, far, normal, near.columns[axis].sub(far.columns[axis]).mul(side).greater(0));
    });
  const faces = coordinates.map((_, axis) => (fluxes.mayJump ? [faceForm(axis, -1), faceForm(axis, 1)] : undefined));
  const { hasThresholds } = fluxes;
  const remarks = fluxes.hasOuterJump ? [OUTER_JUMP] : [];
  if (regions.length === 0) return { faces, remarks, hasThresholds };
  const space = spaceIn(coordinates);
  const curved = tracedForm(problem, machine, (tracer, { own, opposite }) => {
    const { columns } = tracer;
    const normal = coordinates.map((axis) =>
      space.includes(axis) ? columns[2 * coordinates.length + space.indexOf(axis)] : undefined,
    );
    return fluxes.on(tracer, { columns, regions: own }, { columns, regions: opposite }, normal);
  });
  return { faces, remarks, hasThresholds, curved, materials: new Materials(problem) };
}
