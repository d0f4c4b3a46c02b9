import { AnsatzError, type ErrorCode } from "../core/errors.js";

export interface Source {
  text: string;
  /** How the user knows this text, as in `equation 1` or `the constant "nu"`. */
  subject: string;
}

export interface Span {
  start: number;
  end: number;
}

export interface Complaint {
  code?: ErrorCode;
  /** The start of a sentence, which goes on with "in equation 1". */
  what: string;
  /** The rule that was broken, or what to do. */
  why: string;
  /** The text that was probably meant. */
  meant?: string;
}

const MARGIN = 36;

/** Columns that the text takes, near enough: accents take none. */
function width(text: string): number {
  return [...text.replace(/\p{M}/gu, "")].length;
}

/** An error that shows the text around `span`, with carets under it. */
export function errorAt({ text, subject }: Source, span: Span, complaint: Complaint): AnsatzError {
  const { code = "syntax", what, why, meant } = complaint;
  const end = Math.min(span.end, span.start + MARGIN);
  const before = (span.start > MARGIN ? "..." : "") + text.slice(Math.max(0, span.start - MARGIN), span.start);
  const marked = text.slice(span.start, end);
  const after = text.slice(end, end + MARGIN) + (text.length > end + MARGIN ? "..." : "");
  const line = (before + marked + after).replace(/[\s\p{C}]/gu, " ");
  const carets = " ".repeat(width(before)) + "^".repeat(Math.max(1, width(marked)));
  const hint = meant === undefined ? "" : ` did you mean ${meant}?`;
  return new AnsatzError(code, `${what} in ${subject}: ${why}.\n  ${line}\n  ${carets}${hint}`);
}
