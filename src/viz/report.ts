import * as v from "valibot";
import { keys, validate } from "../core/validate.js";
import type { Fitted } from "../training/fitted/fitted.js";
import { page } from "./page.js";
import { controls, figures, frameAt, middleOf, statement, summary } from "./sections.js";
import { dataSchema, snapshot, type ViewOptions } from "./snapshot.js";

const schema = keys({ title: v.optional(v.string("text")), data: dataSchema });

/** Every frame is drawn already, so a slider only chooses the one to show. */
const SCRIPT = `addEventListener("input", () => {
  let chosen = 0;
  for (const input of document.querySelectorAll("input")) {
    const stops = input.dataset.stops.split(" ");
    input.nextSibling.value = input.ariaValueText = stops[input.value];
    chosen = chosen * stops.length + input.valueAsNumber;
  }
  document.querySelectorAll("[data-frame]").forEach((frame, index) => (frame.hidden = index !== chosen));
});`;
const SCRIPT_HASH = "sha256-vxOW87/WQM8Lch2/0S3xLiRWbEGU8/zMclfCD9lWZ2U=";

/** One HTML file that shows a result and loads nothing. It is made without a DOM. */
export async function report(fitted: Fitted, options: ViewOptions & { readonly title?: string } = {}): Promise<string> {
  const { title: given, data } = validate(schema, options, "options");
  const shown = await snapshot(fitted, { data });
  const { sliders, frames, charts } = shown;
  const title = given ?? (fitted.kind === "solution" ? "Solution" : "Fitted model");
  const first = frameAt(sliders, sliders.map(middleOf));
  const views =
    frames.length > 1
      ? [
          ...frames.map((panels, index) =>
            figures(panels, { "data-frame": index, hidden: index === first ? undefined : "" }),
          ),
          figures(charts),
        ]
      : [figures([...frames.flat(), ...charts])];
  const script = frames.length > 1 ? { code: SCRIPT, hash: SCRIPT_HASH } : undefined;
  return page(title, [summary(shown), statement(shown), controls(sliders), ...views], { script });
}
