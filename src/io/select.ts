import * as v from "valibot";
import { AnsatzError, describe } from "../core/errors.js";
import { suggestion } from "../core/nearest.js";

export const onlySchema = v.optional(
  v.pipe(v.array(v.string("a name"), "a list of names"), v.minLength(1, "a list of at least one name")),
);

/** The items that the option `only` names, or all of them. */
export function select<Item extends { readonly name: string }>(items: Item[], only?: readonly string[]): Item[] {
  const names = items.map(({ name }) => name);
  const absent = only?.find((name) => !names.includes(name));
  if (absent === undefined) return items.filter(({ name }) => only?.includes(name) ?? true);
  const message = `This file has no ${describe(absent)}.${suggestion(absent, names)} It holds ${names.slice(0, 30).join(", ")}.`;
  throw new AnsatzError("unknown-name", message);
}
