// What one box of the form holds: a number, a list, a place or a shape, from text and back.
import { AnsatzError, describe } from "../core/errors.js";
import { numberOf } from "../expression/numbers.js";
import type { Shape } from "../geometry/shapes.js";
import { FullNotation } from "../problem/notation/notation.js";
import type { Where } from "../problem/statement/problem.js";
import { pretty } from "./json.js";

/** Characters that fit in a box. */
const WIDTH = 44;

const invalid = (message: string): AnsatzError => new AnsatzError("invalid-problem", message);

export const split = (text: string, separator = /[\s,]+/): string[] => text.trim().split(separator).filter(Boolean);
export const showJson = (value: unknown): string => pretty(value, WIDTH);

/** Formulas stay as they were written, for the library to read. */
export function numberOrText(text: string): number | string {
  const value = text.trim() === "" ? Number.NaN : Number(text.replaceAll("−", "-"));
  return Number.isFinite(value) ? value : text;
}

/** For where a problem takes no formula. */
export function readNumber(text: string): number {
  const plain = numberOrText(text);
  if (typeof plain === "number") return plain;
  const notation = new FullNotation();
  const scope = { coordinates: [], space: [], fields: new Map(), constants: new Map(), hasNormal: false, notation };
  const value = text.trim() ? numberOf(notation.expression({ text, subject: "the number" }, scope)) : Number.NaN;
  if (Number.isFinite(value)) return value;
  throw invalid(`Expected a number such as 0.5, 1/2 or 2π, but got ${describe(text)}.`);
}

export function readJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw invalid(`This is not JSON: ${(error as Error).message}`);
  }
}

export const isJson = (text: string): boolean => text.trimStart().startsWith("{");

export function readPlaces(text: string): unknown {
  if (text.trimStart().startsWith("[")) return readJson(text);
  const places = split(text, /\s*,\s*/).map((place) => {
    if (!place.includes("=")) return place;
    const pairs = split(place, /\s+and\s+/).map((pair) => pair.split(/=(.*)/));
    return Object.fromEntries(pairs.map(([name, value = ""]) => [name.trim(), readNumber(value)]));
  });
  return places.length === 1 ? places[0] : places;
}

export function showPlaces(on: Where | readonly Where[]): string {
  const places = [on].flat();
  // The name of a shape may hold the very characters that separate places.
  if (places.some((place) => typeof place === "string" && !/^[\w.]+$/.test(place))) return JSON.stringify(places);
  const showPoint = (point: object): string =>
    Object.entries(point)
      .map((pair) => pair.join(" = "))
      .join(" and ");
  return places.map((place) => (typeof place === "string" ? place : showPoint(place))).join(", ");
}

export const readShape = (text: string): unknown => (isJson(text) ? readJson(text) : { implicit: text });

export function showShape(shape: Shape): string {
  return shape.implicit !== undefined && Object.keys(shape).length === 1 ? shape.implicit : showJson(shape);
}

/** "u, v", or "u(x, t), k(x)" where the fields depend on different coordinates. */
export function readFields(text: string): unknown {
  if (!text.includes("(")) return split(text);
  const pattern = /([^\s,()]+)\s*\(([^()]*)\)/g;
  if (split(text.replace(pattern, "")).length > 0)
    throw invalid("Give every field its coordinates, as in u(x, t), k(x), or give them to none.");
  const entries = [...text.matchAll(pattern)].map(([, name, coordinates]) => [name, split(coordinates)]);
  const fields = Object.fromEntries(entries);
  if (Object.keys(fields).length < entries.length) throw invalid("A field is declared twice. Rename or remove one.");
  return fields;
}

export function showFields(fields: readonly string[] | Readonly<Record<string, readonly string[]>>): string {
  if (Array.isArray(fields)) return fields.join(", ");
  return Object.entries(fields)
    .map(([name, coordinates]) => `${name}(${coordinates.join(", ")})`)
    .join(", ");
}
