/** The loss and its slope at some distance along a direction. */
export interface Trial {
  readonly length: number;
  readonly loss: number;
  readonly slope: number;
}

const SUFFICIENT_DECREASE = 1e-4;
const CURVATURE = 0.9;
const MOST_TRIALS = 12;
const GROWTH = 4;
/**
 * Near a minimum, rounding the weights to f32 moves the loss by up to this share of itself, which hides
 * what a step gains. Slopes stay telling for longer, so such small steps are judged by them alone.
 */
const ROUNDING = 0.1;

/** The minimum of the cubic through two trials, kept away from both. */
function between(a: Trial, b: Trial): number {
  const width = b.length - a.length;
  const bend = a.slope + b.slope - (3 * (b.loss - a.loss)) / width;
  const root = Math.sign(width) * Math.sqrt(bend * bend - a.slope * b.slope);
  const share = 1 - (b.slope + root - bend) / (b.slope - a.slope + 2 * root);
  const fallback = Number.isFinite(b.loss) ? 0.5 : 0.1;
  return a.length + width * (Number.isNaN(share) ? fallback : Math.min(0.9, Math.max(0.1, share)));
}

/**
 * Finds a length that meets the strong Wolfe conditions; it is the last one tried. A loss that is
 * not finite counts as too far. Gives nothing when rounding hides any such length.
 */
export async function searchLine(
  start: Trial,
  firstLength: number,
  attempt: (length: number) => Promise<Trial>,
): Promise<Trial | undefined> {
  let low = start;
  let high: Trial | undefined;
  let length = firstLength;
  for (let tries = 0; tries < MOST_TRIALS; tries++) {
    const trial = await attempt(length);
    const isDefined = Number.isFinite(trial.loss) && Number.isFinite(trial.slope);
    const isLower = isDefined && trial.loss <= start.loss + SUFFICIENT_DECREASE * length * start.slope;
    const isWithinRounding =
      isDefined && Math.max(-length * start.slope, trial.loss - start.loss) <= ROUNDING * Math.abs(start.loss);
    if ((isLower || isWithinRounding) && Math.abs(trial.slope) <= -CURVATURE * start.slope) return trial;
    if (!isLower || trial.loss > low.loss) high = trial;
    else {
      if (trial.slope * ((high?.length ?? Number.POSITIVE_INFINITY) - length) >= 0) high = low;
      low = trial;
    }
    length = high ? between(low, high) : GROWTH * length;
  }
  return undefined;
}
