// The references use these in place of the library, so that they cannot share its mistakes.
import { lazily } from "./entry.js";

const { PI, abs, max, min } = Math;

export const range = (count) => Array.from({ length: count }, (_, i) => i);
export const sum = (values) => values.reduce((total, value) => total + value, 0);

const ANGLES = range(128).map((i) => (2 * PI * (i + 0.5)) / 128);

/** Gives Bessel functions from their integrals, to rounding for arguments up to about 100. */
export function meanOverCircle(integrand) {
  return ANGLES.reduce((total, angle) => total + integrand(angle), 0) / ANGLES.length;
}

/** Where `isPast` turns true between two bounds, to rounding. */
export function bisect(isPast, before, after) {
  const middle = (before + after) / 2;
  if (middle === before || middle === after) return middle;
  return isPast(middle) ? bisect(isPast, before, middle) : bisect(isPast, middle, after);
}

/** Gaussian elimination with row pivoting, in place. The last column is the right-hand side. */
export function solveLinear(rows) {
  const size = rows.length;
  for (let k = 0; k < size; k++) {
    let best = k;
    for (let i = k + 1; i < size; i++) if (abs(rows[i][k]) > abs(rows[best][k])) best = i;
    [rows[k], rows[best]] = [rows[best], rows[k]];
    for (let i = k + 1; i < size; i++) {
      const factor = rows[i][k] / rows[k][k];
      for (let j = k; j <= size; j++) rows[i][j] -= factor * rows[k][j];
    }
  }
  const solution = new Array(size).fill(0);
  for (let k = size - 1; k >= 0; k--)
    solution[k] = (rows[k][size] - sum(solution.map((value, j) => value * rows[k][j]))) / rows[k][k];
  return solution;
}

export function rungeKutta(slope, start, span, steps) {
  const step = span / steps;
  let state = start;
  const slopeAhead = (direction, share) => slope(state.map((value, i) => value + share * step * direction[i]));
  for (let taken = 0; taken < steps; taken++) {
    const first = slope(state);
    const second = slopeAhead(first, 0.5);
    const third = slopeAhead(second, 0.5);
    const fourth = slopeAhead(third, 1);
    state = state.map((value, i) => value + (step / 6) * (first[i] + 2 * second[i] + 2 * third[i] + fourth[i]));
  }
  return state;
}

const STRIDE_TOLERANCE = 1e-11;

/** A stride is as long as one step could be. It is then taken in several, so that those can be halved as a check. */
export function trajectory({ fields, slope, start, end, smallestScale }, stepsPerStride) {
  const [times, states] = [[0], [start]];
  for (let stride = 1e-9 * end; times.at(-1) < end; ) {
    const [time, state] = [times.at(-1), states.at(-1)];
    // The span that the clock really advances by, so that its rounding does not add up.
    const span = time + stride - time;
    const [rough, fine] = [1, stepsPerStride].map((steps) => rungeKutta(slope, state, span, steps));
    const error = max(...fine.map((value, i) => abs(value - rough[i]) / (abs(value) + smallestScale)));
    if (error <= STRIDE_TOLERANCE) {
      times.push(time + span);
      states.push(fine);
    }
    // A stride beyond the limit of stability can overflow.
    stride *= Number.isFinite(error) ? min(2, 0.8 * (STRIDE_TOLERANCE / error) ** 0.2) : 0.5;
  }
  return ({ t }) => {
    let [before, after] = [0, times.length];
    while (after - before > 1) {
      const middle = (before + after) >> 1;
      if (times[middle] <= t) before = middle;
      else after = middle;
    }
    const state = rungeKutta(slope, states[before], t - times[before], stepsPerStride);
    return Object.fromEntries(fields.map((field, i) => [field, state[i]]));
  };
}

/** The part of an entry that an autonomous system gives. Its state begins with the fields. */
export function integrated(system) {
  return {
    domain: { t: [0, system.end] },
    fields: system.fields,
    exact: lazily(() => trajectory(system, 2)),
    refined: lazily(() => trajectory(system, 4)),
  };
}
