// Makes relations hold at one instant, by Newton's method on as few slots as that takes.

import { PARTS } from "../../../discrete/tape/lanes.js";
import type { Block, Slot } from "../../../discrete/tape/quantities.js";
import type { Tape } from "../../../discrete/tape/tape.js";
import { backSubstitute, eliminate, RIGHT, type SparseRow } from "../../../solvers/elimination.js";

export interface Outcome {
  /** The largest residual as a share of its row's parts, and the position of that row. */
  readonly mismatch: number;
  readonly row: number;
  /** Whether that row follows from those before it while they hold, so that no change could mend it. */
  readonly isContradiction: boolean;
  /** Whether some row has no value or no slope. Such rows are left out. */
  readonly isUndefined: boolean;
  /** The ids of the slots that the rows fix. */
  readonly fixed: ReadonlySet<number | undefined>;
}

/** A residual that is this share of its parts is rounding. */
const ROUNDING = 4 * Number.EPSILON;
/** One that is this share of them may be, where the rows are badly conditioned. */
export const HOLDS = 1e-9;
/** An exponential that has overshot comes back by one unit in each iteration. */
const [MOST_ITERATIONS, MOST_HALVINGS] = [100, 40];

/** At lane 0. Each row moves the slot of the highest `rank` that it can. Slots without one stay as they are. */
export function satisfy(tape: Tape, blocks: readonly Block[], rank: (slot: Slot) => number | undefined): Outcome {
  const { values } = tape;
  const rows = blocks.flatMap((block) => block.rows);
  const slots = new Map<number, Slot>();
  let moved = new Map<number, number>();
  const evaluate = (): void => {
    for (const block of blocks) tape.run(block.values, 0, 1);
  };
  for (let iteration = 0; ; iteration++) {
    evaluate();
    for (const block of blocks) {
      tape.run(block.slopes, 0, 1);
      tape.measureParts(block.values, 0);
    }
    let isUndefined = false;
    const linear = rows.map(({ place, slopes }): SparseRow => {
      const row: SparseRow = new Map();
      isUndefined ||= !Number.isFinite(values[place]);
      if (!Number.isFinite(values[place])) return row;
      for (const { slot, place } of slopes) {
        if (rank(slot) === undefined) continue;
        slots.set(slot.id, slot);
        if (Number.isFinite(values[place])) row.set(slot.id, values[place]);
        else isUndefined = true;
      }
      tape.work += 300 * (1 + row.size);
      return row.set(RIGHT, values[place]);
    });
    const pivots = eliminate(linear, (id) => rank(slots.get(id) as Slot) as number);
    // The last move counts among the parts, or a row whose terms all come to zero would never seem to hold.
    const parts = rows.map(({ place, slopes }) =>
      slopes.reduce(
        (most, one) => Math.max(most, Math.abs(values[one.place] * (moved.get(one.slot.id) ?? 0)) || 0),
        Math.max(Math.abs(values[place]), values[place + PARTS] || 0),
      ),
    );
    const shares = rows.map(({ place }, k) => Math.abs(values[place]) / parts[k] || 0);
    const open = shares.reduce((most, share, k) => (pivots[k] === undefined ? most : Math.max(most, share)), 0);
    if (open > ROUNDING && iteration < MOST_ITERATIONS) {
      // Each residual counts by the move that it asks of its slot, as the rows have unlike units.
      const scales = pivots.map((pivot, k) => (pivot === undefined ? 0 : 1 / Math.abs(linear[k].get(pivot) as number)));
      const merit = (): number =>
        rows.reduce((sum, { place }, k) => (scales[k] ? sum + scales[k] * Math.abs(values[place]) : sum), 0);
      const whole = backSubstitute(linear, pivots);
      const moves = [...whole].map(([id, move]) => {
        const { place } = slots.get(id) as Slot;
        return { place, from: values[place], move };
      });
      const before = merit();
      const improves = (length: number): boolean => {
        for (const { place, from, move } of moves) values[place] = length > 0 ? from - length * move : from;
        evaluate();
        // Near the root a whole step is right, and the merit would see only the rounding of the largest row.
        return merit() < before || (length === 1 && iteration < 3 && merit() <= 2 * before);
      };
      let halvings = open > HOLDS ? 0 : MOST_HALVINGS - 1;
      for (let length = 1; halvings < MOST_HALVINGS && !improves(length); length /= 2) halvings++;
      moved = halvings === 0 ? whole : new Map();
      if (halvings < MOST_HALVINGS) continue;
      improves(0);
    }
    const row = shares.reduce((worst, share, k) => (share > shares[worst] ? k : worst), 0);
    return { mismatch: shares[row] ?? 0, row, isContradiction: open <= HOLDS, isUndefined, fixed: new Set(pivots) };
  }
}
