// How a draft was understood. The worker finds that out, as checking a shape can take a while.

import { spaceIn } from "../geometry/places.js";
import type { Markup } from "../viz/markup.js";
import { Typesetter } from "../viz/mathml.js";
import { outline } from "../viz/outline.js";
import { isJson, numberOrText } from "./boxes.js";
import { checkDraft, type Draft, type Line, Mistake, readableParts, readEvent, type Section } from "./draft.js";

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

/** Lines that can be read are set even when others cannot, so a slip leaves the rest of the form in place. */
function formulasOf(draft: Draft): Reading["formulas"] {
  const typesetter = new Typesetter(readableParts(draft));
  const setters: [Section, (line: Line) => Markup | undefined][] = [
    ["equations", ({ equation }) => typesetter.equation(equation)],
    ["conditions", ({ equation, on }) => typesetter.condition(equation, on.trim() !== "")],
    ["events", (line) => typesetter.event(readEvent(line))],
    [
      "constants",
      ({ name, value }) =>
        isJson(value) || typeof numberOrText(value) === "number" ? undefined : typesetter.constant(name.trim(), value),
    ],
  ];
  return setters.flatMap(([section, set]) =>
    draft[section].flatMap((line, index) => {
      const math = set(line);
      return math ? { at: [section, index] as const, math } : [];
    }),
  );
}

export function readDraft(draft: Draft): Reading {
  const formulas = formulasOf(draft);
  try {
    const problem = checkDraft(draft);
    // Time alone has no boundary to look at.
    return { formulas, outline: spaceIn(problem.coordinates).length > 0 ? outline(problem) : undefined };
  } catch (error) {
    if (!(error instanceof Mistake)) throw error;
    return { formulas, mistake: { message: error.message, at: addressOf(error.line, draft) } };
  }
}
