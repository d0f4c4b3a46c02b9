// Surfaces of triangles, and what the readers of their formats share.
import { AnsatzError, describe } from "../core/errors.js";
import { hash } from "../core/random.js";
import { checkCount, MAX_ROWS } from "./limits.js";
import { type Mark, narrowed, parseNumber } from "./numerals.js";

export const MAX_TRIANGLES = 2_000_000;

export interface Surface {
  /** Three coordinates for each vertex. */
  readonly vertices: Float64Array;
  /** Three vertices for each triangle, counted from 0. */
  readonly triangles: Uint32Array;
  /** The triangles of each named solid, object or group, counted from 0. */
  readonly groups: Readonly<Record<string, Uint32Array>>;
}

/** For each item, the first that equals it. A Map with text as its keys would take ten times as long. */
export function firstEqual(items: Float64Array | Uint32Array, width: number): Uint32Array {
  const count = items.length / width;
  const words = new Int32Array(items.buffer, items.byteOffset, items.byteLength / 4);
  const size = (width * items.BYTES_PER_ELEMENT) / 4;
  const slots = new Int32Array(4 << (32 - Math.clz32(count >> 1))).fill(-1);
  const isSame = (a: number, b: number): boolean => {
    for (let k = 0; k < size; k++) if (words[size * a + k] !== words[size * b + k]) return false;
    return true;
  };
  return new Uint32Array(count).map((_, item) => {
    let slot = 0;
    for (let k = 0; k < size; k++) slot = hash(slot, words[size * item + k]) | 0;
    for (; ; slot++) {
      slot &= slots.length - 1;
      if (slots[slot] < 0) slots[slot] = item;
      if (isSame(slots[slot], item)) return slots[slot];
    }
  });
}

/** The distinct points, and where each given one is among them. */
export function distinctPoints(points: Float64Array): { vertices: Float64Array; indices: Uint32Array } {
  // Adding zero makes 0 of -0, whose bits differ.
  const vertices = points.map((x) => x + 0);
  const indices = firstEqual(vertices, 3);
  let count = 0;
  for (let point = 0; point < indices.length; point++) {
    const isNew = indices[point] === point;
    if (isNew) vertices.copyWithin(3 * count, 3 * point, 3 * point + 3);
    indices[point] = isNew ? count++ : indices[indices[point]];
  }
  return { vertices: vertices.slice(0, 3 * count), indices };
}

export class Groups {
  readonly #members = new Map<string, number[]>();

  add(names: readonly string[], triangle: number): void {
    checkCount(triangle + 1, MAX_TRIANGLES, "triangles");
    for (const name of names) {
      const members = this.#members.get(name) ?? [];
      if (members.length === 0 && name) this.#members.set(name, members);
      if (members.at(-1) !== triangle) members.push(triangle);
    }
  }

  toRecord(): Surface["groups"] {
    return Object.fromEntries([...this.#members].map(([name, members]) => [name, Uint32Array.from(members)]));
  }
}

export interface Statement {
  /** Counted from 1. */
  readonly line: number;
  /** In lower case. */
  readonly keyword: string;
  readonly rest: string;
}

export function statementError({ line, keyword, rest }: Statement, problem: string): AnsatzError {
  return new AnsatzError("invalid-file", `Line ${line}, ${describe(`${keyword} ${rest}`.trim())}, ${problem}.`);
}

/** The lines that say something. `partsOf` gives the statements in one, and a backslash joins it to the next. */
export function* statementsOf(text: string, partsOf: (line: string) => string[]): Generator<Statement> {
  let [line, begun] = [0, ""];
  for (const [, own] of text.matchAll(/([^\r\n\u0085\u2028\u2029]*)(?:\r\n|[\r\n\u0085\u2028\u2029]|$)/g)) {
    checkCount(++line, 4 * MAX_ROWS, "lines");
    const trimmed = own.trim();
    if (trimmed.startsWith("#") || trimmed.startsWith("```")) continue;
    if (trimmed.endsWith("\\")) {
      begun += `${trimmed.slice(0, -1)} `;
      continue;
    }
    for (const part of partsOf(begun + trimmed)) {
      // biome-ignore lint/suspicious/noControlCharactersInRegex: DOS ends a file with Control-Z.
      const found = /([^\s,;\x1a]+)[\s,;]*(.*)/.exec(part);
      if (found) yield { line, keyword: narrowed(found[1]).toLowerCase(), rest: found[2].trim() };
    }
    begun = "";
  }
}

/** Reads coordinates. Some programs write them with a decimal comma, but none groups their digits. */
export class Coordinates {
  readonly values: number[] = [];
  #mark?: Mark;

  /** `counts` are the numbers of values that the format allows, of which the first three are kept. */
  add(statement: Statement, counts: readonly number[]): void {
    const spaced = statement.rest.split(/,?[\s;]+|,$/).filter(Boolean);
    const cells = spaced.length === 1 ? spaced[0].split(",") : spaced;
    // Six values between commas may as well be three with decimal commas.
    if (!(spaced.length === 1 ? [3] : counts).includes(cells.length))
      throw statementError(statement, "needs three coordinates, with spaces between them");
    for (const cell of cells.slice(0, 3)) {
      const mark = cell.includes(",") ? "," : cell.includes(".") ? "." : undefined;
      this.#mark ??= mark;
      if (mark && mark !== this.#mark)
        throw statementError(statement, `has the decimal mark "${mark}" after numbers with "${this.#mark}". Use one`);
      const value = parseNumber(cell, mark ?? ".");
      if (!Number.isFinite(value)) throw statementError(statement, `has ${describe(cell)} for a coordinate`);
      this.values.push(value as number);
    }
  }
}
