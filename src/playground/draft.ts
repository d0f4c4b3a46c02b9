// A problem as the lines of text that the form holds, and back.
import { AnsatzError, describe } from "../core/errors.js";
import { isRecord } from "../core/validate.js";
import type { Problem } from "../index.js";
import { checkFullProblem, readFullProblem } from "../problem/notation/problem.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import { sourceOf } from "../problem/statement/source.js";
import {
  isJson,
  numberOrText,
  readFields,
  readJson,
  readNumber,
  readPlaces,
  readShape,
  showFields,
  showJson,
  showPlaces,
  showShape,
  split,
} from "./boxes.js";
import { toJson } from "./json.js";

/** The text of each box on a line. */
export type Line = Record<string, string>;
/** The keys of a problem that have lines of their own. */
type Key = keyof typeof CODECS;
export type Section = Key | "other";
export type Draft = Record<Section, Line[]>;

/** What is wrong with a draft, and where, if that is known. */
export class Mistake extends Error {
  constructor(
    message: string,
    readonly line?: Line,
  ) {
    super(message);
  }
}

interface Codec<Value> {
  show(value: Value): Line[];
  /** Gets one or more lines, none of them blank. */
  read(lines: Line[]): unknown;
}

export function filled(lines: Line[]): Line[] {
  return lines.filter((line) => Object.values(line).some((text) => text.trim() !== ""));
}

function onLine<Result>(line: Line, read: (line: Line) => Result): Result {
  try {
    return read(line);
  } catch (error) {
    throw error instanceof AnsatzError ? new Mistake(error.message, line) : error;
  }
}

function single<Value>(show: (value: Value) => Line, read: (line: Line) => unknown): Codec<Value> {
  return { show: (value) => [show(value)], read: ([line]) => onLine(line, read) };
}

function listed<Entry>(show: (entry: Entry) => Line, read: (line: Line) => unknown): Codec<readonly Entry[]> {
  return { show: (entries) => entries.map(show), read: (lines) => lines.map((line) => onLine(line, read)) };
}

function named<Entry>(show: (entry: Entry) => Line, read: (line: Line) => unknown): Codec<Record<string, Entry>> {
  return {
    show: (entries) => Object.entries(entries).map(([name, entry]) => ({ name, ...show(entry) })),
    read(lines) {
      const entries = new Map<string, unknown>();
      for (const line of lines) {
        const name = line.name.trim();
        if (entries.has(name)) throw new Mistake(`${describe(name)} is declared twice. Rename or remove one.`, line);
        entries.set(name, onLine(line, read));
      }
      return Object.fromEntries(entries);
    },
  };
}

function showRelation(entry: Problem["equations"][number]): Line {
  const { name, equation } = typeof entry === "object" ? entry : { name: undefined, equation: entry };
  if (typeof equation !== "string") throw new Mistake("An equation is written in code, which the form cannot show.");
  return name === undefined ? { equation } : { name, equation };
}

const readRelation = ({ name, equation }: Line): object => (name ? { name, equation } : { equation });

function readCondition(line: Line): unknown {
  if (line.on.trim()) return { on: readPlaces(line.on), ...readRelation(line) };
  if (line.name) throw new Mistake("A condition with a name needs a place. Give one, or clear the name.", line);
  return line.equation;
}

type Event = NonNullable<Problem["events"]>[number];

const showEvent = ({ name = "", when, then = [], stop }: Event): Line => ({
  name,
  when,
  actions: [then, stop ? "stop" : []].flat().join("; "),
});

export function readEvent({ name, when, actions }: Line): Event {
  const all = split(actions, /\s*;\s*/);
  const assignments = all.filter((action) => action !== "stop");
  const then = assignments.length > 1 ? assignments : assignments[0];
  return { ...(name && { name }), when, ...(then && { then }), ...(all.includes("stop") && { stop: true }) };
}

const showNames = (names: readonly string[]): Line => ({ names: names.join(", ") });
const readNames = ({ names }: Line): string[] => split(names);
const intervals = named(
  ([min, max]: readonly (number | string)[]) => ({ min: `${min}`, max: `${max}` }),
  ({ min, max }) => [min, max].map(numberOrText),
);

const CODECS = {
  equations: listed(showRelation, (line) => (line.name ? readRelation(line) : line.equation)),
  conditions: listed(
    (entry: NonNullable<Problem["conditions"]>[number]) => ({
      on: typeof entry === "string" ? "" : showPlaces(entry.on),
      ...showRelation(entry),
    }),
    readCondition,
  ),
  events: listed(showEvent, readEvent),
  constants: named(
    (value: unknown) => ({ value: typeof value === "object" ? showJson(value) : `${value}` }),
    ({ value }) => (isJson(value) ? readJson(value) : numberOrText(value)),
  ),
  domain: intervals,
  fields: single(
    (fields: Problem["fields"]) => ({ names: showFields(fields) }),
    ({ names }) => readFields(names),
  ),
  vectors: named(showNames, readNames),
  complex: single(showNames, readNames),
  periodic: single(showNames, readNames),
  parameters: intervals,
  geometry: single(
    (shape: NonNullable<Problem["geometry"]>) => ({ shape: showShape(shape) }),
    ({ shape }) => readShape(shape),
  ),
  regions: named(
    (shape: NonNullable<Problem["geometry"]>) => ({ shape: showShape(shape) }),
    ({ shape }) => readShape(shape),
  ),
  eigenvalue: single(
    ({ name, count, near }: NonNullable<Problem["eigenvalue"]>) => ({
      name,
      count: `${count ?? ""}`,
      near: `${near ?? ""}`,
    }),
    ({ name, count, near }) => ({
      name: name.trim(),
      ...(count.trim() && { count: readNumber(count) }),
      ...(near.trim() && { near: readNumber(near) }),
    }),
  ),
  unknowns: named(
    (guess: number) => ({ guess: `${guess}` }),
    ({ guess }) => readNumber(guess),
  ),
  observations: named(
    (column: ArrayLike<number>) => ({ values: Array.from(column ?? []).join(", ") }),
    ({ values }) => split(values).map(readNumber),
  ),
};
const KEYS = Object.keys(CODECS) as Key[];

