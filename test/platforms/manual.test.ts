// Runs every snippet of the manual against the built package, each page in a folder of its own.
// `node --import tsx test/platforms/manual.test.ts tutorial` runs only the pages whose path has that word.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build, transform } from "esbuild";
import { parse as parseJsonc } from "jsonc-parser";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { mlp, solve, Trainer } from "../../dist/node/index.js";
import { launchChromium, serve } from "../support/chromium.js";
import { type Block, blocksOf, pages } from "../support/manual.js";
import { run, scratchFolder } from "./project.js";
import { allAgree, Statements } from "./stated.js";
import { startWorkerd } from "./workerd.js";

/** The only commands that are not run. test/docs.test.ts parses them. */
const NOT_RUN = {
  "installs software": /^(npm (install|ci)|apt-get install)\b/,
  "needs a scheduler": /^sbatch /,
  "needs other machines, which share a Redis":
    /^(redis-server |export (ANSATZ_QUEUE|NODE_EXTRA_CA_CERTS)=|npx ansatz worker)/,
  "is a check of the repository, as this test is":
    /^(npm test|npm run (lint|typecheck|build)|node scripts\/test\.js|\.ci\/run)\b/,
};
const RUN = /^(npx ansatz|node [\w/-]+\.m?js|curl localhost:8787)\b/;
/** A command ends at `&&` or the end of its line, but not inside quotes or after a backslash. */
const COMMAND = /#.*|((?:'[^']*'|"[^"]*"|\\\n|[^\n#&'"])+)/g;
const NEEDS_A_PAGE = /\b(document\.|postMessage\(|new Worker\()/;
const [REPOSITORY, SCRATCH] = [process.cwd(), scratchFolder()];

// What the README lets a snippet leave undeclared.
const problem = {
  domain: { x: [0, 1], t: [0, 1] },
  fields: ["u"],
  equations: ["u_t = 0.1*u_xx"],
  conditions: [
    { on: "t.min", equation: "u = sin(pi*x)" },
    { on: "boundary", equation: "u = 0" },
  ],
};
const solution = await solve(problem);
const fitted = await new Trainer(mlp({ sizes: [2, 4, 1] }), { epochs: 1 }).fit({
  x: [
    [0, 1],
    [1, 0],
  ],
  y: [0, 1],
});
Object.assign(globalThis, { problem, solution, fitted });
// A reader's own queue must not receive these sweeps.
delete process.env.ANSATZ_QUEUE;

let browser: ReturnType<typeof launchChromium> | undefined;
test.after(async () => (await browser)?.close());

/** Someone who follows one page, in a project that has Ansatz installed. */
class Reader {
  readonly #folder = mkdtempSync(join(SCRATCH, "page-"));
  readonly #blocks: Block[];
  #printed = "";
  #workerd: Awaited<ReturnType<typeof startWorkerd>> | undefined;

  constructor(blocks: Block[]) {
    this.#blocks = blocks;
    mkdirSync(this.#path("node_modules"));
    symlinkSync(REPOSITORY, this.#path("node_modules/ansatz"));
    symlinkSync(resolve("examples"), this.#path("examples"));
  }

  #path(name: string): string {
    return join(this.#folder, name);
  }

  async follow(block: Block): Promise<void> {
    const { language, code, file, lead } = block;
    if (file) {
      writeFileSync(this.#path(file), code);
      const isUsed = this.#blocks.some((other) => other !== block && other.code.includes(file));
      assert.ok(isUsed || !["text", "json"].includes(language), `no snippet uses ${file}`);
    }
    if (language === "sh") await this.#shell(code);
    else if (language === "html" || NEEDS_A_PAGE.test(code)) await this.#page(block);
    else if (language === "ts" || language === "js") await this.#program(block);
    else if (language.startsWith("json")) await this.#json(block);
    else if (/\bprints\b/.test(lead)) {
      const words = (text: string) => text.trim().split(/[\s,]+/);
      assert.ok(allAgree(words(code), words(this.#printed)), `it prints\n${this.#printed}`);
    }
  }

  async close(): Promise<void> {
    await this.#workerd?.close();
  }

  /** In this process, where the solver is already compiled. */
  async #program({ code, line }: Block): Promise<void> {
    const statements = new Statements(code);
    const path = this.#path(`snippet-${line}.mjs`);
    const banner = "const console = { ...globalThis.console, log() {} };";
    writeFileSync(path, (await transform(statements.code, { loader: "ts", banner })).code);
    Object.assign(globalThis, { record: statements.record });
    process.chdir(this.#folder);
    await import(pathToFileURL(path).href).finally(() => process.chdir(REPOSITORY));
    statements.check();
  }

  async #json({ code, file }: Block): Promise<void> {
    const { $schema: _, ...value } = parseJsonc(code);
    if (!value.equations) return assert.ok(file, "it is neither a problem nor a file that a command reads");
    const { converged, warnings } = await solve(value);
    assert.ok(converged, warnings.join("\n"));
  }

  async #page({ language, code, file }: Block): Promise<void> {
    const statements = new Statements(code);
    if (language !== "html") {
      const stdin = { contents: statements.code, loader: "ts" as const, resolveDir: this.#folder };
      await build({ stdin, bundle: true, format: "esm", outfile: this.#path(file ?? "page.js"), logLevel: "silent" });
      // A worker's script runs when a later snippet starts it.
      if (file) return;
    }
    const html = language === "html" ? statements.code : '<body><script type="module" src="page.js"></script>';
    const site = await serve({ root: this.#folder, files: { "/": `<!doctype html><meta charset="utf-8">${html}` } });
    browser ??= launchChromium();
    const page = await (await browser).newPage();
    try {
      const failure = new Promise((_, reject) => page.on("pageerror", reject));
      const finish = async () => {
        await page.exposeFunction("record", statements.record);
        await page.addInitScript(`globalThis.problem = ${JSON.stringify(problem)}`);
        await page.goto(site.url);
        if (language !== "html") await page.evaluate('import("/page.js").then(() => {})');
        if (code.includes("dashboard(")) await page.locator("canvas, svg").first().waitFor({ timeout: 120_000 });
        await statements.complete();
      };
      await Promise.race([failure, finish(), page.waitForEvent("close", { timeout: 180_000 })]);
      statements.check();
    } finally {
      await page.close();
      site.close();
    }
  }

  async #shell(code: string): Promise<void> {
    const commands = [...code.matchAll(COMMAND)].map(([, command]) => command?.trim()).filter(Boolean);
    for (const command of commands) {
      if (Object.values(NOT_RUN).some((pattern) => pattern.test(command))) continue;
      if (command === "npx ansatz playground") await this.#playground();
      else if (command === "npx wrangler dev") await this.#wrangler();
      else this.#printed = await this.#command(command);
    }
  }

  async #command(command: string): Promise<string> {
    assert.match(command, RUN, `this test does not know "${command}"`);
    const local = command
      .replace("npx ansatz", "node node_modules/ansatz/dist/node/cli.js")
      .replace("curl localhost:8787", () => `curl --fail --noproxy '*' ${this.#workerd.url}`);
    return run(this.#folder, "bash", "-c", local);
  }

  async #playground(): Promise<void> {
    const server = spawn(process.execPath, [resolve("dist/node/cli.js"), "playground"], { cwd: this.#folder });
    try {
      const [address] = await once(server.stdout, "data", { signal: AbortSignal.timeout(60_000) });
      assert.match(await (await fetch(String(address).trim())).text(), "<title>");
    } finally {
      server.kill();
    }
  }

  /** `wrangler dev` calls Cloudflare as it starts, so its bundler and its runtime are run without it. */
  async #wrangler(): Promise<void> {
    cpSync("examples/worker", this.#folder, { recursive: true });
    this.#workerd = await startWorkerd(this.#folder, []);
  }
}

test("a stated value must be right to its digits, and must be reached", () => {
  assert.ok(
    allAgree(["0.37", "3e-9", "below 1e-6", "Not ...", "true"], ["0.3679", "3.4e-9", "1e-7", "Not so", "true"]),
  );
  const wrong = { "0.36": "0.3679", "3e-9": "4e-9", "below 1e-6": "Infinity", "0": "", true: "false" };
  for (const [stated, actual] of Object.entries(wrong)) assert.not(allAgree([stated], [actual]), stated);
  assert.throws(() => new Statements("console.log(u); // 1").check(), /states "1"/);
});

const words = process.argv.slice(2);
for (const page of pages.filter((path) => words.length === 0 || words.some((word) => path.includes(word)))) {
  const blocks = blocksOf(page);
  if (blocks.length === 0) continue;
  test(page, async () => {
    const reader = new Reader(blocks);
    const failures: string[] = [];
    for (const block of blocks) {
      await reader.follow(block).catch((error) => failures.push(`${page}:${block.line} ${error.message}`));
    }
    await reader.close();
    assert.ok(failures.length === 0, failures.join("\n"));
  });
}

test.run();
