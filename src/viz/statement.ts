// A problem as lines of text.
import { partsOf, type Shape } from "../physics/geometry/shapes.js";
import type { CheckedProblem } from "../physics/statement/check.js";
import type { Problem } from "../physics/statement/problem.js";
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

/** The equations and conditions. */
export function relationsOf(given: Problem): Fact[] {
  return [
    ...given.equations.map((entry, index): Fact => [nameOf(entry, "equation", index), textOf(entry)]),
    ...(given.conditions ?? []).map(
      (entry, index): Fact => [
        nameOf(entry, "condition", index),
        typeof entry === "string" ? entry : `${textOf(entry)}   on ${placeOf(entry.on)}`,
      ],
    ),
  ];
}

export function statementOf({ source, coordinates }: CheckedProblem): Fact[] {
  const given = source as unknown as Problem;
  const definitions = (entries: object = {}): string[] =>
    Object.entries(entries).map(([name, value]) => `${name} = ${definitionOf(value)}`);
  const lists: [string, string[]][] = [
    ["vectors", Object.entries(given.vectors ?? {}).map(([name, fields]) => `${name} = [${fields.join(", ")}]`)],
    ["complex", (given.complex ?? []).map((name) => `${name} = re(${name}) + i im(${name})`)],
    ["built in", definitions(given.transform)],
    ["constants", definitions(given.constants)],
    ["geometry", given.geometry ? [shapeOf(given.geometry)] : []],
    ["regions", Object.entries(given.regions ?? {}).map(([name, shape]) => `${name}: ${shapeOf(shape)}`)],
    [
      "domain",
      coordinates.map(
        ({ name, min, max, isPeriodic, stretch }) =>
          `${(stretch?.bounds ?? [min, max]).map(showBound).join(` ≤ ${name} ≤ `)}${isPeriodic ? " (periodic)" : ""}`,
      ),
    ],
  ];
  return [
    ...relationsOf(given),
    ...lists.flatMap(([name, parts]): Fact[] => (parts.length > 0 ? [[name, parts.join(",   ")]] : [])),
  ];
}
