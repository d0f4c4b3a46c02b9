import { test } from "uvu";
import * as assert from "uvu/assert";
import { read, refuses, run, start } from "./command.js";

test("serves on loopback, isolated, the same site that --out copies", async () => {
  await run("playground --out site");
  await refuses("playground --out site", "would replace");
  const { child, until, ended } = start("playground --port 0");
  try {
    const url = new URL((await until("stdout", /\n/)).trim());
    assert.is(url.hostname, "127.0.0.1");
    const page = await fetch(url);
    assert.is(page.headers.get("cross-origin-opener-policy"), "same-origin");
    assert.is(page.headers.get("cross-origin-embedder-policy"), "require-corp");
    assert.is(await page.text(), read("site/index.html"));
    assert.is((await fetch(new URL("absent.js", url))).status, 404);
    await refuses(`playground --port ${url.port}`, "is in use");
  } finally {
    child.kill("SIGINT");
  }
  assert.is((await ended).code, 0);
});

test.run();
