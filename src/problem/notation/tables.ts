// Constants that are given as measured values.
import { range, readFiniteArray, showShape } from "../../core/array.js";
import { AnsatzError, describe, invalidProblem } from "../../core/errors.js";
import { LIMITS } from "../../expression/limits.js";
import type { Expression } from "../../expression/tree.js";
import type { Coordinate } from "../../geometry/places.js";
import { type Interpolation, Table } from "./table.js";

const INTERPOLATIONS: readonly unknown[] = ["linear", "cubic", "previous"];
/** As a share of the interval: a table that ends this close to it covers it. */
const ROUNDING = 1e-9;

export function readTable(
  name: string,
  given: ReadonlyMap<string, unknown>,
  coordinates: readonly Coordinate[],
  fields: ReadonlyMap<string, unknown>,
  mayBeHistory = false,
): Expression {
  const subject = `The table "${name}"`;
  const kind = given.get("interpolation") ?? "linear";
  const axes = [...given.keys()].filter(
    (key) => key !== "values" && key !== "interpolation" && given.get(key) !== undefined,
  );
  const coordinateOf = (axis: string): Coordinate | undefined => coordinates.find((one) => one.name === axis);
  if (
    !given.has("values") ||
    axes.length < 1 ||
    axes.length > 2 ||
    axes.some((axis) => !coordinateOf(axis) && !fields.has(axis))
  )
    throw invalidProblem(
      `${subject} needs "values" and one or two axes, each a coordinate or a field, but has ${[...given.keys()].join(", ") || "nothing"}.`,
    );
  if (!INTERPOLATIONS.includes(kind))
    throw invalidProblem(`${subject} has the interpolation ${describe(kind)}. Use "linear", "cubic" or "previous".`);
  const read = (key: string) => readFiniteArray(given.get(key), `problem.constants.${name}.${key}`);
  const { data, shape } = read("values");
  if (data.length > LIMITS.tableValues)
    throw new AnsatzError(
      "limit-exceeded",
      `${subject} has ${data.length} values, but the limit is ${LIMITS.tableValues}.`,
    );
  const knots = axes.map((axis) => Array.from(read(axis).data));
  const wanted = knots.map(({ length }) => length);
  if (`${shape}` !== `${wanted}` || wanted.some((length) => length < 2))
    throw invalidProblem(
      `${subject} needs two or more entries on each axis, and a value for each. Its axes have the lengths ${showShape(wanted)}, and its values the shape ${showShape(shape)}.`,
    );
  for (const [index, own] of knots.entries()) {
    const row = own.findIndex((knot, at) => knot <= own[at - 1]);
    if (row > 0)
      throw invalidProblem(
        `${subject} has ${axes[index]} = ${own[row]} after ${own[row - 1]}. Sort it, and give each once.`,
      );
    const coordinate = coordinateOf(axes[index]);
    // What reads it then decides which times it must cover.
    if (!coordinate || mayBeHistory) continue;
    const [min, max] = coordinate.stretch?.bounds ?? [coordinate.min, coordinate.max];
    if (coordinate.stretch || Math.max(own[0] - min, max - own[own.length - 1]) > ROUNDING * (max - min))
      throw invalidProblem(
        `${subject} covers ${axes[index]} from ${own[0]} to ${own.at(-1)}, but the domain runs from ${min} to ${max}. Extend the table.`,
      );
  }
  const width = wanted[1] ?? 1;
  const rows = knots[0].map((_, row) => range(width).map((column) => data[row * width + column]));
  const args = axes.map((axis): Expression => ({ kind: fields.has(axis) ? "field" : "coordinate", name: axis }));
  return { kind: "table", args, table: new Table(knots, rows, kind as Interpolation) };
}
