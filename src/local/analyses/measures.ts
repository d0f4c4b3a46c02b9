// How well an answer keeps to its observations and its conserved integrals.

import { slice } from "../../cells/slice.js";
import { cellsOf, type Field } from "../../cells/space.js";
import { range } from "../../core/array.js";
import { momentsOf, rms } from "../../geometry/sampling/moments.js";
import { observedKey } from "../../geometry/sampling/points.js";
import { widthOf } from "../../models/boxes.js";
import type { Drift } from "../../verdict/verdict.js";
import type { Context } from "../discrete/context.js";
import { observedPlaces } from "../discrete/rows.js";
import { integrate, sample } from "../discrete/transfer.js";

/** How one field misses its observations. `misfit` is the RMS, as a share of their standard deviation. */
export type Misses = {
  readonly name: string;
  readonly observed: Float64Array;
  readonly residuals: Float64Array;
  readonly misfit: number;
};

export async function missesOf(context: Context, cells: Field, sizes: readonly number[]): Promise<Misses[]> {
  const { observations } = context.forms.problem;
  const misses: Misses[] = [];
  for (const name of observations?.fields ?? []) {
    const [field, points] = [context.forms.names.indexOf(name), observations?.points ?? {}];
    const observed = points[observedKey(name)];
    const nodes = observedPlaces(context.outline, points).map((point) => ({ point, weight: 1 }));
    const [found] = await sample(context, cells, context.forms.field(field), nodes);
    const residuals = found.map((value, row) => value - observed[row]);
    // A few observations that happen to be alike say nothing of the field's variation.
    const misfit = rms(residuals) / Math.max(momentsOf(observed).scale, sizes[field] / 2);
    misses.push({ name, observed, residuals, misfit });
  }
  return misses;
}

/** That of the worst field. */
export async function misfitOf(context: Context, cells: Field, sizes: readonly number[]): Promise<number> {
  return Math.max(0, ...(await missesOf(context, cells, sizes)).map(({ misfit }) => misfit));
}

/** Times, and choices of the parameters, at which an integral is taken. */
const [TIMES, CHOICES] = [16, 3];

export async function driftsOf(context: Context, cells: Field): Promise<Record<string, Drift>> {
  const [{ problem }, { domain, nodes }] = [context.forms, context.outline];
  const has = (role: string): boolean => problem.coordinates.some((one) => one.role === role);
  const drifts: Record<string, Drift> = {};
  for (const { name, residual, tolerance, value } of problem.integrals) {
    const form = context.forms.formFor(residual);
    let [first, departure, magnitude] = [Number.NaN, 0, 0];
    for (const choice of range(has("parameter") ? CHOICES : 1)) {
      let reference = value;
      for (const time of range(has("time") ? TIMES : 1)) {
        const at = problem.coordinates.map(
          ({ role, min }, axis) =>
            min + widthOf(domain, axis) * (role === "time" ? time / (TIMES - 1) : (choice + 0.5) / CHOICES),
        );
        const pieces = slice(
          { problem, nodes },
          cellsOf(cells.mesh),
          form,
          at.map((x, axis) => Math.min(x, domain.max[axis])),
          cells.degree,
        );
        const { total, magnitude: size } = await integrate(context, cells, pieces);
        reference ??= total;
        if (Number.isNaN(first)) first = total;
        departure = Math.max(departure, Math.abs(total - reference));
        magnitude = Math.max(magnitude, size);
      }
    }
    const drift = departure / (magnitude || 1);
    drifts[name] = { value: first, drift, tolerance, held: drift <= tolerance };
  }
  return drifts;
}
