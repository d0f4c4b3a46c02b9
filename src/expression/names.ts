import { nearest } from "../core/nearest.js";
import type { Complaint, Source } from "./source.js";
import type { Token } from "./tokens.js";
import { ARITY, call, coordinatesIn, differentiate, type Expression, fieldsIn, sum } from "./tree.js";

export const TIME = "t";
export const CALLABLE: readonly string[] = [...Object.keys(ARITY), "ln", "diff", "laplace", "normal"];
const PI: readonly string[] = ["pi", "π"];

/** What the names in an expression stand for. */
export interface Scope {
  coordinates: readonly string[];
  /** Those of the coordinates that are neither time nor parameters. */
  space: readonly string[];
  /** Each field with the coordinates that it depends on. */
  fields: ReadonlyMap<string, readonly string[]>;
  constants: ReadonlyMap<string, Expression>;
  /** Whether every point at which the expression is taken has an outward normal. */
  hasNormal: boolean;
  /** Whether the arguments of fields say where it is taken, as in "u(0) = 1". */
  isPlacedByText?: boolean;
  /** Reads all text in place of the plain parser. */
  notation?: Notation;
}

/** One real equation of those that a text stands for. The label is empty if the text is itself a real scalar. */
export interface Component {
  label: string;
  residual: Expression;
}

/** A front end, which rewrites what it reads as real scalars. */
export interface Notation {
  tokenize(source: Source, scope: Scope): Token[];
  /** The value of a constant. One that is no real scalar the notation keeps to itself. */
  define(name: string, source: Source, scope: Scope): Expression | undefined;
  expression(source: Source, scope: Scope): Expression;
  equation(source: Source, scope: Scope): Component[];
}

/** Throws an error that points at the text being read. */
export type Fail = (complaint: Complaint) => never;

/** A sole coordinate is stepped as time is, whatever its name. */
export const timeIn = ({ coordinates }: Pick<Scope, "coordinates">): string =>
  coordinates.length === 1 ? coordinates[0] : TIME;

export function isBuiltIn(name: string): boolean {
  return CALLABLE.includes(name) || PI.includes(name);
}

export function listed(names: Iterable<string>): string {
  const all = [...names];
  return all.length > 12 ? `${all.slice(0, 12).join(", ")} and ${all.length - 12} more` : all.join(", ");
}

export function normal(along: string, scope: Scope, fail: Fail): Expression {
  if (scope.hasNormal) return { kind: "normal", along };
  return fail({
    code: "invalid-problem",
    what: "No outward normal",
    why: 'u_n and normal(x) belong in a condition whose places all lie on the spatial boundary, such as "x.min"',
  });
}

/** The ways to cut `suffix` into coordinates, up to two, which is enough to know that it is ambiguous. */
function cuts(suffix: string, coordinates: readonly string[]): string[][] {
  const upTo: string[][][] = [[[]]];
  for (let end = 1; end <= suffix.length; end++) {
    const last = coordinates.filter((name) => suffix.endsWith(name, end));
    upTo[end] = last.flatMap((name) => upTo[end - name.length].map((run) => [...run, name])).slice(0, 2);
  }
  return suffix === "" ? [] : upTo[suffix.length];
}

/** Every way to see `name` as base_suffix. */
function splits(name: string): { base: string; suffix: string }[] {
  if (!name.includes("_")) return [];
  return Array.from(name.matchAll(/_/g), ({ index }) => ({
    base: name.slice(0, index),
    suffix: name.slice(index + 1),
  }));
}

/** The readings of `name` as a derivative of something declared. */
export function derivativeReadings(
  name: string,
  coordinates: readonly string[],
  isDeclared: (base: string) => boolean,
): { base: string; along: string[] }[] {
  return splits(name)
    .filter(({ base }) => isDeclared(base))
    .flatMap(({ base, suffix }) => cuts(suffix, coordinates).map((along) => ({ base, along })));
}

function declared(name: string, scope: Scope): Expression | undefined {
  return scope.fields.has(name) ? { kind: "field", name } : scope.constants.get(name);
}

/** The coordinates with which a value varies, some of them more than once. */
export function dependenciesOf(value: Expression, { fields }: Scope): string[] {
  const all = [...coordinatesIn(value)];
  for (const name of fieldsIn(value)) all.push(...(fields.get(name) ?? []));
  return all;
}

