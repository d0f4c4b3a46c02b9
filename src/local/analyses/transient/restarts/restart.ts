// New states at one instant, on cells that resolve them: at the start, after an event, and across an impulse.
import { projection } from "../../../../cells/projection.js";
import { centreOf, Space } from "../../../../cells/space.js";
import { contradiction, type Fault } from "../../../../verdict/faults.js";
import { setUpWork } from "../../../adapt/budget.js";
import { plainForm } from "../../../discrete/forms.js";
import { largest } from "../../../discrete/residual-norms.js";
import { type Jet, plus } from "../../../discrete/stages/jets.js";
import { showPlace } from "../../../discrete/start.js";
import type { Evolving, Pair } from "../evolving.js";
import type { Present } from "../march.js";
import { finerGrid, type Parts } from "../meshes.js";
import { total } from "../step/errors.js";
import type { Units } from "../step/steppers.js";
import type { Interruption } from "./events.js";
import { type Demand, fitStates } from "./states.js";

/** The errors of new states stay for good in a wave, so they get only this share of the tolerance. */
const SHARE = 0.5;
/** Conditions that resolved states miss by this share contradict each other. */
const GRAVE_RESIDUAL = 1e-3;

export type Restart = {
  readonly present: Present;
  readonly norms: Units;
  readonly units: Units;
  readonly fault?: Fault;
};

/**
 * `earlier` are in the finer space. `unitsFor` gives the units of states with these norms, and with none those in which
 * to fit them. This may leave another mesh open.
 */
export async function restartFrom(
  parts: Parts,
  demand: Demand,
  earlier: Pair<Jet>,
  unitsFor: (norms?: Units) => Units,
  tolerance: number,
): Promise<Restart> {
  const { evolving, meshes, open } = parts;
  const { context, time } = evolving;
  const { space } = open.fine;
  const fine = await fitStates(evolving, space, demand, earlier.fine, unitsFor());
  const norms: number[][] = [];
  for (const row of fine.jet) norms.push(await open.fine.norms.norms(row));
  const units = unitsFor(norms);
  const tails: Float64Array[] = [];
  for (const [order, row] of fine.jet.entries()) {
    const ofStates = units[order].map((unit, output) => (order < evolving.orders[output] ? unit : Infinity));
    tails.push(await open.fine.norms.tails(row, open.coarse.space.degree, ofStates));
  }
  const [squares, peaks] = [tails.reduce((sum, own) => plus(sum, 1, own)), tails.map(largest)];
  const [allowed, order] = [SHARE * tolerance, peaks.indexOf(Math.max(...peaks))];
  const grid =
    Math.sqrt(total(squares)) > allowed && (await finerGrid(parts, fine.jet[order], units[order], squares, allowed));
  if (grid) {
    context.workspace.spend(2 * setUpWork(grid.mesh));
    const move = projection(space, new Space(grid.mesh, grid.degrees.fine));
    const moved = { coarse: earlier.coarse.map(move), fine: earlier.fine.map(move) };
    return restartFrom({ ...parts, open: await meshes.open({ grid }) }, demand, moved, unitsFor, tolerance);
  }
  const coarse = await fitStates(evolving, open.coarse.space, demand, await open.lower(earlier.coarse), unitsFor());
  const present = { grid: open.grid, starts: { coarse: coarse.jet, fine: fine.jet } };
  if (fine.residual <= Math.max(GRAVE_RESIDUAL, tolerance)) return { present, norms, units };
  const place = showPlace(context.outline, centreOf(space.boxes[fine.cell]).with(time.axis, demand.at));
  return {
    present,
    norms,
    units,
    fault: contradiction(context.forms.terms[fine.term].name, place, context.forms.isLinear),
  };
}

/** Where several events assign one state, the last of them holds. */
export function assignmentsOf(
  { context: { forms }, time }: Evolving,
  at: number,
  { events, probes }: Interruption,
): Demand {
  const all = events.flatMap((event) => forms.problem.events[event].assignments);
  const last = new Map(all.map((one) => [`${one.field} ${one.order}`, one]));
  const requirements = [...last.values()].map(({ field, order, value }) => ({
    form: plainForm([
      {
        output: forms.names.indexOf(field),
        orders: forms.problem.coordinates.map((_, axis) => (axis === time.axis ? order : 0)),
      },
    ]),
    before: forms.formFor(value),
    term: forms.jumpTerm,
  }));
  return { at, requirements, columns: probes };
}

/** What must balance across a breakpoint, if the equations differentiate anything that jumps in time, as a delta does. */
export function balanceAt({ context: { forms }, time, stops }: Evolving, at: number): Demand | undefined {
  const sides = forms.interfaces?.faces[time.axis];
  if (!sides?.[0].relations.length) return undefined;
  const [before, form] = stops[1] > stops[0] ? sides : sides.toReversed();
  return { at, requirements: [{ form, before, term: forms.equations.term }] };
}
