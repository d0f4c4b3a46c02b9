// Gaussian elimination on sparse rows of any shape and rank.

/** Entries by column. Those of negative columns are carried along, and are never pivots. */
export type SparseRow = Map<number, number>;

/** The column of the right-hand side. */
export const RIGHT = -1;

/** A difference that is this small a share of its terms is rounding. */
export const CANCELLED = 1e-11;

/**
 * Reduces each row by those before it, and gives its pivot's column, or nothing if it depends on them. The pivot is
 * the largest entry among the columns of the highest `priority`.
 */
export function eliminate(
  rows: readonly SparseRow[],
  priority: (column: number) => number = () => 0,
): (number | undefined)[] {
  const owners = new Map<number, number>();
  const pivots: (number | undefined)[] = [];
  for (const [index, row] of rows.entries()) {
    for (;;) {
      let owner = index;
      for (const column of row.keys()) owner = Math.min(owner, owners.get(column) ?? index);
      if (owner === index) break;
      const pivot = pivots[owner] as number;
      const factor = (row.get(pivot) as number) / (rows[owner].get(pivot) as number);
      for (const [column, entry] of rows[owner]) {
        const rest = (row.get(column) ?? 0) - factor * entry;
        if (column === pivot || (column !== RIGHT && Math.abs(rest) <= CANCELLED * Math.abs(factor * entry)))
          row.delete(column);
        else row.set(column, rest);
      }
    }
    let pivot: number | undefined;
    let [rank, size] = [-Infinity, 0];
    for (const [column, entry] of row) {
      if (column < 0 || entry === 0) continue;
      const own = priority(column);
      if (own > rank || (own === rank && Math.abs(entry) > size)) [pivot, rank, size] = [column, own, Math.abs(entry)];
    }
    pivots.push(pivot);
    if (pivot !== undefined) owners.set(pivot, index);
  }
  return pivots;
}

/** The solution of eliminated rows in which each column without a pivot is zero. */
export function backSubstitute(
  rows: readonly SparseRow[],
  pivots: readonly (number | undefined)[],
): Map<number, number> {
  const solution = new Map<number, number>();
  for (let index = rows.length - 1; index >= 0; index--) {
    const pivot = pivots[index];
    if (pivot === undefined) continue;
    let rest = rows[index].get(RIGHT) ?? 0;
    for (const [column, entry] of rows[index]) rest -= entry * (solution.get(column) ?? 0);
    solution.set(pivot, rest / (rows[index].get(pivot) as number));
  }
  return solution;
}
