import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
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
  constants: { k: 1 },
  equations: [{ name: MARKUP, equation: "u_t = -k*u" }],
  conditions: [{ on: "t.min", equation: "u = 1" }],
};
const onDecay = { fragment: fragmentOf(DECAY) };
/** Made by version 0.1.0, for its example of an inverse problem. */
const RELEASED_LINK =
  "#problem=eyJjb25kaXRpb25zIjpbXSwiY29uc3RhbnRzIjp7fSwiZG9tYWluIjp7InQiOlswLDFdfSwiZmllbGRzIjpbInUiXSwiZXF1YXRpb25zIjpbInVfdCA9IC1rKnUiXSwidW5rbm93bnMiOnsiayI6MX0sIm9ic2VydmF0aW9ucyI6eyJ0IjpbMCwwLjI1LDAuNSwxXSwidSI6WzEsMC42MDcsMC4zNjgsMC4xMzVdfX0";

const formula = (page) => page.getByLabel("equation 1: formula");
const status = (page) => page.getByRole("status").first();
const calls = (page) => page.evaluate("calls");

/** Notes what the page asks of its worker. */
const SPY = `{
  globalThis.calls = [];
  const post = Worker.prototype.postMessage;
  Worker.prototype.postMessage = function (call) {
    calls.push(call.name);
    post.call(this, call);
  };
}`;

async function downloaded(page, name) {
  const [file] = await Promise.all([page.waitForEvent("download"), press(page, `Download ${name}`)]);
  return readFile(await file.path());
}

async function assertValues(page, exact) {
  const { t, u } = await readTable(await downloaded(page, "values"));
  assert.ok(t.length > 10 && t.every((time, row) => Math.abs(u[row] - exact(time)) < 1e-5), String(exact));
}

async function choose(page, control, name, buffer) {
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), press(page, control)]);
  await chooser.setFiles({ name, mimeType: "application/octet-stream", buffer });
}

async function drop(page, name, text) {
  const dataTransfer = await page.evaluateHandle(
    ([name, text]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], name));
      return transfer;
    },
    [name, text],
  );
  await page.dispatchEvent("#equation", "drop", { dataTransfer });
}

/** Sets an input, and gives what the page shows before any timer or worker can answer. */
const rightAfter = (input, value) =>
  input.evaluate((element, value) => {
    element.value = value;
    element.dispatchEvent(new Event("input", { bubbles: true }));
    return {
      verdict: document.querySelector(".verdict").textContent,
      badge: getComputedStyle(document.querySelector(".badge")).visibility,
      mayDownload: !document.querySelector('[name="values"]').disabled,
    };
  }, value);

test("typing and a slider outdate the answer at once and solve again, roughly and then sharply", () =>
  visit(
    async (page) => {
      await formula(page).press("Enter");
      assert.match(await outcome(page), /^Converged.*off by .* in a [a-z]+ion/);
      await assertValues(page, (t) => Math.exp(-t));

      const edited = await rightAfter(formula(page), "u_t = -k*u/");
      assert.equal(edited, { verdict: "Outdated. The problem has changed.", badge: "visible", mayDownload: false });
      await formula(page).press("End");
      await formula(page).pressSequentially("2");
      assert.match(await outcome(page), /^Converged/);
      assert.is(await page.locator('[name="equations"] .typeset mfrac').count(), 2);
      await assertValues(page, (t) => Math.exp(-t / 2));

      const slider = page.getByRole("slider", { name: "k", exact: true });
      await page.evaluate("calls.length = 0");
      const slid = await rightAfter(slider, "39");
      assert.equal([slid.badge, slid.mayDownload, /outdated/.test(slid.verdict)], ["visible", false, true]);
      await slider.press("ArrowRight");
      assert.match(await outcome(page), /^Converged/);
      assert.is(await page.getByLabel("constant 1: value").inputValue(), "10");
      const runs = (await calls(page)).filter((name) => name === "rough" || name === "solve");
      assert.equal(runs.slice(-2), ["rough", "solve"]);
      assert.ok(await page.locator(".badge").isHidden());
      await assertValues(page, (t) => Math.exp(-5 * t));
    },
    { ...onDecay, prepare: SPY },
  ));

