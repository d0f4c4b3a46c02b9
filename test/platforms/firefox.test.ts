// The browser build in Firefox, whose page posts its results back.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { nodeBits, nodeLocalBits, RECIPE_FILES, STRICT_CSP } from "../browser/pages.js";
import { serve } from "../support/chromium.js";
import { scratchFolder } from "./project.js";

/** Keeps Firefox off the network. */
const PREFERENCES = {
  "network.dns.disabled": true,
  "network.proxy.type": 0,
  "network.trr.mode": 5,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
};

const expected = await nodeBits();

async function inFirefox(options, calls) {
  const profile = scratchFolder();
  const lines = Object.entries(PREFERENCES).map(([name, value]) => `user_pref("${name}", ${value});\n`);
  writeFileSync(join(profile, "user.js"), lines.join(""));
  const files = {
    ...RECIPE_FILES,
    "/": '<!doctype html><script type="module" src="/main.js"></script>',
    "/main.js": `
      import { here, inWorker } from "/recipe.js";
      fetch("/", { method: "POST", body: JSON.stringify([${calls.map((call) => `await ${call}`)}]) });`,
  };
  const posts = new EventTarget();
  const site = await serve({
    ...options,
    files,
    onPost: (data) => posts.dispatchEvent(new MessageEvent("post", { data })),
  });
  const firefox = spawn("firefox-esr", ["--headless", "--no-remote", "--profile", profile, site.url], {
    env: { ...process.env, HOME: profile },
    stdio: "ignore",
  });
  try {
    await once(firefox, "spawn");
    const [{ data }] = await once(posts, "post", { signal: AbortSignal.timeout(120_000) });
    return JSON.parse(data);
  } finally {
    site.close();
    if (firefox.kill()) await once(firefox, "exit");
  }
}

test("gives Node's bits on threads and in a Web Worker, and runs timers", async () => {
  const results = await inFirefox({ isolated: true }, [
    'here("trainedBits", { threads: 1 })',
    'here("trainedBits", { threads: 3 })',
    'inWorker("trainedBits", { threads: 2 })',
    'here("stopByTimer")',
    'inWorker("stopByTimer")',
  ]);
  assert.equal(results, [expected, expected, expected, true, true]);
});

test("gives Node's bits by the local method", async () => {
  const calls = ['here("solvedBits", { threads: 1 })', 'inWorker("solvedBits", { threads: 2 })'];
  const local = await nodeLocalBits();
  assert.equal(await inFirefox({ isolated: true }, calls), [local, local]);
});

test("takes one thread where a CSP forbids blob workers", async () => {
  const calls = ['here("trainedBits")', 'here("trainedBits", { threads: 2 })'];
  const [bits, refusal] = await inFirefox({ isolated: true, csp: STRICT_CSP }, calls);
  assert.is(bits, expected);
  assert.match(refusal, /^AnsatzError backend-unavailable.*blob:/);
});

test.run();
