import * as v from "valibot";
import { AnsatzError, describe } from "../core/errors.js";
import { count, keys, oneOf, validate } from "../core/validate.js";
import { readComsolSections } from "./comsol.js";
import { findLayout } from "./header.js";
import { type Bytes, bytesFrom, checkCount, MAX_ARRAYS, MAX_TEXT_BYTES } from "./limits.js";
import { complexParts, isNumeral, type Mark, markOf, parseNumber, readsTwoWays } from "./numerals.js";
import { cellsOf, DELIMITERS, findDelimiter, MISSING, type Row, rowsOf, type Table } from "./rows.js";
import { onlySchema, select } from "./select.js";
import { type Columns, lengthen, parametersOf, stemOf } from "./sweep.js";
import { readTecplot } from "./tecplot.js";
import { decodeText } from "./text.js";

interface TableOptions {
  /** The columns to read. The others may hold anything. */
  readonly only?: readonly string[];
  /** The number of the row that names the columns, from 1; false where none does. */
  readonly header?: number | false;
  readonly decimal?: Mark;
  /** For text that is neither Unicode nor Windows-1252, as in "windows-1251". */
  readonly encoding?: string;
  /** Turns columns such as "u @ t=0.1" and "u @ t=0.2" into rows, with columns t and u. */
  readonly long?: boolean;
}

const OPTIONS = keys({
  only: onlySchema,
  header: v.optional(v.union([count, v.literal(false)], "the number of a row, or false")),
  decimal: v.optional(oneOf([".", ","])),
  encoding: v.optional(v.string("the name of an encoding")),
  long: v.optional(v.boolean("true or false")),
});

interface Column {
  readonly name: string;
  readonly index: number;
}

type CellReader = (cell: string | undefined, row: Row, column: Column) => number;

const allColumns = ({ names }: Table): Column[] =>
  names.map((name, index) => ({ name: name || `column${index + 1}`, index }));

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
function columnsOf(table: Table, only?: readonly string[]): Column[] {
  const { names } = table;
  checkCount(names.length, MAX_ARRAYS, "columns");
  const all = allColumns(table);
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
      mark ??= markOf(complexParts(cell)?.find(markOf) ?? cell);
      if (mark && cell.includes(".") && cell.includes(",")) return { mark, isSettled: true };
    }
  }
  // Spreadsheets separate by semicolons where the comma is decimal.
  return { mark: mark ?? (delimiter === ";" ? "," : "."), isSettled: false };
}

/** The names and the rows of a table in any of the formats, before a cell is read as a number. */
export function openTable(bytes: Uint8Array, { header, decimal, encoding }: TableOptions): Table {
  const rows = rowsOf(decodeText(bytes, encoding));
  const sections = readComsolSections(rows, decimal);
  if (sections && header !== undefined) {
    const message = 'This COMSOL export names its columns in sections, not in one row. Leave out the option "header".';
    throw new AnsatzError("invalid-argument", message);
  }
  const table = sections ?? (header === undefined ? readTecplot(rows, decimal) : undefined);
  if (table) return table;
  const found = findDelimiter(rows);
  const isOneColumn = found === "," && decimal === "," && !rows.some(({ text }) => text.includes('"'));
  return findLayout(rows, isOneColumn ? DELIMITERS[0] : found, header);
}

/** A function that reads a cell with the table's decimal mark, or says what is wrong with it. */
function cellReader(table: Table, columns: readonly Column[], decimal?: Mark): CellReader {
  const known = table.mark ?? decimal;
  const { mark, isSettled } = known ? { mark: known, isSettled: true } : findMark(table, columns);
  const other = mark === "." ? "," : ".";
  return (cell: string | undefined, row: Row, column: Column): number => {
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
    return value;
  };
}

/** A complex column u becomes re(u) and im(u), as a complex field does. */
function readColumns(table: Table, columns: readonly Column[], decimal?: Mark): Columns {
  checkDistinct(columns);
  const read = cellReader(table, columns, decimal);
  // Grown row by row: a wide header over short rows must not reserve their product.
  const reals = columns.map((): number[] => []);
  const imaginaries = columns.map((): number[] => []);
  for (const [at, row] of table.body.entries()) {
    const cells = cellsOf(row, table.delimiter);
    if (cells.length > table.names.length) {
      const message = `Row ${row.number}, column ${cells.length} holds ${describe(cells.at(-1))}, but the table has ${table.names.length} columns. Remove the extra cell, or look for a stray delimiter.`;
      throw new AnsatzError("invalid-data", message);
    }
    for (const [i, column] of columns.entries()) {
      const parts = complexParts(cells[column.index] ?? "");
      reals[i].push(read(parts?.[0] ?? cells[column.index], row, column));
      if (parts) imaginaries[i][at] = read(parts[1], row, column);
    }
  }
  // A field that is real at one time and complex at another has both parts at each.
  const complex = new Set(columns.filter((_, i) => imaginaries[i].length > 0).map(({ name }) => stemOf(name)));
  const parts = columns.flatMap(({ name, index }, i) => {
    const stem = stemOf(name);
    const values = Float64Array.from(reals[i]);
    if (!complex.has(stem)) return { name, index, values };
    const settings = name.slice(stem.length);
    return [
      { name: `re(${stem})${settings}`, index, values },
      { name: `im(${stem})${settings}`, index, values: values.map((_, at) => imaginaries[i][at] ?? 0) },
    ];
  });
  checkDistinct(parts);
  return Object.fromEntries(parts.map(({ name, values }) => [name, values]));
}

/** Here `only` names columns of the result, so it is applied to the stems before the reading and to the rest after it. */
function readLong(table: Table, { only, decimal }: TableOptions): Columns {
  if (!only) return lengthen(readColumns(table, columnsOf(table), decimal));
  const all = allColumns(table);
  const offered = new Set([...all.map(({ name }) => stemOf(name)), ...parametersOf(table.names)]);
  select(
    Array.from(offered, (name) => ({ name })),
    only,
  );
  const wanted = all.filter(({ name }) => only.includes(stemOf(name)));
  const isSwept = ({ name }: Column): boolean => stemOf(name) !== name;
  const columns = wanted.some(isSwept) ? wanted : [...wanted, ...all.filter(isSwept)];
  const isWanted = (name: string): boolean => only.some((one) => [one, `re(${one})`, `im(${one})`].includes(name));
  const long = lengthen(readColumns(table, columns, decimal));
  return Object.fromEntries(Object.entries(long).filter(([name]) => isWanted(name)));
}

/** The columns of a CSV, TSV, white-space, COMSOL or Tecplot table, by name. A unit is not part of a name. */
export async function readTable(bytes: Bytes, options: TableOptions = {}): Promise<Record<string, Float64Array>> {
  const checked = validate(OPTIONS, options, "options");
  const table = openTable(await bytesFrom(bytes, "readTable", MAX_TEXT_BYTES), checked);
  return checked.long ? readLong(table, checked) : readColumns(table, columnsOf(table, checked.only), checked.decimal);
}
