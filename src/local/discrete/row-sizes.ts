// How far rows move as their derivatives do.
import { type Box, widthOf } from "../../models/boxes.js";
import type { Collocation, Evaluation } from "./collocation.js";
import type { AnyPiece } from "./pieces.js";

export function addMagnitudes(totals: Float64Array, values: Float64Array, first: number, factor: number): void {
  for (let i = 0; i < totals.length; i++) {
    const magnitude = Math.abs(values[first + i]) * factor;
    if (magnitude < Infinity) totals[i] += magnitude;
  }
}

/** The mean, without the few values that are far above it. */
export function typical(values: Float64Array): number {
  let [mean, count, total] = [0, 0, 0];
  for (let i = 0; i < values.length; i++) mean += values[i] / values.length;
  for (let i = 0; i < values.length; i++) {
    if (values[i] > 4 * mean) continue;
    total += values[i];
    count++;
  }
  return total / count || mean;
}

/** For each relation of a piece and each node: the sum of its slopes' magnitudes, each times a factor. */
export function rowSizes(
  collocation: Collocation,
  { slopes }: Evaluation,
  piece: AnyPiece,
  factorOf: (derivative: number) => number,
): Float64Array[] {
  const { slope, stride } = collocation.placeOf(piece);
  let next = 0;
  return piece.form.relations.map((sloped) => {
    const sizes = new Float64Array(piece.nodes.length);
    for (const index of sloped) addMagnitudes(sizes, slopes, slope + stride * next++, factorOf(index));
    return sizes;
  });
}

/** The same as if the cell were as large as `whole`. */
export function rowSizesAcross(
  whole: Box,
  sizes: readonly number[],
  ...[collocation, evaluation, piece]: [Collocation, Evaluation, AnyPiece]
): Float64Array[] {
  return rowSizes(collocation, evaluation, piece, (index) => {
    const derivative = piece.form.derivatives[index];
    let factor = sizes[derivative.output] / collocation.stretch(piece.cell, derivative);
    for (const [axis, order] of derivative.orders.entries())
      for (let k = 0; k < order; k++) factor *= 2 / widthOf(whole, axis);
    return factor;
  });
}
