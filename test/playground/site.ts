// The playground in Chromium, served from a sub-path under the strictest policy that it promises to run under.
import * as assert from "uvu/assert";
import { playgroundFiles } from "../../scripts/playground.js";
import { launchChromium, serve } from "../support/chromium.js";

export async function openSite(launchOptions = {}) {
  const [browser, built] = await Promise.all([launchChromium(launchOptions), playgroundFiles()]);
  const files = Object.fromEntries([...built].map(([path, contents]) => [`/some/where/${path}`, contents]));
  const server = await serve({ files, csp: "default-src 'self' 'wasm-unsafe-eval'" });
  const folder = `${server.url}/some/where/`;

  /** Fails on any error in the page, breach of the policy, or request for something that is not the site's. */
  async function visit(use, { fragment = "", prepare = undefined, ...options } = {}) {
    const context = await browser.newContext(options);
    const complaints = [];
    context.on("request", (request) => request.url().startsWith(folder) || complaints.push(request.url()));
    const page = await context.newPage();
    page.on("pageerror", (error) => complaints.push(error.message));
    page.on("console", (message) => message.type() === "error" && complaints.push(message.text()));
    page.setDefaultTimeout(90_000);
    try {
      if (prepare) await page.addInitScript(prepare);
      await page.goto(`${folder}index.html${fragment}`);
      await use(page);
    } finally {
      await context.close();
      assert.equal(complaints, []);
    }
  }
  return { visit, close: () => browser.close().finally(server.close) };
}

export const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

/** Waits until the visible tab has ended its work, and gives what it says. */
export const outcome = (page) =>
  page.locator('.verdict:is([data-tone="good"], [data-tone="doubtful"], [data-tone="bad"]):visible').innerText();
