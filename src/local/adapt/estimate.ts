// The error of a fit, from its distance to the fit of a lower degree on the same cells. They differ in every cell.
import { cellsOf, type Field, shareOf } from "../../cells/space.js";
import type { Box } from "../../models/boxes.js";
import type { Context } from "../discrete/context.js";
import { largest } from "../discrete/residual-norms.js";
import { inspect } from "../discrete/transfer.js";
import type { Fit } from "../solvers/iteration.js";

/** Root mean squares over the domain: of an output, of its variation, and of the distance between two fits of it. */
export type Comparison = {
  readonly norm: number;
  readonly deviation: number;
  readonly distance: number;
  /** Where the two differ most. */
  readonly point: readonly number[];
};

/** For each output, as the user sees it. */
export async function compare(context: Context, coarse: Field, fine: Field): Promise<Comparison[]> {
  const [{ nodes, domain }, { shown }, boxes] = [context.outline, context.forms, cellsOf(fine.mesh)];
  const pieces = boxes.map((box, cell) => ({
    form: shown,
    cell,
    nodes: nodes.inside(box, nodes.countFor(fine.degree)),
  }));
  const rough = await inspect(context, coarse, pieces, ({ values }) => values);
  return inspect(context, fine, pieces, ({ values }, collocation) =>
    shown.relations.map((_, output) => {
      const first = output * collocation.placeOf(pieces[0]).stride;
      // Values are taken less one of them, which keeps the digits of a small variation.
      const shift = values[first];
      let [volume, sum, square, gaps, widest, point] = [0, 0, 0, 0, 0, pieces[0].nodes[0].point];
      for (const piece of pieces) {
        const [{ row }, share] = [collocation.placeOf(piece), shareOf(boxes[piece.cell], domain)];
        for (let i = 0, at = first + row; i < piece.nodes.length; i++, at++) {
          const weight = share * piece.nodes[i].weight;
          const value = values[at] - shift;
          const gap = Math.abs(values[at] - rough[at]);
          volume += weight;
          sum += weight * value;
          square += weight * value * value;
          gaps += weight * gap * gap;
          if (gap > widest) [widest, point] = [gap, piece.nodes[i].point];
        }
      }
      const mean = sum / volume;
      const deviation = Math.sqrt(Math.max(0, square / volume - mean * mean));
      const norm = Math.sqrt(deviation * deviation + (mean + shift) * (mean + shift));
      return { norm, deviation, distance: Math.sqrt(gaps / volume), point };
    }),
  );
}

/** The bounds on the finer fit's error, as multiples of the distance between the two. */
const [LEAST_SHARE, MOST_SHARE] = [0.1, 10];
/** Sums of some hundred terms are no more exact than this. */
const ROUNDING = 1e-14;

/** The error of the finer fit in each output. */
export function errorsOf(domain: Box, coarse: Fit, fine: Fit, comparisons: readonly Comparison[]): number[] {
  const boxes = cellsOf(fine.field.mesh);
  const meanSquare = ({ residuals }: Fit): number =>
    residuals.reduce((total, residual, cell) => total + shareOf(boxes[cell], domain) * residual * residual, 0);
  // If the error falls as the residual does, by this ratio, then ratio / (1 - ratio) of the distance is left. Three times that is taken.
  const ratio = Math.max(
    Math.sqrt(meanSquare(fine) / meanSquare(coarse)) || 0,
    largest(fine.indicators) / largest(coarse.indicators) || 0,
  );
  const share = ratio < 1 ? Math.max(LEAST_SHARE, Math.min(MOST_SHARE, (3 * ratio) / (1 - ratio))) : MOST_SHARE;
  return comparisons.map(({ distance, norm }) => share * distance + ROUNDING * norm);
}
