// What the search for modes must know before its first: the sizes of the fields, a shift, and cells that can show the waves.
import { dot } from "../../../../algebra/small.js";
import { type Field, type Mesh, Space } from "../../../../cells/space.js";
import { pow } from "../../../../core/math.js";
import type { Random } from "../../../../core/random.js";
import type { Fault } from "../../../../verdict/faults.js";
import { resolvingMesh, shortfalls } from "../../adapt/layers.js";
import { magnitudesOf, type Progress } from "../../adapt/progress.js";
import { ambiguities } from "../../adapt/uniqueness.js";
import { Level } from "../../discrete/level.js";
import type { Setting } from "../../discrete/setting.js";
import { evenMesh } from "../../mesh.js";
import { Pencil, unitOf, withEigenvalue } from "./pencil.js";
import { GUARDS, type Wish } from "./subspace.js";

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
  const columns = new Space(mesh, degree);
  return columns.unpack(withEigenvalue(columns, eigenvalue));
}

/** A problem with no source says nothing of its fields' sizes. Its answer to a random one shows their proportions. */
async function proportions(pencil: Pencil, sizes: readonly number[], random: Random): Promise<number[]> {
  const { interior, setting } = pencil.level.system;
  const image = await pencil.apply(await pencil.apply(await pencil.random(random), 1e-6), 1e-6);
  const { stride } = interior.collocation.placeOf(interior.pieces[0]);
  const lengths = sizes.map(() => 0);
  for (const [relation, { output }] of setting.raw.derivatives.entries()) {
    const own = image.subarray(pencil.split + relation * stride, pencil.split + (relation + 1) * stride);
    lengths[output] = Math.sqrt(dot(own, own));
  }
  const longest = Math.max(...lengths);
  return lengths.map((length) => length / longest || 1);
}

/** Halves the cells that are too wide for the waves at an eigenvalue. Nothing if none is. */
export async function meshForWaves(
  setting: Setting,
  mesh: Mesh,
  eigenvalue: number,
  sizes: readonly number[],
): Promise<Mesh | undefined> {
  const found = await shortfalls(setting, { cells: zeroOn(mesh, 1, eigenvalue), sizes });
  const waves = found.map((axes) => axes.map(({ isWavy }) => ({ isWavy, depth: 0 })));
  return resolvingMesh(setting, mesh, waves, false);
}

export type Beginning = {
  readonly sizes: readonly number[];
  readonly shift: number;
  readonly mesh: Mesh;
  readonly causes: readonly Fault[];
};

export async function begin(setting: Setting, state: Progress, wish: Wish, random: Random): Promise<Beginning> {
  const { domain, degrees, raw } = setting;
  let [sizes, unit] = [state.natural.map(() => 1), 1];
  const level = await Level.open(setting, state.guess, magnitudesOf(state), { witnesses: [], dataWeight: 1 });
  try {
    for (let sizing = 0, isSettled = raw.derivatives.length === 1; ; sizing++) {
      unit = await unitOf(level.system, sizes);
      if (isSettled || sizing === MOST_SIZINGS) break;
      const factors = await proportions(
        await Pencil.open(level, TRIAL_SHIFT * unit, sizes, state.floors),
        sizes,
        random,
      );
      sizes = sizes.map((size, output) => size * factors[output]);
      isSettled = SETTLED * Math.min(...factors) > 1;
    }
  } finally {
    level.arena.release();
  }
  // If a condition is missing, every number is an eigenvalue.
  const trial = zeroOn(state.guess.mesh, degrees[0], TRIAL_SHIFT * unit);
  const causes = await ambiguities(setting, trial, { ...magnitudesOf(state), natural: sizes });
  const axes = domain.min.length;
  const parts = pow(wish.count + GUARDS, 1 / axes) / HALF_WAVES[Number(axes > 1)];
  let mesh = evenMesh(setting, domain, Math.max(2, parts));
  for (let halvings = 0; halvings < MOST_HALVINGS && mesh[0].boxes.length < MOST_FIRST_CELLS; halvings++) {
    const finer = await meshForWaves(setting, mesh, wish.near, sizes);
    if (!finer) break;
    mesh = finer;
  }
  return { sizes, shift: wish.near + FIRST_OFFSET * unit, mesh, causes };
}
