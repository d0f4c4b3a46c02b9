// A problem as the lines of text that the form holds, and back.
import { describe } from "../core/errors.js";
import { AnsatzError, type Problem } from "../index.js";
import { checkFullProblem, readFullProblem } from "../physics/notation/problem.js";
import type { Where } from "../physics/statement/problem.js";

/** The text of each box on a line. */
export type Line = Record<string, string>;
export type Section = "domain" | "fields" | "constants" | "equations" | "conditions";
export type Draft = Record<Section, Line[]> & { other: Line };

/** What is wrong with a draft, and where, if that is known. */
export class Mistake extends Error {
  constructor(
    message: string,
    readonly line?: Line,
  ) {
    super(message);
  }
}

const split = (text: string, separator: RegExp): string[] => text.trim().split(separator).filter(Boolean);
const isNumber = (text: string): boolean => text.trim() !== "" && Number.isFinite(Number(text));
const numberOrText = (text: string): number | string => (isNumber(text) ? Number(text) : text);

function readNumber(text: string, line: Line): number {
  if (isNumber(text)) return Number(text);
  const multiple = text.replace(/\s/g, "").match(/^(-)?(?:(\d*\.?\d+)\*)?pi(?:\/([1-9]\d*))?$/);
  if (!multiple) throw new Mistake(`Expected a number such as 0.5, 1e-3 or 2*pi, but got ${describe(text)}.`, line);
  const [, minus, factor = 1, divisor = 1] = multiple;
  return ((minus ? -Math.PI : Math.PI) * Number(factor)) / Number(divisor);
}

function readJson(text: string, line: Line): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Mistake(`This is not JSON: ${(error as Error).message}`, line);
  }
}

function readPlaces(line: Line): unknown {
  if (line.on.startsWith("[")) return readJson(line.on, line);
  const places = split(line.on, /\s*,\s*/).map((place) => {
    if (!place.includes("=")) return place;
    const pairs = split(place, /\s+and\s+/).map((pair) => pair.split(/=(.*)/));
    return Object.fromEntries(pairs.map(([name, value = ""]) => [name.trim(), readNumber(value, line)]));
  });
  return places.length === 1 ? places[0] : places;
}

function showPlaces(on: Where | readonly Where[]): string {
  const places = [on].flat();
  // The name of a shape may hold the very characters that separate places.
  if (places.some((place) => typeof place === "string" && !/^[\w.]+$/.test(place))) return JSON.stringify(places);
  const showPoint = (point: object): string =>
    Object.entries(point)
      .map((pair) => pair.join(" = "))
      .join(" and ");
  return places.map((place) => (typeof place === "string" ? place : showPoint(place))).join(", ");
}

/** Indented, with each list of numbers on one line. */
function showJson(value: object): string {
  const lists = (_: string, part: unknown): unknown => (ArrayBuffer.isView(part) ? [...(part as Float64Array)] : part);
  return JSON.stringify(value, lists, 2).replace(
    /\[\n[-+\de.,\s]+\]/g,
    (list) => `[${split(list.slice(1, -1), /\s+/).join(" ")}]`,
  );
}

const showTable = (table: object): string =>
  JSON.stringify(table, (_, part) => (ArrayBuffer.isView(part) ? Array.from(part as Float64Array) : part));

/** Throws unless the input has the form of a problem. Mistakes in its expressions are kept, to be shown in place. */
export function draftOf(input: unknown): Draft {
  readFullProblem(input);
  const { domain, fields, constants = {}, equations, conditions = [], ...rest } = input as Problem;
  const other = Array.isArray(fields) ? rest : { fields, ...rest };
  const relation = (entry: Problem["equations"][number]): Line => {
    const { name, equation } = typeof entry === "object" ? entry : { name: undefined, equation: entry };
    if (typeof equation !== "string") throw new Mistake("An equation is written in code, which the form cannot show.");
    return name === undefined ? { equation } : { name, equation };
  };
  return {
    domain: Object.entries(domain).map(([name, [min, max]]) => ({ name, min: `${min}`, max: `${max}` })),
    fields: [{ names: Array.isArray(fields) ? fields.join(", ") : "" }],
    constants: Object.entries(constants).map(([name, value]) => ({
      name,
      value: typeof value === "object" ? showTable(value) : `${value}`,
    })),
    equations: equations.map(relation),
    conditions: conditions.map((entry) => ({
      on: typeof entry === "string" ? "" : showPlaces(entry.on),
      ...relation(entry),
    })),
    other: { json: Object.keys(other).length > 0 ? showJson(other) : "" },
  };
}

function filled(lines: Line[]): Line[] {
  return lines.filter((line) => Object.values(line).some((text) => text.trim() !== ""));
}

function byName(lines: Line[], read: (line: Line) => unknown): object {
  const entries = new Map<string, unknown>();
  for (const line of filled(lines)) {
    const name = line.name.trim();
    if (entries.has(name)) throw new Mistake(`${describe(name)} is declared twice. Rename or remove one.`, line);
    entries.set(name, read(line));
  }
  return Object.fromEntries(entries);
}

function readConstant(line: Line): unknown {
  if (line.value.trim().startsWith("{")) return readJson(line.value, line);
  return numberOrText(line.value);
}

function assemble(draft: Draft): object {
  const relation = ({ name, equation }: Line): object => (name ? { name, equation } : { equation });
  const parts = Object.entries({
    domain: byName(draft.domain, (line) => [numberOrText(line.min), numberOrText(line.max)]),
    fields: split(draft.fields[0].names, /[\s,]+/),
    constants: byName(draft.constants, readConstant),
    equations: filled(draft.equations).map((line) => (line.name ? relation(line) : line.equation)),
    conditions: filled(draft.conditions).map((line) =>
      line.on.trim() ? { on: readPlaces(line), ...relation(line) } : line.equation,
    ),
  });
  const other = readJson(draft.other.json.trim() || "{}", draft.other);
  if (typeof other !== "object" || other === null || Array.isArray(other)) {
    throw new Mistake(`Expected an object such as { "periodic": ["x"] }, but got ${describe(other)}.`, draft.other);
  }
  const twice = parts.find(([key, part]) => key in other && Object.keys(part).length > 0);
  if (twice) throw new Mistake(`"${twice[0]}" is also filled in above. Keep one of the two.`, draft.other);
  return { ...Object.fromEntries(parts), ...other };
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
  const otherKeys = Object.keys(JSON.parse(draft.other.json.trim() || "{}"));
  const found = [
    ...mentions(draft.equations, numbered("equation")),
    ...mentions(draft.conditions, numbered("condition")),
    ...mentions(draft.constants, ({ name }) => [`constant ${describe(name.trim())}`]),
    ...mentions(draft.domain, ({ name }) => [
      `] of ${name.trim()} `,
      `the interval of ${name.trim()}:`,
      `The coordinate ${describe(name.trim())}`,
    ]),
    ...mentions(draft.fields, () => ["The field ", "uses the field "]),
    ...mentions([draft.other], () => ["Unknown key", ...otherKeys]).map(({ line }) => ({ line, at: message.length })),
  ];
  return found.sort((a, b) => a.at - b.at)[0]?.line;
}

/** The problem that a draft spells out. Throws a `Mistake` if it has one. */
export function problemOf(draft: Draft): Problem {
  const problem = assemble(draft);
  try {
    checkFullProblem(problem);
  } catch (error) {
    throw error instanceof AnsatzError ? new Mistake(error.message, lineMentioned(error.message, draft)) : error;
  }
  return problem as Problem;
}
