// A problem in the full notation, rewritten as one of real scalar fields.
import * as v from "valibot";
import { AnsatzError, describe, invalidProblem } from "../../core/errors.js";
import { suggestion } from "../../core/nearest.js";
import { finite, keys, named } from "../../core/validate.js";
import { resolveConstants } from "../../expression/constants.js";
import { listed, type Scope, TIME } from "../../expression/names.js";
import { NUMBER_RULE, numberOf } from "../../expression/numbers.js";
import { errorAt, type Source } from "../../expression/source.js";
import type { Expression } from "../../expression/tree.js";
import { Geometry } from "../../geometry/geometry.js";
import { ManyDimensions } from "../../geometry/many-dimensions.js";
import type { Stretch } from "../../geometry/places.js";
import { shapeSchema } from "../../geometry/shapes.js";
import { type CheckedProblem, checkNames, checkStatement, type Statement } from "../statement/check.js";
import { condition, limitsOf, PROBLEM_KEYS, readWith } from "../statement/problem.js";
import { readImpulses } from "./impulses.js";
import { withIntegrals } from "./integrals.js";
import { FullNotation } from "./notation.js";
import { materialOf, readRegions } from "./regions.js";
import { FullShapes } from "./shapes.js";
import { leftOf, slitsIn } from "./slits.js";
import { readTable } from "./tables.js";
import { Elsewhere, ROUNDING } from "./time/elsewhere.js";
import { eventsSchema } from "./time/events.js";
import { withTime } from "./time/problem.js";
import { tokensOf } from "./tokens.js";
import { stretchOf, withGrowth } from "./unbounded.js";
import { complex, list, type Value } from "./values.js";
import type { Compounds } from "./vocabulary.js";

const INTERVAL = "an interval [min, max]";
const CONSTANT = "a finite number, an expression or a table";
const bound = v.union([v.number(), v.string()], 'a number, "inf" or a formula such as "2*pi"');
const interval = v.pipe(v.array(bound, INTERVAL), v.length(2, INTERVAL));
const names = (message: string): v.GenericSchema<unknown, string[]> => v.array(v.string("a name"), message);

const schema = keys({
  ...PROBLEM_KEYS,
  domain: named(interval, "an object with an interval for each coordinate, such as { x: [0, 1] }"),
  parameters: v.optional(named(interval, "an object with an interval for each, such as { nu: [0.01, 0.1] }"), {}),
  conditions: v.optional(
    v.array(
      v.union([v.string(), condition], 'text such as "u(0) = 1", or { on, equation }'),
      'a list such as ["u(0) = 1"] or [{ on: "x.min", equation: "u = 0" }]',
    ),
    [],
  ),
  constants: v.optional(
    named(v.union([finite, v.string(), named(v.unknown(), CONSTANT)], CONSTANT), "an object such as { nu: 0.01 }"),
    {},
  ),
  regions: v.optional(named(shapeSchema, "an object with a shape for each name"), {}),
  vectors: v.optional(named(names('a list of fields, such as ["u", "v"]'), 'an object such as { U: ["u", "v"] }'), {}),
  complex: v.optional(names('a list of fields, such as ["psi"]'), []),
  events: v.optional(eventsSchema),
});

type Written = v.InferOutput<typeof schema>;
type Intervals = Map<string, number[]>;

const ENDLESS = /^\s*[-−+]?\s*(inf|Infinity|∞)\s*$/;

