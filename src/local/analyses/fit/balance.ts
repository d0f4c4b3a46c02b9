// The sizes that a problem suggests for its unknowns: those at which their terms count as much as the others.
import { range } from "../../../core/array.js";
import { log, pow } from "../../../core/math.js";
import { Random } from "../../../core/random.js";
import { momentsOf } from "../../../geometry/sampling/moments.js";
import { placePoints } from "../../../geometry/sampling/placement.js";
import { MATERIAL, OPPOSITE, observedKey } from "../../../geometry/sampling/points.js";
import { widthOf } from "../../../models/boxes.js";
import { regionsOf } from "../../../problem/sampling/regions.js";
import { finiteRms } from "../../../problem/units/probe.js";
import { unitsOf } from "../../../problem/units/units.js";
import type { Context } from "../../discrete/context.js";
import { sitesOf } from "../../discrete/rows.js";

const POINTS = 32;
/** Powers of ten from the first guess: as far as a balance is sought, and so far that a term surely counts for nothing. */
const [REACH, SILENT] = [14, 40];

/** The residual of each relation, for these powers of ten of the first guesses. */
type Probe = (powers: readonly number[]) => Promise<Float64Array[]>;

/** The fields take random values of their own sizes, and slopes as if they changed that much across the domain. */
async function probeOf({ forms, outline: { domain, materials: known }, workspace }: Context): Promise<Probe> {
  const { stated, problem } = forms;
  const { fields, unknowns, coordinates, observations } = problem;
  const suggested = await unitsOf(stated, regionsOf(stated), workspace.machine).scales();
  // Readings and conditions come first, as what the equations suggest depends on the guesses.
  const scales = suggested.map(({ offset, scale }, field) => {
    const readings = observations?.points[observedKey(fields[field].name)];
    const seen = readings && momentsOf(readings);
    return seen?.scale ? seen : { offset, scale: Math.abs(offset) || scale };
  });
  const random = Random.seeded(0);
  const numbers = known?.numbers ?? [0];
  const materials = new Float64Array(POINTS).map((_, row) => numbers[row % numbers.length]);
  const samples = sitesOf(forms).map(({ form, place }) => ({
    form,
    points: { ...placePoints(place, coordinates, POINTS, { random }), [MATERIAL]: materials, [OPPOSITE]: materials },
    values: form.derivatives.map(({ output, orders }) => {
      const { offset, scale } = scales[output] ?? { offset: 0, scale: 0 };
      const size = orders.reduce((product, order, axis) => product * pow(4 / widthOf(domain, axis), order), scale);
      const middle = orders.some((order) => order > 0) ? 0 : offset;
      return new Float64Array(POINTS).map(() => middle + size * (2 * random.uniform() - 1));
    }),
  }));
  return async (powers) => {
    const residuals: Float64Array[] = [];
    for (const { form, points, values } of samples) {
      const inputs = form.derivatives.map(({ output }, index) => {
        const unknown = output - fields.length;
        if (unknown < 0) return values[index];
        return values[index].fill((Math.sign(unknowns[unknown].guess) || 1) * pow(10, powers[unknown]));
      });
      const results = (await form.evaluate?.(points, inputs)) ?? [];
      for (const sloped of form.relations) residuals.push(results.splice(0, 1 + sloped.length)[0]);
    }
    return residuals;
  };
}

/** -1 if an unknown silences its terms by being small, as a rate does, and 1 if by being large, as a time constant does. */
async function quietSide(probe: Probe, count: number, unknown: number): Promise<number> {
  const loudness = async (power: number): Promise<number> =>
    (await probe(range(count).map((other) => (other === unknown ? power : 0)))).reduce((total, residuals) => {
      const size = finiteRms(residuals);
      return total + log(size < Infinity ? Math.max(size, Number.MIN_VALUE) : Number.MAX_VALUE);
    }, 0);
  return (await loudness(SILENT)) < (await loudness(-SILENT)) ? 1 : -1;
}

/** From the quiet side on, the power at which the last of an unknown's relations has changed by its own size. */
async function balanceOf(probe: Probe, powers: readonly number[], unknown: number): Promise<number | undefined> {
  const quiet = await probe(powers);
  const sizes = quiet.map((residuals) => finiteRms(residuals));
  const open = new Set(range(sizes.length).filter((relation) => sizes[relation] > 0));
  let found: number | undefined;
  for (const step of range(4 * REACH + 1)) {
    const power = Math.sign(powers[unknown]) * (REACH - step / 2);
    const residuals = await probe(powers.with(unknown, power));
    for (const relation of open) {
      if (!(finiteRms(residuals[relation], quiet[relation]) > sizes[relation] / 2)) continue;
      open.delete(relation);
      if (step > 0) found = power;
    }
  }
  return found;
}

/** The power at which an unknown has half of its greatest effect, if it has one, as the K in u/(K + u) does. */
async function halfEffectOf(
  probe: Probe,
  powers: readonly number[],
  unknown: number,
  side: number,
): Promise<number | undefined> {
  const at = (power: number): Promise<Float64Array[]> => probe(powers.with(unknown, side * power));
  const quiet = await at(SILENT);
  const effectAt = async (power: number): Promise<number> =>
    Math.max(...(await at(power)).map((residuals, relation) => finiteRms(residuals, quiet[relation])));
  const greatest = await effectAt(-SILENT);
  if (!(greatest > 0 && greatest < 2 * (await effectAt(-REACH)))) return undefined;
  for (let power = REACH; power > -REACH; power -= 0.5) if ((await effectAt(power)) > greatest / 2) return side * power;
  return undefined;
}

/** For each unknown, as a power of ten of its first guess; and the way in which its terms grow, or 0 if it has no balance. */
export async function balancesOf(context: Context): Promise<{ power: number; louder: number }[]> {
  const probe = await probeOf(context);
  const all = range(context.forms.problem.unknowns.length);
  const sides: number[] = [];
  for (const unknown of all) sides.push(await quietSide(probe, all.length, unknown));
  // All begin silent, so that one wild guess does not set the size of another.
  const powers = sides.map((side) => side * SILENT);
  const open = new Set(all);
  while (open.size > 0) {
    const before = open.size;
    for (const unknown of open) {
      const power = await balanceOf(probe, powers, unknown);
      if (power === undefined) continue;
      powers[unknown] = power;
      open.delete(unknown);
    }
    if (open.size < before) continue;
    // Factors of one term silence each other. One that saturates has a size of its own; failing that, one keeps its guess.
    const guessed = powers.map((power, unknown) => (open.has(unknown) ? 0 : power));
    let [fixed] = open;
    let power: number | undefined;
    for (const unknown of open) {
      power = await halfEffectOf(probe, guessed, unknown, sides[unknown]);
      if (power === undefined) continue;
      fixed = unknown;
      break;
    }
    [powers[fixed], sides[fixed]] = [power ?? 0, 0];
    open.delete(fixed);
  }
  return powers.map((power, unknown) => ({ power, louder: -sides[unknown] }));
}
