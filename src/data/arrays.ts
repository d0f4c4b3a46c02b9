// Reads the arrays of a data set, in the layout that its model takes.
import { type ArrayInput, type NdArray, readFiniteArray } from "../core/array.js";
import { AnsatzError, describe } from "../core/errors.js";
import { shapeError } from "../ir/shapes.js";
import type { Model, Port } from "../models/model.js";

/** One array, or for a DeepONet several by name. */
export type Inputs =
  ArrayInput | { readonly branch: ArrayInput; readonly trunk?: ArrayInput; readonly grid?: ArrayInput };

export type Table = NdArray<ArrayLike<number>>;

export interface Column extends Table {
  readonly port: Port;
  /** How the user knows it. */
  readonly label: string;
}

function readRows(input: unknown, name: string): Table {
  const table = readFiniteArray(input, name);
  if (table.shape.length > 0) return table;
  throw shapeError(`${name} is a single number, but must be a list of rows.`);
}

/** The first column has a row for each sample, and so has every other that is not shared. */
export function readInputs(x: unknown, { layouts = [[{ name: "x" }]] }: Model, name: string): Column[] {
  if (layouts[0].length === 1) return [{ ...readRows(x, name), port: layouts[0][0], label: name }];
  const given = new Map(
    Object.entries(typeof x === "object" && x !== null && !Array.isArray(x) && !ArrayBuffer.isView(x) ? x : {}),
  );
  const layout = layouts.find((ports) => ports.length === given.size && ports.every((port) => given.has(port.name)));
  if (!layout) {
    const forms = layouts.map((ports) => `{ ${ports.map((port) => port.name).join(", ")} }`).join(" or ");
    throw new AnsatzError(
      "invalid-data",
      `${name} must be ${forms}, but is ${given.size > 0 ? `{ ${[...given.keys()].join(", ")} }` : describe(x)}.`,
    );
  }
  const columns = layout.map((port) => ({
    ...readRows(given.get(port.name), `${name}.${port.name}`),
    port,
    label: `${name}.${port.name}`,
  }));
  const uneven = columns.find(({ port, shape }) => !port.isShared && shape[0] !== columns[0].shape[0]);
  if (uneven) {
    throw shapeError(
      `${columns[0].label} has ${columns[0].shape[0]} rows, but ${uneven.label} has ${uneven.shape[0]}. Pair them row by row, or give points that all share as "grid".`,
    );
  }
  return columns;
}

/** The shape of one row of each input, by its name. */
export type RowShapes = Readonly<Record<string, readonly number[]>>;

export function rowShapesOf(columns: readonly Column[]): RowShapes {
  return Object.fromEntries(columns.map(({ port, shape }) => [port.name, shape.slice(1)]));
}

export interface Samples {
  readonly inputs: readonly Column[];
  readonly targets: Table & { readonly label: string };
  readonly count: number;
}

export function readSamples(pairs: { x: unknown; y: unknown }, model: Model, prefix: string): Samples {
  const inputs = readInputs(pairs.x, model, `${prefix}x`);
  const targets = { ...readRows(pairs.y, `${prefix}y`), label: `${prefix}y` };
  const [count] = inputs[0].shape;
  if (count !== targets.shape[0])
    throw shapeError(
      `${inputs[0].label} has ${count} rows, but ${prefix}y has ${targets.shape[0]}. Each input needs one target.`,
    );
  if ([...inputs, targets].some(({ data }) => data.length === 0))
    throw new AnsatzError("invalid-data", `${prefix}x and ${prefix}y are empty. Give at least one row.`);
  return { inputs, targets, count };
}
