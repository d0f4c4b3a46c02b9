// Finds where the numbers of a table begin, and what its columns are called.
import { AnsatzError, describe } from "../core/errors.js";
import { unguarded } from "../storage/csv.js";
import { isNumeral, narrowed } from "./numerals.js";
import { cellsOf, DELIMITERS, MISSING, type Row, SAMPLE } from "./rows.js";

interface Layout {
  /** Empty for a column without a name. */
  readonly names: readonly string[];
  readonly body: readonly Row[];
}

const SYMBOL = /^([nuµμmckMG]?(m|s|g|K|Pa|N|J|W|V|A|T|Hz|mol|rad|eV|L|bar)|°[CF]?|deg[CF]?|C|h|min|sec|%)$/;
/** A name in a header without delimiters: `x`, `T [K]`, or COMSOL's `u (m/s) @ t=0.1, k=2`. */
const SPACED_NAME = /"[^"]*"|\S+( \(\S{1,40}( \S{1,20})??\)| \[[^\]]{0,40}\])?( @ \S+(, \S+)*)?/g;

function isUnit(text: string): boolean {
  const symbols = text.split(/[-\d\s/*·^²³()]+/).filter(Boolean);
  return /^(\(.*\)|\[.*\])$/.test(text) || symbols.every((symbol) => SYMBOL.test(symbol));
}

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
function namesFrom(cells: readonly string[]): string[] {
  const full = cells.map((cell) => narrowed(unguarded(cell)).replace(/\s+/g, " ").normalize());
  const bare = full.map((name) => (name.length > 200 ? name : withoutUnit(name)));
  const counts = tally(bare);
  return bare.map((name, i) => (counts.get(name) === 1 ? name : full[i]));
}

/** A header need not be delimited as its numbers are: NumPy and COMSOL write what they are given. */
function fitting(row: Row, delimiter: string, width: number): string[] | undefined {
  const text = row.text.trim();
  const delimited = DELIMITERS.filter((other) => other !== " ").map((other) => cellsOf(row, other));
  const spaced = [text.split(/\s{2,}|\t/), text.match(SPACED_NAME) ?? []].map((cells) =>
    cells.map((cell) => cell.replace(/^"(.*)"$/, "$1")),
  );
  const own = cellsOf(row, delimiter);
  const readings =
    delimiter === " " ? [...spaced, ...delimited] : [own, ...(own.length === 1 ? [...delimited, ...spaced] : [])];
  return readings.find((cells) => cells.length === width);
}

/** `header` is the number of the row of names, or false where there is none. */
export function findLayout(rows: readonly Row[], delimiter: string, header?: number | false): Layout {
  const isValue = (cell: string): boolean => isNumeral(cell) || MISSING.test(cell);
  const plain = rows.filter((row) => !row.isComment && row.number > (header || 0));
  const sample = plain.slice(0, SAMPLE).map((row) => cellsOf(row, delimiter));
  const widths = tally(sample.filter((cells) => cells.some(isValue)).map((cells) => cells.length));
  if (widths.size === 0) {
    const message = `This table has no row of numbers${plain[0] ? `; row ${plain[0].number} is ${describe(plain[0].text)}` : ""}. Expected numbers separated by commas, semicolons, tabs or spaces.`;
    throw new AnsatzError("invalid-data", message);
  }
  const [width] = [...widths].reduce((most, next) => (next[1] >= most[1] ? next : most));
  const isFull = (cells: string[]): boolean => cells.length === width && cells.some(isValue);
  let start = header ? 0 : sample.findIndex((cells) => cells.every((cell) => !cell || isValue(cell)));
  if (start < 0) start = sample.findIndex(isFull);
  // A first row with a bad cell is data to complain of, not a title to skip.
  while (start > 0 && (isFull(sample[start - 1]) || isValue(sample[start - 1][0] ?? ""))) start--;
  const body = plain.slice(start);
  const unnamed = { names: Array.from({ length: width }, () => ""), body };
  if (header === false) return unnamed;

  const above = rows.filter(({ number }) => (header ? number === header : number < body[0].number));
  const candidates = above.filter(({ text }) => !/^[-=_+|:\s]*$|^"?sep=/i.test(text));
  const written = candidates.filter((row) => !row.isComment);
  const [last, before] = (written.length > 0 ? written : candidates).toReversed();
  const isUnits =
    before?.number === last?.number - 1 &&
    cellsOf(last, delimiter).every(isUnit) &&
    width > 1 &&
    cellsOf(before, delimiter).length === width;
  for (const row of [isUnits && before, last, candidates.at(-1)]) {
    const cells = row && fitting(row, delimiter, width);
    if (cells && (header || !cells.every(isNumeral))) return { names: namesFrom(cells), body };
  }
  if (!header && written.length === 0) return unnamed;
  const cells = last ? cellsOf(last, delimiter) : [];
  // The rows then lack their last cells, and the error about them is the more exact.
  if (delimiter !== " " && cells.length > width) return { names: namesFrom(cells), body };
  const message = `Row ${last?.number ?? header} (${describe(last?.text ?? "")}) should name the ${width} columns of row ${body[0].number}, but has ${cells.length}. Give each column one name; or use the option "header" (a row's number, or false for none), or decimal: "," if the commas are decimal.`;
  throw new AnsatzError("invalid-data", message);
}