test("an edit cancels a long run, Stop keeps the answer so far, and a phone needs no sideways scrolling", () =>
  visit(
    async (page) => {
      // So many swings would take minutes.
      const endless = "u_t = 1e6*k*cos(1e6*t)*u/9";
      const soFar = status(page).getByText("answer so far");
      await formula(page).fill(endless);
      await soFar.waitFor();
      await formula(page).fill(`u_t = k*(${"1/8 + ".repeat(15)}1/8)`);
      assert.match(await outcome(page), /^Converged/);
      assert.ok((await calls(page)).includes("cancel"));
      await assertValues(page, (t) => 1 + 2 * t);
      const isClipped = (box) => box.scrollWidth > box.clientWidth || box.scrollHeight > box.clientHeight;
      assert.not(await formula(page).evaluate(isClipped));
      assert.is(await page.evaluate("document.documentElement.scrollWidth"), 360);

      await formula(page).fill(endless);
      await soFar.waitFor();
      await press(page, "Syntax");
      assert.ok(await page.getByText("How to write it").isVisible());
      await press(page, "Close the syntax card");
      await press(page, "Stop");
      assert.match(await outcome(page), /^Stopped. The answer so far is kept/);
      assert.equal(Object.keys(await readTable(await downloaded(page, "values"))), ["t", "u"]);
    },
    { ...onDecay, prepare: SPY, viewport: { width: 360, height: 740 } },
  ));

test("a released link opens and starts nothing, and dropped or chosen files become observations and tables", () =>
  visit(
    async (page) => {
      await page.locator('[name="equations"] math').waitFor();
      assert.match(await status(page).innerText(), "Opened a shared problem");
      assert.is(await page.getByLabel("column 2: values").inputValue(), "1, 0.607, 0.368, 0.135");
      assert.equal(await calls(page), ["read"]);

      const rows = [0, 0.2, 0.5, 0.7, 1].map((t) => `${t},${2 * Math.exp(-3 * t)},7`);
      await drop(page, `${MARKUP}.csv`, [`Time (s),u,${MARKUP.replaceAll('"', "'")}`, ...rows].join("\n"));
      assert.match(await outcome(page), /^Converged/);
      assert.match(await page.locator(".note").innerText(), /<img.*5 rows are now the observations.*Left out.*<img/);
      await assertValues(page, (t) => 2 * Math.exp(-3 * t));

      await drop(page, "broken.csv", "t,u\n0,1\n1,2x3");
      await status(page).getByText("Could not load this file").waitFor();
      assert.is(await page.getByLabel("column 1: values").inputValue(), "0, 0.2, 0.5, 0.7, 1");

      await drop(page, "ramp.json", JSON.stringify({ ...DECAY, equations: ["u_t = k"] }));
      await status(page).getByText("Opened ramp.json").waitFor();
      await choose(page, "Table from CSV", "k.csv", Buffer.from("t,k\n0,0\n1,4"));
      assert.match(await outcome(page), /^Converged/);
      await assertValues(page, (t) => 1 + 2 * t * t);
      assert.is(await page.locator("#injected").count(), 0);
    },
    { fragment: RELEASED_LINK, prepare: SPY },
  ));

test("the program that is copied runs, and a saved model opens again", () =>
  visit(async (page) => {
    await page.getByLabel("Accuracy").selectOption("8 digits");
    const [, estimate] = (await outcome(page)).match(/^Converged.*\((.*)\)/);
    await press(page, "Copy as code");
    const program = await page.locator('[name="copy"]:visible').inputValue();
    assert.match(program, "{ accuracy: 1e-8 }");
    const folder = mkdtempSync(join(tmpdir(), "ansatz-program-"));
    try {
      mkdirSync(join(folder, "node_modules"));
      symlinkSync(process.cwd(), join(folder, "node_modules/ansatz"), "junction");
      writeFileSync(join(folder, "solve.mjs"), program);
      const printed = execFileSync(process.execPath, ["solve.mjs"], { cwd: folder, encoding: "utf8" });
      assert.is(Number(printed.match(/Converged: true Estimated error: (.*)/)[1]).toExponential(1), estimate);
      assert.match(readFileSync(join(folder, "report.html"), "utf8"), "u_t = -k*u");
    } finally {
      rmSync(folder, { recursive: true });
    }

    assert.not.match(String(await downloaded(page, "report")), MARKUP);
    const model = await downloaded(page, "model");
    await formula(page).fill("u_t = (");
    await choose(page, "Open file", "model.safetensors", model.subarray(0, 100));
    await status(page).getByText("Could not load this file").waitFor();
    await choose(page, "Open file", "model.safetensors", model);
    await status(page).getByText("Converged.").waitFor();
    assert.is(await formula(page).inputValue(), "u_t = -k*u");
    await assertValues(page, (t) => Math.exp(-t));
  }, onDecay));

