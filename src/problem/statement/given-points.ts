// Reads the points that a user gives, to train on or to ask about.
import { range, readFiniteArray, showShape } from "../../core/array.js";
import { AnsatzError, describe } from "../../core/errors.js";
import { suggestion } from "../../core/nearest.js";
import { timeIn } from "../../expression/names.js";
import { columnIn, coordinatesIn, type Expression, fieldsIn } from "../../expression/tree.js";
import { type Domain, spaceIn } from "../../geometry/places.js";
import { countOf, type Points } from "../../geometry/sampling/points.js";
import { shapeError } from "../../ir/shapes.js";
import type { CheckedProblem } from "./check.js";

/** Points may stray this far from the domain, as a share of its width, since files round their numbers. */
const SLACK = 1e-4;

/** Columns of equal length, each of them one of `names`. */
export function readColumns(given: ReadonlyMap<string, unknown>, names: readonly string[], subject: string): Points {
  const columns = [...given].map(([name, column]) => {
    if (names.includes(name)) return { name, ...readFiniteArray(column, `${subject}.${name}`) };
    throw new AnsatzError(
      "unknown-key",
      `Unknown column ${describe(name)} in ${subject}.${suggestion(name, names)} The names are ${names.join(", ")}.`,
    );
  });
  const rows = columns[0]?.shape[0];
  if (!rows || columns.some(({ shape, data }) => shape[0] !== rows || data.length !== rows)) {
    const shapes = columns.map(({ name, shape }) => `${name} has shape ${showShape(shape)}`).join(", ");
    throw shapeError(
      `${subject} must be columns of equal length, with one or more rows, but ${shapes || "it is empty"}.`,
    );
  }
  return Object.fromEntries(columns.map(({ name, data }) => [name, new Float64Array(data)]));
}

/** From a user's points to those of the box that the methods work on. */
export function inBox(points: Points, { coordinates }: Domain): Points {
  const mapped = coordinates.flatMap(({ name, stretch }) =>
    stretch && points[name] ? [[name, points[name].map(stretch.toBox)]] : [],
  );
  return { ...points, ...Object.fromEntries(mapped) };
}

/** For each row, whether it lies in the domain or on its boundary, as far as the columns tell. */
export function insideRows({ coordinates, geometry }: Domain, points: Points, slack = SLACK): boolean[] {
  const bounded = coordinates.filter(({ name, isPeriodic }) => points[name] && !isPeriodic);
  const space = spaceIn(coordinates);
  const shape = space.every(({ name }) => points[name]) ? geometry : undefined;
  const placeOf = (row: number): number[] =>
    space.map(({ name, min, max, isPeriodic }) => {
      const x = points[name][row];
      return isPeriodic && (x < min || x > max) ? x - (max - min) * Math.floor((x - min) / (max - min)) : x;
    });
  return range(countOf(points)).map(
    (row) =>
      bounded.every(
        ({ name, min, max }) => Math.max(min - points[name][row], points[name][row] - max) <= slack * (max - min),
      ) &&
      (!shape || shape.isNear(placeOf(row), slack)),
  );
}

export function checkInside(points: Points, domain: Domain, subject: string): void {
  for (const coordinate of domain.coordinates) {
    const { name, min, max } = coordinate;
    if (!points[name]) throw new AnsatzError("invalid-data", `${subject} needs a column for the coordinate "${name}".`);
    const row = insideRows({ coordinates: [coordinate] }, points).indexOf(false);
    if (row < 0) continue;
    throw new AnsatzError(
      "invalid-data",
      `${subject}.${name} is ${points[name][row]} in row ${row}, outside the domain, where it runs from ${min} to ${max}.`,
    );
  }
  if (!domain.geometry) return;
  const row = insideRows(domain, points).indexOf(false);
  if (row < 0) return;
  const place = spaceIn(domain.coordinates).map(({ name }) => `${name} = ${points[name][row]}`);
  const message = `${subject} has ${place.join(", ")} in row ${row}, outside problem.geometry. Remove that row, or check the shapes.`;
  throw new AnsatzError("invalid-data", message);
}

/** A column for each coordinate. A single number stands for a column of that number. */
export type Columns<Name extends string> = { readonly [Key in Name]?: ArrayLike<number> | number };

/** The coordinates that the expressions need must be given; any other may be left out. */
export function readPoints(
  problem: CheckedProblem,
  input: unknown,
  expressions: readonly Expression[],
): { points: Points; rows: number } {
  const names = problem.coordinates.map(({ name }) => name);
  if (typeof input !== "object" || input === null || Array.isArray(input)) {
    throw new AnsatzError(
      "invalid-data",
      `predict takes a column for each coordinate, as in { ${names[0]}: [0, 0.5] }, but got ${describe(input)}.`,
    );
  }
  const functions = problem.inputs.map(({ name }) => name);
  const given = Object.entries(input)
    .filter(([name]) => !functions.includes(name))
    .map(([name, column]) => {
      if (!names.includes(name)) {
        throw new AnsatzError(
          "unknown-key",
          `Unknown coordinate ${describe(name)} in predict.${suggestion(name, [...names, ...functions])} The coordinates are ${names.join(", ")}.`,
        );
      }
      return { name, ...readFiniteArray(column, name) };
    });
  const lists = given.filter(({ shape }) => shape.length > 0);
  const rows = lists[0]?.shape[0] ?? 1;
  if (lists.some(({ shape, data }) => shape[0] !== rows || data.length !== rows)) {
    const shapes = lists.map(({ name, shape }) => `${name} has shape ${showShape(shape)}`).join(", ");
    throw shapeError(`predict takes columns of equal length, one entry a point, but ${shapes}.`);
  }
  const needs = (expression: Expression, name: string): boolean =>
    coordinatesIn(expression).has(name) ||
    (name === timeIn({ coordinates: names }) && columnIn(expression) !== "") ||
    problem.fields.some((field) => fieldsIn(expression).has(field.name) && field.dependsOn.includes(name));
  const columns = problem.coordinates.map(({ name, min }) => {
    const column = given.find((entry) => entry.name === name);
    if (!column && expressions.some((expression) => needs(expression, name))) {
      throw new AnsatzError(
        "invalid-data",
        `predict needs the coordinate "${name}". The coordinates are ${names.join(", ")}.`,
      );
    }
    return [
      name,
      column?.shape.length ? new Float64Array(column.data) : new Float64Array(rows).fill(column?.data[0] ?? min),
    ];
  });
  return { points: inBox(Object.fromEntries(columns), problem), rows };
}
