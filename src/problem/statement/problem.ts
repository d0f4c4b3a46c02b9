import * as v from "valibot";
import type { ArrayInput } from "../../core/array.js";
import { AnsatzError } from "../../core/errors.js";
import { callable, count, finite, isRecord, keys, named, oneOf, positive, validate } from "../../core/validate.js";
import { LIMITS, LIMITS_WITHOUT_SPACE } from "../../expression/limits.js";
import { TIME } from "../../expression/names.js";
import { limitShape, type Shape, shapeSchema } from "../../geometry/shapes.js";
import type { Tensor } from "../../ir/tensor.js";

/** Gets every coordinate, field and constant by name, and returns the residual: `({ u, t, diff }) => diff(u, t).add(u)`. */
export type EquationFunction = (
  names: Record<string, Tensor> & { diff(value: Tensor, along: Tensor | string, order?: number): Tensor },
) => Tensor;

/** `"left = right"`, or a function that returns the residual. */
type Equation = string | EquationFunction;

export interface NamedEquation {
  /** The name of its term in the history and in messages. */
  readonly name?: string;
  readonly equation: Equation;
}

/** A face such as `"x.min"`, a shape's name, `"boundary"` for all of that in space, or fixed coordinates such as `{ x: 0, y: 0 }`. */
export type Where = string | Readonly<Record<string, number | undefined>>;

export interface Condition extends NamedEquation {
  readonly on: Where | readonly Where[];
}

/** Values along one or two axes, each a coordinate or a field. With two, `values` nests in their alphabetical order. */
interface TableConstant {
  readonly values: ArrayInput;
  /** "linear", which is the default, "cubic" or "previous". */
  readonly interpolation?: string;
  readonly [axis: string]: ArrayInput | string | undefined;
}

export interface Event {
  /** Its name in `solution.events`. The default is the text of `when`. */
  readonly name?: string;
  /** A comparison, such as `"y < 0"`. The event fires each time that it turns from false to true. */
  readonly when: string;
  /** Assignments such as `"y' = -0.8*y'"`. Their right sides see the values from before the event. */
  readonly then?: string | readonly string[];
  /** Whether the solution ends there. */
  readonly stop?: boolean;
}

/** Differential equations with their domain and conditions, as plain data. */
export interface Problem {
  /** `[min, max]` for each coordinate, as numbers or formulas. `t` is time, the others are space. */
  readonly domain: Readonly<Record<string, readonly (number | string)[]>>;
  /** The names of the unknown functions, or each with the coordinates that it depends on. */
  readonly fields: readonly string[] | Readonly<Record<string, readonly string[]>>;
  /** Names for lists of fields, in the alphabetical order of the space coordinates: `{ U: ["u", "v"] }`. */
  readonly vectors?: Readonly<Record<string, readonly string[]>>;
  /** The fields that are complex. The solution has their parts, such as `re(psi)` and `im(psi)`. */
  readonly complex?: readonly string[];
  /** Numbers, tables, or expressions in the coordinates, the fields and other constants. */
  readonly constants?: Readonly<Record<string, number | string | TableConstant>>;
  /** Parts of space. In an expression, each name is 1 inside its shape and 0 outside. */
  readonly regions?: Readonly<Record<string, Shape>>;
  readonly equations: readonly (Equation | NamedEquation)[];
  /** Each says where it holds: with `on`, or by its arguments, as in `"u(x, 0) = 1"`. */
  readonly conditions?: readonly (string | Condition)[];
  /** Moments to record in an initial-value problem, at which it may also jump or stop. */
  readonly events?: readonly Event[];
  /** Intervals that the solution also takes as inputs. They have no boundary and are not space. */
  readonly parameters?: Readonly<Record<string, readonly (number | string)[]>>;
  /** Functions that the solution takes as inputs. `samples` is `[functions, ...sensors]`, evenly spaced with both ends. */
  readonly inputs?: Readonly<Record<string, { readonly along: readonly string[]; readonly samples: ArrayInput }>>;
  /** Keeps the part of space inside it. */
  readonly geometry?: Shape;
  /** Coordinates in which the solution is exactly periodic. */
  readonly periodic?: readonly string[];
  /** Conditions built in exactly. In the text, a field's name is the raw network. */
  readonly transform?: Readonly<Record<string, string>>;
  /** Constants to identify, each with a first guess, which also sets its scale. */
  readonly unknowns?: Readonly<Record<string, number>>;
  /** Seeks the `count` eigenvalues (1 by default) that are nearest to `near` (0), and their modes. Equations use `name`. */
  readonly eigenvalue?: { readonly name: string; readonly count?: number; readonly near?: number };
  /** Measured columns: the coordinates, and some or all of the fields. */
  readonly observations?: Readonly<Record<string, ArrayInput>>;
  /** Integrals over space that stay constant in time, or at `value`. The tolerance is relative; the default is 1e-3. */
  readonly conserve?: readonly {
    readonly name?: string;
    readonly density: string;
    readonly tolerance?: number;
    readonly value?: number;
  }[];
  /** Maps under which fields are "even" or "odd". */
  readonly symmetry?: readonly {
    readonly map: Readonly<Record<string, string | undefined>>;
    readonly parity: Readonly<Record<string, string | undefined>>;
  }[];
}

