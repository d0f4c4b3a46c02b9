// Finds where the numbers of a table begin, and what its columns are called.
import { AnsatzError, describe } from "../core/errors.js";
import { unguarded } from "../storage/csv.js";
import { areUnits, couldBeUnits, isTitle, isUnit, rowOfNames } from "./captions.js";
import { isNumeral, isValue, narrowed } from "./numerals.js";
import { cellsOf, DELIMITERS, MISSING, type Row, SAMPLE, type Table } from "./rows.js";

/** A name in a header without delimiters: `x`, `T [K]`, or COMSOL's `u (m/s) @ t=0.1, k=2`. */
const SPACED_NAME = /"[^"]*"|\S+( \(\S{1,40}( \S{1,20})??\)| \[[^\]]{0,40}\])?( @ \S+(, \S+)*)?/g;
/** The space before a name such as `u (m/s) @ 2: t=0.1 s`, whose settings may hold spaces of their own. */
const BEFORE_SWEPT = /(?<=\S)\s+(?=[^\s(]\S*(?: \([^@]{1,40}\))? @ )/;

/** A number, or what stands for a missing one. Na is sodium. */
const isEntry = (cell: string): boolean => isValue(cell) || (cell !== "Na" && MISSING.exec(cell)?.[0] === cell);

/** `u(x)` keeps its brackets, as no space precedes them and x is no unit. */
function withoutUnit(name: string): string {
  const [, stem, space, unit, rest = ""] = /^([^([]*[^([\s])(\s?)(\([^@]*\)|\[[^@]*\])( @ .*)?$/.exec(name) ?? [];
  if (!stem) return name;
  const inside = unit.slice(1, -1);
  return space || (/\D/.test(inside) && isUnit(inside)) ? stem + rest : name;
}

function tally<Value>(values: readonly Value[]): Map<Value, number> {
  const counts = new Map<Value, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return counts;
}

/** Units stay where they alone tell two columns apart. */
export function namesFrom(cells: readonly string[]): string[] {
  const full = cells.map((cell) => narrowed(unguarded(cell)).replace(/\s+/g, " ").normalize());
  const bare = full.map((name) => (name.length > 200 ? name : withoutUnit(name)));
  const counts = tally(bare);
  return bare.map((name, i) => (counts.get(name) === 1 ? name : full[i]));
}

/** COMSOL does not quote the comma in `u @ t=0.1, k=2`. */
function withSettingsJoined(cells: readonly string[]): string[] {
  const names: string[] = [];
  for (const cell of cells) {
    if (/^[^\s=]+=[^@]*$/.test(cell) && names.at(-1)?.includes(" @ ")) names[names.length - 1] += `, ${cell}`;
    else names.push(cell);
  }
  return names;
}

/** A header need not be delimited as its numbers are: NumPy and COMSOL write what they are given. */
function fitting(row: Row, delimiter: string, width: number): string[] | undefined {
  const text = row.text.trim();
  const delimited = DELIMITERS.filter((other) => other !== " ").map((other) => cellsOf(row, other));
  const tidy = (cells: readonly string[]): string[] =>
    cells.map((cell) => cell.replace(/^[,;|]|[,;|]$/g, "").replace(/^"(.*)"$/, "$1")).filter(Boolean);
  const [lead, ...swept] = text.split(BEFORE_SWEPT);
  const aligned = tidy(text.split(/\s{2,}|\t/));
  const spaced = [text.match(SPACED_NAME) ?? [], [...(lead.match(SPACED_NAME) ?? []), ...swept]].map(tidy);
  // The commas in u(x,y) and in "u @ t=0, k=1" separate no columns.
  const isWhole = (cell: string): boolean => !/@|[([][^)\]]{0,40}$/.test(cell);
  const others = [aligned, ...delimited.filter((cells) => cells.every(isWhole)), ...spaced, ...delimited];
  const own = cellsOf(row, delimiter);
  const readings = delimiter === " " ? others : [own, withSettingsJoined(own), ...(own.length === 1 ? others : [])];
  const cells = readings.find(({ length }) => length === width);
  return row.isComment ? cells?.map((cell) => cell.replace(/,$/, "")) : cells;
}

/** Whether a row with an entry such as NA, Inf or 1 holds names or units all the same. */
function isCaption(cells: readonly string[], above: readonly string[] | undefined, below: readonly string[]): boolean {
  const words = cells.filter((cell) => cell && !isEntry(cell));
  if (words.length === 0 || cells.some((cell) => cell !== "1" && isValue(cell) && /\d/.test(cell))) return false;
  // A word above a word is a label, as "left" is in the row "left, NaN".
  const headsNumbers = cells.some((cell, i) => words.includes(cell) && isValue(below[i] ?? ""));
  if (above?.length === cells.length && !isTitle(above)) return headsNumbers && couldBeUnits(cells);
  return !cells.includes("1") && (headsNumbers || !above);
}

/** The number of columns, and the rows from the first that holds numbers. */
function findBody(rows: readonly Row[], delimiter: string, header?: number | false): { width: number; body: Row[] } {
  const plain = rows.filter((row) => !row.isComment && row.number > (header || 0));
  const sample = plain.slice(0, SAMPLE).map((row) => cellsOf(row, delimiter));
  const widths = tally(sample.filter((cells) => cells.some(isEntry)).map((cells) => cells.length));
  if (widths.size === 0) {
    const message = `This table has no row of numbers${plain[0] ? `; row ${plain[0].number} is ${describe(plain[0].text)}` : ""}. Expected numbers separated by commas, semicolons, tabs or spaces.`;
    throw new AnsatzError("invalid-data", message);
  }
  const [width] = [...widths].reduce((most, next) => (next[1] >= most[1] ? next : most));
  const isFull = (cells: string[]): boolean => cells.length === width && cells.some(isEntry);
  const isText = (i: number): boolean => {
    if (header === false || i + 1 === sample.length) return false;
    const preamble = rows[0].number < plain[i].number ? [] : undefined;
    return isCaption(sample[i], sample[i - 1] ?? (header ? sample[i].map(() => "") : preamble), sample[i + 1]);
  };
  let start = header ? Number(isText(0)) : sample.findIndex((cells) => cells.every((cell) => !cell || isEntry(cell)));
  if (start < 0) start = sample.findIndex((cells, i) => isFull(cells) && !isText(i));
  // A first row with a bad cell is data to complain of, not a title to skip.
  const isData = (i: number): boolean => (isFull(sample[i]) || isEntry(sample[i][0] ?? "")) && !isText(i);
  while (start > 0 && isData(start - 1)) start--;
  // The row that `header` names may have its units below it too.
  const hasUnits = header && start === 0 && sample.length > 1 && sample[0].every((cell) => !isEntry(cell));
  return { width, body: plain.slice(hasUnits && sample[1].some(isEntry) ? 1 : Math.max(start, 0)) };
}

/** Of the rows of text above the numbers, the last, unless it holds the units of the one before. */
function findHeader(captions: readonly Row[], delimiter: string, width: number): Row | undefined {
  const [last, before, third] = captions.toReversed();
  // A line that is separated otherwise than the last is a title.
  const rival = (row?: Row): string[] | undefined => {
    if (!row) return undefined;
    const own = cellsOf(row, delimiter);
    const isFreeForm = row.isComment && cellsOf(last, delimiter).length !== width;
    if (isFreeForm || delimiter === " ") return fitting(row, delimiter, width);
    return own.length === width ? own : undefined;
  };
  const upper = rival(before);
  if (!upper) return last;
  // Loggers write names, units, and then how each column was sampled.
  if (areUnits(upper) && rival(third)) return third;
  const lower = fitting(last, delimiter, width);
  // A column without a unit leaves the row short.
  if (!lower) return couldBeUnits(cellsOf(last, delimiter)) ? before : last;
  const isSpaced = delimiter === " " || cellsOf(before, delimiter).length !== width;
  const found = rowOfNames(upper, lower, { isSpaced, isComment: last.isComment });
  if (found) return found === "upper" ? before : last;
  const message = `Row ${before.number} (${describe(before.text)}) and row ${last.number} (${describe(last.text)}) could each name the columns. Give the number of the right one as the option "header".`;
  throw new AnsatzError("invalid-data", message);
}

/** `header` is the number of the row of names, or false where there is none. */
export function findLayout(rows: readonly Row[], delimiter: string, header?: number | false): Table {
  const { width, body } = findBody(rows, delimiter, header);
  const named = (cells: readonly string[]): Table => ({ names: namesFrom(cells), body, delimiter });
  const unnamed = named(Array.from({ length: width }, () => ""));
  if (header === false) return unnamed;

  const above = rows.filter(({ number }) => (header ? number === header : number < body[0].number));
  const candidates = above.filter(({ text }) => !/^[-=_+|:\s]*$|^"?sep=/i.test(text));
  const written = candidates.filter((row) => !row.isComment);
  const captions = written.length > 0 ? written : candidates;
  const last = captions.at(-1);
  for (const row of [findHeader(captions, delimiter, width), candidates.at(-1)]) {
    const cells = row && fitting(row, delimiter, width);
    if (cells && (header || !cells.every(isNumeral))) return named(cells);
  }
  if (!header && written.length === 0) return unnamed;
  const cells = last ? cellsOf(last, delimiter) : [];
  // The rows then lack their last cells, and the error about them is the more exact.
  if (delimiter !== " " && cells.length > width) return named(cells);
  const message = `Row ${last?.number ?? header} (${describe(last?.text ?? "")}) should name the ${width} columns of row ${body[0].number}, but has ${cells.length}. Give each column one name; or use the option "header" (a row's number, or false for none), or decimal: "," if the commas are decimal.`;
  throw new AnsatzError("invalid-data", message);
}
