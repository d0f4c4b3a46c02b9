import { AnsatzError, describe } from "../core/errors.js";
import type { State } from "../core/state.js";
import { resolveConstants } from "./expression/constants.js";
import { LIMITS } from "./expression/limits.js";
import { isBuiltIn, listed, type Scope } from "./expression/names.js";
import { parseEquation, parseExpression } from "./expression/parse.js";
import { isName } from "./expression/tokens.js";
import { type Expression, fieldsIn } from "./expression/tree.js";
import { type Coordinate, findCoordinate, type Place, resolvePlaces } from "./places.js";
import { type EquationFunction, type NamedEquation, readProblem, type WellFormedProblem } from "./problem.js";
import { sourceOf } from "./source.js";

export type { Coordinate, Place };

export interface Field {
  name: string;
  /** Sorted by name. */
  dependsOn: string[];
}

export interface Relation {
  /** Unique among the equations and conditions. */
  name: string;
  /** Zero where the relation holds. For text it is always sub(left, right). */
  residual: Expression | EquationFunction;
}

/** Coordinates, fields and constants are sorted by name, so the order of a problem's keys never matters. */
export interface CheckedProblem {
  coordinates: Coordinate[];
  fields: Field[];
  constants: Map<string, Expression>;
  equations: Relation[];
  conditions: (Relation & { places: Place[] })[];
  /** As it was given, for files. */
  source: State;
  /** Reads a further expression in the problem's names. */
  parse(text: string): Expression;
}

function invalid(message: string): AnsatzError {
  return new AnsatzError("invalid-problem", message);
}

/** Names become keys of plain objects, where those that every object inherits would be misread. */
function isInherited(name: string): boolean {
  return name in Object.prototype;
}

function checkNames({ domain, fields, constants }: WellFormedProblem): void {
  const roles = new Map<string, string>();
  const declare = (name: string, role: string): void => {
    const subject = `The ${role} ${describe(name)}`;
    if (name.length > LIMITS.nameLength) {
      const message = `${subject} has ${name.length} characters, but the limit is ${LIMITS.nameLength}.`;
      throw new AnsatzError("limit-exceeded", message);
    }
    if (!isName(name)) throw invalid(`${subject} needs a name of letters, digits and "_", with no digit first.`);
    if (isBuiltIn(name)) throw invalid(`${subject} has a name that is built into expressions. Remove or rename it.`);
    if (isInherited(name)) throw invalid(`${subject} has a name that JavaScript reserves. Rename it.`);
    if (roles.has(name)) throw invalid(`${subject} is already declared as a ${roles.get(name)}. Declare it once.`);
    roles.set(name, role);
  };
  for (const name of domain.keys()) declare(name, "coordinate");
  for (const name of Array.isArray(fields) ? fields : fields.keys()) declare(name, "field");
  for (const name of constants.keys()) declare(name, "constant");
}

function checkCoordinates(domain: WellFormedProblem["domain"]): Coordinate[] {
  if (domain.size === 0) throw invalid("problem.domain is empty. Give each coordinate an interval: { x: [0, 1] }.");
  return [...domain].map(([name, [min, max]]) => {
    const subject = `The interval [${min}, ${max}] of ${name}`;
    if (min > max) throw invalid(`${subject} is reversed. Write [${max}, ${min}].`);
    if (min === max) throw invalid(`${subject} is empty. Widen it, or make ${name} a constant.`);
    if (!Number.isFinite(max - min)) throw invalid(`${subject} is too wide for its length to be finite. Narrow it.`);
    return { name, min, max };
  });
}

function checkFields(declared: WellFormedProblem["fields"], coordinates: Coordinate[]): Field[] {
  const all = coordinates.map(({ name }) => name);
  const entries = Array.isArray(declared) ? declared.toSorted().map((name) => [name, all] as const) : [...declared];
  if (entries.length === 0) throw invalid('problem.fields is empty. Name the unknown functions, as in ["u"].');
  return entries.map(([name, inputs]) => {
    for (const [index, input] of inputs.entries()) {
      findCoordinate(input, coordinates, `the field "${name}"`);
      if (inputs.indexOf(input) < index) throw invalid(`The field "${name}" lists ${input} twice. List it once.`);
    }
    return { name, dependsOn: inputs.toSorted() };
  });
}

function subjectOf(kind: string, index: number, { name }: NamedEquation): string {
  return `${kind} ${name === undefined ? index + 1 : describe(name)}`;
}

function checkRelation({ name, equation }: NamedEquation, subject: string, scope: Scope): Relation {
  const residual = typeof equation === "string" ? parseEquation({ text: equation, subject }, scope) : equation;
  if (typeof residual === "function" || fieldsIn(residual).size > 0) return { name: name ?? subject, residual };
  throw invalid(
    `There is no field in ${subject}, ${describe(equation)}, so there is nothing in it to solve for. ` +
      `The fields are ${listed(scope.fields.keys())}.`,
  );
}

function checkRelationNames(relations: Relation[]): void {
  const seen = new Set<string>();
  for (const { name } of relations) {
    if (isInherited(name)) throw invalid(`An equation or condition has the reserved name "${name}". Rename it.`);
    if (seen.has(name)) throw invalid(`Two equations or conditions have the name ${describe(name)}. Rename one.`);
    seen.add(name);
  }
}

function checkFieldsAreUsed(fields: Field[], equations: Relation[]): void {
  // What a function uses shows only when it is traced.
  const mayUse = ({ residual }: Relation, name: string): boolean =>
    typeof residual === "function" || fieldsIn(residual).has(name);
  const unused = fields.find(({ name }) => !equations.some((equation) => mayUse(equation, name)));
  if (unused === undefined) return;
  throw invalid(`No equation uses the field "${unused.name}". Add an equation for it, or remove it from the fields.`);
}

/** Turns what a user passed into expression trees and places, or says what is wrong with it. */
export function checkProblem(input: unknown): CheckedProblem {
  const problem = readProblem(input);
  checkNames(problem);
  const coordinates = checkCoordinates(problem.domain);
  const fields = checkFields(problem.fields, coordinates);
  const variables = {
    coordinates: coordinates.map(({ name }) => name),
    fields: new Map(fields.map(({ name, dependsOn }) => [name, dependsOn])),
  };
  const constants = resolveConstants(problem.constants, variables);
  const scope: Scope = { ...variables, constants, hasNormal: false };

  const equations = problem.equations
    .map((entry) => (typeof entry === "object" ? entry : { equation: entry }))
    .map((entry, index) => checkRelation(entry, subjectOf("equation", index, entry), scope));
  const conditions = problem.conditions.map((entry, index) => {
    const subject = subjectOf("condition", index, entry);
    const places = resolvePlaces(entry.on, coordinates, subject);
    const hasNormal = places.every(({ normal }) => normal !== undefined);
    return { ...checkRelation(entry, subject, { ...scope, hasNormal }), places };
  });
  checkRelationNames([...equations, ...conditions]);
  checkFieldsAreUsed(fields, equations);

  const parse = (text: string): Expression => parseExpression({ text, subject: "the expression" }, scope);
  return { coordinates, fields, constants, equations, conditions, source: sourceOf(input), parse };
}
