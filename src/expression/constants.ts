import { AnsatzError } from "../core/errors.js";
import { LIMITS } from "./limits.js";
import { derivativeReadings, listed, type Scope } from "./names.js";
import { parseExpression } from "./parse.js";
import { errorAt } from "./source.js";
import { tokenize } from "./tokens.js";
import { type Expression, fieldsIn } from "./tree.js";

const PENDING: Expression = { kind: "number", value: Number.NaN };

/** Parses each constant after those that it uses, in whatever order they were given. `given` needs no parsing. */
export function resolveConstants(
  definitions: ReadonlyMap<string, unknown>,
  { coordinates, space, fields, notation }: Pick<Scope, "coordinates" | "space" | "fields" | "notation">,
  given: ReadonlyMap<string, Expression>,
): Map<string, Expression> {
  // All the names are there from the start, so that a misspelling can be matched against any of them.
  const constants = new Map([...definitions.keys()].map((name) => [name, PENDING]));
  for (const [name, value] of given) constants.set(name, value);
  const scope = { coordinates, space, fields, constants, hasNormal: false };
  const underway: string[] = [];

  function constantsBehind(name: string): string[] {
    if (constants.has(name)) return [name];
    if (fields.has(name) || coordinates.includes(name)) return [];
    return derivativeReadings(name, coordinates, (base) => constants.has(base)).map(({ base }) => base);
  }

  function parse(name: string, text: string): Expression | undefined {
    const source = { text, subject: `the constant "${name}"` };
    if (underway.push(name) > LIMITS.constants) {
      const message = `More than ${LIMITS.constants} constants each need the next, from "${underway[0]}" on. Write some out.`;
      throw new AnsatzError("limit-exceeded", message);
    }
    for (const token of notation?.tokenize(source, scope) ?? tokenize(source)) {
      for (const used of constantsBehind(token.text)) {
        if (underway.includes(used)) {
          const why = `${[...underway.slice(underway.indexOf(used)), used].join(" -> ")}; give one of them a value`;
          throw errorAt(source, token, { code: "invalid-problem", what: "Circular definition", why });
        }
        resolve(used);
      }
    }
    underway.pop();
    if (notation) return notation.define(name, source, scope);
    const value = parseExpression(source, scope);
    if (fieldsIn(value).size === 0) return value;
    throw new AnsatzError(
      "invalid-problem",
      `The constant "${name}" uses a field (${listed(fieldsIn(value))}), but may only use coordinates and other ` +
        "constants. Write that part in the equation itself.",
    );
  }

  function resolve(name: string): void {
    if (constants.get(name) !== PENDING) return;
    const value = definitions.get(name) as number | string;
    const parsed = typeof value === "number" ? ({ kind: "number", value } as const) : parse(name, value);
    if (parsed) constants.set(name, parsed);
    else constants.delete(name);
  }

  for (const name of definitions.keys()) resolve(name);
  return constants;
}
