import * as v from "valibot";
import { AnsatzError, describe } from "../core/errors.js";
import { count, keys, oneOf, validate } from "../core/validate.js";
import { findLayout } from "./header.js";
import { type Bytes, bytesFrom, checkCount, MAX_ARRAYS, MAX_TEXT_BYTES } from "./limits.js";
import { isNumeral, type Mark, markOf, parseNumber, readsTwoWays } from "./numerals.js";
import { cellsOf, DELIMITERS, findDelimiter, MISSING, type Row, rowsOf } from "./rows.js";
import { onlySchema, select } from "./select.js";
import { decodeText } from "./text.js";

interface TableOptions {
  /** The columns to read. The others may hold anything. */
  readonly only?: readonly string[];
  /** The number of the row that names the columns, from 1; false where none does. */
  readonly header?: number | false;
  readonly decimal?: Mark;
  /** For text that is neither Unicode nor Windows-1252, as in "windows-1251". */
  readonly encoding?: string;
}

const OPTIONS = keys({
  only: onlySchema,
  header: v.optional(v.union([count, v.literal(false)], "the number of a row, or false")),
  decimal: v.optional(oneOf([".", ","])),
  encoding: v.optional(v.string("the name of an encoding")),
});

interface Table {
  readonly body: readonly Row[];
  readonly delimiter: string;
}

interface Column {
  readonly name: string;
  readonly index: number;
}

function cellError(row: Row, { name, index }: Column, problem: string): AnsatzError {
  return new AnsatzError("invalid-data", `Row ${row.number}, column ${index + 1} (${describe(name)}) ${problem}.`);
}

/** The columns in which every cell that is not empty passes. It stops at the first row that rules out all. */
function allPassing(columns: readonly Column[], table: Table, passes: (cell: string) => boolean): Column[] {
  const left = new Map(columns.map((column) => [column.index, column]));
  for (const row of table.body) {
    if (left.size === 0) break;
    for (const [index, cell] of cellsOf(row, table.delimiter).entries()) if (cell && !passes(cell)) left.delete(index);
  }
  return [...left.values()];
}

/** Unless they are asked for, leaves out columns with neither a name nor a value, and named columns of words. */
function columnsOf(names: readonly string[], table: Table, only?: readonly string[]): Column[] {
  checkCount(names.length, MAX_ARRAYS, "columns");
  const all = names.map((name, index) => ({ name: name || `column${index + 1}`, index }));
  if (only) return select(all, only);
  const isWord = (cell: string): boolean => /^\p{L}/u.test(cell) && !isNumeral(cell) && !MISSING.test(cell);
  const wordy = allPassing(all, table, isWord);
  const blank = new Set(allPassing(wordy, table, () => false));
  // One row cannot tell a column of labels from a slip.
  const unwanted = new Set(
    wordy.filter((column) => (names[column.index] ? !blank.has(column) && table.body.length > 1 : blank.has(column))),
  );
  return all.filter((column) => !unwanted.has(column));
}

function checkDistinct(columns: readonly Column[]): void {
  const seen = new Map<string, number>();
  for (const { name, index } of columns) {
    const earlier = seen.get(name);
    if (earlier !== undefined)
      throw new AnsatzError(
        "invalid-data",
        `Columns ${earlier + 1} and ${index + 1} are both named ${describe(name)}. Rename one.`,
      );
    seen.set(name, index);
  }
}

/** The table's decimal mark, and whether the other sign is shown to separate thousands. */
function findMark({ body, delimiter }: Table, columns: readonly Column[]): { mark: Mark; isSettled: boolean } {
  const hasComma = ({ text }: Row): boolean => text.includes(",") && (delimiter !== "," || text.includes('"'));
  if (!body.some(hasComma)) return { mark: ".", isSettled: true };
  const wanted = new Set(columns.map(({ index }) => index));
  let mark: Mark | undefined;
  for (const row of body) {
    const cells = cellsOf(row, delimiter);
    for (const cell of cells.filter((_, index) => wanted.has(index))) {
      mark ??= markOf(cell);
      if (mark && cell.includes(".") && cell.includes(",")) return { mark, isSettled: true };
    }
  }
  // Spreadsheets separate by semicolons where the comma is decimal.
  return { mark: mark ?? (delimiter === ";" ? "," : "."), isSettled: false };
}

/** The columns of a CSV, TSV, white-space or COMSOL table, by name. A unit is not part of a name. */
export async function readTable(bytes: Bytes, options: TableOptions = {}): Promise<Record<string, Float64Array>> {
  const { only, header, decimal, encoding } = validate(OPTIONS, options, "options");
  const rows = rowsOf(decodeText(await bytesFrom(bytes, "readTable", MAX_TEXT_BYTES), encoding));
  const found = findDelimiter(rows);
  const isOneColumn = found === "," && decimal === "," && !rows.some(({ text }) => text.includes('"'));
  const delimiter = isOneColumn ? DELIMITERS[0] : found;
  const { names, body } = findLayout(rows, delimiter, header);
  const columns = columnsOf(names, { body, delimiter }, only);
  checkDistinct(columns);
  const { mark, isSettled } = decimal ? { mark: decimal, isSettled: true } : findMark({ body, delimiter }, columns);
  const other = mark === "." ? "," : ".";

  // Grown row by row: a wide header over short rows must not reserve their product.
  const values = columns.map((): number[] => []);
  for (const row of body) {
    const cells = cellsOf(row, delimiter);
    if (cells.length > names.length) {
      const message = `Row ${row.number}, column ${cells.length} holds ${describe(cells.at(-1))}, but the table has ${names.length} columns. Remove the extra cell, or look for a stray delimiter.`;
      throw new AnsatzError("invalid-data", message);
    }
    for (const [i, column] of columns.entries()) {
      const cell = cells[column.index];
      if (!cell) throw cellError(row, column, "is empty. Fill it, with NaN if there is no value, or remove the row");
      const value = parseNumber(cell, mark);
      if (value === undefined) {
        const problem = markOf(cell)
          ? `, but the table's decimal mark is "${mark}". Use one mark throughout`
          : ', which is not a number. Mend it, begin the row with # to skip it, or use the option "only" or "header"';
        throw cellError(row, column, `is ${describe(cell)}${problem}`);
      }
      if (!isSettled && cell.includes(other) && readsTwoWays(cell))
        throw cellError(
          row,
          column,
          `is "${cell}", where "${other}" may be the decimal mark or separate thousands. Give the option decimal: "." or ","`,
        );
      values[i].push(value);
    }
  }
  return Object.fromEntries(columns.map(({ name }, i) => [name, Float64Array.from(values[i])]));
}
