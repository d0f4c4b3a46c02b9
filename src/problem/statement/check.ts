import { AnsatzError, describe, invalidProblem } from "../../core/errors.js";
import { suggestion } from "../../core/nearest.js";
import type { State } from "../../core/state.js";
import { resolveConstants } from "../../expression/constants.js";
import { LIMITS } from "../../expression/limits.js";
import { isBuiltIn, listed, type Notation, type Scope, TIME } from "../../expression/names.js";
import { parseEquation, parseExpression } from "../../expression/parse.js";
import { isName } from "../../expression/tokens.js";
import { type Expression, fieldsIn, type IntegralField, unknownsIn } from "../../expression/tree.js";
import { type AnyGeometry, Geometry } from "../../geometry/geometry.js";
import {
  type Coordinate,
  findCoordinate,
  type Place,
  resolvePlaces,
  type Stretch,
  spaceIn,
  type Where,
} from "../../geometry/places.js";
import type { Solid } from "../../geometry/primitives.js";
import type { Points } from "../../geometry/sampling/points.js";
import type { Shape } from "../../geometry/shapes.js";
import { type Input, readInputs } from "./inputs.js";
import { readObservations } from "./observations.js";
import {
  type EquationFunction,
  type NamedEquation,
  readProblem,
  textLength,
  type WellFormedProblem,
} from "./problem.js";
import { sourceOf } from "./source.js";
import { type Image, imagesOf } from "./symmetry.js";

interface Field {
  name: string;
  /** Sorted by name. */
  dependsOn: string[];
  transform?: Expression;
  images: Image[];
}

export interface Relation {
  /** Unique among the equations and conditions. */
  name: string;
  /** Zero where the relation holds. For text it is always sub(left, right). */
  residual: Expression | EquationFunction;
}

interface Integral extends Relation {
  residual: Expression;
  tolerance: number;
  value?: number;
}

/** A field, or its derivative of some order in time. */
export type Rate = { readonly field: string; readonly order: number };

export interface Event {
  name: string;
  /** Not 0 where it holds. With space it reads only time, fields of time alone and the columns of `probes`. */
  when: Expression;
  /** Each value sees the fields as they were before any is assigned. */
  assignments: (Rate & { value: Expression })[];
  stop: boolean;
}

/** Coordinates, fields and constants are sorted by name, so the order of a problem's keys never matters. */
export interface CheckedProblem {
  /** The parameters are among them. */
  coordinates: Coordinate[];
  geometry?: AnyGeometry;
  inputs: Input[];
  unknowns: { name: string; guess: number }[];
  /** It is also the one unknown. */
  eigenvalue?: WellFormedProblem["eigenvalue"];
  observations?: { points: Points; fields: string[] };
  /** The residual of each is its density. */
  integrals: Integral[];
  fields: Field[];
  /** These are the last of the fields. */
  integralFields: IntegralField[];
  /** Further columns that come with the points. */
  extraColumns?: readonly string[];
  constants: Map<string, Expression>;
  /** Those whose surfaces need not follow the axes, so that no face of a cell can lie on them. */
  regions: { solid: Solid; test: Expression }[];
  /** Whether some of those are comparisons in the equations. Files before version 3 have no materials for them. */
  hasUnnamedRegions?: boolean;
  /** The number of the material at a point, which has a bit for each of those. */
  material?: Expression;
  equations: Relation[];
  /** Each delta acts where its `root`, a function of one coordinate, changes its sign. */
  impulses: { equation: number; axis: number; root: Expression }[];
  conditions: (Relation & { places: Place[] })[];
  events: Event[];
  /** Extra columns that events read: a value at a point of space or, without one, an integral over all of space. */
  probes: { column: string; of: Expression; at?: Readonly<Record<string, number>> }[];
  /** Extra columns that each hold a field as it was `delay` earlier. */
  delays: (Rate & { column: string; delay: number })[];
  /** Delayed fields before the start, as functions of time. Each also gives its initial conditions. */
  histories: { field: string; value: Expression }[];
  /** As it was given, for files. */
  source: State;
  /** The first version of the file format whose readers know all that the problem uses. */
  formatVersion: number;
  scope: Scope;
  /** Reads a further expression in the problem's names. */
  parse(text: string): Expression;
}

