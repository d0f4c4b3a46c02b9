// A table or a file of arrays, as columns under the problem's own names.
import { AnsatzError } from "../core/errors.js";
import { count } from "../core/validate.js";
import { mapColumns } from "../geometry/sampling/points.js";
import { holdsArrays, readTolerantly } from "../io/arrays.js";
import { matchNames, missing } from "../io/names.js";
import { lengthen, parametersOf, stemOf } from "../io/sweep.js";
import { openTable, readTable } from "../io/table.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import { choice, type Given, numeric, text } from "./arguments.js";
import { note } from "./output.js";
import { type Arrays, type Reading, readingsOf } from "./readings.js";

export const TABLE_FLAGS = {
  decimal: choice("MARK", [".", ","], 'The decimal mark of tables, "." or ",", where they do not show it'),
  header: numeric(count, "The row of a table that names its columns", "ROW"),
  encoding: text("NAME", "The code page of tables that are not Unicode, such as windows-1251"),
};

export type DataFlags = Given<typeof TABLE_FLAGS> & { readonly axes?: string };

/** An array that cannot be read stops the command only if it is wanted. */
export function readWantedArrays(bytes: Uint8Array, wanted: readonly string[]): Promise<Arrays> {
  return readTolerantly(bytes, ({ message }, name) => {
    if (wanted.some((one) => matchNames([one], [name]).size > 0)) return false;
    note(`Leaving out "${name}". ${message.slice(0, message.lastIndexOf(". ") + 1)}`);
    return true;
  });
}

/** In a table, columns that match no wanted name may hold anything, such as dates. */
export async function readNamed(bytes: Uint8Array, wanted: readonly string[], flags: DataFlags): Promise<Arrays> {
  if (holdsArrays(bytes)) return readWantedArrays(bytes, wanted);
  const { decimal, header, encoding } = flags;
  const table = await readTable(bytes, { decimal, header, encoding }).catch((error) => {
    const { names } = openTable(bytes, { decimal, header, encoding });
    const stems = [...matchNames(wanted, [...new Set(names.map(stemOf))]).values()];
    const only = names.filter((name) => stems.includes(stemOf(name)));
    if (only.length === 0) throw error;
    return readTable(bytes, { decimal, header, encoding, only });
  });
  return mapColumns(table, (data) => ({ data, shape: [data.length] }));
}

/** A wide table over time or parameters, as rows. One that is no coordinate must have a single value, and is left out. */
function asRows(wide: Arrays, coordinates: readonly string[], fields: readonly string[]): Arrays {
  const wanted = [...coordinates, ...fields];
  // Columns over time may be of some other quantity.
  if (matchNames(wanted, Object.keys(wide)).size === wanted.length) return wide;
  const parameters = parametersOf(Object.keys(wide));
  const table = lengthen(mapColumns(wide, ({ data }) => Float64Array.from(data)));
  const matches = matchNames(wanted, Object.keys(table));
  const used = coordinates.map((name) => matches.get(name));
  for (const name of parameters.filter((name) => !used.includes(name))) {
    if (table[name].some((value) => value !== table[name][0])) {
      const message = `The table has values for several ${name}, but the problem varies only ${coordinates.join(", ")}. Export one ${name}, or use the problem's name for it.`;
      throw new AnsatzError("invalid-data", message);
    }
    delete table[name];
  }
  return mapColumns(table, (data) => ({ data, shape: [data.length] }));
}

/** The points of a file, and if `withValues` the fields there. A grid with axes of equal length has several readings. */
export async function readData(
  bytes: Uint8Array,
  problem: CheckedProblem,
  withValues: boolean,
  flags: DataFlags,
): Promise<Reading[]> {
  const [coordinates, fields] = [problem.coordinates, problem.fields].map((list) => list.map(({ name }) => name));
  // Fields take part even when only points are wanted, so that a column T is not mistaken for t.
  const wanted = [...coordinates, ...fields];
  const named = await readNamed(bytes, wanted, flags);
  const arrays = withValues && !holdsArrays(bytes) ? asRows(named, coordinates, fields) : named;
  const available = Object.keys(arrays);
  const matches = matchNames(wanted, available);
  const unmatched = available.filter((name) => ![...matches.values()].includes(name));
  // The fields of a struct beside plain arrays are settings, not candidates for the values.
  const plain = unmatched.filter((name) => !/^\w+\.[a-z]/i.test(name) || !holdsArrays(bytes));
  const spare = plain.length > 0 ? plain : unmatched;
  const isNameless = available.length === 1 && ["column1", "array"].includes(available[0]);
  if (isNameless && coordinates.length === 1 && !withValues) matches.set(coordinates[0], available[0]);
  const isGuessed = withValues && fields.length === 1 && !matches.has(fields[0]) && spare.length === 1;
  if (isGuessed) matches.set(fields[0], spare[0]);

  const used = problem.fields.filter(({ name }) => !withValues || matches.has(name));
  const needed = used.length > 0 ? used.flatMap(({ dependsOn }) => dependsOn) : coordinates;
  const absent = coordinates.find((name) => needed.includes(name) && !matches.has(name));
  if (absent) throw missing(`the coordinate "${absent}"`, available, `Name the columns ${coordinates.join(", ")}.`);
  if (used.length === 0) throw missing(`values of ${fields.join(" or ")}`, available, "Rename the one that is meant.");
  if (isGuessed) note(`Taking "${spare[0]}" as the values of ${fields[0]}.`);

  const pick = (names: readonly string[]): Arrays =>
    Object.fromEntries(
      names.filter((name) => matches.has(name)).map((name) => [name, arrays[matches.get(name) as string]]),
    );
  const order = flags.axes?.split(",").map((name) => name.trim());
  const readings = readingsOf(pick(coordinates), pick(withValues ? fields : []), withValues ? order : undefined);
  for (const [name, column] of Object.entries(readings[0].points)) {
    if (column.length === 0) throw new AnsatzError("invalid-data", `${name} is empty. Give at least one point.`);
    const row = column.findIndex((x) => !Number.isFinite(x));
    if (row >= 0)
      throw new AnsatzError("invalid-data", `${name} is ${column[row]} at point ${row + 1}. Give a finite number.`);
  }
  return readings;
}
