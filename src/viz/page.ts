import { type Markup, tag, toHtml } from "./markup.js";
import { style } from "./style.js";

const PAGE_STYLE = `
:root { color-scheme: light dark; color: #1b2230; background: #fff; }
@media screen and (prefers-color-scheme: dark) { :root { color: #e4e8ef; background: #12161d; } }
body { max-width: 1200px; margin: auto; padding: 28px clamp(12px, 3vw, 32px); }
h1 { margin: 0; font-size: 26px; letter-spacing: -0.01em; overflow-wrap: anywhere; }`;

const POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";

/** Both are written as they are, so neither may hold a user's text. */
interface Extras {
  readonly style?: string;
  /** Only the script with this hash may run. */
  readonly script?: { readonly code: string; readonly hash: string };
}

/** One HTML file that loads nothing. */
export function page(title: string, parts: readonly Markup[], { style: own = "", script }: Extras): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}${script ? `; script-src '${script.hash}'` : ""}">
${toHtml(tag("title", {}, title))}
<style>${PAGE_STYLE}${style()}${own}</style>
${toHtml(tag("main", { class: "ansatz" }, tag("h1", {}, title), ...parts))}
${script ? `<script>${script.code}</script>` : ""}
</html>
`;
}
