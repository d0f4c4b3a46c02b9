// Judges an answer at points that no fit has seen. Two degrees can agree and both be wrong, if a narrow source lies
// between the nodes of both.

import { slice } from "../../../cells/slice.js";
import type { Field } from "../../../cells/space.js";
import { range } from "../../../core/array.js";
import type { Random } from "../../../core/random.js";
import { normalKey } from "../../../expression/tree.js";
import { spaceIn } from "../../../geometry/places.js";
import { momentsOf, rms } from "../../../geometry/sampling/moments.js";
import { freeIn, placePoints } from "../../../geometry/sampling/placement.js";
import { observedKey, type Points } from "../../../geometry/sampling/points.js";
import { widthOf } from "../../../models/boxes.js";
import type { Drift, Findings } from "../../../verdict/verdict.js";
import { rowSizes, rowSizesAcross } from "../discrete/level.js";
import { byCell, observedPlaces, type Witness } from "../discrete/rows.js";
import type { Setting, Site } from "../discrete/setting.js";
import { typical } from "../discrete/system.js";
import { inspect, sample } from "../discrete/transfer.js";

/** By the number of directions in which a place extends. */
const POINTS = [1, 4096, 16384, 16384];
/** A point is a witness if its residual is this many times the misfit of its cell, and is not negligible. */
const [OUTLIER, NEGLIGIBLE] = [100, 1e-10];
/** An answer is not defined if more than this share of its residuals are not. */
const MOST_UNDEFINED = 1e-2;

/** Their table, and a way to read one of them, which is valid until the next is read. */
function cloudOf(
  { problem: { coordinates } }: Setting,
  { place }: Site,
  random: Random,
): { count: number; table: Points; at: (row: number) => Omit<Witness, "site"> } {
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

type Survey = Pick<Findings, "residual" | "worstTerm"> & { readonly witnesses: Witness[] };

/** `misfits` are those of the lower degree, for each cell. */
export async function survey(
  setting: Setting,
  cells: Field,
  misfits: Float64Array,
  sizes: readonly number[],
  floors: readonly number[],
  random: Random,
): Promise<Survey> {
  const found = { residual: 0, worstTerm: setting.terms[0].name, witnesses: [] as Witness[] };
  for (const [number, site] of setting.sites.entries()) {
    const { form, term } = site;
    const { count, table, at } = cloudOf(setting, site, random.fork("site", number));
    const pieces = [...byCell(setting, cells.mesh[0].boxes, range(count), at)].map(([cell, own]) => ({
      form,
      cell,
      nodes: own,
      table,
    }));
    await inspect(setting, cells, pieces, (evaluation, collocation) => {
      const sums = form.relations.map(() => ({ residual: 0, parts: 0, undefined: 0 }));
      for (const piece of pieces) {
        const { row, slope, derivative, stride } = collocation.placeOf(piece);
        const local = rowSizes(collocation, evaluation, piece, (index) => sizes[form.derivatives[index].output]);
        const global = rowSizesAcross(setting.domain, sizes, collocation, evaluation, piece);
        let [worst, witness, first]: [number, number | undefined, number] = [
          OUTLIER * misfits[piece.cell] + NEGLIGIBLE,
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
            if (scaled > worst && scaled < Infinity) [worst, witness] = [scaled, piece.nodes[i]];
          }
          first += sloped.length * stride;
        }
        if (witness === undefined) continue;
        const { point, normal } = at(witness);
        found.witnesses.push({ site: number, point: [...point], normal: normal && [...normal] });
      }
      for (const [relation, sum] of sums.entries()) {
        const residual =
          sum.undefined > MOST_UNDEFINED * count ? Infinity : sum.residual && Math.sqrt(sum.residual / sum.parts);
        if (residual > found.residual)
          Object.assign(found, { residual, worstTerm: setting.terms[term + relation].name });
      }
    });
  }
  return found;
}

/** How far the worst field misses its observations, as a share of their standard deviation. */
export async function misfitOf(setting: Setting, cells: Field, sizes: readonly number[]): Promise<number> {
  const { observations } = setting.problem;
  let worst = 0;
  for (const name of observations?.fields ?? []) {
    const [field, points] = [setting.names.indexOf(name), observations?.points ?? {}];
    const observed = points[observedKey(name)];
    const nodes = observedPlaces(setting, points).map((point) => ({ point, weight: 1 }));
    const [found] = await sample(setting, cells, setting.field(field), nodes);
    // A few observations that happen to be alike say nothing of the field's variation.
    worst = Math.max(
      worst,
      rms(found.map((value, row) => value - observed[row])) / Math.max(momentsOf(observed).scale, sizes[field] / 2),
    );
  }
  return worst;
}

/** Times, and choices of the parameters, at which an integral is taken. */
const [TIMES, CHOICES] = [16, 3];

export async function driftsOf(setting: Setting, cells: Field): Promise<Record<string, Drift>> {
  const { problem, domain } = setting;
  const has = (role: string): boolean => problem.coordinates.some((one) => one.role === role);
  const drifts: Record<string, Drift> = {};
  for (const { name, residual, tolerance, value } of problem.integrals) {
    const form = setting.formFor(residual);
    let [first, departure, magnitude] = [Number.NaN, 0, 0];
    for (const choice of range(has("parameter") ? CHOICES : 1)) {
      let reference = value;
      for (const time of range(has("time") ? TIMES : 1)) {
        const at = problem.coordinates.map(
          ({ role, min }, axis) =>
            min + widthOf(domain, axis) * (role === "time" ? time / (TIMES - 1) : (choice + 0.5) / CHOICES),
        );
        const pieces = slice(
          setting,
          cells.mesh[0].boxes,
          form,
          at.map((x, axis) => Math.min(x, domain.max[axis])),
          cells.degree,
        );
        const terms = await inspect(setting, cells, pieces, ({ values }, collocation) =>
          pieces.flatMap((piece) =>
            piece.nodes.map(({ weight }, i) => weight * values[collocation.placeOf(piece).row + i]),
          ),
        );
        const total = terms.reduce((sum, term) => sum + term, 0);
        reference ??= total;
        if (Number.isNaN(first)) first = total;
        departure = Math.max(departure, Math.abs(total - reference));
        magnitude = Math.max(
          magnitude,
          terms.reduce((sum, term) => sum + Math.abs(term), 0),
        );
      }
    }
    const drift = departure / (magnitude || 1);
    drifts[name] = { value: first, drift, tolerance, held: drift <= tolerance };
  }
  return drifts;
}
