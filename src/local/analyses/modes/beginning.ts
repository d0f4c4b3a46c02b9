// What the search for modes must know before its first: the sizes of the fields, a shift, and cells that can show the waves.

import { dot } from "../../../algebra/small.js";
import { evenMesh } from "../../../cells/mesh.js";
import { cellsOf, type Field, type Mesh, Space } from "../../../cells/space.js";
import { pow } from "../../../core/math.js";
import type { Random } from "../../../core/random.js";
import type { Fault } from "../../../verdict/faults.js";
import { resolvingMesh, shortScales } from "../../adapt/layers.js";
import type { Context } from "../../discrete/context.js";
import { Discretisation } from "../../discrete/discretisation.js";
import type { Magnitudes } from "../../discrete/sizes.js";
import { GUARDS, type Target } from "../../solvers/arnoldi.js";
import { ambiguities } from "../uniqueness.js";
import { Pencil, unitOf, withEigenvalue } from "./pencil.js";

/** In units of the eigenvalue, and uneven so as to meet none: the first shift from `near`, and that which tests the conditions. */
const [FIRST_OFFSET, TRIAL_SHIFT] = [-0.013, -0.37];
const MOST_SIZINGS = 4;
/** Sizes that move less than this against each other are good enough. */
const SETTLED = 10;
/** Along each axis of a cell, in one coordinate and in more. */
const HALF_WAVES = [4, 2.5];
/** At an end that is infinitely far, waves are too short for any cells. */
const [MOST_FIRST_CELLS, MOST_HALVINGS] = [4096, 12];

function zeroOn(mesh: Mesh, degree: number, eigenvalue: number): Field {
  const space = new Space(mesh, degree);
  return space.unpack(withEigenvalue(space, eigenvalue));
}

/** A problem with no source says nothing of its fields' sizes. Its answer to a random one shows their proportions. */
async function proportions(pencil: Pencil, sizes: readonly number[], random: Random): Promise<number[]> {
  const { interior, context } = pencil.discretisation;
  const image = await pencil.apply(await pencil.apply(await pencil.random(random), 1e-6), 1e-6);
  const { stride } = interior.collocation.placeOf(interior.pieces[0]);
  const lengths = sizes.map(() => 0);
  for (const [relation, { output }] of context.forms.raw.derivatives.entries()) {
    const own = image.subarray(pencil.split + relation * stride, pencil.split + (relation + 1) * stride);
    lengths[output] = Math.sqrt(dot(own, own));
  }
  const longest = Math.max(...lengths);
  return lengths.map((length) => length / longest || 1);
}

/** Halves the cells that are too wide for the waves at an eigenvalue. Nothing if none is. */
export async function meshForWaves(
  context: Context,
  mesh: Mesh,
  eigenvalue: number,
  sizes: readonly number[],
): Promise<Mesh | undefined> {
  const found = await shortScales(context, { field: zeroOn(mesh, 1, eigenvalue), sizes });
  const waves = found.map((axes) => axes.map(({ isWavy }) => ({ isWavy, depth: 0 })));
  return resolvingMesh(context.outline, mesh, waves, false);
}

export type Beginning = {
  readonly sizes: readonly number[];
  readonly shift: number;
  readonly mesh: Mesh;
  readonly causes: readonly Fault[];
};

export async function begin(
  context: Context,
  guess: Field,
  { natural, floors }: Magnitudes,
  target: Target,
  random: Random,
): Promise<Beginning> {
  const [{ domain }, { raw }] = [context.outline, context.forms];
  let [sizes, unit] = [natural.map(() => 1), 1];
  const discretisation = await Discretisation.open(context, guess);
  let pencil: Pencil | undefined;
  try {
    for (let sizing = 0, isSettled = raw.derivatives.length === 1; ; sizing++) {
      unit = await unitOf(discretisation, sizes);
      if (isSettled || sizing === MOST_SIZINGS) break;
      pencil = await Pencil.open(discretisation, TRIAL_SHIFT * unit, { natural: sizes, floors }, pencil);
      const factors = await proportions(pencil, sizes, random);
      sizes = sizes.map((size, output) => size * factors[output]);
      isSettled = SETTLED * Math.min(...factors) > 1;
    }
  } finally {
    discretisation.release();
  }
  // If a condition is missing, every number is an eigenvalue.
  const trial = zeroOn(guess.mesh, guess.degree, TRIAL_SHIFT * unit);
  const causes = await ambiguities(context, trial, { natural: sizes, floors });
  const axes = domain.min.length;
  const parts = pow(target.count + GUARDS, 1 / axes) / HALF_WAVES[Number(axes > 1)];
  let mesh = evenMesh(context.outline, domain, Math.max(2, parts));
  for (let halvings = 0; halvings < MOST_HALVINGS && cellsOf(mesh).length < MOST_FIRST_CELLS; halvings++) {
    const finer = await meshForWaves(context, mesh, target.near, sizes);
    if (!finer) break;
    mesh = finer;
  }
  return { sizes, shift: target.near + FIRST_OFFSET * unit, mesh, causes };
}
