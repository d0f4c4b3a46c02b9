// The terms in time of a stepped function, at points.
import { type CellIndex, TIME_MARGIN } from "../models/cell-index.js";
import type { Steps } from "../models/steps.js";

/** Writes a derivative of each term of a step at a time, `stride` apart. Outside the step, the function is held level. */
export type TermWriter = (
  step: number,
  time: number,
  count: number,
  into: Float64Array,
  at: number,
  stride: number,
) => void;

/** The terms are Legendre's polynomials with mean square 1, whose derivatives of any order obey a recurrence of their own. */
export function termWriter({ steps, mostTerms }: CellIndex, order: number): TermWriter {
  const { starts, ends } = steps as Steps;
  const norms = new Float64Array(mostTerms).map((_, n) => Math.sqrt(2 * n + 1));
  return (step, time, count, into, at, stride) => {
    const width = ends[step] - starts[step] || 1;
    const within = ((time - starts[step]) / width) * 2 - 1;
    const isHeld = Math.abs(within) > 1 + 2 * TIME_MARGIN;
    const x = isHeld ? Math.sign(within) : within;
    let now = isHeld && order > 0 ? 0 : 1;
    let before = 0;
    for (let n = 0; n < count; n++) {
      into[at + n * stride] = n < order ? 0 : now * norms[n];
      const next =
        n < order ? (now * (2 * n + 1) * 2) / width : ((2 * n + 1) * x * now - (n + order) * before) / (n - order + 1);
      before = n < order ? 0 : now;
      now = next;
    }
  };
}

export const orderAlong = (along: readonly number[], axis: number): number =>
  along.filter((other) => other === axis).length;
