/** A spreadsheet would run such a cell as a formula, unless an apostrophe precedes it. */
const FORMULA = /^'*\s*[=+\-@]/;

/** Text as a CSV cell that every program takes for text. */
export function textCell(text: string): string {
  const inert = FORMULA.test(text) ? `'${text}` : text;
  return /[",;#%\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** Takes off the apostrophe that `textCell` adds. */
export function unguarded(cell: string): string {
  return cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell;
}