/** A condition that begins as y(t <= 0) does. */
const HISTORY = /^\s*([^\s(=]+)\(([^=,<>≤≥]*)[<>≤≥]=?([^=,)]*)/;

export function readFullProblem(input: unknown): Written {
  return readWith(schema, input);
}

const fieldsOf = ({ fields }: Written): string[] => (Array.isArray(fields) ? fields : [...fields.keys()]);
const spaceOf = ({ domain }: Written): string[] => [...domain.keys()].filter((name) => name !== TIME);

/** Text that says what the domain is. Only the constants that it uses are read here, as the others may need the domain. */
function formulaOf(source: Source, problem: Written): Expression {
  const coordinates = [...problem.domain.keys(), ...problem.parameters.keys()];
  const used: Written["constants"] = new Map();
  const sources = [source];
  for (const one of sources) {
    for (const { text: name } of tokensOf(one, coordinates, (name) => problem.constants.has(name))) {
      const text = problem.constants.get(name);
      if (text instanceof Map || problem.regions.has(name))
        throw invalidProblem(`A bound or a shape cannot use a table or a region, but ${one.subject} uses "${name}".`);
      if (used.has(name) || (typeof text !== "string" && typeof text !== "number")) continue;
      used.set(name, text);
      if (typeof text === "string") sources.push({ text, subject: `the constant "${name}"` });
    }
  }
  const notation = new FullNotation();
  const fields = new Map(fieldsOf(problem).map((name) => [name, coordinates]));
  const variables = { coordinates, space: spaceOf(problem), fields, notation };
  const constants = resolveConstants(
    used,
    variables,
    new Map([...problem.unknowns.keys()].map((name) => [name, { kind: "unknown", name }])),
  );
  return notation.expression(source, { ...variables, constants, hasNormal: false });
}

function boundOf(source: Source, problem: Written): number {
  const value = numberOf(formulaOf(source, problem));
  if (Number.isFinite(value)) return value;
  const complaint = { code: "invalid-problem", what: "No fixed value", why: `a bound must be ${NUMBER_RULE}` } as const;
  throw errorAt(source, { start: 0, end: source.text.length }, complaint);
}

function intervalsOf(given: Written["domain"], problem: Written): Intervals {
  const read = (name: string, text: number | string): number =>
    typeof text === "number"
      ? text
      : ENDLESS.test(text) && !isDeclared("inf", problem)
        ? /[-−]/.test(text)
          ? -Infinity
          : Infinity
        : boundOf({ text, subject: `the interval of ${name}` }, problem);
  return new Map([...given].map(([name, ends]) => [name, ends.map((end) => read(name, end))]));
}

function shapesOf(problem: Written, domain: Intervals): FullShapes {
  const space = spaceOf(problem);
  const [min, max] = [Math.min, Math.max].map((end) => space.map((name) => end(...(domain.get(name) ?? []))));
  return new FullShapes(space, { min, max }, (source) => formulaOf(source, problem));
}

function checkFieldList(given: readonly string[], subject: string, problem: Written): void {
  const fields = fieldsOf(problem);
  for (const [index, name] of given.entries()) {
    if (!fields.includes(name)) {
      const hint = `${suggestion(name, fields)} The fields are ${listed(fields)}.`;
      throw new AnsatzError("unknown-name", `Unknown field ${describe(name)} in ${subject}.${hint}`);
    }
    if (given.indexOf(name) < index) throw invalidProblem(`${subject} lists ${name} twice. List it once.`);
  }
}

/** The value of each complex field and each vector. */
function compoundsOf(problem: Written): Map<string, Value> {
  const field = (name: string): Expression => ({ kind: "field", name });
  checkFieldList(problem.complex, "problem.complex", problem);
  const values = new Map<string, Value>(
    problem.complex.map((name) => [name, complex(field(`re(${name})`), field(`im(${name})`))]),
  );
  const space = spaceOf(problem);
  for (const [name, components] of problem.vectors) {
    checkFieldList(components, `problem.vectors.${name}`, problem);
    if (components.length === 0 || (space.length > 0 && components.length !== space.length)) {
      throw invalidProblem(
        `The vector "${name}" has ${components.length} components, but needs one for each coordinate of space (${listed(space)}).`,
      );
    }
    values.set(name, list(components.map((component) => values.get(component) ?? field(component))));
  }
  return values;
}

/** Puts the two parts of each complex field in its place. */
function inParts<Entry>(
  entries: ReadonlyMap<string, Entry>,
  { complex }: Written,
  partOf: (entry: Entry, part: string) => Entry = (entry) => entry,
): Map<string, Entry> {
  const split = [...entries].flatMap(([name, entry]): [string, Entry][] =>
    complex.includes(name) ? ["re", "im"].map((part) => [`${part}(${name})`, partOf(entry, part)]) : [[name, entry]],
  );
  return new Map(split.sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** Like `checkProblem`, for all the notation that there is. */
export function checkFullProblem(input: unknown): CheckedProblem {
  const problem = readFullProblem(input);
  checkNames(problem, { vector: problem.vectors.keys(), region: problem.regions.keys() });
  const compounds: Compounds = {
    values: compoundsOf(problem),
    hasComplexFields: problem.complex.length > 0,
    integrals: new Map(),
  };
  const notation = new FullNotation(compounds);
  const limitCount = (count: number, what: "fields" | "equations" | "conditions"): void => {
    const limit = limitsOf(input)[what];
    if (count <= limit) return;
    throw new AnsatzError(
      "limit-exceeded",
      `In real components the problem has ${count} ${what}, but the limit is ${limit}.`,
    );
  };
  limitCount(fieldsOf(problem).length + problem.complex.length, "fields");
  const domain = intervalsOf(problem.domain, problem);
  const { events = [] } = problem;
  const elsewhere = new Elsewhere({
    events: events.length > 0,
    histories: domain.size === 1 && problem.conditions.some((entry) => isHistory(entry, problem)),
    start: [...domain.values()][0]?.[0],
  });
  compounds.elsewhere = elsewhere;
  // With a geometry, this corner may lie outside.
  const anchor = problem.geometry ? [] : [...domain].map(([name, [min]]): [string, number] => [name, min]);
  const placeOf = (source: Source, scope: Scope): Map<string, number> =>
    new Map(
      notation.placeOf(source, scope, anchor).map(([name, value]) => {
        const ends = domain.get(name) ?? [];
        return [
          name,
          ends.filter(Number.isFinite).find((end) => Math.abs(end - value) <= ROUNDING * Math.abs(end)) ?? value,
        ];
      }),
    );
  const { fields } = problem;
  const shapes = shapesOf(problem, domain);
  if ([...problem.regions.values()].some((shape) => slitsIn(shape).length > 0))
    throw invalidProblem("A region cannot have a slit. Take it out of problem.geometry.");
  const slits = problem.geometry ? slitsIn(problem.geometry) : [];
  const { tests, curved } = readRegions(problem.regions, shapes);
  const stretches = new Map<string, Stretch>();
  const boxed = (intervals: Intervals): Intervals =>
    new Map(
      [...intervals].map(([name, bounds]) => {
        const mapped = stretchOf(name, bounds);
        if (mapped) stretches.set(name, mapped.stretch);
        return [name, mapped?.ends ?? bounds];
      }),
    );
  const statement: Statement = {
    ...problem,
    known: (coordinates, declared) => [
      ...tests,
      ...[...problem.constants].flatMap(([name, given]): [string, Expression][] =>
        given instanceof Map ? [[name, readTable(name, given, coordinates, declared, elsewhere.has.histories)]] : [],
      ),
    ],
    geometryOf: (shape, space) =>
      space.length > 3 ? new ManyDimensions(shape, space) : new Geometry(shape, space, shapes.solidOf),
    domain: boxed(domain),
    parameters: boxed(intervalsOf(problem.parameters, problem)),
    stretches,
    fields: Array.isArray(fields)
      ? [...inParts(new Map(fields.map((name) => [name, name])), problem).keys()]
      : inParts(fields, problem),
    conditions: problem.conditions.map((entry) =>
      typeof entry === "string"
        ? { equation: entry, on: (subject, scope) => placeOf({ text: entry, subject }, scope) }
        : entry,
    ),
    transform: inParts(problem.transform, problem, (text, part) => `${part}(${text})`),
    symmetry: problem.symmetry.map(({ map, parity }) => ({ map, parity: inParts(parity, problem) })),
  };
  const hidden = problem.complex.length > 0 && ["re", "im"].find((name) => isDeclared(name, problem));
  if (hidden) throw invalidProblem(`The name "${hidden}" is needed for the parts of complex fields. Rename it.`);
  const checked = checkStatement(statement, input, notation);
  limitCount(checked.equations.length, "equations");
  limitCount(checked.conditions.length, "conditions");
  const regions = [...curved, ...slits.map((ends) => shapes.regionWhere(leftOf(ends, shapes.space)))];
  const whole = { ...checked, regions, material: materialOf(regions), impulses: readImpulses(checked) };
  const isStepped = events.length + elsewhere.delays.size + elsewhere.periods.size > 0;
  const read = isStepped
    ? withTime(whole, events, elsewhere, notation.integrals)
    : withIntegrals(whole, notation.integrals);
  compounds.elsewhere = undefined;
  return withGrowth(problem.events || slits.length > 0 ? { ...read, formatVersion: 3 } : read);
}

/** With a field in the brackets, they are a factor. */
function isHistory(entry: unknown, problem: Written): boolean {
  const [, name, ...sides] = (typeof entry === "string" && HISTORY.exec(entry)) || [];
  if (!name) return false;
  const isField = (word: string): boolean => fieldsOf(problem).includes(word) || problem.vectors.has(word);
  return (
    isField(name) &&
    !sides
      .join(" ")
      .split(/[-+*/^()\s'<>]+/)
      .some(isField)
  );
}

function isDeclared(name: string, problem: Written): boolean {
  const { domain, parameters, constants, unknowns, inputs, vectors, regions } = problem;
  return (
    fieldsOf(problem).includes(name) ||
    [domain, parameters, constants, unknowns, inputs, vectors, regions].some((all) => all.has(name))
  );
}

/** A further expression, for a problem that may itself be plain. */
export function parseInFull({ scope }: CheckedProblem, text: string): Expression {
  return (scope.notation ?? new FullNotation()).expression({ text, subject: "the expression" }, scope);
}
