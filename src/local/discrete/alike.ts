// Cells whose scaled rows are the same, as most are where the coefficients are constant, need only one factorisation.
import type { Collocation } from "./collocation.js";
import type { Piece } from "./pieces.js";

/** A little above rounding. Conjugate gradients make up for what differs. */
const SAME = 1e-11;

type Inputs = ReturnType<Collocation["inputsOf"]>;

function agree(first: readonly Float64Array[], second: readonly Float64Array[], unit: number): boolean {
  return first.every((a, index) => {
    const b = second[index];
    for (let i = 0; i < a.length; i++) if (!(Math.abs(a[i] - b[i]) <= SAME * (Math.abs(a[i]) + unit))) return false;
    return true;
  });
}

function checksum(inputs: readonly Inputs[]): number {
  let sum = 0;
  for (const { slopes, positions } of inputs) {
    for (const values of [...slopes, ...positions]) {
      sum *= 0.9;
      for (let i = 0; i < values.length; i++) sum += (i + 1) * values[i];
    }
  }
  return Math.fround(sum);
}

/** For each cell, the first with the same layout, nodes and slopes. Cells of one layout have pieces of the same shapes. */
export function firstAlike(
  collocation: Collocation,
  cells: readonly { readonly layout: string; readonly pieces: readonly Piece[] }[],
): number[] {
  const counts = new Map<string, number>();
  for (const { layout } of cells) counts.set(layout, (counts.get(layout) ?? 0) + 1);
  const firsts = new Map<string, { cell: number; inputs: Inputs[] }>();
  return cells.map(({ layout, pieces }, cell) => {
    if (counts.get(layout) === 1) return cell;
    const inputs = pieces.map((piece) => collocation.inputsOf(piece));
    const key = `${layout} ${checksum(inputs)}`;
    const first = firsts.get(key);
    if (!first) firsts.set(key, { cell, inputs });
    const isAlike = first?.inputs.every(
      ({ slopes, positions }, piece) =>
        agree(slopes, inputs[piece].slopes, 0) && agree(positions, inputs[piece].positions, 1),
    );
    return first && isAlike ? first.cell : cell;
  });
}