/** A problem of real scalar fields. A condition's place may be one that its text gives. */
export interface Statement extends Omit<WellFormedProblem, "conditions" | "constants"> {
  constants: ReadonlyMap<string, unknown>;
  /** For each coordinate with no end, the map from the interval that stands for it. */
  stretches?: ReadonlyMap<string, Stretch>;
  /** Names that are not defined by text, such as tables. */
  known?(coordinates: readonly Coordinate[], fields: Scope["fields"]): [string, Expression][];
  /** For shapes that only the full notation has. */
  geometryOf?(shape: Shape, space: readonly Coordinate[]): AnyGeometry;
  conditions: (NamedEquation & { on: Where | Where[] | ((subject: string, scope: Scope) => Where) })[];
}

type Declarations = Pick<Statement, "fields"> &
  Record<"domain" | "parameters" | "constants" | "unknowns" | "inputs", ReadonlyMap<string, unknown>>;

/** The names of the fields that the user declared. */
export function fieldNames({ fields, integralFields }: CheckedProblem): string[] {
  return fields.slice(0, fields.length - integralFields.length).map(({ name }) => name);
}

export const hasEventsOrDelays = ({ events, delays }: CheckedProblem): boolean => events.length + delays.length > 0;

/** A network is trained on all times at once, so it can neither jump nor look back. */
export function refuseEventsAndDelays(problem: CheckedProblem, remark = ""): void {
  if (!hasEventsOrDelays(problem)) return;
  const what = problem.events.length > 0 ? "events" : "delays";
  throw new AnsatzError(
    "invalid-argument",
    `The deep method cannot honour ${what}. They need the local method${remark}.`,
  );
}

/** Names become keys of plain objects, where those that every object inherits would be misread. */
function isInherited(name: string): boolean {
  return name in Object.prototype;
}

export function checkNames(
  { domain, parameters, fields, constants, unknowns, inputs }: Declarations,
  others: Readonly<Record<string, Iterable<string>>> = {},
): void {
  const roles = new Map<string, string>();
  const declare = (name: string, role: string): void => {
    const subject = `The ${role} ${describe(name)}`;
    if (name.length > LIMITS.nameLength) {
      const message = `${subject} has ${name.length} characters, but the limit is ${LIMITS.nameLength}.`;
      throw new AnsatzError("limit-exceeded", message);
    }
    if (!isName(name)) throw invalidProblem(`${subject} needs a name of letters, digits and "_", with no digit first.`);
    if (isBuiltIn(name))
      throw invalidProblem(`${subject} has a name that is built into expressions. Remove or rename it.`);
    if (isInherited(name)) throw invalidProblem(`${subject} has a name that JavaScript reserves. Rename it.`);
    if (roles.has(name))
      throw invalidProblem(`${subject} is already declared as a ${roles.get(name)}. Declare it once.`);
    roles.set(name, role);
  };
  for (const name of domain.keys()) declare(name, "coordinate");
  for (const name of Array.isArray(fields) ? fields : fields.keys()) declare(name, "field");
  for (const name of constants.keys()) declare(name, "constant");
  for (const name of parameters.keys()) declare(name, "parameter");
  for (const name of inputs.keys()) declare(name, "function among the inputs");
  for (const name of unknowns.keys()) declare(name, "constant to identify");
  for (const [role, names] of Object.entries(others)) for (const name of names) declare(name, role);
}

function checkCoordinates({ domain, parameters, periodic, stretches }: Statement): Coordinate[] {
  if (domain.size === 0)
    throw invalidProblem("problem.domain is empty. Give each coordinate an interval: { x: [0, 1] }.");
  const coordinates = [...domain, ...parameters]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, [min, max]]): Coordinate => {
      const subject = `The interval [${min}, ${max}] of ${name}`;
      if (min > max) throw invalidProblem(`${subject} is reversed. Write [${max}, ${min}].`);
      if (min === max) throw invalidProblem(`${subject} is empty. Widen it, or make ${name} a constant.`);
      if (!Number.isFinite(max - min))
        throw invalidProblem(`${subject} is too wide for its length to be finite. Narrow it.`);
      const role = parameters.has(name) ? "parameter" : name === TIME ? "time" : "space";
      const stretch = stretches?.get(name);
      return { name, min, max, role, isPeriodic: periodic.includes(name), ...(stretch && { stretch }) };
    });
  for (const name of periodic) findCoordinate(name, coordinates, "problem.periodic");
  return coordinates;
}

