// How a draft was understood. The worker finds that out, as checking a shape can take a while.
import type { Markup } from "../viz/markup.js";
import { checkDraft, type Draft, type Line, Mistake, type Section } from "./draft.js";

/** A line, in a form that can pass between threads. */
export type Address = readonly [section: Section, index: number];

export interface Reading {
  readonly mistake?: { readonly message: string; readonly at?: Address };
  readonly formulas: readonly { readonly at: Address; readonly math: Markup }[];
  readonly outline?: Markup;
}

function addressOf(line: Line | undefined, draft: Draft): Address | undefined {
  const section = (Object.keys(draft) as Section[]).find((section) => line && draft[section].includes(line));
  return section && [section, draft[section].indexOf(line as Line)];
}

export async function readDraft(draft: Draft): Promise<Reading> {
  try {
    checkDraft(draft);
    return { formulas: [] };
  } catch (error) {
    if (!(error instanceof Mistake)) throw error;
    return { mistake: { message: error.message, at: addressOf(error.line, draft) }, formulas: [] };
  }
}
