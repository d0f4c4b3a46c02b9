// Tecplot's ASCII files: records that begin with a keyword, of which the zones hold numbers.
import { describe } from "../core/errors.js";
import { namesFrom } from "./header.js";
import { checkCount, checkExpansion, MAX_ROWS } from "./limits.js";
import { isNumeral, type Mark, parseNumber } from "./numerals.js";
import { type Row, SAMPLE, type Table } from "./rows.js";
import { invalidAt, numberCutter, rowsFrom, tableFrom } from "./stream.js";

interface TecplotRecord {
  readonly keyword: string;
  readonly row: Row;
  readonly words: string[];
  readonly data: Row[];
}

type Settings = ReadonlyMap<string, string>;

const SIGNATURE = /^\s*(title\s*=.*)?variables[\s,;]*=|^\s*zone\b.*\b(i|n|nodes)\s*=\s*\d/i;
const KEYWORD = /^(title|filetype|variables|zone|text|geometry|customlabels|datasetauxdata|varauxdata)$/i;
const WORD = /"(?:\\.|[^"\\])*"|'[^']*'|\([^()]*\)|=|[^\s,;="]+/g;
/** Settings under which a zone does not list every variable at every point. */
const PARTIAL = ["VARSHARELIST", "PASSIVEVARLIST", "D"];
/** What one value takes in memory on its way to a column. */
const BYTES_A_VALUE = 32;

const isData = ({ text }: Row): boolean =>
  /^[\s,;]*("?[-+−.\d]+[^"]*$|"[-+.\d]+"[,;]|(nan|inf|infinity)\b)/i.test(text);
