// Whether other functions fit as well. If so, some change of the solution moves no row, and the smallest singular
// value of the linearised rows falls towards zero as the degree rises. In a sound problem it settles.

import { degreesOf } from "../../cells/degrees.js";
import { evenMesh } from "../../cells/mesh.js";
import { cellsOf, type Field, type Mesh } from "../../cells/space.js";
import { pow } from "../../core/math.js";
import { hullOf, widthOf } from "../../models/boxes.js";
import { type Fault, freeMode, freeUnknowns } from "../../verdict/faults.js";
import { missingConditions } from "../../verdict/missing-conditions.js";
import type { Context } from "../discrete/context.js";
import { Discretisation, RIDGE } from "../discrete/discretisation.js";
import type { Operator } from "../discrete/operator.js";
import type { Magnitudes } from "../discrete/sizes.js";
import { showPlace } from "../discrete/start.js";
import { transfer } from "../discrete/transfer.js";
import { scaledAt } from "../solvers/iteration.js";
import { BLURRED, type WeakestMode, weakestMode } from "../solvers/weakest-mode.js";

/** No singular value above this is suspect. */
export const REGULAR = 1e-3;
/** In a sound problem the value may fall as a power of the degree, as a pressure's does, but no higher one than this. */
export const SOUND_POWER = 4;
/** Where the statement lacks a condition, the value must be this far above rounding to show that none is needed. */
const CLEAR = 1e-4;
/** Cells along each axis, for one, two and three coordinates. A sound beam looks singular on fine or graded cells. */
const PARTS = [
  [2, 8],
  [2, 4, 8],
  [2, 3],
];
/** An output with this share of the weakest mode takes part in it. */
const INVOLVED = 0.02;

/** Ties that are weaker than this could pass for none, even in a problem that amplifies only moderately. */
const WEAKEST_TIE = 1e-9;

/**
 * A cell's rows hold the highest derivative that ties it to its neighbours only as a power of its width. By default
 * the cells are those that the breakpoints force.
 */
export function hasWeakTies({ forms, outline }: Context, mesh: Mesh = evenMesh(outline, outline.domain, 1)): boolean {
  return outline.coordinates.some((_, axis) => {
    const width = cellsOf(mesh).reduce((least, box) => Math.min(least, widthOf(box, axis)), Infinity);
    const order = Math.max(1, ...forms.orders.map((orders) => orders[axis])) - 1;
    return pow(width / widthOf(outline.domain, axis), order) < WEAKEST_TIE;
  });
}

export async function factoredAt(
  discretisation: Discretisation,
  field: Field,
  magnitudes: Magnitudes,
): Promise<Operator> {
  const { evaluation, scaling } = await scaledAt(discretisation, discretisation.space.pack(field), magnitudes);
  const operator = discretisation.linearise(evaluation, scaling);
  await operator.factor(RIDGE);
  return operator;
}

async function modeOn(context: Context, field: Field, magnitudes: Magnitudes): Promise<WeakestMode> {
  const discretisation = await Discretisation.open(context, field);
  try {
    return await weakestMode(await factoredAt(discretisation, field, magnitudes));
  } finally {
    discretisation.release();
  }
}

/** The faults that a free mode shows. `missing` are the conditions that the statement lacks. */
export function describe(
  { forms, outline }: Context,
  { shares, peaks }: WeakestMode,
  missing: readonly Fault[],
): readonly Fault[] {
  const { names, problem } = forms;
  const involved = names.filter((_, output) => shares[output] > INVOLVED);
  const isSought = (name: string): boolean =>
    problem.unknowns.some((one) => one.name === name) ||
    (problem.observations !== undefined &&
      problem.fields.some((one) => one.name === name && one.dependsOn.length < problem.coordinates.length));
  const sought = involved.filter(isSought);
  if (sought.length > 0) return [freeUnknowns(sought)];
  if (missing.length > 0) return missing;
  const output = shares.indexOf(Math.max(...shares.filter(Number.isFinite)));
  return [peaks[output] ? freeMode([names[output]], showPlace(outline, peaks[output])) : freeMode(names)];
}

/** Faults, if the solution is one of many. It is tried on a few even meshes, which costs little in any dimension. */
export async function ambiguities(
  context: Context,
  solution: Field,
  magnitudes: Magnitudes,
): Promise<readonly Fault[]> {
  const { low, high } = degreesOf(context.outline);
  const missing = missingConditions(context.forms.stated);
  const settled = pow(low / high, missing.length > 0 ? 1.5 : SOUND_POWER);
  const whole = hullOf(cellsOf(solution.mesh));
  let last: WeakestMode | undefined;
  for (const parts of PARTS[whole.min.length - 1]) {
    const mesh = evenMesh(context.outline, whole, parts);
    const modeAt = async (degree: number): Promise<WeakestMode> =>
      modeOn(context, await transfer(context, solution, mesh, degree), magnitudes);
    last = await modeAt(high);
    if (!(last.value > (missing.length > 0 ? CLEAR : BLURRED))) break;
    if (last.value > REGULAR && missing.length === 0) return [];
    if (last.value > settled * (await modeAt(low)).value) return [];
  }
  return describe(context, last as WeakestMode, missing);
}
