// The waves and growth rates of a system on a line are the roots of the determinant of its frozen slopes. No single
// equation shows them, as in u' = v, v' = -k²u.

export type Term = { readonly output: number; readonly order: number; readonly slope: number };

/** The expansion doubles its work with each equation. */
const MOST_EQUATIONS = 8;
/** A coefficient below this share of its terms has cancelled. */
const CANCELLED = 1e-10;

/** By minors, one for each set of columns. With `sign` 1 it is the permanent. */
function expanded(equations: readonly (readonly Term[])[], sign: number): number[] {
  let minors = new Map([[0, [1]]]);
  for (const terms of equations) {
    const larger = new Map<number, number[]>();
    for (const [columns, minor] of minors) {
      for (const { output, order, slope } of terms) {
        if (output >= equations.length || (columns >> output) & 1) continue;
        let factor = sign > 0 ? Math.abs(slope) : slope;
        for (let later = columns >> output; later > 0; later >>= 1) if (later & 1) factor *= sign;
        const sum = larger.get(columns | (1 << output)) ?? [];
        while (sum.length < minor.length + order) sum.push(0);
        for (const [power, coefficient] of minor.entries()) sum[power + order] += factor * coefficient;
        larger.set(columns | (1 << output), sum);
      }
    }
    minors = larger;
  }
  return [...minors.values()][0] ?? [];
}

/** The determinant as one equation: its terms that do not vanish, lowest order first. None for a large system. */
export function determinantOf(equations: readonly (readonly Term[])[]): Omit<Term, "output">[] {
  if (equations.length > MOST_EQUATIONS) return [];
  const sizes = expanded(equations, 1);
  return expanded(equations, -1).flatMap((slope, order) =>
    Math.abs(slope) > CANCELLED * sizes[order] ? { order, slope } : [],
  );
}
