// The dashboard and the report in Chromium. Run `npm run build` first.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { solve } from "../../dist/node/index.js";
import { report, snapshot } from "../../dist/node/viz.js";
import { STRICT_CSP } from "../browser/pages.js";
import { launchChromium, serve } from "../support/chromium.js";

const MARKUP = `"></title></svg><b id="parsed">&amp;`;
const QUICK = { epochs: 3, threads: 1, points: { interior: 64 } };
const PROBLEM = {
  domain: { x: [0, 1], y: [0, 1] },
  parameters: { a: [1, 3] },
  fields: ["u"],
  transform: { u: "a*x + 0*u" },
  equations: [{ name: MARKUP, equation: "u_x = if(x <a, 1, 0)" }],
  conditions: [{ on: "boundary", equation: "u = 0" }],
};

const solution = await solve(PROBLEM, QUICK);
const files = { "/report.html": await report(solution, { title: MARKUP }) };
const [browser, strict, plain] = await Promise.all([launchChromium(), serve({ csp: STRICT_CSP }), serve({ files })]);
test.after(async () => {
  await browser.close();
  strict.close();
  plain.close();
});

async function open(url) {
  const page = await browser.newPage();
  const [complaints, requests] = [[], []];
  page.on("console", (message) => message.text().includes("Content Security") && complaints.push(message.text()));
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(url);
  return { page, complaints, requests };
}

const withDashboard = (page, body) =>
  page.evaluate(`(async () => {
    const { resample, solve } = await import("/dist/browser/index.js");
    const { dashboard, snapshot } = await import("/dist/browser/viz.js");
    const [problem, options, board] = [${JSON.stringify(PROBLEM)}, ${JSON.stringify(QUICK)}, dashboard(document.body)];
    ${body}
  })()`);

/** The colour at the right edge of the first map in sight. */
const colourIn = (page) =>
  page
    .locator(".map .plot:visible > :is(img, canvas)")
    .first()
    .evaluate(async (picture) => {
      await picture.decode?.();
      const [bitmap, context] = [await createImageBitmap(picture), new OffscreenCanvas(1, 1).getContext("2d")];
      context.drawImage(bitmap, 1 - bitmap.width, 0);
      return [...context.getImageData(0, 0, 1, 1).data];
    });

async function checkSlider(page) {
  const before = await colourIn(page);
  await page.getByRole("slider", { name: "a" }).press("End");
  assert.is(await page.locator("output").textContent(), "3");
  // The field is then at its largest, and viridis ends in yellow.
  const [red, green, blue] = await colourIn(page);
  assert.ok(red > 240 && green > 220 && blue < 50 && before[0] < 120, `${before} to ${[red, green, blue]}`);
}

async function checkText(page) {
  assert.is(await page.locator("#parsed").count(), 0);
  assert.is(await page.locator(".statement dt").first().textContent(), MARKUP);
  assert.is(await page.locator(".statement dd small").first().textContent(), PROBLEM.equations[0].equation);
  assert.ok((await page.locator(".legend li").allTextContents()).includes(MARKUP));
}

test("the dashboard follows a solve, under a strict content security policy", async () => {
  const { page, complaints } = await open(strict.url);
  const seen = await withDashboard(
    page,
    `const seen = new Map();
    const look = async ({ stop }) => {
      const points = document.querySelector("[aria-label^='Sample points'] path").getAttribute("d");
      seen.set(points, document.querySelector(".status").textContent);
      if (seen.size === 2) stop();
      await new Promise((resolve) => setTimeout(resolve, 500));
    };
    await solve(problem, { ...options, epochs: 400, lossWeights: { boundary: 2 }, sampler: resample({ every: 1 }), callbacks: [board, { onEpoch: look }] });
    return [...seen.values()];`,
  );
  assert.equal(seen, ["Training", "Training"]);
  assert.is(await page.locator(".status").textContent(), "Not converged");
  assert.equal((await page.locator("figcaption").allTextContents()).slice(2), [
    "Loss",
    "Loss weights",
    "Learning rate",
  ]);
  await checkSlider(page);
  await checkText(page);
  await page.setViewportSize({ width: 340, height: 600 });
  assert.ok(await page.evaluate("document.documentElement.scrollWidth <= 340"));
  assert.equal(complaints, []);
});

test("show draws a snapshot made elsewhere, and a slider keeps its place and the focus", async () => {
  const { page } = await open(strict.url);
  await withDashboard(page, "window.board = board");
  const shown = await snapshot(solution, { resolution: 64 });
  const show = () => page.evaluate((shown) => window.board.show(shown), shown);
  await show();
  await checkSlider(page);
  await show();
  assert.is(await page.locator("input:focus + output").textContent(), "3");
});

test("the dashboard shows a model against the data that it is given", async () => {
  const { page } = await open(strict.url);
  const [without, given] = await withDashboard(
    page,
    `const { mlp, Trainer } = await import("/dist/browser/index.js");
    const data = { x: [0, 1, 2], y: [0, 1, 4] };
    const figures = async (view) => {
      await new Trainer(mlp({ sizes: [1, 1] }), { epochs: 2, callbacks: [dashboard(document.body, view)] }).fit(data);
      return document.querySelectorAll("figure").length;
    };
    return [await figures({}), await figures({ data })];`,
  );
  assert.ok(given > without, `${given} figures, and ${without} without data`);
});

test("the report loads nothing, its slider works, and markup stays text", async () => {
  const { page, complaints, requests } = await open(`${plain.url}/report.html`);
  await checkSlider(page);
  await checkText(page);
  assert.equal([await page.title(), await page.locator("h1").textContent()], [MARKUP, MARKUP]);
  assert.equal(requests, [`${plain.url}/report.html`]);
  assert.equal(complaints, []);
});

test.run();
