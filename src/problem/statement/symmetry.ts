// Maps under which fields are even or odd. Each field is averaged over the whole group that its maps generate.
import { AnsatzError, describe, invalidProblem } from "../../core/errors.js";
import { suggestion } from "../../core/nearest.js";
import { Random } from "../../core/random.js";
import { evaluator } from "../../expression/evaluate.js";
import type { Expression } from "../../expression/tree.js";
import { type Coordinate, type Domain, findCoordinate } from "../../geometry/places.js";
import { innerPoints } from "../../geometry/sampling/placement.js";
import { literalValue } from "../../ir/identities.js";
import { full, type Tensor } from "../../ir/tensor.js";

/** An affine map of the coordinates: a row for each, with the constant last. */
export type Affine = readonly (readonly number[])[];

export interface Image {
  readonly map: Affine;
  /** The field at the image is this times the field at the point. */
  readonly sign: number;
  /** One of the stated maps, from which all the others follow. */
  readonly isStated?: boolean;
}

interface Symmetry {
  readonly map: ReadonlyMap<string, Expression>;
  readonly parity: ReadonlyMap<string, "even" | "odd">;
}

type Dependent = { readonly name: string; readonly dependsOn: readonly string[] };

/** That of a cube. */
const LARGEST_GROUP = 48;
const ROUNDING = 1e-9;

export function identity(size: number): Affine {
  return Array.from({ length: size }, (_, row) =>
    Array.from({ length: size + 1 }, (_, column) => Number(row === column)),
  );
}

export function apply(map: Affine, point: readonly number[]): number[] {
  return map.map((row) => point.reduce((sum, x, column) => sum + row[column] * x, row[point.length]));
}

/** `after` applied to the result of `before`. */
export function compose(after: Affine, before: Affine): Affine {
  const size = before.length;
  return after.map((row) =>
    row.map((entry, column) =>
      before.reduce((sum, inner, k) => sum + row[k] * inner[column], column === size ? entry : 0),
    ),
  );
}

/** Points at which a map is checked. */
const TRIES = 256;

/** Folding literals is all the arithmetic that an affine map needs. Anything else gives NaN. */
function valueAt(expression: Expression, point: ReadonlyMap<string, number>): number {
  const number = (value: number): Tensor => full([], value, "f64");
  const named = (name: string): Tensor => number(point.get(name) ?? Number.NaN);
  return literalValue(evaluator({ number, named, derivative: () => number(Number.NaN) })(expression)) ?? Number.NaN;
}

function affineOf({ map }: Symmetry, { coordinates, geometry }: Domain, subject: string): Affine {
  for (const name of map.keys()) findCoordinate(name, coordinates, subject);
  const image = (point: readonly number[]): number[] => {
    const named = new Map(coordinates.map(({ name }, axis) => [name, point[axis]]));
    return coordinates.map(({ name }, axis) =>
      map.has(name) ? valueAt(map.get(name) as Expression, named) : point[axis],
    );
  };
  const origin = image(coordinates.map(() => 0));
  const columns = coordinates.map(({ min, max }, axis) =>
    image(coordinates.map((_, other) => (other === axis ? max - min : 0))).map(
      (x, row) => (x - origin[row]) / (max - min),
    ),
  );
  const affine = origin.map((constant, row) => [...columns.map((column) => column[row]), constant]);

  const random = Random.seeded(0);
  const isInside = (point: readonly number[]): boolean =>
    coordinates.every(({ min, max, isPeriodic }, axis) => isPeriodic || (point[axis] >= min && point[axis] <= max)) &&
    (geometry?.contains(point.filter((_, axis) => coordinates[axis].role === "space")) ?? true);
  const inner = innerPoints({ coordinates, geometry }, TRIES, random);
  for (let row = 0; row < TRIES; row++) {
    const point = coordinates.map(({ name, min, max }) => inner?.[name][row] ?? min + (max - min) * random.uniform());
    const [exact, linear] = [image(point), apply(affine, point)];
    if (!coordinates.every(({ min, max }, axis) => Math.abs(exact[axis] - linear[axis]) <= ROUNDING * (max - min))) {
      throw invalidProblem(
        `The map of ${subject} must be a reflection, rotation or shift, such as { x: "1 - x" }, with only + - * / and sqrt in its numbers.`,
      );
    }
    if (isInside(point) && !isInside(exact)) {
      const show = (values: readonly number[]): string =>
        coordinates.map(({ name }, axis) => `${name} = ${Number(values[axis].toPrecision(3))}`).join(", ");
      throw invalidProblem(
        `The map of ${subject} must take the domain onto itself, but takes ${show(point)} to ${show(exact)}.`,
      );
    }
  }
  checkPeriods(affine, coordinates, subject);
  return affine;
}