/** A suffix that could only give zero is more likely a slip, or a constant that was never declared. */
function suffixDerivative(base: string, along: string[], scope: Scope, fail: Fail): Expression {
  const value = declared(base, scope) as Expression;
  const inputs = dependenciesOf(value, scope);
  const idle = along.find((coordinate) => !inputs.includes(coordinate));
  if (idle === undefined) return differentiate(value, along.toSorted());
  return fail({
    code: "invalid-problem",
    what: "A derivative that is always zero",
    why: `${base} does not depend on ${idle}; leave the term out, or write diff(${base}, ${idle}) to keep it`,
  });
}

function normalDerivative(value: Expression, scope: Scope, fail: Fail): Expression {
  const term = (along: string): Expression => call("mul", normal(along, scope, fail), differentiate(value, [along]));
  // Without space there is no normal either, and asking for one says so.
  const space = scope.hasNormal ? scope.space : scope.coordinates;
  return sum(space.map((along) => ({ value: term(along) })));
}

/** The spelling here of notation from elsewhere. */
function familiarSpelling(name: string, { fields, coordinates }: Scope): string | undefined {
  if (name === "e") return "exp(1)";
  for (const field of fields.keys()) {
    if (name === `Δ${field}`) return `laplace(${field})`;
    if (name === `d${field}`) return `diff(${field}, ${coordinates[0]})`;
    const rest = name.slice(field.length);
    if (name.startsWith(field) && cuts(rest, coordinates).length > 0) return `${field}_${rest}`;
  }
  return undefined;
}

function unknownName(name: string, scope: Scope): Complaint {
  const { coordinates, constants } = scope;
  const fields = [...scope.fields.keys()];
  const complaint = { code: "unknown-name", what: `Unknown name "${name}"` } as const;
  const plain = [...constants.keys(), ...fields, ...coordinates, "pi"];
  const suffixed = splits(name).find(({ suffix }) => suffix === "n" || cuts(suffix, coordinates).length > 0);
  if (suffixed !== undefined) {
    const candidates = [...fields.map((field) => `${field}_${suffixed.suffix}`), ...plain];
    return { ...complaint, why: `the fields are ${listed(fields)}`, meant: nearest(name, candidates) };
  }
  // Of equally near derivatives, one of the same order and along space is the likeliest.
  const distance = (text: string): number => Math.abs(text.length - name.length) + (text.endsWith(TIME) ? 0.5 : 0);
  const derivatives = [...scope.fields]
    .flatMap(([field, inputs]) => inputs.flatMap((along) => [`${field}_${along}`, `${field}_${along}${along}`]))
    .sort((a, b) => distance(a) - distance(b));
  const known = constants.size > 0 ? `the constants are ${listed(constants.keys())}` : "there are no constants";
  return {
    ...complaint,
    why: `the coordinates are ${listed(coordinates)}; the fields are ${listed(fields)}; ${known}`,
    meant: familiarSpelling(name, scope) ?? nearest(name, [...plain, ...derivatives]),
  };
}

/** What a name means where it is not called. A declared name wins over a suffix reading. */
export function resolveName(name: string, scope: Scope, fail: Fail): Expression {
  if (scope.coordinates.includes(name)) return { kind: "coordinate", name };
  if (PI.includes(name)) return { kind: "number", value: Math.PI };
  const value = declared(name, scope);
  if (value !== undefined) return value;
  if (CALLABLE.includes(name)) {
    return fail({ what: `No arguments for ${name}`, why: `it is a function, so write ${name}(...)` });
  }

  const readings = derivativeReadings(name, scope.coordinates, (base) => declared(base, scope) !== undefined);
  const beforeNormal = name.endsWith("_n") ? declared(name.slice(0, -2), scope) : undefined;
  if (readings.length === 0) {
    return beforeNormal ? normalDerivative(beforeNormal, scope, fail) : fail(unknownName(name, scope));
  }
  const spelt = readings.map(({ base, along }) => along.reduce((inner, next) => `diff(${inner}, ${next})`, base));
  if (beforeNormal && scope.hasNormal) spelt.push("the normal derivative, with normal(...) and diff");
  if (spelt.length > 1) return fail({ what: `Ambiguous name "${name}"`, why: `write ${spelt[0]} or ${spelt[1]}` });
  return suffixDerivative(readings[0].base, readings[0].along, scope, fail);
}
