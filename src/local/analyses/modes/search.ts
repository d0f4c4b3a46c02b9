// The modes on one mesh at one degree, starting from those of the last.

import type { Complex } from "../../../algebra/schur.js";
import type { Field } from "../../../cells/space.js";
import { invalidProblem } from "../../../core/errors.js";
import type { Random } from "../../../core/random.js";
import type { ResidualNorms } from "../../discrete/residual-norms.js";
import { transfer } from "../../discrete/transfer.js";
import { distanceOf, GUARDS, Subspace, type Target } from "../../solvers/arnoldi.js";
import type { Pencil } from "./pencil.js";

/** Steps from a random function, in which any mode that was missed stands out. */
const PROBE_STEPS = 8;
/** Shifts to choose from, and how far one must stay from any eigenvalue, as shares of a usual distance from `near`. */
const [OFFSETS, CLEARANCE] = [[-0.05, 0.05, -0.11, 0.11, -0.17, 0.17], 0.025];

export type FoundMode = { readonly field: Field; readonly value: Complex };
export type StartVector = { readonly vector: Float64Array; readonly value: Complex };

export async function startVectors(pencil: Pencil, modes: readonly FoundMode[]): Promise<StartVector[]> {
  const { context, space } = pencil.discretisation;
  const starts: StartVector[] = [];
  for (const { field, value } of modes)
    starts.push({ value, vector: await pencil.vectorOf(await transfer(context, field, space.mesh, space.degree)) });
  return starts;
}

/** Holds the starts, and random vectors for the modes that they lack. With `isProbed` it also looks for any that were missed. */
export async function subspaceFrom(
  pencil: Pencil,
  target: Target,
  starts: readonly StartVector[],
  { tolerance, random, isProbed }: { readonly tolerance: number; readonly random: Random; readonly isProbed: boolean },
): Promise<Subspace> {
  const subspace = new Subspace(pencil, target, tolerance);
  for (const { vector } of starts) await subspace.add(vector);
  const fresh = async (): Promise<Float64Array> => subspace.imageOf(await pencil.random(random));
  for (let size = subspace.size; size < target.count + GUARDS; size++) await subspace.add(await fresh());
  let probe = isProbed ? await fresh() : undefined;
  for (let step = 0; probe && step < PROBE_STEPS; step++) probe = await subspace.add(probe);
  return subspace;
}

/** With their guards, nearest first. */
export function modesOf(pencil: Pencil, subspace: Subspace): FoundMode[] {
  return subspace.tracked.map((mode) => ({
    field: pencil.fieldOf(subspace.pairOf(mode).w, mode.value[0]),
    value: mode.value,
  }));
}

/** All modes as one fit. Its field is their sum, which is rough wherever one of them is, with the farthest eigenvalue. */
export async function jointFit(
  pencil: Pencil,
  subspace: Subspace,
  count: number,
): Promise<ResidualNorms & { field: Field }> {
  const wanted = subspace.ritz.slice(0, count);
  if (wanted.length === 0)
    throw invalidProblem(
      "The problem has no eigenvalues, as the conditions leave nothing of what the eigenvalue multiplies.",
    );
  const pairs = wanted.map((mode) => subspace.pairOf(mode));
  const sum = pairs.reduce(
    (total, { w }, index) => total.map((entry, i) => entry + w[i] / Math.sqrt(1 + index)),
    new Float64Array(pencil.split),
  );
  return { ...(await pencil.norms(pairs)), field: pencil.fieldOf(sum, wanted[wanted.length - 1].value[0]) };
}

/** On an eigenvalue the rows would lose that mode, so the shift keeps its distance. */
export function nextShift({ ritz, tracked }: Subspace, { near }: Target, shift: number): number {
  const distances = ritz.map(({ value }) => distanceOf(value, near));
  // All that are tracked may be repeats of `near` itself.
  const span = distances.slice(tracked.length - 1).find((distance) => distance > 0.1 * Math.abs(shift - near));
  if (!span) return shift;
  const usual = distances.find((distance) => distance > 0.02 * span) as number;
  const shifts = OFFSETS.map((offset) => near + offset * usual);
  return shifts.find((one) => ritz.every(({ value }) => distanceOf(value, one) > CLEARANCE * usual)) ?? shift;
}