function checkFields(
  declared: WellFormedProblem["fields"],
  coordinates: Coordinate[],
): Pick<Field, "name" | "dependsOn">[] {
  const all = coordinates.map(({ name }) => name);
  const entries = Array.isArray(declared) ? declared.toSorted().map((name) => [name, all] as const) : [...declared];
  if (entries.length === 0) throw invalidProblem('problem.fields is empty. Name the unknown functions, as in ["u"].');
  return entries.map(([name, inputs]) => {
    for (const [index, input] of inputs.entries()) {
      findCoordinate(input, coordinates, `the field "${name}"`);
      if (inputs.indexOf(input) < index)
        throw invalidProblem(`The field "${name}" lists ${input} twice. List it once.`);
    }
    return { name, dependsOn: inputs.toSorted() };
  });
}

function subjectOf(kind: string, index: number, { name }: NamedEquation): string {
  return `${kind} ${name === undefined ? index + 1 : describe(name)}`;
}

function checkRelation({ name, equation }: NamedEquation, subject: string, scope: Scope): Relation[] {
  if (typeof equation === "function") return [{ name: name ?? subject, residual: equation }];
  return parseEquation({ text: equation, subject }, scope).map(({ label, residual }) => {
    const part = label && ` (${label})`;
    if (fieldsIn(residual).size > 0) return { name: (name ?? subject) + part, residual };
    throw invalidProblem(
      `There is no field in ${subject}${part}, ${describe(equation)}, so there is nothing in it to solve for. ` +
        `The fields are ${listed(scope.fields.keys())}.`,
    );
  });
}

function checkRelationNames(relations: Relation[]): void {
  const seen = new Set<string>();
  for (const { name } of relations) {
    if (isInherited(name)) throw invalidProblem(`An equation or condition has the reserved name "${name}". Rename it.`);
    if (seen.has(name))
      throw invalidProblem(`Two equations or conditions have the name ${describe(name)}. Rename one.`);
    seen.add(name);
  }
}

export function unusedField(name: string): AnsatzError {
  return invalidProblem(`No equation uses the field "${name}". Add an equation for it, or remove it from the fields.`);
}

function checkFieldsAreUsed(fields: { name: string }[], equations: Relation[]): void {
  const used = new Set<string>();
  for (const { residual } of equations) {
    // What a function or an integral uses shows only later.
    if (typeof residual === "function") return;
    for (const name of fieldsIn(residual)) used.add(name);
  }
  const unused = fields.filter(({ name }) => !used.delete(name));
  if (unused.length > 0 && used.size === 0) throw unusedField(unused[0].name);
}

function checkGeometry({ geometry: shape, geometryOf }: Statement, coordinates: Coordinate[]): AnyGeometry | undefined {
  const space = spaceIn(coordinates);
  const geometry = shape && (geometryOf?.(shape, space) ?? new Geometry(shape, space));
  const taken = geometry?.names.find(
    (name) =>
      name === "boundary" || coordinates.some((axis) => [`${axis.name}.min`, `${axis.name}.max`].includes(name)),
  );
  if (taken) throw invalidProblem(`A shape has the name "${taken}", which already means a place. Rename it.`);
  return geometry;
}

function checkTransforms(texts: WellFormedProblem["transform"], scope: Scope): Map<string, Expression> {
  const entries = [...texts].map(([name, text]) => {
    if (!scope.fields.has(name)) {
      throw new AnsatzError(
        "unknown-name",
        `Unknown field ${describe(name)} in problem.transform.${suggestion(name, scope.fields.keys())}`,
      );
    }
    const transform = parseExpression({ text, subject: `the transform of ${name}` }, scope);
    if (fieldsIn(transform).size > 0) return [name, transform] as const;
    throw invalidProblem(
      `The transform of ${name} uses no field, so there is nothing to learn. Write ${name} where the network should stand.`,
    );
  });
  return new Map(entries);
}

function checkIntegrals(conserve: WellFormedProblem["conserve"], scope: Scope, coordinates: Coordinate[]): Integral[] {
  return conserve.map(({ name, density, tolerance, value }, index) => {
    const subject = `integral ${name === undefined ? index + 1 : describe(name)}`;
    const residual = parseExpression({ text: density, subject }, scope);
    if (fieldsIn(residual).size === 0)
      throw invalidProblem(`There is no field in the density of ${subject}, so there is nothing to conserve.`);
    if (value === undefined && !coordinates.some(({ role }) => role === "time")) {
      throw invalidProblem(`The problem has no time t, so ${subject} needs the "value" at which to hold it.`);
    }
    return { name: name ?? subject, residual, tolerance, value };
  });
}

