// Where within a step something first happens, and when such happenings pile up without end.
import { range } from "../../core/array.js";
import { cosPi } from "../../core/math.js";

/** Twice the degree of a step's polynomial, so that no two of its turning points share a gap. */
const GAPS = 16;
/** A step often begins on the surface that it has just crossed, so the samples crowd towards its ends. */
const SHARES = [0, 1e-9, 1e-6, 1e-3, ...range(GAPS - 1).map((i) => (1 - cosPi((i + 1) / GAPS)) / 2), 1 - 1e-6, 1];
/** Enough to narrow a share down to rounding: by halves at a root, and by golden sections at a minimum. */
const [HALVINGS, SECTIONS] = [64, 40];
const GOLDEN = (3 - Math.sqrt(5)) / 2;

/** A share at which a margin is negative, near a minimum that `middle` brackets. */
function dipNear(margin: (share: number) => number, low: number, middle: number, high: number): number | undefined {
  let least = margin(middle);
  for (let section = 0; section < SECTIONS; section++) {
    const share = middle + GOLDEN * ((high - middle > middle - low ? high : low) - middle);
    const value = margin(share);
    if (value < 0) return share;
    if (value < least)
      [low, middle, high, least] = share > middle ? [middle, share, high, value] : [low, share, middle, value];
    else if (share > middle) high = share;
    else low = share;
  }
  return undefined;
}

/**
 * The first share of a step at which one of some smooth margins is negative, however briefly. It lies just past the
 * root, so that the margin is negative there. `marginsAt` may give the same array each time.
 */
export function firstCrossing(marginsAt: (share: number) => ArrayLike<number>): number | undefined {
  const isCrossed = (margins: ArrayLike<number>): boolean => {
    for (let k = 0; k < margins.length; k++) if (margins[k] < 0) return true;
    return false;
  };
  const rootIn = (low: number, high: number): number => {
    for (let halving = 0; halving < HALVINGS; halving++) {
      const middle = (low + high) / 2;
      if (middle === low || middle === high) break;
      if (isCrossed(marginsAt(middle))) high = middle;
      else low = middle;
    }
    return high;
  };
  let [before, last]: number[][] = [[], []];
  for (const [index, share] of SHARES.entries()) {
    const margins = marginsAt(share);
    const next: number[] = [];
    for (let k = 0; k < margins.length; k++) next.push(margins[k]);
    let dip = Infinity;
    for (let k = 0; k < before.length; k++) {
      if (!(last[k] < before[k] && last[k] <= next[k])) continue;
      const [low, middle] = [SHARES[index - 2], SHARES[index - 1]];
      // A convex margin stays above the lines through its samples.
      const ratio = (share - middle) / (middle - low);
      if (last[k] > 2 * Math.max((before[k] - last[k]) * ratio, (next[k] - last[k]) / ratio)) continue;
      dip = Math.min(dip, dipNear((at) => marginsAt(at)[k], low, middle, share) ?? Infinity);
    }
    if (dip < Infinity) return rootIn(SHARES[index - 2], dip);
    if (isCrossed(next)) return index === 0 ? 0 : rootIn(SHARES[index - 1], share);
    [before, last] = [last, next];
  }
  return undefined;
}

/** The most events that one run records. */
export const MOST_EVENTS = 100_000;

/** When one event last fired, the gap before that, and how many gaps have been shrinking, from what length. */
export type Pace = {
  readonly time: number;
  readonly gap: number;
  readonly shrinking: number;
  readonly longest: number;
};

export function paceAfter(pace: Pace | null | undefined, time: number): Pace {
  if (!pace) return { time, gap: 0, shrinking: 0, longest: 0 };
  const gap = Math.abs(time - pace.time);
  const shrinks = gap < pace.gap || gap === 0;
  return { time, gap, shrinking: shrinks ? pace.shrinking + 1 : 0, longest: shrinks ? pace.longest : gap };
}

/** A bounce's height goes as the square of its gap, so much shorter ones would be lost in rounding, and pass unseen. */
const PILED_GAP = 1e-5;
/** Fewer gaps than this may shrink by chance. */
const PILED_COUNT = 3;

/** Whether the gaps shrink to nothing, so that time would never pass their limit. */
export function pilesUp({ gap, shrinking, longest }: Pace): boolean {
  return shrinking >= PILED_COUNT && gap <= PILED_GAP * longest;
}
