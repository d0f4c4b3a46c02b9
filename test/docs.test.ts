// The links of the README and the manual, and the types and syntax of their code. Run `npm run build` first.
// test/platforms/manual.test.ts runs that code.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse as parseJsonc } from "jsonc-parser";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkFullProblem } from "../src/problem/notation/problem.js";
import { blocksOf, FENCE, linesBefore, manual, pages, read } from "./support/manual.js";

/** A block imports all that it calls. These values alone may be left to the reader. */
const GIVEN = `
  declare const problem: import("ansatz").Problem;
  declare const solution: import("ansatz").Solution;
  declare const fitted: import("ansatz").FittedModel;`;

const SCRIPT = /<script\b([^>]*)>([\s\S]*?)<\/script>/g;
const REPOSITORY_PATH =
  /(?<![\w/.-])(?:\.\/)?(?:node_modules\/ansatz\/)?((?:\.ci|bench|dist|docs|examples|scripts|src|test)\/[\w./-]*)/g;

const manifest = JSON.parse(read("package.json"));
const proseOf = (page) => read(page).replace(FENCE, "");

const blocks = pages.flatMap(blocksOf);
const blocksIn = (...languages) => blocks.filter(({ language }) => languages.includes(language));

const scripts = blocksIn("html").flatMap(({ page, line, code }) =>
  [...code.matchAll(SCRIPT)].map(({ 1: attributes, 2: body, index }) => ({
    page,
    line: line + linesBefore(code, index),
    language: attributes.includes("importmap") ? "json" : "js",
    code: body,
  })),
);

/** Reports all the failures at once, each with its place. */
function checkEach(items, check) {
  assert.ok(items.length > 0, "found nothing to check");
  const failures = items.flatMap((item) => {
    try {
      check(item);
      return [];
    } catch (error) {
      return [`${item.page}:${item.line ?? ""} ${error.message}`];
    }
  });
  assert.ok(failures.length === 0, failures.join("\n"));
}

test("every block has a language that is checked, or is a diagram or output marked as text", () => {
  const known = ["ts", "js", "json", "jsonc", "sh", "html", "text"];
  checkEach(blocks, ({ language }) => assert.ok(known.includes(language), `mark it as one of ${known.join(", ")}`));
});

test("TypeScript, JavaScript and the scripts of pages fit the published types", () => {
  // Inside the package, its own name resolves through `exports`, as it does for a user.
  const folder = mkdtempSync("build/docs-");
  try {
    for (const { page, line, language, code } of [...blocksIn("ts", "js"), ...scripts]) {
      if (language === "json") continue;
      // The padding makes the compiler's line numbers those of the page.
      writeFileSync(join(folder, `${page.replaceAll("/", "-")}-${line}.${language}`), "\n".repeat(line) + code);
    }
    writeFileSync(join(folder, "given.d.cts"), `export {}; declare global { ${GIVEN.replaceAll("declare ", "")} }`);
    const compilerOptions = { strict: true, checkJs: true, noEmit: true, skipLibCheck: true };
    const platform = { module: "nodenext", target: "es2022", lib: ["es2023", "dom"], types: ["node"] };
    writeFileSync(
      join(folder, "tsconfig.json"),
      JSON.stringify({ compilerOptions: { ...compilerOptions, ...platform } }),
    );
    const compiler = "node_modules/@typescript/native/bin/tsc";
    const { status, stdout, stderr } = spawnSync(process.execPath, [compiler, "-p", folder], { encoding: "utf8" });
    assert.is(status, 0, stdout + stderr);
  } finally {
    rmSync(folder, { recursive: true });
  }
});

test("JSON parses, and problems are valid", () => {
  const importMaps = scripts.filter(({ language }) => language === "json");
  checkEach([...blocksIn("json", "jsonc"), ...importMaps], ({ language, code }) => {
    const errors = [];
    const value = language === "json" ? JSON.parse(code) : parseJsonc(code, errors, { allowTrailingComma: true });
    assert.equal(errors, [], "it does not parse");
    const { $schema: _, ...problem } = value;
    if ("domain" in problem || "equations" in problem) checkFullProblem(problem);
  });
});

test("shell commands parse, and their npm scripts exist", () => {
  checkEach(blocksIn("sh"), ({ code }) => {
    const { status, stderr } = spawnSync("bash", ["-n"], { input: code, encoding: "utf8" });
    assert.is(status, 0, stderr);
    for (const [, name] of code.matchAll(/\bnpm run ([\w:-]+)/g))
      assert.ok(name in manifest.scripts, `there is no script ${name}`);
  });
});

test("the files of the repository that commands and pages name exist", () => {
  checkEach(blocksIn("sh", "html"), ({ code }) => {
    for (const [, path] of code.matchAll(REPOSITORY_PATH)) assert.ok(existsSync(path), `there is no file ${path}`);
  });
});

test("ansatz has the commands and flags that are shown", () => {
  const helps = new Map();
  const helpOf = (command) => {
    const words = [manifest.bin.ansatz, ...(command ? [command] : []), "--help"];
    if (!helps.has(command)) helps.set(command, spawnSync(process.execPath, words, { encoding: "utf8" }).stdout);
    return helps.get(command);
  };
  const calls = blocksIn("sh").flatMap((block) =>
    [...block.code.replaceAll("\\\n", " ").matchAll(/(?:^|npx |&& )ansatz +([a-z]*)([^\n#|&;]*)/gm)].map(
      ([, command, rest]) => ({ ...block, command, flags: rest.match(/--[a-z-]+/g) ?? [] }),
    ),
  );
  checkEach(calls, ({ command, flags }) => {
    assert.match(helpOf(""), new RegExp(`^ *(Usage: )?(ansatz )?${command}\\b`, "m"), `there is no command ${command}`);
    for (const flag of flags)
      assert.ok(
        helpOf(command)
          .match(/--[a-z-]+/g)
          .includes(flag),
        `ansatz ${command} has no ${flag}`,
      );
  });
});

/** As GitHub makes them from headings. */
function anchorsOf(page) {
  return [...proseOf(page).matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

test("relative links and their anchors resolve", () => {
  const links = pages.flatMap((page) =>
    [
      ...proseOf(page)
        .replace(/`[^`\n]*`/g, "")
        .matchAll(/\]\((?!https?:)([^)\s]+)\)/g),
    ].map(([, link]) => ({ page, link })),
  );
  checkEach(links, ({ page, link }) => {
    const [path, anchor] = link.split("#");
    const target = path ? join(dirname(page), path) : page;
    assert.ok(existsSync(target), `${link} does not exist`);
    if (anchor) assert.ok(anchorsOf(target).includes(anchor), `${link} has no such heading`);
  });
});

test("the README lists every page of the manual", () => {
  assert.equal(
    manual.filter((page) => !read("README.md").includes(`](${page})`)),
    [],
  );
});

test("the manual names every function that the package exports, and every error code", async () => {
  const text = manual.map(read).join("\n");
  const entries = Object.keys(manifest.exports).filter((entry) => manifest.exports[entry].types);
  const modules = await Promise.all(entries.map((entry) => import(manifest.name + entry.slice(1))));
  const codes = read("src/core/errors.ts")
    .split(";\n")[0]
    .match(/(?<=\| ")[a-z-]+/g);
  const names = [...modules.flatMap(Object.keys), ...codes];
  assert.equal(
    names.filter((name) => !new RegExp(`\`${name}\\b|\\b${name}\\(`).test(text)),
    [],
  );
});

test.run();
