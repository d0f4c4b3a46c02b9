// The columns of a file, as observations or as tables among the constants.
import { AnsatzError } from "../core/errors.js";
import { listed } from "../expression/names.js";
import { matchNames, missing } from "../io/names.js";
import { tableFromRows } from "../io/table-constant.js";
import { readFields, showJson } from "./boxes.js";
import { type Draft, filled, type Line } from "./draft.js";

export type Use = "observations" | "tables";
type Columns = Readonly<Record<string, Float64Array>>;
/** The new draft, and a sentence on what was done. */
type Change = { draft: Draft; note: string };

const namesOf = (lines: Line[]): string[] => filled(lines).map(({ name }) => name.trim());
const coordinatesOf = (draft: Draft): string[] => namesOf([...draft.domain, ...draft.parameters]);

function fieldsOf(draft: Draft): string[] {
  const fields = readFields(draft.fields[0]?.names ?? "") as object;
  const complex = readFields(draft.complex[0]?.names ?? "") as string[];
  return (Array.isArray(fields) ? fields : Object.keys(fields)).flatMap((name) =>
    complex.includes(name) ? [`re(${name})`, `im(${name})`] : name,
  );
}

/** For each column that stands for one of the names, that name. */
function meaningsOf(names: string[], columns: Columns): Map<string, string> {
  return new Map([...matchNames(names, Object.keys(columns))].map(([name, column]) => [column, name]));
}

function asObservations(draft: Draft, columns: Columns): Change {
  const [coordinates, fields] = [coordinatesOf(draft), fieldsOf(draft)];
  const meanings = meaningsOf([...coordinates, ...fields], columns);
  const found = [...meanings.values()];
  const isComplete = [coordinates, fields].every((names) => names.some((name) => found.includes(name)));
  const spare = Object.keys(columns).filter((column) => !meanings.has(column));
  const observations = Object.entries(columns)
    .filter(([column]) => !isComplete || meanings.has(column))
    .map(([column, values]) => ({ name: meanings.get(column) ?? column, values: values.join(", ") }));
  const advice = isComplete
    ? ` Left out, as no coordinate or field has the name: ${listed(spare)}.`
    : ` Rename ${listed(spare)} there to the coordinate or field that was measured.`;
  const note = `Its ${Object.values(columns)[0].length} rows are now the observations.${spare.length > 0 ? advice : ""}`;
  return { draft: { ...draft, observations }, note };
}

function asTables(draft: Draft, columns: Columns): Change {
  const variables = [...coordinatesOf(draft), ...fieldsOf(draft)];
  const meanings = meaningsOf([...variables, ...namesOf(draft.constants)], columns);
  const entries = Object.entries(columns).map(([column, values]) => ({
    name: meanings.get(column) ?? column,
    values: [...values],
  }));
  const axes = entries.filter(({ name }) => variables.includes(name)).sort((a, b) => (a.name < b.name ? -1 : 1));
  const tables = entries.filter((entry) => !axes.includes(entry));
  if (tables.length === 0 || axes.length < 1 || axes.length > 2) {
    const wanted = `columns for one or two of ${listed(variables)}, and one with the table's values`;
    throw missing(wanted, Object.keys(columns), "Name the columns in its first row.");
  }
  const [along, places] = [axes.map(({ name }) => name), axes.map(({ values }) => values)];
  const constants = [...draft.constants];
  for (const { name, values } of tables) {
    const index = constants.findIndex((line) => line.name.trim() === name);
    const interpolation = constants[index]?.value.match(/"interpolation"\s*:\s*"(\w+)"/)?.[1];
    const value = showJson({ ...tableFromRows(along, places, values), interpolation });
    constants[index < 0 ? constants.length : index] = { name, value };
  }
  const note = `Among the constants, it gives ${listed(tables.map(({ name }) => name))} as a table along ${listed(along)}.`;
  return { draft: { ...draft, constants }, note };
}

/** A file is a table if it gives something that the problem names, unless it holds a field along a coordinate. */
function likelyUse(draft: Draft, columns: Columns): Use {
  const [coordinates, fields] = [coordinatesOf(draft), fieldsOf(draft)];
  const variables = [...coordinates, ...fields];
  const meanings = meaningsOf([...variables, ...namesOf(draft.constants)], columns);
  const names = Object.keys(columns).map((column) => meanings.get(column) ?? column);
  const holds = (wanted: readonly string[]): boolean => wanted.some((name) => names.includes(name));
  if (holds(coordinates) && holds(fields)) return "observations";
  const texts = [...draft.equations, ...draft.conditions, ...draft.constants].flatMap(Object.values);
  const words = texts.join(" ").match(/\p{L}[\p{L}\d_]*/gu) ?? [];
  return holds(variables) && holds(words.filter((word) => !variables.includes(word))) ? "tables" : "observations";
}

/** Leaves the given draft as it is. */
export function withColumns(draft: Draft, columns: Columns, use = likelyUse(draft, columns)): Change {
  if (Object.keys(columns).length < 2)
    throw new AnsatzError("invalid-data", "Expected two or more columns of numbers: where, and what was measured.");
  return use === "tables" ? asTables(draft, columns) : asObservations(draft, columns);
}
