// Cuts text into rows and cells, and finds the delimiter.
import Papa from "papaparse";
import { checkCount, MAX_LINE, MAX_ROWS } from "./limits.js";
import { isValue, type Mark } from "./numerals.js";

export interface Row {
  /** Counted from 1, as an editor counts lines. */
  readonly number: number;
  /** Without the sign that makes it a comment. */
  readonly text: string;
  readonly isComment: boolean;
}

export interface Table {
  /** Empty for a column without a name. */
  readonly names: readonly string[];
  readonly body: readonly Row[];
  readonly delimiter: string;
  /** The decimal mark, where the rows were rewritten with a known one. */
  readonly mark?: Mark;
}

/** In order of preference. A space stands for any run of white space. */
export const DELIMITERS = ["\t", ";", "|", ",", " "];
/** The rows from which the layout is judged. */
export const SAMPLE = 1000;

/** What programs write for a value that they do not have. */
export const MISSING = /^(#(N\/A|NV|[A-Z/0]+[!?])|n\/?a|null|none)(?=$|[\s,;|])/i;
const COMMENT = /^\s*([#%!]+|\/\/)/;
const CODE_FENCE = /^\s*```\w*\s*$/;
const OPEN_QUOTE = /(^|[,;\t])"[^"]*$/;
const hasOddQuotes = (line: string): boolean => line.includes('"') && line.split('"').length % 2 === 0;

/** Leaves out empty rows, and the fences that come with text pasted from a page. */
export function rowsOf(text: string): Row[] {
  const lines = text.split(/\r\n|[\r\n\u0085\u2028\u2029]/, MAX_ROWS + 1);
  checkCount(lines.length, MAX_ROWS, "lines");
  // A spreadsheet that quotes COMSOL's comments puts their sign inside the quotes.
  const hasQuotedComments = /^"% Model\b/i.test(lines[0]);
  const rows: Row[] = [];
  for (let i = 0; i < lines.length; i++) {
    const number = i + 1;
    let line = hasQuotedComments ? lines[i].replace(/^"% ?/, '%"') : lines[i];
    checkCount(line.length, MAX_LINE, "characters in one line");
    // biome-ignore lint/suspicious/noControlCharactersInRegex: DOS ends a file with Control-Z.
    if (/^[\s,;|"\x1a]*$/.test(line) || CODE_FENCE.test(line)) continue;
    const sign = MISSING.test(line.trimStart()) ? undefined : COMMENT.exec(line)?.[0];
    if (!sign && hasOddQuotes(line) && OPEN_QUOTE.test(line)) {
      // A quoted name may go on over a few lines.
      const more = lines.slice(i + 1, i + 9).findIndex(hasOddQuotes) + 1;
      line = lines.slice(i, i + more + 1).join("\n");
      i += more;
    }
    const remark = /^\s*[-+.\d]/.test(line) ? line.search(/\s[#!]\s/) : -1;
    rows.push({ number, text: line.slice(sign?.length, remark < 0 ? undefined : remark), isComment: Boolean(sign) });
  }
  return rows;
}

function split(text: string, delimiter: string): string[] {
  if (delimiter === " ") return (text.match(/"[^"]*"(?!\S)|\S+/g) ?? []).map((cell) => cell.replace(/^"(.*)"$/, "$1"));
  if (!text.includes('"')) return text.split(delimiter);
  const tight = text.replace(/(^|[,;|\t]) +"/g, '$1"').trimEnd();
  return Papa.parse<string[]>(tight, { delimiter, newline: "\r" }).data[0] ?? [];
}

/** Trimmed, and without the empty cells at the end. */
export function cellsOf({ text }: Row, delimiter: string): string[] {
  const cells = split(text, delimiter).map((cell) => cell.trim());
  while (cells.at(-1) === "") cells.pop();
  return cells;
}

/** The one that yields the most numbers and the least else. */
export function findDelimiter(rows: readonly Row[]): string {
  const declared = /^"?sep=([\t;|,])/i.exec(rows[0]?.text ?? "");
  if (declared) return declared[1];
  const sample = rows.filter((row) => !row.isComment).slice(0, SAMPLE);
  const scores = DELIMITERS.map((delimiter) =>
    sample.reduce((score, row) => {
      const cells = cellsOf(row, delimiter).filter(Boolean);
      const numbers = cells.filter(isValue).length;
      // A number among the words of a title says nothing.
      const isProse = delimiter === " " && !isValue(cells[0] ?? "");
      return score + (isProse ? 0.001 : 1) * ((numbers * numbers) / Math.max(1, cells.length));
    }, 0),
  );
  const best = Math.max(...scores);
  return DELIMITERS[scores.findIndex((score) => score > best - 0.01)];
}
