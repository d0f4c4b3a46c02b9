// The tokens of textbook notation. Each keeps its place in the text as it was written.
import type { Source } from "../../expression/source.js";
import { type Token, tokenize } from "../../expression/tokens.js";

const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻";
/** How many derivatives each stands for. */
export const PRIMES = new Map(Object.entries({ "'": 1, "′": 1, "’": 1, '"': 2, "″": 2, "”": 2, "‴": 3, "⁗": 4 }));
const SYMBOLS = [...`[]|∂∇√∞${SUPERSCRIPTS}`, ...PRIMES.keys()];

export const isRaised = ({ text }: Source, { start }: Token): boolean => SUPERSCRIPTS.includes(text[start]);

/** A run of superscripts becomes "^" and a number. */
function lowerSuperscripts(source: Source, tokens: readonly Token[]): Token[] {
  const result: Token[] = [];
  for (const token of tokens) {
    const last = result.at(-1);
    const digit = isRaised(source, token) ? "0123456789-"[SUPERSCRIPTS.indexOf(token.text)] : undefined;
    const isRun = last !== undefined && last.end === token.start && isRaised(source, last);
    if (digit === undefined) result.push(token);
    else if (isRun && last.kind === "number" && digit !== "-")
      result[result.length - 1] = { ...last, text: last.text + digit, end: token.end };
    else {
      if (!isRun) result.push({ ...token, text: "^" });
      result.push({ ...token, kind: digit === "-" ? "symbol" : "number", text: digit });
    }
  }
  return result;
}

function cut(token: Token, pieces: readonly string[]): Token[] {
  let end = token.start;
  return pieces.filter(Boolean).map((text) => {
    end += text.length;
    return { kind: "name", text, start: end - text.length, end };
  });
}

const asPartial = (token: Token): Token => ({ ...token, kind: "symbol", text: "∂" });

/** Names that are not known may hold others: `πx` is π and x, and in `du/dx` each d is a ∂. */
export function tokensOf(source: Source, coordinates: readonly string[], isKnown: (name: string) => boolean): Token[] {
  const isOpen = ({ kind, text }: Token): boolean => kind === "name" && !isKnown(text);
  const plain = tokenize(source, SYMBOLS);
  // Nothing below changes plain ASCII that has no d in it.
  if (!/[^ -~]|d/.test(source.text)) return plain;
  const tokens = lowerSuperscripts(source, plain).flatMap((token) =>
    token.text === "∞"
      ? { ...token, kind: "name" as const, text: "inf" }
      : isOpen(token)
        ? cut(token, token.text.split(/(π)/))
        : token,
  );
  /** The names after each d, if all of them pass. */
  const differentials = (token: Token, passes: (name: string) => boolean): string[] | undefined => {
    if (!isOpen(token) || !token.text.startsWith("d")) return undefined;
    const rest = token.text.slice(1);
    return [[rest], rest.split("d")].find((names) => names.every(passes));
  };
  const isCoordinate = (name: string): boolean => coordinates.includes(name);
  const isDenominator = (at: number): boolean =>
    tokens[at]?.text === "/" && differentials(tokens[at + 1], isCoordinate) !== undefined;
  if (!tokens.some((_, at) => isDenominator(at))) return tokens;
  /** Even a declared d can be nothing else in d²u/dx² and d/dx. */
  const isOperator = (at: number): boolean => {
    const next = at + (tokens[at + 1].text === "^" ? 3 : 1);
    const isOperand = tokens[next]?.text !== "d" && isKnown(tokens[next]?.text ?? "");
    return !isKnown("d") || isDenominator(next + Number(isOperand));
  };
  return tokens.flatMap((token, at): Token[] => {
    if (token.text === "d") return [isOperator(at) ? asPartial(token) : token];
    const pieces = differentials(token, isKnown)?.flatMap((name) => ["d", name]);
    return pieces ? cut(token, pieces).map((one, index) => (index % 2 ? one : asPartial(one))) : [token];
  });
}
