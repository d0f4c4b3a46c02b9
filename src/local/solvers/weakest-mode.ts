// The change of a solution that moves its rows least.
import { symmetricEigenpairs } from "../../algebra/eigenvalues.js";
import { dot } from "../../algebra/small.js";
import { shareOf } from "../../cells/space.js";
import { Random } from "../../core/random.js";
import type { Operator } from "../discrete/operator.js";
import { added } from "./conjugate-gradients.js";

const ITERATIONS = 3;
/** Two terms of a row cancel in all of so many draws only once in 256 times. */
const DRAWS = 8;
/** Factors of the normal equations keep half the digits, so they blur all singular values below this. */
export const BLURRED = 2e-6;
/** A mode is corrected until its value has twice failed to fall to this share, or this often. */
const [LEAST_GAIN, MOST_CORRECTIONS] = [0.9, 12];

/** Its singular value; and for each output, its share of the mode and where that is highest. */
export type WeakestMode = {
  readonly value: number;
  readonly shares: readonly number[];
  readonly peaks: readonly (readonly number[])[];
  /** In units of the outputs' sizes, with a norm of 1. */
  readonly vector: Float64Array;
  /** The norm of each cell's rows. */
  readonly residuals: Float64Array;
};

/** Takes out of a vector its parts along a basis, which is orthonormal in L2, and gives the rest a norm of 1. */
async function orthonormal(operator: Operator, vector: Float64Array, basis: Float64Array[]): Promise<Float64Array> {
  const { collocation } = operator.discretisation.interior;
  let rest = vector;
  // The second sweep takes out the rounding of the first.
  for (const other of [...basis, ...basis])
    rest = added(rest, -dot(await collocation.multiply(rest), await collocation.multiply(other)), other);
  const values = await collocation.multiply(rest);
  const length = Math.sqrt(dot(values, values));
  return rest.map((entry) => entry / length);
}

/** Knyazev's locally optimal iteration. It takes products with the rows themselves, which keep all their digits. */
async function corrected(operator: Operator, first: Float64Array): Promise<Float64Array> {
  const { discretisation } = operator;
  const { collocation } = discretisation.interior;
  let [mode, before, least, failures] = [first, [] as Float64Array[], Infinity, 0];
  for (let count = 0; count < MOST_CORRECTIONS; count++) {
    const image = await operator.multiply(mode);
    const square = discretisation.inner(image, image);
    failures = square < LEAST_GAIN * least ? 0 : failures + 1;
    if (failures === 2) break;
    least = Math.min(least, square);
    const weighed = await collocation.multiplyTransposed(await collocation.multiply(mode));
    const correction = await operator.solve(added(await operator.multiplyTransposed(image), -square, weighed));
    const [basis, images] = [[mode], [image]];
    for (const direction of [correction, ...before]) {
      const own = await orthonormal(operator, direction, basis);
      if (!own.every(Number.isFinite)) continue;
      basis.push(own);
      images.push(await operator.multiply(own));
    }
    const [{ vector }] = symmetricEigenpairs(images.map((a) => images.map((b) => discretisation.inner(a, b))));
    const change = basis.reduce((sum, own, i) => added(sum, i && vector[i], own), new Float64Array(mode.length));
    [mode, before] = [added(change, vector[0], mode), [change]];
  }
  return mode;
}

/**
 * By inverse iteration with the operator's factors, in the L2 norm of the outputs over their sizes. A value below
 * `BLURRED` is only a bound, unless `isExact`.
 */
export async function weakestMode(operator: Operator, isExact = false): Promise<WeakestMode> {
  const { discretisation } = operator;
  const { forms } = discretisation.context;
  const { pieces, collocation } = discretisation.interior;
  const outputs = forms.raw.derivatives.map(({ output }) => output);
  const { stride } = collocation.placeOf(pieces[0]);
  discretisation.weighInterior((output) => !forms.isIntegral(output));
  const random = Random.seeded(0);
  let [values, mode]: Float64Array[] = [new Float64Array(collocation.rows).map(() => random.uniform())];
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    const length = Math.sqrt(dot(values, values));
    mode = await operator.solve(await collocation.multiplyTransposed(values.map((value) => value / length)));
    values = await collocation.multiply(mode);
  }
  if (isExact) {
    mode = await corrected(operator, await orthonormal(operator, mode, []));
    values = await collocation.multiply(mode);
  }
  const total = dot(values, values);
  const squares = new Float64Array(discretisation.space.cells);
  discretisation.squares(await operator.multiply(mode), (part, _, cell) => {
    squares[cell] += part / total;
  });
  const [shares, peaks]: [number[], (readonly number[])[]] = [[], []];
  for (const [relation, output] of outputs.entries()) {
    const own = values.subarray(relation * stride, (relation + 1) * stride);
    shares[output] = Math.sqrt(dot(own, own) / total);
    let highest = -1;
    for (const piece of pieces) {
      const { row } = collocation.placeOf(piece);
      const share = shareOf(discretisation.space.boxes[piece.cell], discretisation.context.outline.domain);
      for (const [i, { point, weight }] of piece.nodes.entries()) {
        const height = Math.abs(own[row + i]) / Math.sqrt(weight * share);
        if (height > highest) [highest, peaks[output]] = [height, point];
      }
    }
  }
  return {
    value: Math.sqrt(squares.reduce((a, b) => a + b)),
    shares,
    peaks,
    vector: added(new Float64Array(mode.length), 1 / Math.sqrt(total), mode),
    residuals: squares.map(Math.sqrt),
  };
}

/** How far rounding moves each row at a vector. The signs are random, so that the terms of a row do not cancel. */
export async function roundingOf(operator: Operator, vector: Float64Array): Promise<Float64Array> {
  const random = Random.seeded(0);
  const squares = new Float64Array(operator.discretisation.collocation.rows);
  for (let draw = 0; draw < DRAWS; draw++) {
    const moved = await operator.multiply(vector.map((entry) => (random.uniform() < 0.5 ? entry : -entry)));
    for (let i = 0; i < squares.length; i++) squares[i] += (moved[i] * moved[i]) / DRAWS;
  }
  return squares.map((square) => Number.EPSILON * Math.sqrt(square));
}
