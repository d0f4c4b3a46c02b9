import { readFile } from "node:fs/promises";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { readTable } from "../../src/io.js";
import { fragmentOf } from "../../src/playground/link.js";
import { openSite, outcome, press } from "./site.js";

const { visit, close } = await openSite();
test.after(close);

const MARKUP = '<img id="injected" src="x">';
const DECAY = {
  domain: { t: [0, 1] },
  fields: ["u"],
  equations: [{ name: MARKUP, equation: "u_t = -u" }],
  conditions: [{ on: "t.min", equation: "u = 1" }],
};
const formula = (page) => page.getByLabel("equation 1: formula");

async function downloaded(page, name) {
  const [file] = await Promise.all([page.waitForEvent("download"), press(page, `Download ${name}`)]);
  return readFile(await file.path());
}

async function upload(page, buffer) {
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), press(page, "Load model")]);
  await chooser.setFiles({ name: "model.safetensors", mimeType: "application/octet-stream", buffer });
}

test("a shared problem waits for Solve, converges, downloads and loads again; markup in its name stays text", async () => {
  let model: Buffer;
  let values: Buffer;
  await visit(
    async (page) => {
      assert.match(await page.getByRole("status").innerText(), "Opened a shared problem");
      assert.ok(await page.getByRole("button", { name: "Stop" }).isDisabled());
      await formula(page).press("Enter");
      assert.match(await outcome(page), /^Converged.*local method.*estimated at \d/);
      values = await downloaded(page, "values");
      const { t, u } = await readTable(values);
      assert.equal([t[0], t.at(-1)], [0, 1]);
      assert.ok(t.every((time, row) => Math.abs(u[row] - Math.exp(-time)) < 1e-3));
      const report = String(await downloaded(page, "report"));
      assert.match(report, "u_t = -u");
      assert.not.match(report, MARKUP);
      assert.is(await page.locator("#injected").count(), 0);
      model = await downloaded(page, "model");
    },
    { fragment: fragmentOf(DECAY) },
  );

  await visit(async (page) => {
    await upload(page, model.subarray(0, 100));
    assert.match(await outcome(page), "Could not load this file");
    await upload(page, model);
    await page.getByText("Converged.", { exact: true }).first().waitFor();
    assert.equal(await downloaded(page, "values"), values);
    assert.is(await formula(page).inputValue(), "u_t = -u");
  });
});

test("Stop keeps the model so far, and a narrow screen needs no sideways scrolling", () =>
  visit(
    async (page) => {
      // A front this thin takes long enough to be stopped.
      await formula(page).fill("u_t + u*u_x = nu/100*u_xx");
      await press(page, "Solve");
      await page.locator(".dashboard figure").first().waitFor();
      await press(page, "Stop");
      assert.match(await outcome(page), /^Stopped/);
      assert.equal(Object.keys(await readTable(await downloaded(page, "values"))), ["t", "x", "u"]);
      assert.is(await page.evaluate("document.documentElement.scrollWidth"), 360);
    },
    { viewport: { width: 360, height: 740 } },
  ));

test("a mistake shows under its line as text, holds back Solve, and goes when it is mended", () =>
  visit(async (page) => {
    const box = page.getByLabel("condition 2: formula");
    await box.fill("u = sinn(t)");
    const message = page.locator('.line:has([aria-label="condition 2: formula"]) + .mistake');
    assert.match(await message.innerText(), "Did you mean sin");
    assert.is(await message.locator("mark").innerText(), "sinn");
    await box.fill(`u = ${MARKUP}`);
    await press(page, "Solve");
    assert.match(await message.innerText(), MARKUP);
    assert.is(await page.locator("#injected").count(), 0);
    assert.is(await box.and(page.locator(":focus")).count(), 1);
    await box.fill("u = 0");
    await message.waitFor({ state: "detached" });
  }));

test("a link carries what was typed, and a damaged one is a message", () =>
  visit(async (page) => {
    await formula(page).fill("u_t = 3*nu*u_xx");
    await press(page, "Share link");
    const link = await page.locator('[name="link"]').inputValue();
    await page.reload();
    assert.is(page.url(), link);
    assert.is(await formula(page).inputValue(), "u_t = 3*nu*u_xx");
    await page.goto(link.slice(0, -9));
    assert.match(await outcome(page), "This link is damaged");
    await page.goto(link.split("#")[0] + fragmentOf({ ...DECAY, [MARKUP]: 1 }));
    await page.getByRole("status").getByText("Unknown key").waitFor();
    assert.is(await page.locator("#injected").count(), 0);
  }));

test("a browser without WebGPU says so", () =>
  visit(
    async (page) => {
      const option = page.locator('#equation option[value="webgpu"]:disabled');
      assert.match(await option.textContent(), "not available");
    },
    { prepare: "delete Navigator.prototype.gpu" },
  ));

test("painting changes the prediction, by pointer and by keyboard", () =>
  visit(async (page) => {
    await page.getByRole("tab", { selected: true }).press("ArrowRight");
    await press(page, "Train");
    await page.locator(".dashboard figure").first().waitFor();
    await press(page, "Stop");
    assert.match(await outcome(page), /^Stopped/);
    await page.getByText("from the reference").waitFor();
    // The worker answers in order, so after this the picture is that of the final model.
    await downloaded(page, "model");
    const picture = 'document.querySelector(".predicted canvas").toDataURL()';
    const ground = page.getByRole("application");
    for (const paint of [
      () => press(page, "Clear"),
      () => ground.press("Shift+ArrowLeft"),
      () => ground.click({ position: { x: 60, y: 60 } }),
    ]) {
      const before = await page.evaluate(picture);
      await paint();
      await downloaded(page, "model");
      assert.ok((await page.evaluate(picture)) !== before, String(paint));
    }
  }));

test.run();
