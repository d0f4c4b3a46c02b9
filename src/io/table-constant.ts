import { AnsatzError } from "../core/errors.js";

/** A table among a problem's constants. With two axes, there is a row for each pair of their values, in any order. */
export function tableFromRows(
  axes: readonly string[],
  columns: readonly number[][],
  values: readonly number[],
): Record<string, unknown> {
  if (axes.length === 1) return { [axes[0]]: columns[0], values };
  const [firsts, seconds] = columns.map((column) => [...new Set(column)].sort((a, b) => a - b));
  const cells = new Map(values.map((value, row) => [`${columns[0][row]} ${columns[1][row]}`, value]));
  if (cells.size !== values.length || cells.size !== firsts.length * seconds.length)
    throw new AnsatzError(
      "invalid-data",
      `The table needs one row for each pair of ${axes.join(" and ")}, but has ${values.length} for ${firsts.length} by ${seconds.length}.`,
    );
  return {
    [axes[0]]: firsts,
    [axes[1]]: seconds,
    values: firsts.map((a) => seconds.map((b) => cells.get(`${a} ${b}`))),
  };
}
