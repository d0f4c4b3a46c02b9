// Numbers that run on from line to line, as Tecplot's and COMSOL's do, and the table that they make.
import { AnsatzError, describe } from "../core/errors.js";
import { checkCount, MAX_ROWS } from "./limits.js";
import { isValue, type Mark } from "./numerals.js";
import type { Row, Table } from "./rows.js";

/** A grid repeats each coordinate many times, so its length must be bounded. */
const MAX_NUMERAL = 100;

export const invalidAt = (row: Row, problem: string): AnsatzError =>
  new AnsatzError("invalid-data", `Row ${row.number} ${problem}.`);

/** A function that cuts any of these rows into numbers with decimal points. Commas are decimal where something else separates. */
export function numberCutter(rows: readonly Row[], decimal?: Mark): (row: Row) => string[] {
  const occurs = (pattern: RegExp): boolean => rows.some(({ text }) => pattern.test(text));
  const isCommaDecimal = decimal ? decimal === "," : !occurs(/\./) && occurs(/\d,\d/) && occurs(/\d[\s;|]+[-+\d]/);
  const separator = isCommaDecimal ? /,?[\s;|"]+,?|,$/ : /[\s,;|"]+/;
  return (row) => {
    const cells = row.text.split(separator).filter(Boolean);
    const isBad = (cell: string): boolean =>
      cell.length > MAX_NUMERAL || !isValue(cell.replace(/^\d+\*/, "")) || (isCommaDecimal && cell.includes("."));
    const bad = cells.find(isBad);
    if (bad) throw invalidAt(row, `holds ${describe(bad)}, which is not a number. Mend it`);
    return isCommaDecimal ? cells.map((cell) => cell.replaceAll(",", ".")) : cells;
  };
}

/** `count` rows that are made from the numbers after the row `source`. */
export function rowsFrom(source: Row, count: number, cellsAt: (point: number) => readonly string[]): Row[] {
  checkCount(count, MAX_ROWS, "points");
  return Array.from({ length: count }, (_, point) => ({ ...source, text: cellsAt(point).join("\t") }));
}

export const tableFrom = (names: readonly string[], body: readonly Row[]): Table => ({
  names,
  body,
  delimiter: "\t",
  mark: ".",
});