const unquoted = (word: string): string => word.replace(/^(["'])(.*)\1$/, "$2").replaceAll('\\"', '"');

function recordsOf(rows: readonly Row[]): TecplotRecord[] {
  const records: TecplotRecord[] = [];
  for (const row of rows) {
    const last = records.at(-1);
    if (last && isData(row) && last.words.at(-1) !== "=") {
      last.data.push(row);
      continue;
    }
    const words = row.text.match(WORD) ?? [];
    for (const [i, word] of words.entries()) {
      const record = records.at(-1);
      const begins = i === 0 || (words[i - 1] !== "=" && words.slice(i + 1, i + 3).includes("="));
      if (begins && KEYWORD.test(word)) records.push({ keyword: word.toUpperCase(), row, words: [], data: [] });
      else if (record?.data.length) throw invalidAt(row, `holds ${describe(word)}, which is not a number. Mend it`);
      else record?.words.push(word);
    }
  }
  return records;
}

function variablesOf({ words }: TecplotRecord): string[] {
  const names: string[] = [];
  for (const word of words.filter((word) => word !== "=")) {
    if (/^[([]/.test(word) && names.length > 0) names[names.length - 1] += ` ${word}`;
    else names.push(unquoted(word).trim());
  }
  return namesFrom(names);
}

function settingsOf({ words }: TecplotRecord): Settings {
  const isOwn = (i: number): boolean => words[i + 1] === "=" && !/^auxdata$/i.test(words[i - 1] ?? "");
  return new Map(words.flatMap((word, i) => (isOwn(i) ? [[word.toUpperCase(), unquoted(words[i + 2] ?? "")]] : [])));
}

/** The numbers of points and of elements, where the zone gives them. */
function sizesOf(zone: TecplotRecord, settings: Settings): { points?: number; elements?: number } {
  const [i, j, k, nodes, elements] = [["I"], ["J"], ["K"], ["N", "NODES"], ["E", "ELEMENTS"]].map((keys) => {
    const key = keys.find((key) => settings.has(key));
    const size = key === undefined ? undefined : Number(settings.get(key));
    if (size === undefined || (Number.isInteger(size) && size >= 0)) return size;
    throw invalidAt(zone.row, `begins a Tecplot zone whose ${key} is not a whole number. Mend it`);
  });
  // Old files give the sizes of a mesh as I and J.
  const isMesh = ["F", "ZONETYPE"].some((key) => /^fe/i.test(settings.get(key) ?? ""));
  if (isMesh || nodes !== undefined) return { points: nodes ?? i, elements: elements ?? j };
  return (i ?? j ?? k) === undefined ? {} : { points: (i ?? 1) * (j ?? 1) * (k ?? 1) };
}

function checkNodal(zone: TecplotRecord, settings: Settings): void {
  const isCentred = /cellcentered/i.test(settings.get("VARLOCATION") ?? "");
  const refused = isCentred ? "VARLOCATION" : PARTIAL.find((key) => settings.has(key));
  if (!refused) return;
  const problem = `begins a Tecplot zone with ${refused}, so it does not list every variable at every point. Write it with values at the nodes, and none shared`;
  throw invalidAt(zone.row, problem);
}

/** The rows of one zone, each ending in `extra`. */
function pointsOf(zone: TecplotRecord, width: number, lines: readonly string[][], extra: readonly string[]): Row[] {
  const settings = settingsOf(zone);
  checkNodal(zone, settings);
  const { points, elements } = sizesOf(zone, settings);
  const packing = settings.get("DATAPACKING") ?? settings.get("F");
  const isBlock = /block/i.test(packing ?? "");
  // Versions of Tecplot differ in the packing that they assume, so without it the rows must show the points.
  if (!packing || points === undefined) {
    const odd = lines.slice(0, points).findIndex(({ length }) => length !== width);
    const remedy = "Give each point one row, or give the ZONE its size and DATAPACKING";
    if (isBlock) throw invalidAt(zone.row, "begins a Tecplot zone of blocks without a size. Give I or NODES");
    if (odd >= 0) throw invalidAt(zone.data[odd], `has ${lines[odd].length} values for ${width} variables. ${remedy}`);
  }
  const values = lines.flat();
  const count = points ?? lines.length;
  const spare = values.slice(count * width);
  const isConnectivity = spare.every((cell) => /^\d+$/.test(cell)) && spare.length % (elements ?? 0) === 0;
  const isPolytopes = /^fepoly/i.test(settings.get("ZONETYPE") ?? "");
  if (values.length < count * width || (spare.length > 0 && !isConnectivity && !isPolytopes)) {
    const problem = `begins a Tecplot zone of ${count} points and ${width} variables${elements ? `, with ${elements} elements` : ""}, but ${values.length} numbers follow. Mend its size, or write the file again`;
    throw invalidAt(zone.row, problem);
  }
  const [pointStride, variableStride] = isBlock ? [1, count] : [width, 1];
  return rowsFrom(zone.row, count, (point) => [
    ...Array.from({ length: width }, (_, variable) => values[point * pointStride + variable * variableStride]),
    ...extra,
  ]);
}

/** Each zone's SOLUTIONTIME, unless the zones are steady or a variable gives the time. */
function timesOf(zones: readonly TecplotRecord[], names: readonly string[]): string[] | undefined {
  const times = zones.map((zone) => settingsOf(zone).get("SOLUTIONTIME") ?? "0");
  const bad = times.findIndex((time) => !isNumeral(time));
  if (bad >= 0) throw invalidAt(zones[bad].row, "begins a Tecplot zone whose SOLUTIONTIME is not a number. Mend it");
  const isGiven = names.some((name) => name === "t" || /^time$/i.test(name));
  return isGiven || times.every((time) => parseNumber(time, ".") === 0) ? undefined : times;
}

/** Undefined for any other kind of file. Zones follow one another, and the elements of a mesh are left out. */
export function readTecplot(rows: readonly Row[], decimal?: Mark): Table | undefined {
  const signed = rows.slice(0, SAMPLE).find((row) => !row.isComment && SIGNATURE.test(row.text));
  if (!signed) return undefined;
  const records = recordsOf(rows.filter((row) => !row.isComment));
  const [names = [], ...repeats] = records.filter(({ keyword }) => keyword === "VARIABLES").map(variablesOf);
  if (names.length === 0)
    throw invalidAt(signed, 'is of a Tecplot file that names no variables. Add VARIABLES = "x", …');
  if (repeats.some((others) => others.join() !== names.join()))
    throw invalidAt(signed, "is of a Tecplot file with several lists of VARIABLES. Give each a file of its own");
  const isDrawing = (keyword: string): boolean => keyword === "GEOMETRY" || keyword === "TEXT";
  const zones = records.filter(({ keyword, data }) => keyword === "ZONE" || (data.length > 0 && !isDrawing(keyword)));
  if (zones.length === 0) throw invalidAt(signed, "is of a Tecplot file with no numbers. Write it again");

  const numbers = zones.flatMap(({ data }) => data);
  const cut = numberCutter(numbers, decimal);
  const fileSize = numbers.reduce((size, { text }) => size + text.length, 0);
  let expanded = 0;
  /** 3*0.5 stands for three values. */
  const repeated = (cell: string): string | string[] => {
    if (!cell.includes("*")) return cell;
    const [times, value] = cell.split("*");
    expanded += Number(times) * (BYTES_A_VALUE + value.length);
    checkExpansion(expanded, fileSize);
    return Array.from({ length: Number(times) }, () => value);
  };
  const times = timesOf(zones, names);
  const body = zones.flatMap((zone, i) => {
    const lines = zone.data.map((row) => cut(row).flatMap(repeated));
    return pointsOf(zone, names.length, lines, times ? [times[i]] : []);
  });
  checkCount(body.length, MAX_ROWS, "points");
  return tableFrom(times ? [...names, "t"] : names, body);
}