/** Their lines may spell a value another way, as `"2"` for 2, but always hold all of it. */
const ALWAYS_SHOWN: readonly Key[] = ["equations", "conditions", "events", "constants", "domain"];

function readKey(key: Key, lines: Line[]): object {
  return filled(lines).length > 0 ? { [key]: CODECS[key].read(filled(lines)) } : {};
}

function readIfSound(key: Key, lines: Line[]): object {
  try {
    return readKey(key, lines);
  } catch (error) {
    if (error instanceof Mistake) return {};
    throw error;
  }
}

function comesBack(key: Key, lines: Line[], value: unknown): boolean {
  return toJson(sourceOf(readIfSound(key, lines))) === toJson(sourceOf({ [key]: value }));
}

/**
 * Throws unless the input has the form of a problem. Mistakes in its expressions are kept, to be shown in place.
 * What its own lines would not give back exactly goes among the other keys, as JSON.
 */
export function draftOf(input: unknown): Draft {
  readFullProblem(input);
  const other = { ...(input as Problem) };
  const sections = KEYS.map((key) => {
    const value = other[key];
    const lines = value === undefined ? [] : CODECS[key].show(value as never);
    if (!ALWAYS_SHOWN.includes(key) && !comesBack(key, lines, value)) return [key, []];
    delete other[key];
    return [key, lines];
  });
  return { ...Object.fromEntries(sections), other: toJson(other) === "{}" ? [] : [{ json: showJson(other) }] };
}

function readOther(line: Line, parts: object): object {
  const other = readJson(line.json);
  if (!isRecord(other))
    throw new Mistake(`Expected an object such as { "transform": { "u": "x*u" } }, but got ${describe(other)}.`, line);
  const twice = Object.keys(other).find((key) => Object.hasOwn(parts, key));
  if (twice) throw new Mistake(`"${twice}" is also filled in above. Keep one of the two.`, line);
  return other;
}

/** What a draft spells out, with no check that its parts fit together. Throws a `Mistake` if a box cannot be read. */
export function assemble(draft: Draft): Problem {
  const parts = Object.assign({}, ...KEYS.map((key) => readKey(key, draft[key])));
  const other = filled(draft.other).map((line) => onLine(line, () => readOther(line, parts)))[0];
  return { domain: {}, fields: [], equations: [], ...parts, ...other };
}

/** As `assemble`, but leaves out each section that has a box that cannot be read. */
export function readableParts(draft: Draft): Problem {
  try {
    return assemble(draft);
  } catch (error) {
    if (!(error instanceof Mistake)) throw error;
    return Object.assign({ domain: {}, fields: [], equations: [] }, ...KEYS.map((key) => readIfSound(key, draft[key])));
  }
}

/** The line that a message of the library mentions first. */
function lineMentioned(message: string, draft: Draft): Line | undefined {
  const mentions = (lines: Line[], phrases: (line: Line, index: number) => string[]): { line: Line; at: number }[] =>
    filled(lines).flatMap((line, index) =>
      phrases(line, index).flatMap((phrase) => {
        const at = message.indexOf(phrase);
        // "equation 1" is not a mention when it begins "equation 12".
        return at < 0 || /\d/.test(message.charAt(at + phrase.length)) ? [] : [{ line, at }];
      }),
    );
  const numbered =
    (kind: string) =>
    ({ name }: Line, index: number) => [`${kind} ${name ? describe(name) : index + 1}`];
  const declared = (key: Key, ...roles: string[]): { line: Line; at: number }[] =>
    mentions(draft[key], ({ name }) => [
      `problem.${key}.${name.trim()}`,
      ...roles.map((role) => `${role} ${describe(name.trim())}`),
    ]);
  const found = [
    ...mentions(draft.equations, numbered("equation")),
    ...mentions(draft.conditions, numbered("condition")),
    ...mentions(draft.events, numbered("event")),
    ...mentions([...draft.domain, ...draft.parameters], ({ name }) => [
      `] of ${name.trim()} `,
      `the interval of ${name.trim()}:`,
    ]),
    ...mentions(draft.fields, () => ["The field ", "uses the field "]),
    ...declared("constants", "constant", "table"),
    ...declared("domain", "The coordinate"),
    ...declared("parameters", "The parameter"),
    ...declared("vectors", "The vector"),
    ...declared("regions", "The region"),
    ...declared("unknowns", "the unknown", "to identify"),
    ...declared("eigenvalue", "the unknown", "to identify"),
    ...declared("observations", "column"),
  ].sort((a, b) => a.at - b.at);
  const key = KEYS.find((key) => message.includes(`problem.${key}`) && draft[key].length > 0);
  const isOther = ({ json }: Line): boolean =>
    ["Unknown key", ...Object.keys(JSON.parse(json))].some((words) => message.includes(words));
  return found[0]?.line ?? (key ? draft[key].at(-1) : filled(draft.other).find(isOther));
}

/** Throws a `Mistake` if the draft has one. */
export function checkDraft(draft: Draft): CheckedProblem {
  const problem = assemble(draft);
  try {
    return checkFullProblem(problem);
  } catch (error) {
    throw error instanceof AnsatzError ? new Mistake(error.message, lineMentioned(error.message, draft)) : error;
  }
}
