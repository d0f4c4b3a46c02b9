import * as v from "valibot";
import { keys, validate } from "../core/validate.js";
import type { Fitted } from "../training/fitted/fitted.js";
import { tag, toHtml } from "./markup.js";
import { controls, figures, frameAt, middleOf, statement, summary } from "./sections.js";
import { dataSchema, snapshot, type ViewOptions } from "./snapshot.js";
import { style } from "./style.js";

const schema = keys({ title: v.optional(v.string("text")), data: dataSchema });

const PAGE_STYLE = `
:root { color-scheme: light dark; color: #1b2230; background: #fff; }
@media screen and (prefers-color-scheme: dark) { :root { color: #e4e8ef; background: #12161d; } }
body { max-width: 1200px; margin: auto; padding: 28px clamp(12px, 3vw, 32px); }
h1 { margin: 0; font-size: 26px; letter-spacing: -0.01em; overflow-wrap: anywhere; }`;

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
/** The hash is that of the script, which alone may run. */
const POLICY =
  "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-vxOW87/WQM8Lch2/0S3xLiRWbEGU8/zMclfCD9lWZ2U='";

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
  const main = tag(
    "main",
    { class: "ansatz" },
    tag("h1", {}, title),
    summary(shown),
    statement(shown),
    controls(sliders),
    ...views,
  );
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
${toHtml(tag("title", {}, title))}
<style>${PAGE_STYLE}${style()}</style>
${toHtml(main)}
${frames.length > 1 ? `<script>${SCRIPT}</script>` : ""}
</html>
`;
}
