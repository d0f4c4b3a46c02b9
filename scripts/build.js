// Builds dist/: every entry of `exports` in package.json, once for each platform that it lists, and its types;
// the command; and the playground.
import { chmodSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join, parse, resolve } from "node:path";
import { build } from "esbuild";
import { rollup } from "rollup";
import { dts } from "rollup-plugin-dts";
import { minify } from "terser";
import { compileKernels, embedShaders } from "./generate.js";
import { playgroundFiles } from "./playground.js";
import { replaceFile, runTool } from "./tools.js";
import { embedViewer } from "./viewer.js";

const { bin, exports, peerDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const PEERS = Object.keys(peerDependencies);

const PLATFORMS = {
  // jsonc-parser's "main" is UMD, which cannot be bundled.
  node: { platform: "node", target: "node20", mainFields: ["module", "main"], external: PEERS },
  browser: { platform: "browser", target: "es2022", minify: true, external: PEERS },
  edge: { platform: "browser", target: "es2022", external: [...PEERS, "*.wasm?module"] },
};

/** It takes another 4 % off what a page downloads. Inlined functions would compress worse in a user's own bundle. */
const SECOND_PASS = { module: true, compress: { reduce_funcs: false, inline: 1 } };

/** Contents by path. Nothing is written until all has been built. */
const output = new Map();
const bundledPackages = new Set();

/** An export or command that points to dist/<folder>/<name> is built from src/<name>.ts. */
function entriesIn(folder) {
  const targets = [...Object.values(exports).flatMap((conditions) => Object.values(conditions)), `./${bin.ansatz}`];
  const names = targets
    .filter((path) => path.startsWith(`./dist/${folder}/`))
    .map((path) => parse(path).base.split(".")[0]);
  return [...new Set(names)];
}

const LOCAL_METHOD = "methods/local-first";
const SMALL_ENTRIES = ["io", "tensor"];

/**
 * esbuild makes a chunk for each set of entries that share some code, but many small files compress badly and load
 * slowly. Each list here becomes one chunk: all that its sources import and `solve` needs, unless an earlier one has it.
 */
const CHUNKS = {
  // Reading a file is cheap and parsing it is not, so a process that only predicts leaves the local method unread.
  node: [["index", "problem/forms/network-fields"], [LOCAL_METHOD]],
  // A page should not wait for a second download before it solves, nor fetch the solver for a small entry.
  browser: [...SMALL_ENTRIES.map((entry) => [entry]), ["index", LOCAL_METHOD]],
};

async function joinChunks(name, files, metafile) {
  const chunks = new Map(Object.entries(metafile.outputs).map(([path, chunk]) => [resolve(path), chunk]));
  const importedBy = (sources) => {
    const isSource = (path) => sources.some((source) => chunks.get(path).entryPoint === `src/${source}.ts`);
    const imported = new Set([...chunks.keys()].filter(isSource));
    for (const file of imported)
      for (const { path, kind, external } of chunks.get(file).imports)
        if (kind === "import-statement" && !external) imported.add(resolve(path));
    return imported;
  };
  const groups = CHUNKS[name].map(importedBy);
  const solver = importedBy(CHUNKS[name].flat().filter((source) => !SMALL_ENTRIES.includes(source)));
  const texts = new Map(files.map(({ path, text }) => [path, text]));
  const joined = await rollup({
    input: entriesIn(name).map((entry) => resolve(`dist/${name}/${entry}.js`)),
    external: (path) => PEERS.includes(path) || path.startsWith("node:"),
    treeshake: { moduleSideEffects: false },
    plugins: [{ resolveId: (path) => resolve("dist", name, path), load: (path) => texts.get(path) }],
  });
  const { output: parts } = await joined.generate({
    manualChunks: (path) => (solver.has(path) ? `group${groups.findIndex((group) => group.has(path))}` : undefined),
    chunkFileNames: "chunk-[hash].js",
    hoistTransitiveImports: false,
  });
  // The package has no side effects, and bundlers warn of an import that is only for those.
  const withoutBareImports = (code) => code.replace(/^import '\.\/[^']+';\n/gm, "");
  return parts.map(({ fileName, code }) => ({ path: resolve("dist", name, fileName), text: withoutBareImports(code) }));
}

/** esbuild leaves regular expressions as they are, and one wide character makes the whole file slower to read. */
function inAscii(code) {
  return code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

function tsconfigFor(name) {
  const paths = { "#platform": [`./src/platform/${name}.ts`], "#workers": [`./src/platform/${name}-workers.ts`] };
  return { compilerOptions: { strict: true, paths } };
}

/** One file with no imports, since Vite by default refuses a worker that is split into chunks. */
async function bundleSweepWorker(name) {
  const { outputFiles } = await build({
    entryPoints: ["src/sweep/worker.ts"],
    tsconfigRaw: tsconfigFor(name),
    bundle: true,
    format: "esm",
    write: false,
    ...PLATFORMS[name],
  });
  output.set(resolve(`dist/${name}/sweep-worker.js`), outputFiles[0].text);
}

async function bundle([name, settings]) {
  const { outputFiles, metafile } = await build({
    entryPoints: entriesIn(name).map((entry) => `src/${entry}.ts`),
    outdir: `dist/${name}`,
    tsconfigRaw: tsconfigFor(name),
    bundle: true,
    // Entries share one copy of each class.
    splitting: true,
    format: "esm",
    metafile: true,
    write: false,
    ...settings,
  });
  for (const { path, text } of name in CHUNKS ? await joinChunks(name, outputFiles, metafile) : outputFiles) {
    output.set(path, settings.minify ? (await minify(text, SECOND_PASS)).code : inAscii(text));
  }
  for (const path of Object.keys(metafile.inputs)) {
    const folder = path.match(/.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0];
    if (folder) bundledPackages.add(folder);
  }
}

/** Keeps only the declarations that a public name leads to. */
async function bundleTypes() {
  const folder = mkdtempSync("build/types-");
  try {
    await runTool(
      "@typescript/native",
      "bin/tsc",
      "--declaration",
      "--emitDeclarationOnly",
      "--noCheck",
      "--outDir",
      folder,
    );
    const types = await rollup({
      input: Object.fromEntries(entriesIn("types").map((entry) => [entry, `${folder}/src/${entry}.d.ts`])),
      plugins: [dts()],
      treeshake: { moduleSideEffects: false },
      // Such as a type that two entries use and neither exports. The package test checks what a consumer sees.
      onwarn() {},
    });
    const { output: chunks } = await types.generate({ chunkFileNames: "shared-[hash].d.ts" });
    for (const { fileName, code } of chunks) output.set(resolve("dist/types", fileName), code);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function licenceOf(folder) {
  const { name, version } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const file = readdirSync(folder).find((file) => /^licen[cs]e/i.test(file));
  if (!file) throw new Error(`${name} is bundled, and has no licence file to ship with it.`);
  return `# ${name} ${version}\n\n${readFileSync(join(folder, file), "utf8")}`;
}

await compileKernels();
embedShaders();
await embedViewer();
await Promise.all([
  ...Object.entries(PLATFORMS).map(bundle),
  ...["node", "browser"].map(bundleSweepWorker),
  bundleTypes(),
]);
for (const [path, contents] of await playgroundFiles()) output.set(resolve("dist/playground", path), contents);
output.set(resolve("dist/problem.schema.json"), readFileSync("src/cli/problem.schema.json"));
output.set(resolve("dist/edge/kernels.wasm"), readFileSync("build/kernels.wasm"));
output.set(resolve("dist/THIRD-PARTY-LICENSES.md"), [...bundledPackages].sort().map(licenceOf).join("\n"));

for (const [path, contents] of output) replaceFile(path, contents);
chmodSync(bin.ansatz, 0o755);
for (const name of readdirSync("dist", { recursive: true })) {
  const path = resolve("dist", name);
  if (![...output.keys()].some((kept) => kept.startsWith(path))) rmSync(path, { recursive: true, force: true });
}
