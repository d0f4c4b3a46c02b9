// Shapes as users write them, and as solids that know their inside and their surface.
import * as v from "valibot";
import type { ArrayInput } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { finite, keys, positive } from "../core/validate.js";
import { polygon } from "./polygon.js";
import { ball, box, piecesOf, type Solid, type Vector } from "./primitives.js";

/** A closed surface, as `readMesh` gives it. Its lists are rows of three numbers, or those in one flat array. */
interface Mesh {
  readonly vertices: ArrayInput;
  /** The vertices of each, counted from 0, in either order. */
  readonly triangles: ArrayInput;
  /** The triangles that have each name. Conditions can be put on them. */
  readonly groups?: Readonly<Record<string, ArrayLike<number>>>;
}

/** One of the nine forms. Vectors list the coordinates of space in alphabetical order. */
export interface Shape {
  /** Conditions can be put on the part of the boundary that this shape makes. */
  readonly name?: string;
  readonly box?: { readonly min: Vector; readonly max: Vector };
  readonly ball?: { readonly center: Vector; readonly radius: number };
  readonly polygon?: readonly Vector[];
  /** The two ends of a cut in a plane, which a `difference` takes out of a geometry. */
  readonly slit?: readonly Vector[];
  /** An inequality in the coordinates of space, such as `"x^2/4 + y^2 < 1"`. */
  readonly implicit?: string;
  readonly mesh?: Mesh;
  readonly union?: readonly Shape[];
  readonly intersection?: readonly Shape[];
  /** The first, less all the others. */
  readonly difference?: readonly Shape[];
}

const FORMS = ["box", "ball", "polygon", "slit", "implicit", "mesh", "union", "intersection", "difference"] as const;
const vector = v.array(finite, "a list of numbers");
const SHAPES = "a list of one or more shapes";
const shapes = v.optional(
  v.pipe(
    v.array(
      v.lazy(() => shapeSchema),
      SHAPES,
    ),
    v.nonEmpty(SHAPES),
  ),
);

export const shapeSchema: v.GenericSchema<Shape> = keys({
  name: v.optional(v.pipe(v.string("a name"), v.nonEmpty("a name"))),
  box: v.optional(keys({ min: vector, max: vector })),
  ball: v.optional(keys({ center: vector, radius: positive })),
  polygon: v.optional(v.array(vector, "a list of corners")),
  slit: v.optional(v.array(vector, "a list of its two ends")),
  implicit: v.optional(v.string('an inequality such as "x^2 + y^2 < 1"')),
  // The reader of meshes checks the rest, and says what to do with the name of a file.
  mesh: v.optional(
    v.custom<Mesh>(
      (mesh) => typeof mesh === "string" || Boolean((mesh as Mesh | null)?.vertices),
      "{ vertices, triangles }",
    ),
  ),
  union: shapes,
  intersection: shapes,
  difference: shapes,
});

export const partsOf = (shape: Shape): readonly Shape[] => shape.union ?? shape.intersection ?? shape.difference ?? [];

const MOST_ENTRIES = 20_000;
const DEEPEST = 64;

/** Comes before the schema, which would follow a cycle for ever. */
export function limitShape(shape: unknown, path: string): void {
  let entries = 0;
  const visit = (part: unknown, depth: number): void => {
    if (++entries > MOST_ENTRIES || depth > DEEPEST) {
      throw new AnsatzError(
        "limit-exceeded",
        `${path} may have ${MOST_ENTRIES} entries, nested ${DEEPEST} deep, and has more.`,
      );
    }
    if (typeof part !== "object" || part === null) return;
    // A mesh has limits of its own.
    for (const [key, inner] of Object.entries(part)) if (key !== "mesh" || !inner?.vertices) visit(inner, depth + 1);
  };
  visit(shape, 0);
}

export function combine(form: "union" | "intersection" | "difference", parts: readonly Solid[]): Solid {
  const [first, ...others] = parts;
  const bounding = form === "difference" ? [first] : parts;
  const [lowest, highest] = form === "union" ? [Math.min, Math.max] : [Math.max, Math.min];
  const tests: Record<typeof form, Solid["contains"]> = {
    union: (point) => parts.some((part) => part.contains(point)),
    intersection: (point) => parts.every((part) => part.contains(point)),
    difference: (point) => first.contains(point) && !others.some((part) => part.contains(point)),
  };
  return {
    min: first.min.map((_, axis) => lowest(...bounding.map(({ min }) => min[axis]))),
    max: first.max.map((_, axis) => highest(...bounding.map(({ max }) => max[axis]))),
    contains: tests[form],
    patches: parts.flatMap(({ patches }) => patches),
    pieces: parts.flatMap(piecesOf),
  };
}

/** For implicit shapes, meshes and slits. Only the full notation has one. */
export type ShapeReader = (shape: Shape, path: string) => Solid;

function unnamedSolid(shape: Shape, space: readonly string[], path: string, read?: ShapeReader): Solid {
  const invalid = (problem: string): AnsatzError => new AnsatzError("invalid-problem", `${path} ${problem}.`);
  const forms = FORMS.filter((form) => shape[form] !== undefined);
  if (forms.length !== 1)
    throw invalid(`must have exactly one of the keys ${FORMS.join(", ")}, but has ${forms.length}`);
  const misfit = (shape.polygon ?? shape.slit ?? [shape.box?.min, shape.box?.max, shape.ball?.center]).find(
    (given) => given && given.length !== space.length,
  );
  if (misfit) throw invalid(`has the vector [${misfit.join(", ")}], but space has the coordinates ${space.join(", ")}`);
  if (forms[0] === "implicit" || forms[0] === "mesh" || forms[0] === "slit") {
    if (!read) throw invalid("needs the full notation");
    const solid = read(shape, `${path}.${forms[0]}`);
    // An inequality may hold in several places that lie apart.
    return shape.implicit ? { ...solid, pieces: solid.patches.flatMap((patch) => patch.clip(solid) ?? []) } : solid;
  }
  if (shape.ball) return ball(shape.ball.center, shape.ball.radius);
  if (shape.polygon) {
    if (space.length !== 2) throw invalid("is a polygon, which needs two dimensions of space");
    return polygon(shape.polygon, invalid);
  }
  if (shape.box) {
    const { min, max } = shape.box;
    if (min.some((low, axis) => low >= max[axis]))
      throw invalid("is an empty box: each entry of min must be below that of max");
    return box(min, max);
  }
  const form = forms[0] as Parameters<typeof combine>[0];
  return combine(
    form,
    (shape[form] as Shape[]).map((part, index) => solidOf(part, space, `${path}.${form}[${index}]`, read)),
  );
}

export function solidOf(shape: Shape, space: readonly string[], path: string, read?: ShapeReader): Solid {
  const { name } = shape;
  const solid = unnamedSolid(shape, space, path, read);
  return name
    ? { ...solid, patches: solid.patches.map((patch) => ({ ...patch, names: [...patch.names, name] })) }
    : solid;
}