export type CoordinateOf<P extends Problem> = (
  | keyof P["domain"]
  | (P extends { parameters: infer Named } ? keyof Named : never)
) &
  string;

export type InputOf<P extends Problem> = (P extends { inputs: infer Named } ? keyof Named : never) & string;

export type UnknownOf<P extends Problem> = "unknowns" extends keyof P
  ? keyof NonNullable<P["unknowns"]> & string
  : never;

/** Any string, when the fields are a list whose names TypeScript has widened. */
export type FieldOf<P extends Problem> = InParts<
  NamesIn<P["fields"]>,
  P extends { complex: infer Names } ? NamesIn<Names> : never
>;

type InParts<Field extends string, Complex extends string> = string extends Complex
  ? string
  : Exclude<Field, Complex> | `${"re" | "im"}(${Complex})`;

type NamesIn<Fields> = Fields extends readonly (infer Name extends string)[] ? Name : keyof Fields & string;

function list<Item>(item: v.GenericSchema<unknown, Item>, message: string): v.GenericSchema<unknown, Item[]> {
  return v.pipe(v.array(item, message), v.nonEmpty(message));
}

const INTERVAL = "an interval [min, max]";
const PLACE = 'a face such as "x.min", "boundary" or fixed coordinates such as { x: 0 }';
const EQUATION = 'text such as "u_t = u_xx" or a function';

const interval = v.pipe(v.array(finite, INTERVAL), v.length(2, INTERVAL));
const name = v.string("a name");
const text = v.string("an expression as text");
const label = v.optional(v.pipe(name, v.nonEmpty("a name")));
const equation = v.union([v.string(), callable<EquationFunction>()], EQUATION);
const where = v.union([v.string(), named(finite, PLACE)], PLACE);

export const condition = keys({
  on: v.union([where, v.array(where)], `${PLACE}, or a list of those`),
  equation,
  name: label,
});

/** Those of a plain problem. The full notation adds to them. */
export const PROBLEM_KEYS = {
  domain: named(interval, "an object with an interval for each coordinate, such as { x: [0, 1] }"),
  fields: v.union(
    [v.array(name), named(list(name, "a list of one or more coordinates"), "an object")],
    'a list of names such as ["u"], or an object such as { u: ["x", "t"] }',
  ),
  constants: v.optional(
    named(v.union([finite, v.string()], "a finite number or an expression"), "an object such as { nu: 0.01 }"),
    {},
  ),
  equations: list(
    v.union([equation, keys({ name: label, equation })], `${EQUATION}, or { name, equation }`),
    'a list of one or more equations, such as ["u_t = u_xx"]',
  ),
  conditions: v.optional(v.array(condition, 'a list such as [{ on: "x.min", equation: "u = 0" }]'), []),
  parameters: v.optional(named(interval, "an object with an interval for each, such as { nu: [0.01, 0.1] }"), {}),
  inputs: v.optional(
    named(
      keys({ along: list(name, 'a list of one or more coordinates, such as ["x"]'), samples: v.unknown() }),
      'an object such as { f: { along: ["x"], samples } }',
    ),
    {},
  ),
  geometry: v.optional(shapeSchema),
  periodic: v.optional(v.array(name, 'a list of coordinates, such as ["x"]'), []),
  transform: v.optional(named(text, 'an object such as { u: "x*(1 - x)*u" }'), {}),
  unknowns: v.optional(named(finite, "an object with a first guess for each, such as { nu: 0.01 }"), {}),
  eigenvalue: v.optional(keys({ name, count: v.optional(count, 1), near: v.optional(finite, 0) })),
  observations: v.optional(named(v.unknown(), "an object of columns, such as { x: [0, 1], u: [2, 3] }")),
  conserve: v.optional(
    v.array(
      keys({ name: label, density: text, tolerance: v.optional(positive, 1e-3), value: v.optional(finite) }),
      'a list such as [{ name: "mass", density: "u" }]',
    ),
    [],
  ),
  symmetry: v.optional(
    v.array(
      keys({
        map: named(text, 'an object such as { x: "-x" }'),
        parity: named(oneOf(["even", "odd"]), 'an object such as { u: "odd" }'),
      }),
      "a list of { map, parity }",
    ),
    [],
  ),
};

