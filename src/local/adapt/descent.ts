// How the worst residual falls as its cell is halved. A small and steady gain is the mark of a singularity.
import { cellsOf } from "../../cells/space.js";
import { log, pow } from "../../core/math.js";
import { type Box, widthOf } from "../../models/boxes.js";
import { largest } from "../discrete/residual-norms.js";
import type { Fit } from "../solvers/iteration.js";

/** The worst cell's residual and number of halvings, and the factor by which the last of those lowered it. */
export type Descent = {
  readonly worst: number;
  readonly depth: number;
  readonly rate?: number;
  /** Those before it had the same factor. */
  readonly isSteady?: boolean;
};

/** Smooth fields gain far more from a halving, and a layer that is not yet resolved gains nothing. */
const [LEAST_RATE, MOST_RATE] = [0.1, 0.8];
const STEADY = 0.15;

export function descentOf(domain: Box, { field, indicators }: Fit, last?: Descent): Descent {
  const worst = largest(indicators);
  const box = cellsOf(field.mesh)[Math.max(0, indicators.indexOf(worst))];
  const depth = log(Math.max(...box.min.map((_, axis) => widthOf(domain, axis) / widthOf(box, axis)))) / Math.LN2;
  if (last?.worst === worst) return last;
  if (!last || depth < last.depth + 0.5) return { worst, depth };
  const rate = pow(worst / last.worst, 1 / (depth - last.depth));
  const isSteady = rate > LEAST_RATE && rate < MOST_RATE && Math.abs(rate - (last.rate ?? 0)) < STEADY * rate;
  return { worst, depth, rate, isSteady };
}
