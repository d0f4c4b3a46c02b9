import { zlibSync } from "fflate/browser";
import * as v from "valibot";
import { VIEWER } from "../../build/viewer.js";
import { keys, validate } from "../core/validate.js";
import type { Fitted } from "../training/fitted/fitted.js";
import { base64Of, tag } from "./markup.js";
import { page } from "./page.js";
import { dataSchema, snapshot, type ViewOptions } from "./snapshot.js";
import { firstChoices } from "./viewer/choices.js";
import { pack } from "./viewer/packing.js";
import { view } from "./viewer/view.js";

const schema = keys({ title: v.optional(v.string("text")), data: dataSchema });

/** One HTML file that shows a result and loads nothing. It is made without a DOM. */
export async function report(fitted: Fitted, options: ViewOptions & { readonly title?: string } = {}): Promise<string> {
  const { title: given, data } = validate(schema, options, "options");
  const shown = await snapshot(fitted, { data });
  const title = given ?? (fitted.kind === "solution" ? "Solution" : "Fitted model");
  const packed = base64Of(zlibSync(new TextEncoder().encode(pack(shown)), { level: 3 }));
  // The first view is written out, for readers that run no script.
  return page(title, [tag("div", { "data-snapshot": packed }, view(shown, firstChoices(false)))], { script: VIEWER });
}