function checkUnknownsAreUsed(names: Iterable<string>, uses: (Relation["residual"] | undefined)[]): void {
  const unused = [...names].find(
    (name) => !uses.some((use) => typeof use === "function" || (use && unknownsIn(use).has(name))),
  );
  if (unused !== undefined)
    throw invalidProblem(
      `No equation or condition uses the unknown "${unused}", so nothing can identify it. Use it, or remove it.`,
    );
}

/** Turns a plain problem into expression trees and places, or says what is wrong with it. `openProblem` takes any. */
export function checkProblem(input: unknown): CheckedProblem {
  const problem = readProblem(input);
  checkNames(problem);
  return checkStatement(problem, input);
}

/** `input` is the problem as it was given, whose names have been checked. */
export function checkStatement(problem: Statement, input: unknown, notation?: Notation): CheckedProblem {
  const coordinates = checkCoordinates(problem);
  const domain = { coordinates, geometry: checkGeometry(problem, coordinates) };
  const declared = checkFields(problem.fields, coordinates);
  const inputs = readInputs(problem, coordinates);
  const variables = {
    coordinates: coordinates.map(({ name }) => name),
    space: spaceIn(coordinates).map(({ name }) => name),
    fields: new Map(declared.map(({ name, dependsOn }) => [name, dependsOn])),
    notation,
  };
  const given = new Map(problem.known?.(coordinates, variables.fields));
  for (const name of problem.unknowns.keys()) given.set(name, { kind: "unknown", name });
  for (const { name, along } of inputs) given.set(name, { kind: "input", name, along });
  const constants = resolveConstants(problem.constants, variables, given);
  const scope: Scope = { ...variables, constants, hasNormal: false };

  const equations = problem.equations
    .map((entry) => (typeof entry === "object" ? entry : { equation: entry }))
    .flatMap((entry, index) => checkRelation(entry, subjectOf("equation", index, entry), scope));
  const conditions = problem.conditions.flatMap((entry, index) => {
    const subject = subjectOf("condition", index, entry);
    const { on } = entry;
    const own = { ...scope, isPlacedByText: typeof on === "function" };
    const places = resolvePlaces(typeof on === "function" ? on(subject, own) : on, domain, subject);
    const hasNormal = places.every(({ normal, isSurface }) => normal ?? isSurface);
    return checkRelation(entry, subject, { ...own, hasNormal }).map((relation) => ({ ...relation, places }));
  });
  const transforms = checkTransforms(problem.transform, scope);
  const integrals = checkIntegrals(problem.conserve, scope, coordinates);
  const symmetries = problem.symmetry.map(({ map, parity }, index) => ({
    parity,
    map: new Map(
      [...map].map(([name, text]) => [name, parseExpression({ text, subject: `symmetry ${index + 1}` }, scope)]),
    ),
  }));
  const images = imagesOf(symmetries, domain, declared);
  const relations = [...equations, ...conditions, ...integrals];
  checkRelationNames(relations);
  // A field may reach an equation through the transform of another, as a stream function does.
  if (transforms.size === 0) checkFieldsAreUsed(declared, equations);
  checkUnknownsAreUsed(problem.unknowns.keys(), [...relations.map(({ residual }) => residual), ...transforms.values()]);

  const isLarge =
    declared.length > LIMITS.fields ||
    equations.length > LIMITS.equations ||
    conditions.length > LIMITS.conditions ||
    problem.constants.size > LIMITS.constants ||
    textLength(problem) > LIMITS.problemLength;

  return {
    ...domain,
    fields: declared.map((field, index) => ({
      ...field,
      transform: transforms.get(field.name),
      images: images[index],
    })),
    constants,
    regions: [],
    impulses: [],
    events: [],
    probes: [],
    delays: [],
    histories: [],
    integralFields: [],
    inputs,
    unknowns: [...problem.unknowns].map(([name, guess]) => ({ name, guess })),
    eigenvalue: problem.eigenvalue,
    equations,
    conditions,
    observations: problem.observations && readObservations(problem.observations, domain, declared),
    integrals,
    source: sourceOf(input),
    formatVersion: isLarge ? 3 : notation ? 2 : 1,
    scope,
    parse: (text) => parseExpression({ text, subject: "the expression" }, scope),
  };
}
