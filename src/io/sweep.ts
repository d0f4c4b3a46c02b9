// COMSOL writes a column for each time or value of a parameter, as in "u @ t=0.1". This turns them into rows.
import { AnsatzError, describe } from "../core/errors.js";
import { checkExpansion } from "./limits.js";
import { parseNumber } from "./numerals.js";

export type Columns = Record<string, Float64Array>;

interface Setting {
  readonly name: string;
  readonly value: number;
  readonly unit: string;
}

/** One time or one set of parameters, with the columns that belong to it. */
interface Case {
  readonly label: string;
  readonly settings: readonly Setting[];
  readonly columns: Map<string, Float64Array>;
}

const SWEPT = /^(.+?) @ ((?:\d+: )?(.+=.+))$/;
const SETTING = /^([^\s=]+) ?= ?([^\s[]+) ?(.*)$/;
/** COMSOL rounds the values in a header to about five digits. */
const HEADER_ROUNDING = 1e-4;

const invalid = (problem: string): AnsatzError =>
  new AnsatzError("invalid-data", `This table cannot be turned into rows: ${problem}.`);

/** The "u" of "u @ t=0.1". Any other name is its own stem. */
export const stemOf = (name: string): string => SWEPT.exec(name)?.[1] ?? name;

function settingsOf(name: string): Setting[] {
  return (SWEPT.exec(name)?.[3].split(/[,;] ?(?=[\p{L}_])/u) ?? []).map((text) => {
    const [, parameter, numeral = "", unit] = SETTING.exec(text) ?? [];
    const value = parseNumber(numeral.replace(",", "."), ".");
    if (value === undefined) throw invalid(`in the column ${describe(name)}, ${describe(text)} gives no real number`);
    return { name: parameter, value, unit };
  });
}

/** The times and parameters that these names of columns mention. */
export function parametersOf(names: readonly string[]): string[] {
  return [...new Set(names.flatMap(settingsOf).map(({ name }) => name))];
}

function casesOf(table: Columns): Case[] {
  const cases = new Map<string, Case>();
  for (const [name, values] of Object.entries(table)) {
    const [, stem, label] = SWEPT.exec(name) ?? [];
    if (!stem) continue;
    const own = cases.get(label) ?? { label, settings: settingsOf(name), columns: new Map() };
    cases.set(label, own);
    own.columns.set(stem, values);
  }
  return [...cases.values()];
}

function checkAlike(first: Case, other: Case): void {
  const outline = ({ settings }: Case): string => settings.map(({ name, unit }) => `${name} ${unit}`).join();
  const [one, another] = [first, other].map(({ label }) => describe(label));
  if (outline(first) !== outline(other)) throw invalid(`${one} and ${another} differ in their parameters or units`);
  const stems = [...first.columns.keys(), ...other.columns.keys()];
  const odd = stems.find((stem) => first.columns.has(stem) !== other.columns.has(stem));
  if (odd) throw invalid(`${describe(odd)} has a column for only one of ${one} and ${another}`);
}

/** All points at the first time, then all at the second. The order is: other columns, parameters, expressions. */
export function lengthen(table: Columns): Columns {
  const cases = casesOf(table);
  if (cases.length === 0) return table;
  const [first] = cases;
  for (const other of cases) checkAlike(first, other);
  const fixed = Object.entries(table).filter(([name]) => stemOf(name) === name);
  const [{ length }] = first.columns.values();
  const columnBytes = length * Float64Array.BYTES_PER_ELEMENT;
  const width = fixed.length + first.settings.length + first.columns.size;
  checkExpansion(width * cases.length * columnBytes, Object.keys(table).length * columnBytes);

  const long = new Map<string, Float64Array>();
  const add = (name: string, partOf: (one: Case) => Float64Array | undefined): void => {
    const values = new Float64Array(length * cases.length);
    for (const [i, one] of cases.entries()) values.set(partOf(one) ?? [], i * length);
    // An export may list t or x among its expressions too.
    const isSame = (value: number, i: number): boolean =>
      Math.abs(value - values[i]) <= HEADER_ROUNDING * Math.abs(value);
    if (long.get(name)?.every(isSame) === false) throw invalid(`two columns would be named ${describe(name)}`);
    long.set(name, values);
  };
  for (const [name, values] of fixed) add(name, () => values);
  for (const [i, { name }] of first.settings.entries())
    add(name, ({ settings }) => new Float64Array(length).fill(settings[i].value));
  for (const stem of first.columns.keys()) add(stem, ({ columns }) => columns.get(stem));
  return Object.fromEntries(long);
}