const schema = keys(PROBLEM_KEYS);

/** A problem whose parts each have the right form. Whether they fit together is not yet known. */
export type WellFormedProblem = v.InferOutput<typeof schema>;

function limitCount(value: unknown, what: string, limit: number): void {
  const isList = Array.isArray(value) || ArrayBuffer.isView(value);
  const size = isList ? (value as unknown[]).length : isRecord(value) ? Object.keys(value).length : 0;
  if (size > limit) throw new AnsatzError("limit-exceeded", `${what} has ${size} entries, but the limit is ${limit}.`);
}

export function limitsOf(problem: unknown): Record<keyof typeof LIMITS, number> {
  const { domain, parameters } = isRecord(problem) ? problem : ({} as Record<string, unknown>);
  return `${Object.keys({ ...(domain as object), ...(parameters as object) })}` === TIME
    ? LIMITS_WITHOUT_SPACE
    : LIMITS;
}

/** Counts come before the schema, which would otherwise visit every entry of a huge list. */
function limitCounts(problem: Record<string, unknown>): void {
  limitCount(problem.domain, "problem.domain", LIMITS.coordinates);
  const limits = limitsOf(problem);
  for (const key of ["fields", "constants", "equations", "conditions", "regions", "events"] as const) {
    limitCount(problem[key], `problem.${key}`, limits[key]);
  }
  for (const key of ["parameters", "inputs", "unknowns", "conserve", "symmetry"])
    limitCount(problem[key], `problem.${key}`, LIMITS.fields);
  for (const key of ["vectors", "complex"]) limitCount(problem[key], `problem.${key}`, limits.fields);
  for (const [name, column] of Object.entries(isRecord(problem.observations) ? problem.observations : {}))
    limitCount(
      isRecord(column) ? (column.data ?? column) : column,
      `problem.observations.${name}`,
      LIMITS.observations,
    );
  limitShape(problem.geometry, "problem.geometry");
  limitShape(problem.regions, "problem.regions");
  if (!Array.isArray(problem.conditions)) return;
  for (const [index, condition] of problem.conditions.entries()) {
    limitCount(condition?.on, `problem.conditions[${index}].on`, LIMITS.places);
  }
}

/** The parts of a problem that hold text, in either notation. */
type Texts = Pick<WellFormedProblem, "equations" | "transform" | "conserve" | "symmetry"> & {
  constants: ReadonlyMap<string, unknown>;
  conditions: (string | NamedEquation)[];
  events?: Event[];
};

export function textLength({
  constants,
  equations,
  conditions,
  transform,
  conserve,
  symmetry,
  events = [],
}: Texts): number {
  const keyed = [constants, transform, ...symmetry.map(({ map }) => map)].flatMap((texts) => [...texts.values()]);
  const timed = events.flatMap(({ when, then = [] }) => [when, then].flat());
  return [...keyed, ...timed, ...conserve.map(({ density }) => density), ...equations, ...conditions]
    .map((entry) => (entry as NamedEquation).equation ?? entry)
    .reduce<number>((total, text) => total + (typeof text === "string" ? text.length : 0), 0);
}

function limitText(length: number, limit: number): void {
  if (length <= limit) return;
  throw new AnsatzError(
    "limit-exceeded",
    `The expressions of the problem have ${length} characters in all, but the limit is ${limit}. ` +
      "Name repeated parts as constants.",
  );
}

export function readWith<Read extends Texts & Pick<WellFormedProblem, "eigenvalue" | "unknowns">>(
  form: v.GenericSchema<unknown, Read>,
  input: unknown,
): Read {
  if (isRecord(input)) limitCounts(input);
  const problem = validate(form, input, "problem", "invalid-problem");
  limitText(textLength(problem), limitsOf(input).problemLength);
  if (problem.eigenvalue) problem.unknowns.set(problem.eigenvalue.name, 1);
  return problem;
}

export function readProblem(input: unknown): WellFormedProblem {
  return readWith(schema, input);
}
