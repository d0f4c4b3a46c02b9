// The packed package in Deno, Bun, workerd and Vercel's Edge Runtime.
import { cpSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { build } from "esbuild";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { adam, mlp, Trainer } from "../../dist/node/index.js";
import { nodeBits, nodeLocalBits } from "../browser/pages.js";
import { IMPORTS, install, POISSON, pack, run, scratchFolder, tool } from "./project.js";
import { startWorkerd } from "./workerd.js";

// It is installed in this folder, and the test runs as a bundle elsewhere.
const requireTool = createRequire(resolve("test/platforms/package.json"));
const { EdgeRuntime } = requireTool("edge-runtime");

const [expected, local] = [await nodeBits(), await nodeLocalBits()];
const trainer = new Trainer(mlp({ sizes: [2, 8, 1] }), { optimizer: adam(), epochs: 20, backend: "wasm" });
const saved = await trainer.fit(POISSON);
const AT = { x: [0.1, 0.5, 0.7], y: [0.9, 0.5, 0.2] };
const project = await install(await pack(), {
  "threads.js": `${IMPORTS}
    for (const threads of [1, 2, 3, undefined]) console.log(await trainedBits(ansatz, { threads }));
    console.log(String(await stopByTimer(ansatz)));`,
  "local.js": `${IMPORTS}
    for (const threads of [1, 2]) console.log(await solvedBits(ansatz, { threads }));`,
  "cloudflare-local.js": `${IMPORTS}
    export default { fetch: async () => Response.json([await solvedBits(ansatz), await overBudget(ansatz)]) };`,
  "cloudflare.js": `${IMPORTS}
    export default { fetch: async () => Response.json([await trainedBits(ansatz), await stopByTimer(ansatz)]) };`,
  "load.js": `import { load } from "ansatz";
    export default {
      async fetch(request) {
        const solution = await load(new Uint8Array(await request.arrayBuffer()));
        return Response.json([...(await solution.predict(${JSON.stringify(AT)})).u]);
      },
    };`,
  "resume.js": `${IMPORTS}
    import { csvLog, directory, progressBar, tensorBoard } from "ansatz/node";
    const folder = process.argv[2];
    const checkpoints = { store: directory(folder), every: 20, resume: true };
    const callbacks = [csvLog(folder + "/log.csv"), tensorBoard(folder), progressBar()];
    const stopper = { onEpoch: ({ epoch, stop }) => epoch === 60 && stop() };
    await trainedBits(ansatz, { checkpoints, callbacks: [...callbacks, stopper] });
    console.log(await trainedBits(ansatz, { checkpoints, callbacks }));`,
  "vercel.js": `${IMPORTS}
    addEventListener("fetch", (event) => event.respondWith(both()));
    const both = async () => Response.json([await trainedBits(ansatz), await solvedBits(ansatz)]);`,
});

for (const [name, ...command] of [
  ["Node", process.execPath],
  ["Deno", tool("deno"), "run"],
  ["Bun", tool("bun"), "--no-install"],
]) {
  test(`${name} gives the same bits on any number of threads, runs timers and exits`, async () => {
    const lines = (await run(project, ...command, "threads.js")).split("\n");
    assert.equal(lines, [expected, expected, expected, expected, "true"]);
  });

  test(`${name} gives the same bits by the local method`, async () =>
    assert.equal((await run(project, ...command, "local.js")).split("\n"), [local, local]));

  test(`${name} resumes from a directory, and logs each epoch once`, async () => {
    const folder = scratchFolder();
    const permissions = name === "Deno" ? ["--allow-read", "--allow-write", "--allow-env=TERM"] : [];
    assert.is(await run(project, ...command, ...permissions, "resume.js", folder), expected);
    assert.is(readFileSync(join(folder, "log.csv"), "utf8").trim().split("\n").length, 101);
  });
}

async function inWorkerd(args, use) {
  const { url, close } = await startWorkerd(project, args);
  try {
    await use(url);
  } finally {
    await close();
  }
}

test("workerd gives the same bits and runs timers", () =>
  inWorkerd(["cloudflare.js", "--name", "bits", "--compatibility-date", "2025-09-01"], async (url) => {
    assert.equal(await (await fetch(url)).json(), [expected, true]);
  }));

test("in workerd the local method gives the same bits, and keeps within an isolate's memory", () =>
  inWorkerd(["cloudflare-local.js", "--name", "local", "--compatibility-date", "2025-09-01"], async (url) => {
    const [bits, { stopReason, warnings, bytes }] = await (await fetch(url)).json();
    assert.is(bits, local);
    assert.is(stopReason, "epochs");
    assert.match(warnings[0], /^Unresolved:.*budget/);
    assert.ok(bytes > 1e6 && bytes < 128e6, `${bytes} bytes`);
  }));

test("a model saved in Node predicts the same bits in workerd", () =>
  inWorkerd(["load.js", "--name", "load", "--compatibility-date", "2025-09-01"], async (url) => {
    const response = await fetch(url, { method: "POST", body: saved.save() });
    assert.equal(await response.json(), [...(await saved.predict(AT)).u]);
  }));

test("the example Worker solves a posted problem, and keeps to its limits", () => {
  cpSync("examples/worker", join(project, "example"), { recursive: true });
  return inWorkerd(["--config", "example/wrangler.jsonc"], async (url) => {
    const post = async (body) => {
      const response = await fetch(url, { method: "POST", body: JSON.stringify(body) });
      return { status: response.status, ...(await response.json()) };
    };
    const at = { x: [0.5], y: [0.5] };
    const { fields, converged } = await post({ problem: POISSON, at });
    assert.ok(converged);
    assert.ok(Math.abs(fields.u[0] - 1) < 1e-2, `${fields.u}`);
    assert.match((await post({ problem: { ...POISSON, equations: ["v_xx = 0"] }, at })).message, "v_xx");
    assert.is((await post({ problem: { ...POISSON, fields: [..."abcde"] }, at })).status, 413);
    assert.is((await post({ problem: POISSON, at: { x: Array(9000).fill(0) } })).status, 413);
    assert.is((await post(null)).status, 400);
    assert.is((await fetch(url)).status, 405);
  });
});

test("the Edge Runtime gives the same bits with code generation off", async () => {
  // Vercel's bundler turns a `?module` import into a global that holds the compiled module.
  let compiled: WebAssembly.Module;
  const bindModule = (plugin) => {
    plugin.onLoad({ filter: /\.wasm$/ }, ({ path, suffix }) => {
      assert.is(suffix, "?module");
      compiled = new WebAssembly.Module(readFileSync(path));
      return { contents: "export default globalThis.compiled" };
    });
  };
  const { outputFiles } = await build({
    entryPoints: [join(project, "vercel.js")],
    conditions: ["edge-light"],
    plugins: [{ name: "wasm", setup: bindModule }],
    bundle: true,
    write: false,
  });
  const runtime = new EdgeRuntime({
    initialCode: outputFiles[0].text,
    codeGeneration: { strings: false, wasm: false },
    extend: (context) => Object.assign(context, { compiled }),
  });
  assert.equal(JSON.parse(await (await runtime.dispatchFetch("http://localhost/")).text()), [expected, local]);
});

test.run();
