// The browser build as a bare module in Chromium. Run `npm run build` first.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { launchChromium, serve } from "../support/chromium.js";
import { nodeBits, nodeLocalBits, RECIPE_FILES, STRICT_CSP } from "./pages.js";

const [browser, expected] = await Promise.all([launchChromium(), nodeBits()]);
test.after(() => browser.close());

async function visit(options, use, path = "/") {
  const site = await serve({ files: RECIPE_FILES, ...options });
  const page = await browser.newPage();
  try {
    await page.goto(site.url + path);
    await use((call) => page.evaluate(`import("/recipe.js").then((recipe) => recipe.${call})`), page);
  } finally {
    await page.close();
    site.close();
  }
}

test("Node gives the same bits on 1, 2 and 3 threads", async () => {
  assert.is(await nodeBits(2), expected);
  assert.is(await nodeBits(3), expected);
});

test("a plain page gives Node's bits, also in a Web Worker, and refuses threads", () =>
  visit({ csp: STRICT_CSP }, async (run) => {
    assert.is(await run('here("trainedBits")'), expected);
    assert.is(await run('inWorker("trainedBits")'), expected);
    assert.match(await run('here("trainedBits", { threads: 2 })'), /^AnsatzError backend-unavailable.*isolated/);
  }));

test("an isolated page gives Node's bits on threads, also from a Web Worker", () =>
  visit({ isolated: true }, async (run, page) => {
    assert.is(await run('here("trainedBits", { threads: 3 })'), expected);
    assert.is(page.workers().length, 2);
    assert.is(await run('inWorker("trainedBits", { threads: 2 })'), expected);
  }));

test("the local method gives Node's bits on any number of threads, in a page and in a Web Worker", async () => {
  const local = await nodeLocalBits();
  assert.is(await nodeLocalBits(3), local);
  await visit({ csp: STRICT_CSP }, async (run) => assert.is(await run('here("solvedBits")'), local));
  await visit({ isolated: true }, async (run) => assert.is(await run('inWorker("solvedBits", { threads: 2 })'), local));
});

test("where a CSP forbids blob workers, the default is one thread and asking for more is an error", () =>
  visit({ isolated: true, csp: STRICT_CSP }, async (run, page) => {
    // On a machine with one core, no worker would be asked for.
    await page.evaluate('Object.defineProperty(navigator, "hardwareConcurrency", { value: 2 }); 0');
    await page.evaluate('addEventListener("securitypolicyviolation", (event) => (window.blocked = event.blockedURI))');
    assert.is(await run('here("trainedBits")'), expected);
    assert.is(await page.evaluate("window.blocked"), "blob");
    assert.match(await run('here("trainedBits", { threads: 2 })'), /^AnsatzError backend-unavailable.*blob:/);
    assert.is(await run('here("trainedBits")'), expected);
  }));

test("a CSP that forbids WebAssembly gets its remedy", () =>
  visit({ csp: "default-src 'self'" }, async (run) => {
    assert.match(await run('here("trainedBits")'), /^AnsatzError backend-unavailable.*wasm-unsafe-eval/);
  }));

test("timers run during a fit, on the main thread and in a Web Worker", () =>
  visit({}, async (run) => {
    assert.is(await run('here("stopByTimer")'), true);
    assert.is(await run('inWorker("stopByTimer")'), true);
  }));

test("a fit needs no timer, which a background tab would throttle", () =>
  visit({}, async (run, page) => {
    await page.evaluate("window.setTimeout = window.setInterval = window.requestAnimationFrame = () => 0; 0");
    assert.is(await run('here("trainedBits")'), expected);
  }));

test("minifying keeps the name of an error", () =>
  visit({}, async (_, page) => {
    const names = 'import("/dist/browser/index.js").then((m) => new m.AnsatzError("syntax", "").name)';
    assert.equal(await page.evaluate(names), "AnsatzError");
  }));

test("the example page draws frames and takes a click while it trains, and solves its equation", () =>
  visit(
    {},
    async (_, page) => {
      const status = page.getByRole("status");
      const solveWith = async (equation) => {
        await page.getByLabel("Equation").fill(equation);
        await page.getByRole("button", { name: "Solve" }).click();
      };
      await solveWith("u_xx = -pi^2*sin(pi*y)");
      await status.getByText("Unknown name").waitFor();

      // It has no solution, so the run cannot end before it is stopped.
      await solveWith("u_xx^2 = -1");
      await status.getByText("Epoch").waitFor();
      await page.evaluate("new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)))");
      await page.getByRole("button", { name: "Stop" }).click();
      await status.getByText("Stopped").waitFor();

      await solveWith("u_xx = -pi^2*sin(pi*x)");
      await status.getByText("Solved").waitFor();
      const points = (await page.locator("polyline").getAttribute("points"))
        .split(" ")
        .map((p) => p.split(",").map(Number));
      assert.ok(points.length > 100);
      // The plot is 600 by 300, with the largest value 140 above its middle.
      for (const [left, top] of points)
        assert.ok(Math.abs((150 - top) / 140 - Math.sin(Math.PI * (left / 300 - 1))) < 1e-2);
    },
    "/examples/page/index.html",
  ));

test.run();
