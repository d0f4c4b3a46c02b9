import { AnsatzError, describe } from "../core/errors.js";
import { LIMITS } from "./limits.js";
import { errorAt, type Source, type Span } from "./source.js";

export interface Token extends Span {
  kind: "number" | "name" | "symbol" | "end";
  text: string;
}

const NUMBER = /(?:\d+\.?\d*|\.\d+)(?:[eE][-+−–]?\d+)?/u;
const SYMBOL = /\*\*|[<>=!]=|[-+*/^(),<>=−–—‐‑×·⋅∗÷≤≥≠]/u;

const patterns = new Map<string, { name: RegExp; token: RegExp }>();

/** Unicode's classes take milliseconds to compile, and most texts do without. */
function patternsFor(text: string): { name: RegExp; token: RegExp } {
  const name = /^[ -~]*$/.test(text) ? "[A-Za-z_]\\w*" : "[\\p{L}_][\\p{L}\\p{M}\\d_₀-₉]*";
  const known = patterns.get(name) ?? {
    name: new RegExp(`^${name}$`, "u"),
    token: new RegExp(`(${NUMBER.source})|(${name})|(${SYMBOL.source})|\\S`, "gu"),
  };
  patterns.set(name, known);
  return known;
}

/** Other spellings of operators, most of them pasted from typeset text. */
const SPELLINGS: [RegExp, string][] = [
  [/[−–—‐‑]/u, "-"],
  [/\*\*/u, "^"],
  [/[×·⋅∗]/u, "*"],
  [/÷/u, "/"],
  [/≤/u, "<="],
  [/≥/u, ">="],
  [/≠/u, "!="],
];

/** What to write in place of notation that the language does not have. */
const REMEDIES: [RegExp, string][] = [
  [/['"′″’∂]/u, "write a derivative with a suffix, as in u_x and u_xx, or as diff(u, x)"],
  [/[∇∆]/u, "write laplace(u), or the derivatives one by one, as in u_x + v_y"],
  [/[⁰¹²³⁴-⁹⁻]/u, "write a power as in x^2"],
  [/[[\]{}]/u, "group with round brackets, and write a suffix without any, as in u_xx"],
  [/[&?:]/u, "write a choice as if(condition, a, b), and multiply comparisons that must all hold"],
  [/\|/u, "write an absolute value as abs(x)"],
  [/√/u, "write a root as sqrt(x)"],
  [/\\/u, "write names without a backslash, as in sin(pi*x)"],
  [/;/u, "give each equation as its own entry in the list"],
];

export function isName(text: string): boolean {
  return patternsFor(text).name.test(text);
}

function respell(text: string): string {
  if (/^[ -~]$/.test(text)) return text;
  return SPELLINGS.reduce((result, [other, usual]) => result.replace(other, usual), text);
}

function readToken(source: Source, match: RegExpExecArray, symbols: readonly string[]): Token {
  const [text, number, name, symbol] = match;
  const span = { start: match.index, end: match.index + text.length };
  if (number !== undefined) return { kind: "number", text: respell(text), ...span };
  if (symbol !== undefined || symbols.includes(text)) return { kind: "symbol", text: respell(text), ...span };
  if (name === undefined) {
    const remedy = REMEDIES.find(([characters]) => characters.test(text))?.[1];
    const why = remedy ?? "expected a number, a name, a round bracket or one of + - * / ^";
    throw errorAt(source, span, { what: `Unexpected character ${describe(text)}`, why });
  }
  if (name.length > LIMITS.nameLength) {
    const why = `a name may have at most ${LIMITS.nameLength} characters`;
    throw errorAt(source, span, { code: "limit-exceeded", what: `A name of ${name.length} characters`, why });
  }
  return { kind: "name", text, ...span };
}

/** The last token is always of kind "end". `symbols` are further characters to let through. */
export function tokenize(source: Source, symbols: readonly string[] = []): Token[] {
  const { length } = source.text;
  if (length > LIMITS.expressionLength) {
    throw new AnsatzError(
      "limit-exceeded",
      `The text of ${source.subject} has ${length} characters, but the limit is ${LIMITS.expressionLength}. ` +
        "Move parts of it into constants.",
    );
  }
  const [{ token }, tokens] = [patternsFor(source.text), [] as Token[]];
  token.lastIndex = 0;
  for (let match = token.exec(source.text); match; match = token.exec(source.text))
    tokens.push(readToken(source, match, symbols));
  return [...tokens, { kind: "end", text: "", start: length, end: length }];
}
