// A problem as people save it: JSON with comments and trailing commas, in any usual encoding.
import { type Node, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";
import { AnsatzError, describe } from "../core/errors.js";
import { decodeText } from "../io/text.js";

const COMPLAINTS: Readonly<Record<string, string>> = {
  InvalidSymbol:
    "This is not JSON. Put names and expressions in straight double quotes, and write numbers in digits, as in 0.5.",
  PropertyNameExpected: "Expected a key in double quotes.",
  ValueExpected: "Expected a value.",
  ColonExpected: "Expected a colon.",
  CommaExpected: "Expected a comma before this. An expression such as 1/3 needs double quotes.",
  CloseBraceExpected: 'Expected "}".',
  CloseBracketExpected: 'Expected "]".',
  EndOfFileExpected: "Expected the end of the file. Look for a bracket that closes too early.",
  UnexpectedEndOfComment: 'This comment needs its "*/".',
  UnexpectedEndOfString: "This text needs a closing quote on the same line.",
  UnexpectedEndOfNumber: "This number ends too early. Write 1.0 for 1., and 1e3 for 1e.",
};
const SHOWN_AROUND = 50;

function errorAt(text: string, offset: number, complaint: string): AnsatzError {
  const lines = text.slice(0, offset).split("\n");
  const before = lines[lines.length - 1];
  const left = before.slice(-SHOWN_AROUND);
  const excerpt = (left + text.slice(offset, offset + SHOWN_AROUND).split("\n")[0]).replace(/\p{Cc}/gu, " ");
  const place = `line ${lines.length}, column ${before.length + 1}`;
  return new AnsatzError("syntax", `${place}: ${complaint}\n  ${excerpt}\n  ${" ".repeat(left.length)}^`);
}

/** A repeated key is refused, as either of its values may be the one that was meant. */
function contentOf({ type, value, children = [] }: Node, text: string): unknown {
  if (type === "array") return children.map((child) => contentOf(child, text));
  if (type !== "object") return value;
  const entries = new Map<string, unknown>();
  for (const property of children) {
    const [key, inner] = property.children as Node[];
    if (entries.has(key.value)) throw errorAt(text, key.offset, `The key ${describe(key.value)} is given twice.`);
    entries.set(key.value, contentOf(inner, text));
  }
  return Object.fromEntries(entries);
}

function parse(text: string): unknown {
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true }) as Node;
  if (errors.length === 0) return contentOf(tree, text);
  const [{ error, offset }] = errors;
  const complaint = COMPLAINTS[printParseErrorCode(error)] ?? "JSON does not allow a character or escape in this.";
  throw errorAt(text, offset, complaint);
}

export function readJsonFile(bytes: Uint8Array, expected: string): Record<string, unknown> {
  // Text pasted from a page brings no-break spaces and code fences with it.
  const text = decodeText(bytes)
    .replace(/\r\n?/g, "\n")
    .replace(/\p{Zs}/gu, " ")
    .replace(/^ *```\w* *$/gm, "");
  let content: unknown;
  try {
    content = text.trim() ? parse(text) : undefined;
  } catch (cause) {
    if (!(cause instanceof RangeError)) throw cause;
    throw new AnsatzError("limit-exceeded", "The brackets are nested too deeply for a problem.", { cause });
  }
  if (typeof content !== "object" || content === null || Array.isArray(content)) {
    const found = content === undefined ? "the file is empty" : `found ${describe(content)}`;
    throw new AnsatzError("invalid-problem", `Expected ${expected}, but ${found}.`);
  }
  const { $schema: _, ...problem } = content as Record<string, unknown>;
  return problem;
}

export function readProblemFile(bytes: Uint8Array): Record<string, unknown> {
  return readJsonFile(bytes, 'an object with "domain", "fields" and "equations"');
}
