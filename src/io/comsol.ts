// COMSOL's Grid and Sectionwise exports, which list the points first and then the values of each expression.
import { namesFrom } from "./header.js";
import type { Mark } from "./numerals.js";
import type { Row, Table } from "./rows.js";
import { invalidAt, numberCutter, rowsFrom, tableFrom } from "./stream.js";

const AXES = ["x", "y", "z"];

/** Comments, and the rows that follow them. */
interface Section {
  readonly comments: Row[];
  readonly rows: Row[];
}

interface Points {
  readonly dimension: number;
  readonly count: number;
  readonly at: (point: number) => string[];
  /** How many values a row of data holds. */
  readonly perRow: number;
}

/** A spreadsheet pads every line with delimiters. */
const captionOf = ({ text }: Row): string => text.replace(/(?<![\s,;|])[\s,;|]+$/, "").trim();

function sectionsOf(rows: readonly Row[]): Section[] {
  const sections: Section[] = [];
  for (const [i, row] of rows.entries()) {
    if (i === 0 || (row.isComment && !rows[i - 1].isComment)) sections.push({ comments: [], rows: [] });
    sections[sections.length - 1][row.isComment ? "comments" : "rows"].push(row);
  }
  return sections;
}

const isHeaded = ({ comments }: Section, heading: RegExp): boolean =>
  comments.some((row) => heading.test(captionOf(row)));

/** One row for each axis. The first axis varies fastest. */
function gridPoints(axes: readonly string[][]): Points {
  const sizeOf = (some: readonly string[][]): number => some.reduce((size, axis) => size * axis.length, 1);
  const strides = axes.map((_, i) => sizeOf(axes.slice(0, i)));
  const at = (point: number): string[] => axes.map((axis, i) => axis[Math.floor(point / strides[i]) % axis.length]);
  return { dimension: axes.length, count: sizeOf(axes), at, perRow: axes[0].length };
}

function pointsOf({ rows }: Section, isGrid: boolean, cut: (row: Row) => string[]): Points {
  const lines = rows.map(cut);
  const dimension = isGrid ? lines.length : lines[0].length;
  if (dimension > AXES.length)
    throw invalidAt(
      rows[0],
      `begins COMSOL points with ${dimension} coordinates, but 3 is the most. Export them again`,
    );
  if (isGrid) return gridPoints(lines);
  const odd = lines.findIndex((cells) => cells.length !== dimension);
  if (odd >= 0) throw invalidAt(rows[odd], `has ${lines[odd].length} coordinates, but the first has ${dimension}`);
  return { dimension, count: lines.length, at: (point) => lines[point], perRow: 1 };
}

function valuesOf({ comments, rows }: Section, points: Points, cut: (row: Row) => string[]): string[] {
  const lines = rows.map(cut);
  const odd = lines.findIndex(({ length }) => length !== points.perRow);
  if (odd >= 0 && points.dimension > 1)
    throw invalidAt(rows[odd], `has ${lines[odd].length} values, but this COMSOL section needs ${points.perRow} a row`);
  const values = lines.flat();
  if (values.length === points.count) return values;
  const problem = `begins a COMSOL section of ${values.length} values, but there are ${points.count} points. Export it again, as a Spreadsheet`;
  throw invalidAt(comments[0], problem);
}

/** The name stands in brackets after "Data", or on the next line. */
function nameOf({ comments }: Section): string {
  const caption = captionOf(comments[comments.length - 1]);
  return caption.replace(/^data(?:[\s,;]*\((.*)\))?$/i, "$1");
}

/** Undefined for any other kind of file. The elements of a mesh are left out. */
export function readComsolSections(rows: readonly Row[], decimal?: Mark): Table | undefined {
  const start = rows.findIndex((row) => row.isComment && /^(grid|coordinates)$/i.test(captionOf(row)));
  if (start < 0 || !/^[\s"]*[-+−.\d]/.test(rows[start + 1]?.text ?? "")) return undefined;
  const [first, ...rest] = sectionsOf(rows.slice(start));
  if (!rest[0] || !isHeaded(rest[0], /^(data|elements)\b/i) || first.rows.length === 0) return undefined;

  const numbers = rows.slice(start).filter((row) => !row.isComment);
  const cut = numberCutter(numbers, decimal);
  const points = pointsOf(first, isHeaded(first, /^grid$/i), cut);
  const isData = (section: Section): boolean =>
    isHeaded(section, /^data\b/i) || (section.rows.length > 0 && !isHeaded(section, /^elements\b/i));
  const data = rest.filter(isData);
  const columns = data.map((section) => valuesOf(section, points, cut));
  const body = rowsFrom(first.rows[0], points.count, (i) => [...points.at(i), ...columns.map((values) => values[i])]);
  return tableFrom(namesFrom([...AXES.slice(0, points.dimension), ...data.map(nameOf)]), body);
}
