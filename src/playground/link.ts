// A problem in the fragment of a link, which a browser never sends to a server.
import { base64Of } from "../viz/markup.js";
import { toJson } from "./json.js";

const PREFIX = "#problem=";

export function fragmentOf(problem: unknown): string {
  const encoded = base64Of(new TextEncoder().encode(toJson(problem)));
  return PREFIX + encoded.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** Undefined when the fragment is not a shared problem. Throws when it is a damaged one. */
export function problemIn(fragment: string): unknown {
  if (!fragment.startsWith(PREFIX)) return undefined;
  try {
    const binary = atob(fragment.slice(PREFIX.length).replaceAll("-", "+").replaceAll("_", "/"));
    const bytes = Uint8Array.from(binary, (character) => character.charCodeAt(0));
    return JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(bytes));
  } catch (cause) {
    throw new Error("It may have been cut short when it was copied. Ask for it again.", { cause });
  }
}
