// The built package, as a project that has installed it sees it. Run `npm run build` first.
import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { test } from "uvu";
import * as assert from "uvu/assert";

const project = mkdtempSync(join(tmpdir(), "ansatz-"));
// A copy, as a link would find the development dependencies beside it.
for (const name of ["package.json", "dist"])
  cpSync(name, join(project, "node_modules/ansatz", name), { recursive: true });
test.after(() => rmSync(project, { recursive: true }));

function run(file, source, ...command) {
  writeFileSync(join(project, file), source);
  const { status, stdout, stderr } = spawnSync(process.execPath, [...command, file], {
    cwd: project,
    encoding: "utf8",
  });
  assert.is(status, 0, stdout + stderr);
  return stdout;
}

const PROBLEM = `{ domain: { t: [0, 1] }, fields: ["u"], equations: ["u_t = -u"], conditions: [{ on: "t.min", equation: "u = 1" }] }`;

test("solves by the package's own name, and both entries share their classes", () => {
  const source = `
    import { solve } from "ansatz";
    import { Tensor } from "ansatz/tensor";
    let isTensor;
    const equations = [({ u, t, diff }) => ((isTensor = u instanceof Tensor), diff(u, t).add(u))];
    const solution = await solve({ ...${PROBLEM}, equations }, { epochs: 400, points: { interior: 64 } });
    console.log(JSON.stringify([isTensor, ...(await solution.predict({ t: [1] })).u]));`;
  const [isTensor, u] = JSON.parse(run("use.mjs", source));
  assert.ok(isTensor);
  assert.ok(Math.abs(u - Math.exp(-1)) < 1e-3, `${u}`);
});

test("sweeps on workers with no other package installed, in the library and on the command line", () => {
  const source = `
    import { execFileSync } from "node:child_process";
    import { readFileSync, writeFileSync } from "node:fs";
    import { sweep } from "ansatz/sweep";
    const problem = { ...${PROBLEM}, equations: ["u_t = -k*u"] };
    const study = { over: { k: [2] }, at: { t: 1 } };
    const { runs, warnings } = await sweep(problem, study);
    writeFileSync("study.json", JSON.stringify({ problem, ...study }));
    execFileSync(process.execPath, ["node_modules/ansatz/dist/node/cli.js", "sweep", "study.json", "--out", "out"]);
    console.log(JSON.stringify([runs[0].values.u[0], warnings, readFileSync("out/runs.csv", "utf8")]));`;
  const [u, warnings, table] = JSON.parse(run("sweep.mjs", source));
  assert.ok(Math.abs(u - Math.exp(-2)) < 1e-6, `${u}`);
  assert.equal(warnings, []);
  assert.match(table, `\n0,2,1,${u},1,`);
});

test("the declarations compile alone, and infer the columns of predict", () => {
  const source = `
    import { adam, broyden, gradNorm, lbfgs, mlp, rad, solve, Trainer } from "ansatz";
    const solution = await solve(${PROBLEM});
    export const u: Float64Array = (await solution.predict({ t: [0] })).u;
    export const slope: Float64Array = (await solution.predict({ t: 0 }, ["u_t"])).u_t;
    // @ts-expect-error: not a field
    (await solution.predict({ t: [0] })).v;
    // @ts-expect-error: not a coordinate
    await solution.predict({ x: [0] });
    // @ts-expect-error: not asked for
    (await solution.predict({ t: [0] }, ["u_t"])).u;

    const trainer = new Trainer(mlp({ sizes: [1, 1] }), { stages: [{ optimizer: adam() }, { optimizer: broyden() }] });
    const system = await trainer.fit({ domain: { x: [0, 1] }, fields: { k: ["x"] }, equations: [({ k, x, diff }) => diff(k, x)] });
    export const k: Float64Array = (await system.predict({ x: [0] })).k;
    // @ts-expect-error: not a field
    (await system.predict({ x: [0] })).u;
    const fitted = await trainer.fit({ x: [0], y: [0] });
    export const shape: number[] = (await fitted.predict([0])).shape;
    await solve(${PROBLEM}, { model: solution });
    new Trainer(fitted);
    export const inferred = { solution, fitted, parts: [adam(), broyden(), lbfgs(), gradNorm(), rad()] };
    export * as tensor from "ansatz/tensor";`;
  const flags = ["--declaration", "--emitDeclarationOnly", "--strict", "--module", "nodenext", "--target", "es2022"];
  run("use.mts", source, resolve("node_modules/@typescript/native/bin/tsc"), ...flags);
});

test("each platform resolves to its own build, though edge bundlers also claim to be browsers", () => {
  const resolved = (...conditions) =>
    run("where.mjs", 'console.log(import.meta.resolve("ansatz"))', ...conditions.map((name) => `--conditions=${name}`));
  assert.match(resolved(), "dist/node/");
  assert.match(resolved("browser"), "dist/browser/");
  assert.match(resolved("browser", "workerd"), "dist/edge/");
  assert.match(resolved("browser", "edge-light"), "dist/edge/");
});

test("the edge build compiles nothing", () => {
  const scripts = readdirSync("dist/edge").filter((name) => name.endsWith(".js"));
  const code = scripts.map((name) => readFileSync(`dist/edge/${name}`, "utf8")).join("");
  assert.match(code, 'from "./kernels.wasm?module"');
  assert.not.match(code, /WebAssembly\.(compile|Module|instantiateStreaming)|\beval\(|new Function|"node:/);
});

/** Gzipped, of a script and all that it fetches before it runs. */
function downloadOf(entry, importsOf, contentsOf) {
  const fetched = new Set([entry]);
  for (const file of fetched)
    for (const { path, kind } of importsOf(file)) if (kind === "import-statement") fetched.add(path);
  return [...fetched].reduce((sum, path) => sum + gzipSync(contentsOf(path)).length, 0);
}

const BUNDLING = { bundle: true, format: "esm", metafile: true, write: false };

test("a bare page that imports solve downloads under 125 KB gzipped", () => {
  const { metafile } = buildSync({ ...BUNDLING, entryPoints: ["dist/browser/index.js"] });
  const bytes = downloadOf("dist/browser/index.js", (file) => metafile.inputs[file].imports, readFileSync);
  assert.ok(bytes < 125_000, `${bytes} bytes`);
});

test("so does a bundle of solve, which loads deep training and WebGPU on demand", () => {
  const stdin = { contents: 'export { solve } from "./dist/browser/index.js";', resolveDir: "." };
  const { metafile, outputFiles } = buildSync({ ...BUNDLING, stdin, minify: true, splitting: true, outdir: "out" });
  const contentsOf = (file) => outputFiles.find(({ path }) => path === resolve(file)).contents;
  const bytes = downloadOf("out/stdin.js", (file) => metafile.outputs[file].imports, contentsOf);
  assert.ok(bytes < 125_000, `${bytes} bytes`);
});

test("what is bundled keeps its licence", () => {
  assert.match(
    readFileSync("dist/THIRD-PARTY-LICENSES.md", "utf8"),
    readFileSync("node_modules/valibot/LICENSE.md", "utf8"),
  );
});

test.run();