test("a mistake shows under its line, and text that looks like HTML stays text in every box and name", () =>
  visit(
    async (page) => {
      await press(page, "Solve");
      await outcome(page);
      assert.match(await page.locator(".sketch").textContent(), "u");
      const box = page.getByLabel("condition 1: formula");
      await box.fill("u = sinn(x)");
      const message = page.locator('.line:has([aria-label="condition 1: formula"]) .mistake');
      assert.match(await message.innerText(), "Did you mean sin");
      assert.is(await message.locator("mark").innerText(), "sinn");
      await box.fill(`u = ${MARKUP}`);
      await press(page, "Solve");
      await message.getByText("injected").waitFor();
      await box.and(page.locator(":focus")).waitFor();
      await box.fill("u = 0");

      // Each box in turn, so that a mistake in one does not hide the next.
      const readings = await page.evaluate(async (markup) => {
        const all = (selector) => [...document.querySelectorAll(selector)];
        while (all(".editor .offers button").length > 0) all(".editor .offers button")[0].click();
        const seen = [];
        for (const input of all(".editor textarea")) {
          const before = input.value;
          for (const value of [markup, before]) {
            input.value = value;
            input.dispatchEvent(new Event("input"));
            if (value === before) continue;
            input.form.requestSubmit();
            while (document.querySelector(".verdict").dataset.tone === "busy") await new Promise(setTimeout);
            seen.push([input.ariaLabel, all("#injected").length, all(".mistake").length]);
          }
        }
        return seen;
      }, MARKUP);
      assert.ok(readings.length > 25);
      for (const [label, injected, mistakes] of readings) {
        assert.equal([injected, mistakes], [0, /^(equation|condition) 1: name/.test(label) ? 0 : 1], label);
      }
    },
    {
      fragment: fragmentOf({
        domain: { x: [0, 1], y: [0, 1] },
        fields: ["u"],
        constants: { k: 1 },
        geometry: { name: MARKUP, box: { min: [0, 0], max: [1, 1] } },
        equations: [{ name: `${MARKUP} `, equation: "laplace(u) = 0" }],
        conditions: [{ name: `${MARKUP}  `, on: MARKUP, equation: "u = k x" }],
      }),
    },
  ));

test("a link carries what was typed, and a damaged one is a message", () =>
  visit(async (page) => {
    await formula(page).fill("u_t = 3k u");
    await press(page, "Share link");
    const link = await page.locator('[name="copy"]:visible').inputValue();
    await page.reload();
    assert.is(page.url(), link);
    assert.is(await formula(page).inputValue(), "u_t = 3k u");
    await page.goto(link.slice(0, -9));
    assert.match(await outcome(page), "This link is damaged");
    await page.goto(link.split("#")[0] + fragmentOf({ ...DECAY, [MARKUP]: 1 }));
    await status(page).getByText("Unknown key").waitFor();
    assert.is(await page.locator("#injected").count(), 0);
  }, onDecay));

test("the page opens on a solved example, and a browser without WebGPU says so", () =>
  visit(
    async (page) => {
      const option = page.locator('#equation option[value="webgpu"]:disabled');
      assert.match(await option.textContent(), "not available");
      assert.match(await outcome(page), /^Converged/);
    },
    { prepare: "delete Navigator.prototype.gpu" },
  ));

test("painting changes the prediction, by pointer and by keyboard", () =>
  visit(async (page) => {
    await page.getByRole("tab", { selected: true }).press("ArrowRight");
    await press(page, "Train");
    await page.locator("#operator .dashboard figure").first().waitFor();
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
  }, onDecay));

test.run();