/** How many widths of one coordinate the image moves when the point moves one width of another. */
function coupling(map: Affine, coordinates: readonly Coordinate[], row: number, column: number): number {
  const [to, from] = [coordinates[row], coordinates[column]];
  return (map[row][column] * (from.max - from.min)) / (to.max - to.min);
}

/** A step of one period must move the image by whole periods, or the average would not be periodic. */
function checkPeriods(map: Affine, coordinates: readonly Coordinate[], subject: string): void {
  for (const [column, from] of coordinates.entries()) {
    for (const [row, to] of coordinates.entries()) {
      const step = coupling(map, coordinates, row, column);
      if (!from.isPeriodic || Math.abs(to.isPeriodic ? step - Math.round(step) : step) < ROUNDING) continue;
      throw invalidProblem(
        `The map of ${subject} puts the periodic ${from.name} in the place of ${to.name}, which ${to.isPeriodic ? "has another period" : "is not periodic"}. Make both periodic with one period, or remove the symmetry.`,
      );
    }
  }
}

/** The average would make a field depend on any coordinate that a map mixes into its own. */
function checkDependence(map: Affine, coordinates: readonly Coordinate[], field: Dependent, subject: string): void {
  const isOwn = coordinates.map(({ name }) => field.dependsOn.includes(name));
  const foreign = coordinates.find(
    (_, column) =>
      !isOwn[column] && isOwn.some((own, row) => own && Math.abs(coupling(map, coordinates, row, column)) > ROUNDING),
  );
  if (!foreign) return;
  throw invalidProblem(
    `The map of ${subject} brings in ${foreign.name}, on which "${field.name}" does not depend. Add ${foreign.name} to that field's coordinates, or leave the field out of the parity.`,
  );
}

function isSame(a: Affine, b: Affine, coordinates: readonly Coordinate[]): boolean {
  return coordinates.every(({ min, max, isPeriodic }, row) =>
    a[row].every((entry, column) => {
      const unit = coordinates[column] ? coordinates[column].max - coordinates[column].min : 1;
      const gap = ((entry - b[row][column]) * unit) / (max - min);
      return Math.abs(isPeriodic && column === coordinates.length ? gap - Math.round(gap) : gap) < ROUNDING;
    }),
  );
}

function generate(generators: readonly Image[], coordinates: readonly Coordinate[], field: string): Image[] {
  const group: Image[] = [{ map: identity(coordinates.length), sign: 1 }];
  for (const element of group) {
    for (const generator of generators) {
      const next = {
        map: compose(generator.map, element.map),
        sign: generator.sign * element.sign,
        isStated: element === group[0],
      };
      const known = group.find(({ map }) => isSame(map, next.map, coordinates));
      if (known && known.sign !== next.sign)
        throw invalidProblem(`The symmetries of "${field}" contradict each other: only zero has them all.`);
      if (!known && group.push(next) > LARGEST_GROUP) {
        throw new AnsatzError(
          "limit-exceeded",
          `The symmetries of "${field}" combine into more than ${LARGEST_GROUP} different maps. Use fewer.`,
        );
      }
    }
  }
  const undoes = ({ map }: Image): boolean =>
    group.some((other) => isSame(compose(other.map, map), group[0].map, coordinates));
  if (generators.every(undoes)) return group;
  throw invalidProblem(
    `A symmetry of "${field}" has a map that cannot be undone. Use a reflection, rotation or shift.`,
  );
}

/** For each field, its images. The first is always the point itself. */
export function imagesOf(symmetries: readonly Symmetry[], domain: Domain, declared: readonly Dependent[]): Image[][] {
  const fields = declared.map(({ name }) => name);
  const maps = symmetries.map((symmetry, index) => {
    const subject = `symmetry ${index + 1}`;
    const stray = [...symmetry.parity.keys()].find((name) => !fields.includes(name));
    if (stray !== undefined)
      throw new AnsatzError(
        "unknown-name",
        `Unknown field ${describe(stray)} in ${subject}.${suggestion(stray, fields)}`,
      );
    if (symmetry.parity.size === 0)
      throw invalidProblem(`The parity of ${subject} is empty. Name a field, as in { ${fields[0]}: "even" }.`);
    const map = affineOf(symmetry, domain, subject);
    for (const field of declared)
      if (symmetry.parity.has(field.name)) checkDependence(map, domain.coordinates, field, subject);
    return map;
  });
  return fields.map((field) => {
    const generators = symmetries.flatMap(({ parity }, index) =>
      parity.has(field) ? [{ map: maps[index], sign: parity.get(field) === "odd" ? -1 : 1 }] : [],
    );
    return generate(generators, domain.coordinates, field);
  });
}
