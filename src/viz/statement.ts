// A problem as it was understood: its lines typeset, and its domain drawn.
import { partsOf, type Shape } from "../geometry/shapes.js";
import type { CheckedProblem } from "../problem/statement/check.js";
import type { Problem } from "../problem/statement/problem.js";
import { type Markup, tag } from "./markup.js";
import { Typesetter } from "./mathml.js";
import { memoised } from "./memo.js";
import { outline } from "./outline.js";
import type { Fact } from "./panels.js";
import { showNumber } from "./scales.js";

function textOf(entry: unknown): string {
  if (typeof entry === "string") return entry;
  const { equation } = entry as { equation?: unknown };
  return equation === undefined ? "(a function)" : textOf(equation);
}

function placeOf(on: unknown): string {
  if (typeof on === "string") return on;
  const parts = Array.isArray(on) ? on.map(placeOf) : Object.entries(on as object).map((pair) => pair.join(" = "));
  return parts.join(", ");
}

function definitionOf(value: number | string | object): string {
  if (typeof value !== "object") return typeof value === "number" ? showNumber(value, 15) : value;
  const { values: _, interpolation = "linear", ...axes } = value as Record<string, unknown>;
  return `a table of ${Object.keys(axes).join(" and ")} (${interpolation})`;
}

const MOST_PARTS = 6;

function shapeOf({ name, implicit, ...forms }: Shape): string {
  const parts = partsOf(forms);
  const shown = [...parts.slice(0, MOST_PARTS).map(shapeOf), ...(parts.length > MOST_PARTS ? ["..."] : [])];
  const text = implicit ?? Object.keys(forms)[0] + (parts.length > 0 ? `(${shown.join("; ")})` : "");
  return name ? `${text} "${name}"` : text;
}

const showBound = (end: number): string => (Number.isFinite(end) ? showNumber(end, 6) : end > 0 ? "∞" : "−∞");

function nameOf(entry: unknown, kind: string, index: number): string {
  return (entry as { name?: string }).name ?? `${kind} ${index + 1}`;
}

/** Of each kind. Nobody reads a thousand. */
const MOST_LINES = 64;

function eventText({ when, then = [], stop }: NonNullable<Problem["events"]>[number]): string {
  const actions = [then, stop ? "stop" : []].flat();
  return `when ${when}${actions.length > 0 ? `, then ${actions.join("; ")}` : ""}`;
}

/** The equations, conditions and events: each with its name, its text and, with a typesetter, its formula. */
function linesOf(given: Problem, typesetter?: Typesetter): [string, string, Markup?][] {
  type Line = [text: string, math?: Markup];
  const lines = <Entry>(kind: string, entries: readonly Entry[] = [], line: (entry: Entry) => Line) => [
    ...entries
      .slice(0, MOST_LINES)
      .map((entry, index): [string, ...Line] => [nameOf(entry, kind, index), ...line(entry)]),
    ...(entries.length > MOST_LINES
      ? [[`${kind}s`, `and ${entries.length - MOST_LINES} more`] as [string, string]]
      : []),
  ];
  return [
    ...lines("equation", given.equations, (entry) => [textOf(entry), typesetter?.equation(textOf(entry))]),
    ...lines("condition", given.conditions, (entry) => [
      typeof entry === "string" ? entry : `${textOf(entry)}   on ${placeOf(entry.on)}`,
      typesetter?.condition(textOf(entry), typeof entry !== "string"),
    ]),
    ...lines("event", given.events, (event) => [eventText(event), typesetter?.event(event)]),
  ];
}

export const relationsOf = (given: Problem): Fact[] => linesOf(given).map(([name, text]) => [name, text]);

type Row = readonly [string, Markup];

/** The text stays beside what was made of it, to be compared and copied. */
function withText(math: Markup | undefined, text: string): Markup {
  if (!math) return text;
  return tag("span", { style: "display:grid;justify-items:start" }, math, tag("small", { style: "opacity:.7" }, text));
}

function rowsOf(problem: CheckedProblem): Row[] {
  const given = problem.source as unknown as Problem;
  const typesetter = new Typesetter(given);
  const definitions = (entries: object = {}): Markup[] =>
    Object.entries(entries).flatMap(([name, value], index, { length }): Markup[] => {
      if (index >= MOST_LINES) return index === MOST_LINES ? [`and ${length - index} more`] : [];
      return [(typeof value !== "object" && typesetter.constant(name, value)) || `${name} = ${definitionOf(value)}`];
    });
  const lists: [string, Markup[]][] = [
    ["vectors", Object.entries(given.vectors ?? {}).map(([name, fields]) => `${name} = [${fields.join(", ")}]`)],
    ["complex", (given.complex ?? []).map((name) => `${name} = re(${name}) + i im(${name})`)],
    ["built in", definitions(given.transform)],
    ["constants", definitions(given.constants)],
    ["geometry", given.geometry ? [shapeOf(given.geometry)] : []],
    ["regions", Object.entries(given.regions ?? {}).map(([name, shape]) => `${name}: ${shapeOf(shape)}`)],
    [
      "domain",
      problem.coordinates.map(
        ({ name, min, max, isPeriodic, stretch }) =>
          `${(stretch?.bounds ?? [min, max]).map(showBound).join(` ≤ ${name} ≤ `)}${isPeriodic ? " (periodic)" : ""}`,
      ),
    ],
  ];
  const style = "display:flex;flex-wrap:wrap;align-items:baseline;gap:2px 24px";
  return [
    ...linesOf(given, typesetter).map(([name, text, math]): Row => [name, withText(math, text)]),
    ...lists.flatMap(([name, parts]): Row[] =>
      parts.length > 0 ? [[name, tag("span", { style }, ...parts.map((part) => tag("span", {}, part)))]] : [],
    ),
    ["boundary", outline(problem)],
  ];
}

/** A dashboard asks again at every update. */
export const statementOf = memoised(rowsOf);
