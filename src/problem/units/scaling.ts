// Finds the natural units of a problem, so that users need not non-dimensionalise it.
import { log, pow } from "../../core/math.js";
import type { FieldScale } from "../forms/fields.js";
import { finiteRms, type Probe } from "./probe.js";

function withField(scales: readonly FieldScale[], field: number, change: Partial<FieldScale>): FieldScale[] {
  return scales.map((entry, index) => (index === field ? { ...entry, ...change } : entry));
}

const flattened = (scales: readonly FieldScale[]): FieldScale[] => scales.map(({ offset }) => ({ offset, scale: 0 }));

/** The middle of the values that conditions give a field, counting those that mostly set its slope only as a last resort. */
async function findOffset(
  probe: Probe,
  zero: readonly FieldScale[],
  field: number,
  equations: number,
): Promise<number> {
  const at = async (change: Partial<FieldScale>): Promise<Float64Array[]> =>
    (await probe(withField(zero, field, change))).slice(equations);
  const [atZero, atOne, atTwo, waving] = [
    await at({}),
    await at({ offset: 1 }),
    await at({ offset: 2 }),
    await at({ scale: 1 }),
  ];
  const [ofValues, ofSlopes]: number[][] = [[], []];
  for (const [index, residuals] of atZero.entries()) {
    const response = finiteRms(waving[index], residuals);
    for (const [row, residual] of residuals.entries()) {
      const slope = atOne[index][row] - residual;
      const isLinear = Math.abs(atTwo[index][row] - residual - 2 * slope) < 1e-6 * Math.abs(slope);
      if (isLinear) (Math.abs(slope) > 0.2 * response ? ofValues : ofSlopes).push(-residual / slope);
    }
  }
  const values = (ofValues.length > 0 ? ofValues : ofSlopes).sort((a, b) => a - b);
  return values.length > 0 ? (values[0] + values[values.length - 1]) / 2 : 0;
}

const [SMALLEST_SCALE, LARGEST_SCALE, SCALE_STEP] = [1e-40, 1e40, 1e4];

/** For each relation from the `first` on, the smallest wave in one field that answers what the rest of it forces; else 0. */
async function balancingScales(
  probe: Probe,
  scales: readonly FieldScale[],
  field: number,
  first: number,
): Promise<number[]> {
  const baselines = await probe(withField(scales, field, { scale: 0 }));
  const forcings = baselines.map((residuals) => finiteRms(residuals));
  const found = forcings.map(() => 0);
  // A relation that even the largest wave leaves as it is does not hold the field, and need not be searched.
  const extremes = await probe(withField(scales, field, { scale: LARGEST_SCALE }));
  const isOpen = forcings.map(
    (forcing, index) =>
      index >= first && forcing > 0 && extremes[index].some((value, row) => value !== baselines[index][row]),
  );
  let previous = forcings.map(() => 0);
  for (let scale = SMALLEST_SCALE; scale < LARGEST_SCALE && isOpen.includes(true); scale *= SCALE_STEP) {
    const residuals = await probe(withField(scales, field, { scale }));
    const ratios = residuals.map((values, index) => finiteRms(values, baselines[index]) / forcings[index]);
    for (const [index, ratio] of ratios.entries()) {
      // Close enough to go the rest of the way along a power law, and too small for exp or sin to have left it.
      if (!isOpen[index] || ratio < 1 / SCALE_STEP) continue;
      const power = previous[index] > 0 ? Math.max(1, log(ratio / previous[index]) / log(SCALE_STEP)) : 1;
      found[index] = scale * pow(ratio, -1 / power) || 0;
      isOpen[index] = false;
    }
    previous = ratios;
  }
  return found;
}

/** Values this far below what a later round finds came from rounding, such as sin(pi) in a condition. */
export const ROUNDING = 1e-10;

const magnitudeOf = ({ offset, scale }: FieldScale): number => Math.abs(offset) + scale;

/** `equations` is how many of the probe's relations are equations; the rest are conditions. */
export async function scaleFields(probe: Probe, fields: number, equations: number): Promise<FieldScale[]> {
  const zero = Array.from({ length: fields }, () => ({ offset: 0, scale: 0 }));
  let scales: FieldScale[] = [];
  for (const field of zero.keys()) scales.push({ offset: await findOffset(probe, zero, field, equations), scale: 0 });

  // Conditions speak first, since an equation's forcing may be there for another of its fields.
  // Then a field that is known drives those that are not, one link of the system a round.
  const cleared = new Set<number>();
  for (let round = fields > 1 ? -1 : 0; round < fields; round++) {
    const candidates: number[] = [];
    for (const field of scales.keys())
      candidates.push(Math.max(0, ...(await balancingScales(probe, scales, field, round < 0 ? equations : 0))));
    // A field that is only rounding would make any that it multiplies seem huge, so the round is repeated without it.
    const magnitudes = scales.map(magnitudeOf);
    const [tiniest] = [...scales.keys()]
      .filter((field) => !cleared.has(field) && magnitudes[field] > 0)
      .filter((field) => magnitudes[field] <= ROUNDING * candidates[field])
      .sort((a, b) => magnitudes[a] - magnitudes[b]);
    if (fields > 1 && tiniest !== undefined) {
      cleared.add(tiniest);
      scales = scales.with(tiniest, zero[tiniest]);
      round--;
      continue;
    }
    const next = scales.map(({ offset, scale }, field) => ({
      offset,
      scale: scale <= ROUNDING * candidates[field] ? candidates[field] : scale,
    }));
    const isSettled = round >= 0 && next.every(({ scale }, field) => scale === scales[field].scale);
    scales = next;
    if (isSettled) break;
  }
  return scales.map(({ offset, scale }) => ({ offset, scale: scale || Math.abs(offset) || 1 }));
}

/** The size of each relation: how far fields of these scales move its residual. */
export async function sizeRelations(probe: Probe, scales: readonly FieldScale[]): Promise<number[]> {
  const [baselines, waving] = [await probe(flattened(scales)), await probe(scales)];
  // Small waves give the linear response, which stays sane where large ones would blow up an exponential.
  const small = 1e-3;
  const rippling = await probe(scales.map(({ offset, scale }) => ({ offset, scale: small * scale })));
  return baselines.map((baseline, index) => {
    const [full, linear] = [finiteRms(waving[index], baseline), finiteRms(rippling[index], baseline) / small];
    const forcing = finiteRms(baseline) || 0;
    return Math.min(full, 100 * Math.max(linear, forcing)) || finiteRms(waving[index]) || 1;
  });
}
