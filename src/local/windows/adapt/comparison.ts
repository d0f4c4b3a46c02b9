// The error of a fit, from its distance to the fit of a lower degree on the same cells. They differ in every cell.

import { shareOf } from "../../../cells/space.js";
import { type ErrorEstimate, estimateOf } from "../../../verdict/estimate.js";
import type { Summary } from "../discrete/level.js";
import type { Setting } from "../discrete/setting.js";
import { showPlace } from "../discrete/start.js";
import { inspect } from "../discrete/transfer.js";

/** Integrals over the cells so far. Values are taken less `shift`, which keeps the digits of a small variation. */
type OutputTally = {
  shift: number;
  sum: number;
  square: number;
  gap: number;
  widest: number;
  where: readonly number[];
};

export type Tally = {
  readonly volume: number;
  readonly outputs: readonly OutputTally[];
  /** At the lower degree and at the higher: the integral of the squared misfit, and the largest share of the error. */
  readonly misfits: readonly number[];
  readonly worst: readonly number[];
};

export const EMPTY_TALLY: Tally = { volume: 0, outputs: [], misfits: [0, 0], worst: [0, 0] };

export async function compare(setting: Setting, coarse: Summary, fine: Summary, earlier: Tally): Promise<Tally> {
  const { nodes, shown, domain } = setting;
  const { boxes } = fine.cells.mesh[0];
  const pieces = boxes.map((box, cell) => ({
    form: shown,
    cell,
    nodes: nodes.inside(box, nodes.countFor(fine.cells.degree)),
  }));
  const rough = await inspect(setting, coarse.cells, pieces, ({ values }) => values);
  return inspect(setting, fine.cells, pieces, ({ values }, collocation) => {
    let { volume } = earlier;
    const { stride } = collocation.placeOf(pieces[0]);
    const outputs = shown.relations.map((_, output) => ({
      ...(earlier.outputs[output] ?? {
        shift: values[output * stride],
        sum: 0,
        square: 0,
        gap: 0,
        widest: 0,
        where: pieces[0].nodes[0].point,
      }),
    }));
    for (const piece of pieces) {
      const [{ row }, share] = [collocation.placeOf(piece), shareOf(boxes[piece.cell], domain)];
      for (const [index, { point, weight }] of piece.nodes.entries()) {
        volume += share * weight;
        for (let output = 0; output < outputs.length; output++) {
          const [own, at] = [outputs[output], row + output * stride + index];
          const [value, gap] = [values[at] - own.shift, Math.abs(values[at] - rough[at])];
          own.sum += share * weight * value;
          own.square += share * weight * value * value;
          own.gap += share * weight * gap * gap;
          if (gap > own.widest) [own.widest, own.where] = [gap, point];
        }
      }
    }
    const misfits = [coarse, fine].map((fit, side) =>
      fit.misfits.reduce(
        (total, misfit, cell) => total + shareOf(boxes[cell], domain) * misfit * misfit,
        earlier.misfits[side],
      ),
    );
    const worst = [coarse, fine].map((fit, side) =>
      fit.indicators.reduce((a, b) => Math.max(a, b), earlier.worst[side]),
    );
    return { volume, outputs, misfits, worst };
  });
}

/** The bounds on the finer fit's error, as multiples of the distance between the two. */
const [LEAST_SHARE, MOST_SHARE] = [0.1, 10];
/** Sums of some hundred terms are no more exact than this. */
const ROUNDING = 1e-14;

export function estimateFrom(
  setting: Setting,
  { volume, outputs, misfits, worst }: Tally,
  relevant: readonly number[],
): ErrorEstimate {
  // If the error falls as the misfit does, by this ratio, then ratio / (1 - ratio) of the distance is left. Three times that is taken.
  const ratio = Math.max(Math.sqrt(misfits[1] / misfits[0]) || 0, worst[1] / worst[0] || 0);
  const share = ratio < 1 ? Math.max(LEAST_SHARE, Math.min(MOST_SHARE, (3 * ratio) / (1 - ratio))) : MOST_SHARE;
  return estimateOf(
    outputs.flatMap(({ shift, sum, square, gap, where }, output) => {
      if (setting.isIntegral(output)) return [];
      const mean = sum / volume;
      const deviation = Math.sqrt(Math.max(0, square / volume - mean * mean));
      const norm = Math.sqrt(deviation * deviation + (mean + shift) * (mean + shift));
      const isField = output < setting.problem.fields.length;
      return {
        error: share * Math.sqrt(gap / volume) + ROUNDING * norm,
        norm,
        deviation: isField ? deviation : norm,
        naturalSize: relevant[output],
        where: isField ? `${setting.names[output]} at ${showPlace(setting, where)}` : setting.names[output],
      };
    }),
  );
}
