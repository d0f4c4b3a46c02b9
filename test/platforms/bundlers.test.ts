// The packed package through each bundler with no settings, then in Chromium under a strict CSP.
import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { nodeBits, STRICT_CSP } from "../browser/pages.js";
import { launchChromium, serve } from "../support/chromium.js";
import { install, pack, run, tool } from "./project.js";

const pageOf = (script) => `<!doctype html><script type="module" src="${script}"></script>`;

const expected = await nodeBits();
const project = await install(await pack(), { "index.html": pageOf("/src/index.js") });
mkdirSync(join(project, "src"));
writeFileSync(
  join(project, "src/index.js"),
  `import * as ansatz from "ansatz";
  import { trainedBits } from "../recipe.js";
  import { sweep } from "ansatz/sweep";
  globalThis.bits = trainedBits(ansatz);
  const decay = { domain: { t: [0, 1] }, fields: ["u"], equations: ["u' = -k*u"], conditions: ["u(0) = 1"] };
  globalThis.swept = () => sweep(decay, { over: { k: [2] }, at: { t: 1 } });`,
);
const browser = await launchChromium();
test.after(() => browser.close());

// Vite writes its own page. The others write dist/main.js.
const BUNDLERS = {
  Vite: ["/index.html", tool("vite"), "build"],
  webpack: ["/", tool("webpack")],
  esbuild: ["/", resolve("node_modules/.bin/esbuild"), "src/index.js", "--bundle", "--outfile=dist/main.js"],
};

for (const [name, [path, ...command]] of Object.entries(BUNDLERS)) {
  test(`${name} builds a page that gives Node's bits`, async () => {
    await run(project, "rm", "-rf", "dist");
    await run(project, ...command);
    const site = await serve({ root: join(project, "dist"), files: { "/": pageOf("/main.js") }, csp: STRICT_CSP });
    try {
      const page = await browser.newPage();
      await page.goto(site.url + path);
      assert.is(await page.evaluate("bits"), expected);
      const { summary, warnings } = await page.evaluate("swept()");
      assert.ok(Math.abs(summary[0].mean - Math.exp(-2)) < 1e-6);
      // esbuild does not ship a worker's file, and the sweep must say that it went without.
      assert.is(warnings.length, name === "esbuild" ? 1 : 0, warnings.join());
    } finally {
      site.close();
    }
  });
}

test.run();
